//! Guesses the part of a node's PageRank that the solver has not yet found.
//!
//! That part is the node's degree times a mean of the residual density `ρ`, taken over walks that start at the
//! node. Long walks forget where they began and see the density of the residual spread over the whole component.
//! Short ones see the density nearby. `benches/fit.py` fits the blend.

use crate::solver::{Bounds, Surroundings};

/// The share of the density nearby, above the even spread, that a walk still sees after each further step.
const DECAY: f64 = 0.87;
/// What the density two steps out is judged by: the neighbours' own, the crest where they have been pushed and so
/// show less than surrounds them, and the node's own, some of which comes straight back.
const NEIGHBORS: f64 = 0.39;
const PUSHED: f64 = 0.74;
const OWN: f64 = 0.048;
const ECHO: f64 = 0.44;
/// The first of those fades with the locality to this power.
const FADING: f64 = 5.5;
/// Without a look at its neighbours, a node deep in the solved region is taken to see this share of the crest.
const INSIDE: f64 = 0.33;
/// A node whose PageRank per degree is this many times the crest sees half of that.
const FRINGE: f64 = 0.43;
/// The likely errors: of the rough guess, of the echo, and of the rest, which never falls below that of a density
/// of this share of the crest.
const ROUGH_NOISE: f64 = 0.2;
const ECHO_NOISE: f64 = 0.3;
const NOISE: f64 = 0.17;
const NOISE_FLOOR: f64 = 0.03;
/// The density, in crests, whose noise is expected of a node deep inside before its neighbours are read.
const EXPECTED_DENSITY: f64 = 2.7;

#[derive(Clone, Copy)]
pub(super) struct Guess {
    follow: f64,
    restart: f64,
    /// The density of the residual once it has spread evenly.
    pub even: f64,
    /// How far above that the average unit of positive residual sits now.
    pub crest: f64,
    /// From 1, while the residual is near the seeds, to 0 once it is spread evenly and any difference is noise.
    pub locality: f64,
    /// The part of every centre, per unit of degree, that is there only because the even spread was taken out.
    unearned: f64,
    persistence: f64,
    /// What the neighbours' density counts for.
    neighbors: f64,
}

impl Guess {
    pub fn new(bounds: &Bounds) -> Self {
        let (follow, restart, totals) = (bounds.damping.follow, bounds.damping.restart, bounds.totals);
        let even =
            (totals.positive + totals.negative) / bounds.state.reachable_volume().max(f64::MIN_POSITIVE);
        let crest = (totals.crest() - even).max(0.0);
        let locality = crest / (crest + (even + bounds.state.level()).max(f64::MIN_POSITIVE));
        let (unearned, persistence) = (follow * bounds.state.level(), restart / (1.0 - follow * DECAY));
        let neighbors = NEIGHBORS * locality.powf(FADING);
        Self { follow, restart, even, crest, locality, unearned, persistence, neighbors }
    }

    /// From 0 for a node that the search has hardly reached to 1 deep inside, by its centre per unit of degree.
    #[inline]
    fn depth(&self, center: f64, fringe: f64) -> f64 {
        let found = center - self.unearned;
        if found > 0.0 { found / (found + fringe * self.crest) } else { 0.0 }
    }

    /// What a node lacks per unit of degree, judged by its centre per unit of degree.
    #[inline]
    pub fn rough(&self, center: f64) -> f64 {
        self.follow * (self.even + self.inside() * self.depth(center, FRINGE))
    }

    /// The greatest that [`Self::rough`] can be.
    pub fn rough_ceiling(&self) -> f64 {
        self.follow * (self.even + self.inside())
    }

    /// The density two steps out and beyond, above the even spread, given a node's own and what is around it.
    pub fn deep(&self, own_density: f64, around: Surroundings) -> f64 {
        let own = own_density - self.even;
        let nearby =
            self.neighbors * (around.density - self.even) + PUSHED * around.pushed * self.crest + OWN * own;
        self.persistence * (self.locality * nearby + ECHO * around.echo * own)
    }

    /// What a node lacks per unit of degree, given the density one step out and the [`Self::deep`] one.
    pub fn pulled(&self, around: Surroundings, deep: f64) -> f64 {
        self.follow * (self.restart * around.density + self.follow * (self.even + deep))
    }

    /// The likely error of the part of [`Self::deep`] that is the node's own residual coming back.
    pub fn echo_noise(&self, own_density: f64, around: Surroundings) -> f64 {
        ECHO_NOISE * self.persistence * around.echo * (own_density - self.even).abs()
    }

    /// The likely error of [`Self::rough`], in the same units.
    pub fn rough_noise(&self) -> f64 {
        ROUGH_NOISE * self.crest / self.follow
    }

    /// The likely error of [`Self::deep`]. Most of it is in how much of the density around the node persists, so it
    /// has that density's sign.
    pub fn noise(&self, around: Surroundings) -> f64 {
        let density = around.density - self.even;
        let size = (density.abs() + NOISE_FLOOR * self.crest) * (around.pushed + 0.05).sqrt();
        (NOISE * self.persistence * size).copysign(density)
    }

    /// What that is expected to be, for a node with this centre per unit of degree.
    pub fn expected_noise(&self, center: f64) -> f64 {
        let depth = self.depth(center, 1.0);
        self.noise(Surroundings {
            density: self.even + EXPECTED_DENSITY * self.locality.powi(2) * depth.sqrt() * self.crest,
            pushed: 0.5 * depth,
            echo: 0.0,
        })
    }

    #[inline]
    fn inside(&self) -> f64 {
        INSIDE * self.locality * self.crest
    }
}
