//! A solver's state while it is being read. All that the reading changes is undone afterwards.

use super::{
    bounds::{Bounds, Summary},
    drift::Drift,
    state::State,
};
use crate::snapshot::View;

pub(crate) struct Rest<'a> {
    state: &'a mut State,
    summary: Summary,
    /// What a solver that was stopped in the middle of a subproblem had instead.
    saved: Option<(Vec<f64>, Drift)>,
}

impl<'a> Rest<'a> {
    pub(super) fn new(state: &'a mut State, summary: Summary, saved: Option<(Vec<f64>, Drift)>) -> Self {
        Self { state, summary, saved }
    }

    pub fn bounds(&self) -> Bounds<'_> {
        Bounds { state: self.state, summary: &self.summary }
    }

    /// Replaces nodes that the seeds can reach by their slots. An untouched one is lent a slot, with nothing in it.
    pub fn lend_slots(&mut self, graph: &View, nodes: &mut [u32]) {
        match (self.state.layout.dense_offset, graph.unchanged()) {
            (Some(offset), _) => nodes.iter_mut().for_each(|node| *node = node.wrapping_sub(offset)),
            (None, Some(file)) => self.state.give_slots(&file, nodes),
            (None, None) => self.state.give_slots(graph, nodes),
        }
    }
}

impl Drop for Rest<'_> {
    fn drop(&mut self) {
        let State { layout, residuals, inverse_degrees, core_of, drift, .. } = self.state;
        let own_slots = self.summary.own_slots;
        if residuals.len() > own_slots {
            layout.map.truncate(own_slots);
            residuals.truncate(own_slots);
            inverse_degrees.truncate(own_slots);
            core_of.truncate(own_slots);
        }
        if let Some(saved) = self.saved.take() {
            (*residuals, *drift) = saved;
        }
    }
}
