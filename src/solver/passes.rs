//! The paper's local solvers: passes over a first-in, first-out queue of active nodes, until it is empty.

use super::{Damping, Slot, State};
use crate::snapshot::View;

/// When the nodes of a pass read their residual.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    /// Each at its turn, seeing the pushes before it: APPR and LocAPPR.
    Online,
    /// All at the start of the pass: LocGD.
    Simultaneous,
}

/// What one push does.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rule {
    pub order: Order,
    /// The share of the excess that leaves the node's residual: 1, or less for a lazy walk.
    pub drain: f64,
    /// The amount pushed, per unit drained: 1, or less in a shifted subproblem.
    pub step: f64,
    /// The weight `ε̂` of the l1 term in problem P2, or zero.
    pub sparsity: f64,
}

impl Rule {
    /// The part of the slot's residual that a push should remove. With an l1 term, that is a soft threshold.
    #[inline]
    pub fn excess(&self, damping: &Damping, state: &State, slot: Slot) -> f64 {
        let residual = state.residual(slot);
        if self.sparsity == 0.0 {
            return residual;
        }
        let allowance = self.sparsity / state.inverse_capacity(slot);
        let zeroing = -state.estimate(slot) / (damping.restart * self.step);
        zeroing.clamp(residual - allowance, residual + allowance)
    }

    /// The slot's estimate, or exactly zero if the l1 term would clear what momentum and rounding left there.
    pub fn thresholded_estimate(&self, damping: &Damping, state: &State, slot: Slot) -> f64 {
        let pull = state.residual(slot) + state.estimate(slot) / (damping.restart * self.step);
        if pull.abs() * state.inverse_capacity(slot) < self.sparsity { 0.0 } else { state.estimate(slot) }
    }
}

/// Sums over passes, for the paper's `vol` and `γ`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    pub passes: u32,
    pub gamma: f64,
}

pub(super) struct Passes {
    pub rule: Rule,
    threshold: f64,
    /// The next pass. The current one is `State::active`, of which `pushed` are done.
    queue: Vec<Slot>,
    queued: Vec<bool>,
    pushed: usize,
    /// What a simultaneous pass has drained from each active node.
    drained: Vec<f64>,
    pub tally: Tally,
    /// `γ` costs a sweep each pass, so it is measured only for a trace.
    pub measure_gamma: bool,
}

impl Passes {
    pub fn new(rule: Rule) -> Self {
        let (queue, queued, drained) = Default::default();
        let threshold = f64::INFINITY;
        Self {
            rule,
            threshold,
            queue,
            queued,
            pushed: 0,
            drained,
            tally: Tally::default(),
            measure_gamma: false,
        }
    }

    pub fn threshold(&self) -> f64 {
        self.threshold
    }

    /// Queues every node whose excess reaches `threshold` per unit of degree. Only between passes.
    pub fn activate(&mut self, damping: &Damping, state: &State, threshold: f64) {
        self.threshold = threshold.max(f64::MIN_POSITIVE);
        self.queued.resize(state.residuals.len(), false);
        for slot in 1..state.residuals.len() as Slot {
            self.offer(damping, state, slot);
        }
    }

    pub fn is_between_passes(&self, state: &State) -> bool {
        state.active.is_empty()
    }

    pub fn is_done(&self, state: &State) -> bool {
        self.is_between_passes(state) && self.queue.is_empty()
    }

    pub fn step(&mut self, graph: &View, damping: &Damping, state: &mut State) {
        if self.is_between_passes(state) {
            self.begin_pass(damping, state);
        }
        let ready = state.expand(graph, self.pushed);
        self.queued.resize(state.residuals.len(), false);
        for index in self.pushed..ready {
            let slot = state.active[index];
            let drained = match self.rule.order {
                Order::Simultaneous => self.drained[index],
                Order::Online => {
                    self.queued[slot as usize] = false;
                    if !self.is_active(damping, state, slot) {
                        continue;
                    }
                    self.drain(damping, state, slot)
                }
            };
            state.push(graph, damping, slot, self.rule.step * drained);
            for &neighbor in state.layout.copy_of(graph, state.layout.core(slot)).neighbors {
                self.offer(damping, state, neighbor);
            }
            self.offer(damping, state, slot);
        }
        self.pushed = ready;
        if self.pushed == state.active.len() {
            self.end_pass(state);
        }
    }

    /// Gives back what has been drained and not yet pushed.
    pub fn restore_drained(&self, state: &mut State) {
        for (&slot, drained) in state.active.iter().zip(&self.drained).skip(self.pushed) {
            state.residuals[slot as usize] += drained;
        }
    }

    fn begin_pass(&mut self, damping: &Damping, state: &mut State) {
        std::mem::swap(&mut self.queue, &mut state.active);
        let greatest =
            state.active.iter().map(|&slot| state.density(slot).abs()).fold(self.threshold, f64::max);
        state.drift.observe(greatest);
        self.tally.passes += 1;
        if self.measure_gamma {
            let active: f64 = state.active.iter().map(|&slot| state.residual(slot).abs()).sum();
            self.tally.gamma += active / state.totals().norm();
        }
        if self.rule.order == Order::Simultaneous {
            for index in 0..state.active.len() {
                let slot = state.active[index];
                self.queued[slot as usize] = false;
                let drained = self.drain(damping, state, slot);
                self.drained.push(drained);
            }
        }
    }

    fn end_pass(&mut self, state: &mut State) {
        state.active.clear();
        self.drained.clear();
        self.pushed = 0;
        state.drift.end_pass();
    }

    #[inline]
    fn drain(&self, damping: &Damping, state: &mut State, slot: Slot) -> f64 {
        let drained = self.rule.drain * self.rule.excess(damping, state, slot);
        state.residuals[slot as usize] -= drained;
        drained
    }

    #[inline]
    fn is_active(&self, damping: &Damping, state: &State, slot: Slot) -> bool {
        self.rule.excess(damping, state, slot).abs() * state.inverse_capacity(slot) >= self.threshold
    }

    #[inline]
    fn offer(&mut self, damping: &Damping, state: &State, slot: Slot) {
        if self.is_active(damping, state, slot) && !self.queued[slot as usize] {
            self.queued[slot as usize] = true;
            self.queue.push(slot);
        }
    }
}
