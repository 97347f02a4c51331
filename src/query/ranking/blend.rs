//! Weighs what the walks say of each node against what the profile says, by how far each can be trusted.
//!
//! The teams of walks disagree by their own error. Whatever more the walks differ from the profile by, over the
//! whole list, is the profile's error on this query.

use super::{
    guess::{Guess, SURPRISE},
    reading::Reading,
    walks::TEAMS,
};
use crate::solver::Bounds;

/// The share by which the profile is taken to be wrong before the walks are heard, which counts as one node's word.
const DISTRUST: f64 = 0.17;
/// That is a share of what a node lacks above the background, and of this much of the background, which is surer.
const PATCHINESS: f64 = 0.071;

/// What a node lacks per unit of ceiling.
#[derive(Clone, Copy, Default)]
pub(super) struct Verdict {
    pub mean: f64,
    pub variance: f64,
    /// Of the profile's figure alone.
    pub profile_variance: f64,
}

impl Verdict {
    /// By the profile alone.
    pub fn new(mean: f64, variance: f64) -> Self {
        Self { mean, variance, profile_variance: variance }
    }

    /// With an independent measure, which has this variance.
    pub fn given(self, measured: f64, variance: f64) -> Self {
        let share = if self.variance > 0.0 { self.variance / (self.variance + variance) } else { 0.0 };
        Self {
            mean: self.mean + share * (measured - self.mean),
            variance: (1.0 - share) * self.variance,
            ..self
        }
    }
}

/// By how much the walks differ from the profile at one node, in units of `size`, so that no node drowns the rest.
struct Miss {
    mean: f64,
    /// Of that mean, as the node's own teams show it.
    variance: f64,
    size: f64,
    /// The steps that `size` comes to at this node.
    arrivals: f64,
}

/// A verdict for each reading, which comes with its node's ceiling.
pub(super) fn blend(readings: &[(Reading, f64)], guess: &Guess, bounds: &Bounds) -> Vec<Verdict> {
    let follow = bounds.damping.follow;
    let background = follow * guess.background;
    // Levelling has moved most of the background into the estimates, where it is no surer.
    let even = (background + follow * follow * bounds.state.level()).abs();
    let miss = |&(Reading { expected, trapped, walked, .. }, ceiling): &(Reading, f64)| {
        let patchy = (PATCHINESS + trapped) * even;
        // The floors keep the squares below in range.
        let size = ((expected - background).abs() + patchy).max(1e-9 * guess.quantum / ceiling).max(1e-100);
        let teams = walked.map(|walked| (walked - expected) / size);
        let mean = teams.iter().sum::<f64>() / TEAMS as f64;
        let variance =
            teams.iter().map(|team| (team - mean).powi(2)).sum::<f64>() / (TEAMS * (TEAMS - 1)) as f64;
        Miss { mean, variance, size, arrivals: size * ceiling / guess.quantum.max(1e-100) }
    };
    let misses: Vec<_> = readings.iter().map(miss).collect();
    // Three teams say little of one node. But over the list, the walks' variance follows that of a count of arrivals.
    let spread = misses.iter().map(|miss| miss.variance * miss.arrivals.powi(2)).sum::<f64>()
        / misses.iter().map(|miss| miss.arrivals).sum::<f64>();
    let noise = |miss: &Miss| spread / miss.arrivals;
    // A miss of over this many variances says more of its own node than of the profile.
    let outlier = f64::from(SURPRISE * SURPRISE);
    // A node counts for less the more noise it has beside the distrust, so a second round is the better.
    let distrust = (0..2).fold(DISTRUST * DISTRUST, |distrust, _| {
        let (mut excess, mut weights) = (DISTRUST * DISTRUST, 1.0);
        for miss in &misses {
            let weight = (distrust / (distrust + noise(miss))).powi(2);
            excess += weight * (miss.mean.powi(2) - noise(miss)).min(outlier * (distrust + noise(miss)));
            weights += weight;
        }
        // The prior's word stands, however well the walks agree.
        excess.max(DISTRUST * DISTRUST) / weights
    });
    let verdict = |(miss, (reading, _)): (&Miss, &(Reading, f64))| {
        let noise = noise(miss).max(miss.variance);
        let distrust = distrust.max(miss.mean.powi(2) - outlier * noise);
        let (expected, size) = (reading.expected, miss.size);
        Verdict::new(expected, size * size * distrust).given(expected + size * miss.mean, size * size * noise)
    };
    misses.iter().zip(readings).map(verdict).collect()
}
