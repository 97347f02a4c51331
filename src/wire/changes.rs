//! Batches of changes, and the statuses of their failures.

use aesp::{IdForm, LiveError, Receipt, Revision};
use tonic::{Code, Status};

use super::{
    generated::{self, Edge, Schema, UpdateGraphRequest, UpdateGraphResponse, change::Change},
    limits::{at_most_a_batch, brief_status},
};

const MAX_BATCH_ID_BYTES: usize = 64;

impl UpdateGraphRequest {
    pub fn into_changes(self) -> Result<Vec<aesp::Change>, Status> {
        at_most_a_batch("the number of changes", self.changes.len())?;
        if self.batch_id.len() > MAX_BATCH_ID_BYTES {
            let problem = format!("has {} bytes, and may have {MAX_BATCH_ID_BYTES}", self.batch_id.len());
            return Err(Status::invalid_argument(format!("batch_id {problem}")));
        }
        let translate = |(position, change)| match change {
            Some(Change::SetEdge(Edge { source, target, weight })) => {
                Ok(aesp::Change::SetEdge { source, target, weight })
            }
            Some(Change::RemoveEdge(Edge { source, target, .. })) => {
                Ok(aesp::Change::RemoveEdge { source, target })
            }
            Some(Change::AddWeight(Edge { source, target, weight })) => {
                Ok(aesp::Change::AddWeight { source, target, weight: weight.unwrap_or(1.0) })
            }
            Some(Change::RemoveNode(id)) => Ok(aesp::Change::RemoveNode { id }),
            None => Err(Status::invalid_argument(format!(
                "changes[{position}] is empty; give it set_edge, add_weight, remove_edge or remove_node"
            ))),
        };
        self.changes.into_iter().map(|change| change.change).enumerate().map(translate).collect()
    }
}

impl From<&aesp::Change> for generated::Change {
    fn from(change: &aesp::Change) -> Self {
        let change = match change.clone() {
            aesp::Change::SetEdge { source, target, weight } => {
                Some(Change::SetEdge(Edge { source, target, weight }))
            }
            aesp::Change::RemoveEdge { source, target } => {
                Some(Change::RemoveEdge(Edge { source, target, weight: None }))
            }
            aesp::Change::AddWeight { source, target, weight } => {
                Some(Change::AddWeight(Edge { source, target, weight: Some(weight) }))
            }
            aesp::Change::RemoveNode { id } => Some(Change::RemoveNode(id)),
            _ => None,
        };
        Self { change }
    }
}

impl UpdateGraphResponse {
    pub fn to_empty_batch(revision: &Revision) -> Self {
        let aesp::Schema { kinds, weighted, directed, id_form, .. } = revision.snapshot.file().schema();
        let schema = Some(Schema { kinds, weighted, directed, ids: id_form.name().into() });
        Self { sequence: revision.sequence, schema, ..Self::default() }
    }
}

impl From<Receipt> for UpdateGraphResponse {
    fn from(Receipt { sequence, missed, repeated, .. }: Receipt) -> Self {
        let missed_positions = missed.iter().map(|&position| position as u32).collect();
        Self { sequence, missed: missed.len() as u32, repeated, missed_positions, schema: None }
    }
}

impl From<Schema> for aesp::Schema {
    fn from(Schema { kinds, weighted, directed, ids }: Schema) -> Self {
        let mut schema = Self::default();
        (schema.kinds, schema.weighted, schema.directed) = (kinds, weighted, directed);
        schema.id_form = IdForm::named(&ids).unwrap_or(schema.id_form);
        schema
    }
}

pub fn write_status(error: &LiveError) -> Status {
    let code = match error {
        LiveError::Invalid(_) => Code::InvalidArgument,
        _ if error.is_exhaustion() => Code::ResourceExhausted,
        LiveError::Io { .. } => Code::Unavailable,
        _ => Code::Internal,
    };
    brief_status(code, error)
}
