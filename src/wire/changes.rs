//! Batches of changes, and the statuses of their failures.

use aesp::LiveError;
use tonic::{Code, Status};

use super::{
    generated::{Edge, UpdateGraphRequest, change::Change},
    limits::{at_most_a_batch, brief_status},
};

impl UpdateGraphRequest {
    pub fn into_changes(self) -> Result<Vec<aesp::Change>, Status> {
        at_most_a_batch("the number of changes", self.changes.len())?;
        let translate = |(position, change)| match change {
            Some(Change::SetEdge(Edge { source, target, weight })) => {
                Ok(aesp::Change::SetEdge { source, target, weight })
            }
            Some(Change::RemoveEdge(Edge { source, target, .. })) => {
                Ok(aesp::Change::RemoveEdge { source, target })
            }
            Some(Change::RemoveNode(id)) => Ok(aesp::Change::RemoveNode { id }),
            None => Err(Status::invalid_argument(format!(
                "changes[{position}] is empty; give it set_edge, remove_edge or remove_node"
            ))),
        };
        self.changes.into_iter().map(|change| change.change).enumerate().map(translate).collect()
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
