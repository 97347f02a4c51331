//! APPR, APPR-opt and LocGD: the local solvers on the problem itself, with no outer loop.

use super::{
    Damping, Progress, State,
    passes::{Order, Passes, Rule},
};
use crate::snapshot::View;

pub(super) struct Baseline {
    pub passes: Passes,
    next_checkpoint: u64,
}

impl Baseline {
    pub fn new(order: Order, drain: f64) -> Self {
        Self { passes: Passes::new(Rule { order, drain, step: 1.0, sparsity: 0.0 }), next_checkpoint: 0 }
    }

    pub fn step(&mut self, graph: &View, damping: &Damping, state: &mut State, epsilon: f64) -> Progress {
        if self.passes.is_between_passes(state) && epsilon < self.passes.threshold() {
            self.passes.activate(damping, state, epsilon);
        }
        if self.passes.is_done(state) {
            return Progress::Reached(state.extremes());
        }
        self.passes.step(graph, damping, state);
        if !self.passes.is_between_passes(state) || state.edge_visits < self.next_checkpoint {
            return Progress::Working;
        }
        // A checkpoint sweeps all touched nodes, which the many small passes at the end must not each pay for.
        self.next_checkpoint = state.edge_visits + state.nodes_touched() as u64;
        Progress::Checkpoint(state.extremes())
    }
}
