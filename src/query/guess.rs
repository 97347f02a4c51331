//! Guesses the part of a node's PageRank that the solver has not yet found.
//!
//! That part is the node's degree times a mean of the residual density `ρ`, taken over walks that start at the
//! node. Long walks forget where they began and see the density of the residual spread over the whole component.
//! Short ones see the density nearby. The blend is a least-squares fit over graphs of several kinds.

use crate::solver::{Bounds, Surroundings};

/// The share of the neighbours' density, above the even spread, that a walk still sees two steps out.
const PERSISTENCE: f64 = 0.8;
/// The share of that which survives each further step.
const DECAY: f64 = 0.855;
/// What the density two steps out is judged by: the neighbours' own, the typical density where they have been
/// pushed and so show less than surrounds them, and the node's own.
const NEIGHBORS: f64 = 0.9;
const PUSHED: f64 = 0.48;
const OWN: f64 = 0.09;
/// A node whose PageRank per degree is this share of the typical density is half-way out of the solved region.
const FRINGE: f64 = 0.2;

#[derive(Clone, Copy)]
pub(super) struct Guess {
    follow: f64,
    restart: f64,
    /// The density of the residual once it has spread evenly.
    even: f64,
    /// The density at which the average unit of residual sits now.
    typical: f64,
    /// From 1, while the residual is near the seeds, to 0 once it is spread evenly and any difference is noise.
    pub locality: f64,
    persistence: f64,
}

impl Guess {
    pub fn new(bounds: &Bounds) -> Self {
        let (follow, restart, totals) = (bounds.damping.follow, bounds.damping.restart, bounds.totals);
        let net = totals.positive + totals.negative;
        let even = net / bounds.state.reachable_volume().max(f64::MIN_POSITIVE);
        let typical = totals.mean_density() * net / totals.norm().max(f64::MIN_POSITIVE);
        let locality = if typical == 0.0 { 1.0 } else { 1.0 - (even / typical).clamp(0.0, 1.0) };
        let persistence = PERSISTENCE * restart / (1.0 - follow * DECAY);
        Self { follow, restart, even, typical, locality, persistence }
    }

    /// What a node lacks per unit of degree, judged by what it has per unit of degree.
    #[inline]
    pub fn rough(&self, found: f64) -> f64 {
        let nearness = if found > 0.0 { found / (found + FRINGE * self.typical.abs()) } else { 0.0 };
        self.follow * (self.even + self.near_excess() * nearness)
    }

    /// The greatest that [`Self::rough`] can be.
    pub fn rough_ceiling(&self) -> f64 {
        self.follow * (self.even + self.near_excess().max(0.0))
    }

    /// What a node lacks per unit of degree, given its own density and what is around it.
    pub fn pulled(&self, own_density: f64, around: Surroundings) -> f64 {
        let nearby =
            NEIGHBORS * (around.density - self.even) + PUSHED * around.pushed * (self.typical - self.even);
        let own = (OWN * self.locality + around.echo) * (own_density - self.even);
        let deeper = self.even + self.persistence * (self.locality.powi(2) * nearby + own);
        self.follow * (self.restart * around.density + self.follow * deeper)
    }

    #[inline]
    fn near_excess(&self) -> f64 {
        self.persistence * self.locality * (self.typical - self.even)
    }
}
