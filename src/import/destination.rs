//! The graph that rows are changes to, and what they do to it.

use crate::graph::{Id, Schema};

/// What each row does to a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// Adds its edge, or replaces the weight.
    Set,
    /// Adds its weight, or 1, to its edge's.
    Add,
    /// Removes its edge or, if the rows have one cell each, that node.
    Remove,
    /// Is one id, whatever marks it holds, and removes that node.
    RemoveNodes,
}

#[derive(Clone, Debug)]
pub(super) struct Destination {
    pub action: Action,
    pub schema: Option<Schema>,
}

impl Action {
    /// Whether it takes something away.
    pub fn removes(self) -> bool {
        matches!(self, Self::Remove | Self::RemoveNodes)
    }
}

impl Destination {
    #[cold]
    pub fn check_id(&self, prefix: &str, id: Id) -> Result<(), String> {
        let Some(schema) = &self.schema else { return Ok(()) };
        schema.check_id(&format!("{prefix}{id}")).map_err(|flaw| format!("the row {flaw} (see --kinds)"))
    }

    #[cold]
    pub fn check_weight(&self, weight: f64) -> Result<(), String> {
        let Some(schema) = self.schema.as_ref().filter(|_| !self.action.removes()) else { return Ok(()) };
        schema.check_weight(weight).map_err(|flaw| format!("the row {flaw} (see --no-weights)"))
    }
}
