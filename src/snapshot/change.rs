//! One change to a graph, and what makes it acceptable.

use crate::graph::{Graph, IdFlaw, WEIGHT_RANGE, check_id, check_weight};

/// A change to a graph. Each can be repeated safely. With kinds, ids are `kind:id`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Change {
    /// Adds an edge or replaces its weight, and creates the nodes that are new.
    SetEdge {
        /// One end.
        source: String,
        /// The other.
        target: String,
        /// 1 if unset, and nothing else on a graph without weights.
        weight: Option<f64>,
    },
    /// Removes an edge, if it is there. Its nodes stay.
    RemoveEdge {
        /// One end.
        source: String,
        /// The other.
        target: String,
    },
    /// Removes a node with all its edges, if it is there.
    RemoveNode {
        /// The node.
        id: String,
    },
}

/// A change that cannot be applied, which keeps its whole batch from being applied.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("changes[{position}] {reason}")]
#[non_exhaustive]
pub struct ChangeError {
    /// Its place in the batch, from 0.
    pub position: usize,
    /// What is wrong with it.
    pub reason: String,
}

impl Change {
    /// The ids that it names.
    pub(super) fn ids(&self) -> impl Iterator<Item = &str> {
        let (first, second) = match self {
            Self::SetEdge { source, target, .. } | Self::RemoveEdge { source, target } => {
                (source, Some(target))
            }
            Self::RemoveNode { id } => (id, None),
        };
        std::iter::once(first).chain(second).map(String::as_str)
    }

    /// Only the file's kinds and weights matter, so a change that is acceptable now stays so.
    pub(super) fn check(&self, file: &Graph) -> Result<(), String> {
        self.ids().try_for_each(|id| check_full_id(file, id))?;
        match self {
            Self::SetEdge { source, target, .. } | Self::RemoveEdge { source, target }
                if source == target =>
            {
                Err(format!("joins {source:?} to itself, but a graph has no self-loops"))
            }
            &Self::SetEdge { weight: Some(weight), .. } if !file.is_weighted() && weight != 1.0 => {
                Err(format!(
                    "has the weight {weight:?}, but the graph has no weights; leave it unset, or build with --weight"
                ))
            }
            &Self::SetEdge { weight: Some(weight), .. } if check_weight(weight).is_err() => Err(format!(
                "has the weight {weight:?}, but it must be from {:e} to {:e}",
                WEIGHT_RANGE.start(),
                WEIGHT_RANGE.end()
            )),
            _ => Ok(()),
        }
    }
}

fn check_full_id(file: &Graph, id: &str) -> Result<(), String> {
    let own = file.split_id(id).map(|(_, own)| own);
    let spelling = own.unwrap_or(id);
    match check_id(spelling.as_bytes(), id.len() - spelling.len()) {
        Err(IdFlaw::Missing) if id.is_empty() => Err("has an empty id".into()),
        Err(IdFlaw::Missing) => Err(format!("has the id {id:?}, with nothing after its kind")),
        Err(flaw @ IdFlaw::TooLong(_)) => {
            Err(format!("has an id, starting {:?}, that {flaw}", &id[..id.floor_char_boundary(32)]))
        }
        Err(flaw) => Err(format!("has the id {id:?}, which {flaw}")),
        Ok(()) if own.is_some() => Ok(()),
        Ok(()) => {
            let kinds: Vec<_> = file.kinds().map(|(kind, _)| format!("\"{kind}:\"")).collect();
            Err(format!("has the id {id:?}, but ids here start with their kind: {}", kinds.join(" or ")))
        }
    }
}
