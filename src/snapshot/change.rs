//! One change to a graph, and what makes it acceptable.

use crate::graph::Schema;

/// A change to a graph. With kinds, ids are `kind:id`. In a directed graph, an edge leads from `source` to `target`.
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
    /// Removes a node with all its edges, in and out, if it is there.
    RemoveNode {
        /// The node.
        id: String,
    },
    /// Adds to an edge's weight, up to the greatest that there is, and creates the edge if need be. The graph must
    /// have weights. It counts each time that it is applied, so give its batch an id.
    AddWeight {
        /// One end.
        source: String,
        /// The other.
        target: String,
        /// How much to add.
        weight: f64,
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
    pub(crate) fn ids(&self) -> impl Iterator<Item = &str> {
        let (first, second) = match self {
            Self::SetEdge { source, target, .. }
            | Self::AddWeight { source, target, .. }
            | Self::RemoveEdge { source, target } => (source, Some(target)),
            Self::RemoveNode { id } => (id, None),
        };
        std::iter::once(first).chain(second).map(String::as_str)
    }

    /// No change alters the schema, so a change that is acceptable now stays so.
    pub(crate) fn check(&self, schema: &Schema) -> Result<(), String> {
        self.ids().try_for_each(|id| schema.check_id(id))?;
        match self {
            Self::SetEdge { source, target, .. }
            | Self::AddWeight { source, target, .. }
            | Self::RemoveEdge { source, target }
                if source == target && !schema.directed =>
            {
                Err(format!("joins {source:?} to itself, but an undirected graph has no self-loops"))
            }
            Self::AddWeight { .. } if !schema.weighted => {
                Err("adds to a weight, but the graph has none; build it with --count-repeats".into())
            }
            &Self::SetEdge { weight: Some(weight), .. } | &Self::AddWeight { weight, .. } => {
                schema.check_weight(weight)
            }
            _ => Ok(()),
        }
    }
}
