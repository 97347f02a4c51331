//! AESP as published: Algorithm 2 of the paper, and the variations that its section 3 describes.
//!
//! Round `t` solves the problem shifted by `η = 1 - 2α` towards `y`. While it runs, the state's residuals are
//! those of that subproblem, `q = r - (η / α) (p - y)`.

use super::{
    Damping, Progress, Slot, State,
    passes::{Order, Passes, Rule, Tally},
};
use crate::snapshot::View;

/// Where each inner solve starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// From nothing.
    Zero,
    /// From the last round's result.
    Previous,
    /// From the extrapolated point, as in the paper's listings.
    #[default]
    Momentum,
}

/// Departures from the paper's listings. The default is none.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Variant {
    /// Where each inner solve starts.
    pub start: Start,
    /// Lowers the inner threshold step by step, and only until the subproblem is provably solved well enough.
    pub adaptive_tolerance: bool,
    /// Drops the momentum for a round whenever it points uphill or would take the constant `R` above 1.
    pub adaptive_restart: bool,
    /// Above zero, solves the l1-regularised problem P2 with this weight `ε̂`, by proximal pushes.
    ///
    /// The run's epsilon then bounds the violation of P2's optimality conditions, per unit of degree.
    pub sparsity: f64,
    pub(crate) traced: bool,
}

/// What one round did. The measures of an inner solve are zero for all but the two published AESPs.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Round {
    /// The edges that its pushes followed.
    pub edge_visits: u64,
    /// The mean over its passes of the active set's volume.
    pub active_volume: f64,
    /// The mean over its passes of `γ`, the share of the residual's l1 norm that the active set holds.
    pub gamma: f64,
    /// The l1 norm of the residual after it.
    pub residual_norm: f64,
    /// The paper's constant `R` so far: the greatest l1 norm that a subproblem started with, over the first's.
    pub constant_r: f64,
}

enum Phase {
    BeforeRound,
    /// `floor` is the threshold of the paper's Lemma 3.2, which always suffices.
    Solving {
        floor: f64,
        visits_before: u64,
    },
}

pub(super) struct Published {
    pub passes: Passes,
    variant: Variant,
    eta: f64,
    /// `φ_t`, the error allowed in the subproblem's objective.
    tolerance: f64,
    phase: Phase,
    /// `p - y` is a core's step less its entry here.
    steps_at_y: Vec<f64>,
    pub rounds: u32,
    pub last_round: Round,
}

impl Published {
    pub fn new(damping: &Damping, order: Order, variant: Variant) -> Self {
        let eta = 1.0 - 2.0 * damping.alpha;
        let mut passes = Passes::new(Rule {
            order,
            drain: 1.0,
            step: damping.shifted_step(eta),
            sparsity: variant.sparsity,
        });
        passes.measure_gamma = variant.traced;
        Self {
            passes,
            variant,
            eta,
            tolerance: (1.0 + damping.alpha) / 18.0,
            phase: Phase::BeforeRound,
            steps_at_y: Vec::new(),
            rounds: 0,
            last_round: Round::default(),
        }
    }

    /// Stops by the paper's early test alone. Its cap `T` on the rounds proves a bound on the error that the
    /// residual need not show, and every answer here carries its proof.
    pub fn step(&mut self, graph: &View, damping: &Damping, state: &mut State, epsilon: f64) -> Progress {
        let Phase::Solving { floor, visits_before } = self.phase else {
            self.begin_round(graph, damping, state);
            return Progress::Working;
        };
        if !self.passes.is_done(state) {
            self.passes.step(graph, damping, state);
            return Progress::Working;
        }
        if self.passes.threshold() > floor && !self.is_accurate(damping, state) {
            self.passes.activate(damping, state, floor.max(self.passes.threshold() / 2f64.sqrt()));
            return Progress::Working;
        }
        self.end_round(damping, state, visits_before);
        let extremes = state.extremes();
        let violation = if self.passes.rule.sparsity == 0.0 {
            extremes.magnitude()
        } else {
            self.excess_densities(damping, state)
                .fold(0.0, |greatest, (density, _)| density.abs().max(greatest))
        };
        if violation < epsilon { Progress::Reached(extremes) } else { Progress::Checkpoint(extremes) }
    }

    /// Turns the subproblem's residuals back into the problem's.
    pub fn unshift(&self, damping: &Damping, state: &mut State) {
        if matches!(self.phase, Phase::BeforeRound) {
            return;
        }
        self.passes.restore_drained(state);
        let shift = self.eta / damping.alpha;
        let mut greatest_step = 0.0f64;
        for (index, (core, step)) in state.layout.cores.iter().zip(&state.steps).enumerate() {
            let at_y = self.steps_at_y.get(index).copied().unwrap_or(0.0);
            state.residuals[core.slot as usize] += shift * (step - at_y);
            greatest_step = greatest_step.max(at_y.abs() * state.inverse_capacities[core.slot as usize]);
        }
        // Each pass rounded `step` once, and the shift magnifies that.
        let roundings = f64::from(self.passes.tally.passes) + 2.0;
        state.drift.add_roundings(2.0 * roundings * roundings);
        state.drift.add(f64::EPSILON * roundings * shift * greatest_step);
    }

