//! Why a request gets no answer.

use crate::snapshot::Snapshot;

/// A request that cannot be answered. The message names the field, the value and what is allowed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum QueryError {
    /// A field is missing, out of range or at odds with another.
    #[error("{0}")]
    Invalid(String),
    /// The graph has no node with a seed's id.
    #[error("seed {id:?} is not in the graph{}", suggest(.with_kind))]
    #[non_exhaustive]
    UnknownSeed {
        /// The id as it was given.
        id: String,
        /// The nodes that the id names once a kind is put before it.
        with_kind: Vec<String>,
    },
}

/// The nodes that `id` names once a kind is put before it.
pub(super) fn with_kind(graph: &Snapshot, id: &str) -> Vec<String> {
    graph.kinds().map(|(kind, _)| format!("{kind}:{id}")).filter(|id| graph.node(id).is_some()).collect()
}

pub(super) fn suggest(ids: &[String]) -> String {
    if ids.is_empty() {
        return String::new();
    }
    let quoted: Vec<_> = ids.iter().map(|id| format!("{id:?}")).collect();
    format!("; ids here start with their kind, so try {}", quoted.join(" or "))
}

/// Returns [`QueryError::Invalid`] with the formatted message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::QueryError::Invalid(format!($($message)+)));
        }
    };
}
pub(crate) use require;
