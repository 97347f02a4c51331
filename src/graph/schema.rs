//! What a graph asks of the ids and weights in a change.

use super::{
    Graph, IdForm,
    ids::MAX_ID_BYTES,
    valid::{IdFlaw, check_id, check_weight},
    writer::WEIGHT_RANGE,
};

/// What no change to a graph alters, and what decides whether a change fits it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Schema {
    /// The kinds that ids start with. Empty if the graph has none.
    pub kinds: Vec<String>,
    /// Whether the edges have weights.
    pub weighted: bool,
    /// Whether an edge leads from its source to its target, and may join a node to itself.
    pub directed: bool,
    /// Which spellings of an id are one node.
    pub id_form: IdForm,
}

/// One that every valid change to an undirected graph fits.
impl Default for Schema {
    fn default() -> Self {
        Self { kinds: Vec::new(), weighted: true, directed: false, id_form: IdForm::Exact }
    }
}

impl Graph {
    /// What a change must fit.
    pub fn schema(&self) -> Schema {
        let kinds = self.kinds().map(|(name, _)| name.into()).collect();
        Schema { kinds, weighted: self.is_weighted(), directed: self.is_directed(), id_form: self.id_form() }
    }
}

/// Each refusal is the end of a sentence that starts with the change.
impl Schema {
    pub(crate) fn check_id(&self, sent: &str) -> Result<(), String> {
        let respelled = self.id_form.respell_whole(sent, !self.kinds.is_empty());
        let id = respelled.as_deref().filter(|_| sent.len() <= MAX_ID_BYTES).unwrap_or(sent);
        let own = self.kinds.iter().find_map(|kind| id.strip_prefix(kind)?.strip_prefix(':'));
        let spelling = own.unwrap_or(id);
        match check_id(spelling.as_bytes(), id.len() - spelling.len()) {
            Err(IdFlaw::Missing) if id.is_empty() => Err("has an empty id".into()),
            Err(IdFlaw::Missing) => Err(format!("has the id {sent:?}, with nothing after its kind")),
            Err(flaw @ IdFlaw::TooLong(_)) => {
                Err(format!("has an id, starting {:?}, that {flaw}", &id[..id.floor_char_boundary(32)]))
            }
            Err(flaw) => Err(format!("has the id {sent:?}, which {flaw}")),
            Ok(()) if own.is_some() || self.kinds.is_empty() => Ok(()),
            Ok(()) => {
                let kinds: Vec<_> = self.kinds.iter().map(|kind| format!("\"{kind}:\"")).collect();
                Err(format!(
                    "has the id {sent:?}, but ids here start with their kind: {}",
                    kinds.join(" or ")
                ))
            }
        }
    }

    pub(crate) fn check_weight(&self, weight: f64) -> Result<(), String> {
        if !self.weighted && weight != 1.0 {
            return Err(format!(
                "has the weight {weight:?}, but the graph has no weights; leave it unset, or build with --weight"
            ));
        }
        let (least, greatest) = WEIGHT_RANGE.into_inner();
        check_weight(weight)
            .map_err(|_| format!("has the weight {weight:?}, but it must be from {least:e} to {greatest:e}"))
    }
}