    fn begin_round(&mut self, graph: &View, damping: &Damping, state: &mut State) {
        let Damping { alpha, .. } = *damping;
        let momentum = if self.rounds == 0 || self.should_restart(damping, state) {
            0.0
        } else {
            damping.momentum(self.eta)
        };
        self.rounds = self.rounds.saturating_add(1);
        self.tolerance *= 1.0 - 0.9 * (alpha / (alpha + self.eta)).sqrt();
        state.extrapolate(momentum);
        self.steps_at_y.clone_from(&state.steps);
        self.move_to_start(damping, state);

        // The paper's gradient is `α` times the residual, so its thresholds are divided by `α`.
        let norm = state.totals().norm();
        let curvature = alpha + self.eta;
        let by_edges = (curvature * self.tolerance / graph.edges as f64).sqrt();
        let by_norm = 2.0 * curvature * self.tolerance / (alpha * norm);
        let floor = (by_edges.max(by_norm) / alpha).max(f64::MIN_POSITIVE);
        let coarsest = if self.variant.adaptive_tolerance {
            (curvature * self.tolerance / 2.0).sqrt() / alpha
        } else {
            0.0
        };
        self.passes.tally = Tally::default();
        self.passes.activate(damping, state, floor.max(coarsest));
        self.last_round.constant_r = self.last_round.constant_r.max(norm);
        self.phase = Phase::Solving { floor, visits_before: state.edge_visits };
    }

    /// Moves from `y` to the variant's starting point, without visiting an edge.
    fn move_to_start(&self, damping: &Damping, state: &mut State) {
        match self.variant.start {
            Start::Momentum => return,
            Start::Previous => state.residuals.copy_from_slice(&state.previous_residuals),
            Start::Zero => {
                state.residuals.fill(0.0);
                for &(slot, share) in &state.start {
                    let settled = state.settled.get(state.layout.core(slot)).unwrap_or(&0.0);
                    state.residuals[slot as usize] = share - settled;
                }
            }
        }
        for ((core, result), step) in state.layout.cores.iter().zip(&state.results).zip(&mut state.steps) {
            let start = if self.variant.start == Start::Zero { -result } else { 0.0 };
            let retreat = std::mem::replace(step, start) - start;
            state.residuals[core.slot as usize] += self.eta / damping.alpha * retreat;
        }
    }

    fn end_round(&mut self, damping: &Damping, state: &mut State, visits_before: u64) {
        self.unshift(damping, state);
        self.phase = Phase::BeforeRound;
        let Tally { passes, gamma } = self.passes.tally;
        let passes = f64::from(passes.max(1));
        self.last_round.active_volume = (state.edge_visits - visits_before) as f64 / passes;
        self.last_round.gamma = gamma / passes;
    }

    /// Whether `‖∇h‖² ≤ 2 (α + η) φ`, which puts the subproblem's error below `φ` by strong convexity.
    fn is_accurate(&self, damping: &Damping, state: &State) -> bool {
        let squares: f64 =
            self.excess_densities(damping, state).map(|(density, excess)| density * excess).sum();
        damping.alpha.powi(2) * squares <= 2.0 * (damping.alpha + self.eta) * self.tolerance
    }

    fn should_restart(&self, damping: &Damping, state: &State) -> bool {
        if !self.variant.adaptive_restart {
            return false;
        }
        let excess = |slot| self.passes.rule.excess(damping, state, slot) * state.inverse_capacity(slot);
        let slope: f64 =
            state.layout.cores.iter().zip(&state.steps).map(|(core, step)| step * excess(core.slot)).sum();
        let momentum = damping.momentum(self.eta);
        let previous = state.previous_residuals.iter().chain(std::iter::repeat(&0.0));
        let norm: f64 =
            state.residuals.iter().zip(previous).map(|(r, old)| (r + momentum * (r - old)).abs()).sum();
        slope < 0.0 || norm > 1.0
    }

    /// Each touched node's excess, per unit of degree and in full.
    fn excess_densities(&self, damping: &Damping, state: &State) -> impl Iterator<Item = (f64, f64)> {
        (1..state.residuals.len() as Slot).map(move |slot| {
            let excess = self.passes.rule.excess(damping, state, slot);
            (excess * state.inverse_capacity(slot), excess)
        })
    }
}
