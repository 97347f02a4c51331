//! The default solver: AESP with its constants chosen for speed instead of for a worst-case proof.
//!
//! A round is one pass of pushes over the nodes above a threshold, then a momentum step. The threshold
//! starts at the greatest seed and falls to epsilon. Pushes are over-relaxed to clear a node's whole residual,
//! where the shifted subproblem's own step would leave some.
//!
//! The threshold is on the residual per unit of capacity, which the bounds need. But a push costs the node's edges,
//! whatever they weigh, and a heavy node could hold much of the PageRank for ever. So with weights a second pass
//! follows, with a threshold on the residual per edge.
//!
//! It always ends: a push lowers the objective by at least a fixed amount, and the momentum is cut back so that
//! it never raises it. Rounding cannot undo that, since every step is worked out from residuals alone, and so errs
//! by a share of what is left.
//!
//! A directed graph has no such objective, and the sum of all `|r|` takes its place. A plain push lowers that by the
//! share `a` of what it moves, so none is over-relaxed, and momentum is taken only where it lowers the sum too.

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
    threshold_per_edge: f64,
    is_second_pass: bool,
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
            threshold_per_edge: f64::INFINITY,
            is_second_pass: false,
            scanned: 0,
            pushed: 0,
            visits_before: state.edge_visits,
            rounds: 0,
        }
    }

    pub fn step(&mut self, graph: &View, damping: &Damping, state: &mut State, epsilon: f64) -> Progress {
        // The proven error is only `c` times the residual.
        let goal = epsilon / damping.follow.max(0.5);
        if self.pushed == state.active.len() && !self.find_active(graph, state, goal) {
            self.scanned = 0;
            self.is_second_pass = graph.has_weighted_capacities() && !self.is_second_pass;
            return if self.is_second_pass { Progress::Working } else { self.end_pass(graph, state, goal) };
        }
        let ready = state.expand(graph, self.pushed);
        let relaxation = if state.is_dense() && !graph.is_directed {
            1.0 + DENSE_RELAXATION * damping.follow.powi(2)
        } else {
            1.0
        };
        match graph.unchanged() {
            Some(file) => push_all(&file, damping, state, self.pushed..ready, relaxation),
            None => push_all(graph, damping, state, self.pushed..ready, relaxation),
        }
        self.pushed = ready;
        Progress::Working
    }

    /// Lists the next batch of this pass, and returns whether there is one.
    fn find_active(&mut self, graph: &View, state: &mut State, goal: f64) -> bool {
        let (threshold, inverses) = if self.is_second_pass {
            state.count_edges(graph);
            if self.scanned == 0 {
                let greatest = sweeps::extremes(&state.residuals, &state.inverse_counts).magnitude();
                self.threshold_per_edge = self.threshold_per_edge.min(greatest) / self.shrink(state);
            }
            (&mut self.threshold_per_edge, &state.inverse_counts)
        } else {
            (&mut self.threshold, &state.inverse_capacities)
        };
        *threshold = threshold.max(goal);
        state.active.clear();
        self.pushed = 0;
        self.scanned = sweeps::find_active(
            &state.residuals,
            inverses,
            *threshold,
            self.scanned,
            BATCH,
            &mut state.active,
        );
        !state.active.is_empty()
    }

    fn end_pass(&mut self, graph: &View, state: &mut State, goal: f64) -> Progress {
        state.drift.end_pass();
        let visits = state.edge_visits - std::mem::replace(&mut self.visits_before, state.edge_visits);
        // The last passes push so little that a momentum step would cost more than it saves.
        if self.threshold <= goal && (1..state.nodes_touched() as u64 / SMALL_PASS).contains(&visits) {
            return Progress::Working;
        }
        self.rounds = self.rounds.saturating_add(1);
        state.make_dense_if_it_pays(graph);
        let momentum = if graph.is_directed {
            state.safe_momentum(self.momentum)
        } else {
            self.momentum.min(state.best_momentum())
        };
        let extremes = state.extrapolate(momentum);
        if extremes.magnitude() < goal {
            return Progress::Reached(extremes);
        }
        self.threshold = self.threshold.min(extremes.magnitude()) / self.shrink(state);
        Progress::Checkpoint(extremes)
    }

    fn shrink(&self, state: &State) -> f64 {
        if state.is_dense() { self.shrink.powf(DENSE_PACE).min(MOST_SHRINK) } else { self.shrink }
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
