//! The default solver: AESP with its constants chosen for speed instead of for a worst-case proof.
//!
//! A round is one pass of pushes over the nodes above a threshold, then a momentum step. The threshold
//! starts at the greatest seed and falls to epsilon. Pushes are over-relaxed to clear a node's whole residual,
//! where the shifted subproblem's own step would leave some.
//!
//! It always ends: a push lowers the objective by at least a fixed amount, and the momentum is cut back so that
//! it never raises it. Rounding cannot undo that, since every step is worked out from residuals alone, and so errs
//! by a share of what is left.

use std::ops::Range;

use super::{Damping, Progress, State, sweeps};
use crate::snapshot::View;

/// The shift `η`. The paper's `1 - 2α` suits inner solves of many passes.
const SHIFT: f64 = 0.25;
/// The threshold falls by the momentum to this power each round: about as fast as the error can follow.
const PACE: f64 = 0.4;
const MOST_SHRINK: f64 = 4.0;
/// In a dense state the residual comes back to where it was pushed from, so a push takes this much extra, times
/// the square of the damping. The error then falls faster, and a round's sweeps cost more, so the pace is raised.
const DENSE_RELAXATION: f64 = 0.2;
const DENSE_PACE: f64 = 1.5;
/// Active nodes are found this many at a time: enough for their cache misses to overlap, and few enough that
/// a pass still sees most of its own pushes.
const BATCH: usize = 64;
/// A pass is small if it visits less than one edge for this many touched nodes.
const SMALL_PASS: u64 = 4;

pub(super) struct Tuned {
    momentum: f64,
    shrink: f64,
    threshold: f64,
    /// The first slot that this pass has not looked at.
    scanned: usize,
    /// How many of the active nodes have been pushed.
    pushed: usize,
    visits_before: u64,
    pub rounds: u32,
}

impl Tuned {
    pub fn new(damping: &Damping, state: &State) -> Self {
        let momentum = damping.momentum(SHIFT);
        let threshold = state.extremes().magnitude();
        Self {
            momentum,
            shrink: momentum.powf(-PACE).clamp(1.01, MOST_SHRINK),
            threshold,
            scanned: 0,
            pushed: 0,
            visits_before: state.edge_visits,
            rounds: 0,
        }
    }

    pub fn step(&mut self, graph: &View, damping: &Damping, state: &mut State, epsilon: f64) -> Progress {
        // The proven error is only `c` times the residual.
        let goal = epsilon / damping.follow.max(0.5);
        self.threshold = self.threshold.max(goal);
        if self.pushed == state.active.len() {
            let State { residuals, inverse_degrees, active, .. } = state;
            active.clear();
            self.pushed = 0;
            self.scanned =
                sweeps::find_active(residuals, inverse_degrees, self.threshold, self.scanned, BATCH, active);
            if active.is_empty() {
                return self.end_pass(graph, state, goal);
            }
        }
        let ready = state.expand(graph, self.pushed);
        let relaxation = if state.is_dense() { 1.0 + DENSE_RELAXATION * damping.follow.powi(2) } else { 1.0 };
        match graph.unchanged() {
            Some(file) => push_all(&file, damping, state, self.pushed..ready, relaxation),
            None => push_all(graph, damping, state, self.pushed..ready, relaxation),
        }
        self.pushed = ready;
        Progress::Working
    }

    fn end_pass(&mut self, graph: &View, state: &mut State, goal: f64) -> Progress {
        self.scanned = 0;
        state.drift.end_pass();
        let visits = state.edge_visits - std::mem::replace(&mut self.visits_before, state.edge_visits);
        // The last passes push so little that a momentum step would cost more than it saves.
        if self.threshold <= goal && (1..state.nodes_touched() as u64 / SMALL_PASS).contains(&visits) {
            return Progress::Working;
        }
        self.rounds = self.rounds.saturating_add(1);
        state.make_dense_if_it_pays(graph);
        let extremes = state.extrapolate(self.momentum.min(state.best_momentum()));
        if extremes.magnitude() < goal {
            return Progress::Reached(extremes);
        }
        let shrink =
            if state.is_dense() { self.shrink.powf(DENSE_PACE).min(MOST_SHRINK) } else { self.shrink };
        self.threshold = self.threshold.min(extremes.magnitude()) / shrink;
        Progress::Checkpoint(extremes)
    }
}

/// Inlined into each branch of its caller, so that a file with no changes is never asked about them.
#[inline(always)]
fn push_all(graph: &View, damping: &Damping, state: &mut State, active: Range<usize>, relaxation: f64) {
    for index in active {
        let slot = state.active[index];
        let amount = relaxation * state.residuals[slot as usize];
        state.residuals[slot as usize] -= amount;
        state.push(graph, damping, slot, amount);
    }
}
