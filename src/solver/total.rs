//! The sum by which a directed graph's scores are divided.
//!
//! The solver lets a walk at a node with no arc out be lost. Starting it again at the seeds, as PageRank does, only
//! scales every score, until they sum to 1. So ranks and certificates need no sum, and scores need it only at the end.

use super::{
    Damping,
    bounds::{Interval, RELATIVE_SLACK},
    state::State,
    sweeps::{self, Totals},
};

/// All guesses together may move the centres by this many times their own error.
const GUESSES: f64 = 2.0;

#[derive(Clone, Copy)]
pub(crate) struct Total {
    /// Holds the sum of the true values.
    pub interval: Interval,
    /// The best guess at it, within that.
    pub estimate: f64,
    /// The sum of the centres.
    centers: f64,
    /// Neither all the centres together nor the estimate can be further off than this.
    error: f64,
    /// The part of that which is rounding.
    rounding: f64,
    edges: f64,
}

impl Total {
    pub(super) fn new(state: &State, damping: Damping, totals: Totals, edges: u64) -> Self {
        let parts = [&state.settled, &state.results, &state.steps].map(|part| sweeps::signed_sums(part));
        let found: f64 = parts.iter().map(|[positive, negative]| positive + negative).sum();
        let size: f64 = parts.iter().map(|[positive, negative]| positive - negative).sum();
        let centers = found + damping.restart * (totals.positive + totals.negative);
        let roundings =
            2.0 * RELATIVE_SLACK + state.relative_start_error + f64::EPSILON * state.residuals.len() as f64;
        let slack = state.drift.bound() + roundings * (size + totals.norm());
        let (lower, upper) = (
            centers + damping.follow * totals.negative - slack,
            centers + damping.follow * totals.positive + slack,
        );
        // Every walk stays at its seed for the first share.
        let least =
            if state.can_lose_walks { lower.max(damping.restart * (1.0 - RELATIVE_SLACK)) } else { 1.0 };
        let interval = Interval { lower: least, upper: upper.clamp(least, 1.0) };
        let (estimate, error) =
            (interval.lower.midpoint(interval.upper), damping.follow * totals.norm() + 2.0 * slack);
        Self { interval, estimate, centers, error, rounding: 2.0 * slack, edges: edges.max(1) as f64 }
    }

    /// Takes it that the centres lack this much in all.
    pub(super) fn expect(&mut self, missing: f64) {
        self.estimate = self.interval.nearest(self.centers + missing);
    }

    /// How far all estimates together may be from their centres.
    pub fn room_for_guesses(&self) -> f64 {
        GUESSES * self.error
    }

    /// With no more guessed than that, the errors of all scores together are at most this for each edge.
    pub(super) fn epsilon(&self) -> f64 {
        (2.0 + GUESSES) * self.error / (self.interval.lower * self.edges)
    }

    /// If that is above `epsilon`, the share of the residual that may stay, unless rounding is in the way.
    pub(super) fn residual_to_keep(&self, epsilon: f64) -> Option<f64> {
        let share = (epsilon / self.epsilon()).max(self.rounding / self.error);
        (self.epsilon() > epsilon && self.error > 2.0 * self.rounding).then_some(share)
    }
}
