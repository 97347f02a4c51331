//! Weighs what the walks say of each node against what the profile says, by how far each can be trusted.
//!
//! The teams of walks disagree by their own error. Whatever more the walks differ from the profile by, over the
//! whole list, is the profile's error on this query.

use super::{
    guess::{Reading, SURPRISE},
    walks::TEAMS,
};

/// The share by which the profile is taken to be wrong before the walks are heard, which counts as one node's word.
const DISTRUST: f64 = 0.2;
/// However well the walks agree with it, it keeps this share of that variance.
const LEAST_DISTRUST: f64 = 0.11;
/// No node's error is taken to be less than this share of a step.
const LEAST_NOISE: f64 = 0.014;
/// A node's misses are measured against its own figure, plus this share of the list's median one.
const FLAT: f64 = 0.36;

/// What a node lacks per unit of degree.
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
    /// Of that mean, as the teams show it.
    variance: f64,
    size: f64,
    /// The steps that `size` comes to at this node.
    arrivals: f64,
}

/// A verdict for each reading, which comes with its node's degree. One step stands for `quantum`.
pub(super) fn blend(readings: &[(Reading, f64)], quantum: f64) -> Vec<Verdict> {
    let mut sizes: Vec<f64> = readings.iter().map(|(reading, _)| reading.smooth.abs()).collect();
    if sizes.is_empty() {
        return Vec::new();
    }
    let median = *sizes.select_nth_unstable_by(readings.len() / 2, f64::total_cmp).1;
    let miss = |&(Reading { smooth, walked }, degree): &(Reading, f64)| {
        let size = (smooth.abs() + FLAT * median).max(1e-100);
        let teams = walked.map(|walked| (walked - smooth) / size);
        let mean = teams.iter().sum::<f64>() / TEAMS as f64;
        let variance =
            teams.iter().map(|team| (team - mean).powi(2)).sum::<f64>() / (TEAMS * (TEAMS - 1)) as f64;
        Miss { mean, variance, size, arrivals: size * degree / quantum.max(1e-100) }
    };
    let misses: Vec<_> = readings.iter().map(miss).collect();
    let sum = |of: &dyn Fn(&Miss) -> f64| misses.iter().map(of).sum::<f64>();
    // The walks' variance is that of a count of arrivals.
    let spread = sum(&|miss| miss.variance * miss.arrivals.powi(2)) / sum(&|miss| miss.arrivals);
    let noise = |miss: &Miss| spread / miss.arrivals + (LEAST_NOISE / miss.arrivals).powi(2);
    // A miss of over this many variances says more of its own node than of the profile.
    let outlier = SURPRISE * SURPRISE;
    // A node counts for less the more noise it has beside the distrust, so a second round is the better.
    let usual = DISTRUST * DISTRUST;
    let distrust = (0..2).fold(usual, |distrust, _| {
        let weight = |miss: &Miss| (distrust / (distrust + noise(miss))).powi(2);
        let excess = |miss: &Miss| (miss.mean.powi(2) - noise(miss)).min(outlier * (distrust + noise(miss)));
        ((sum(&|miss| weight(miss) * excess(miss)) + usual) / (sum(&weight) + 1.0))
            .max(LEAST_DISTRUST * usual)
    });
    let verdict = |(miss, (reading, _)): (&Miss, &(Reading, f64))| {
        let noise = noise(miss).max(miss.variance);
        let distrust = distrust.max(miss.mean.powi(2) - outlier * noise);
        let (smooth, size) = (reading.smooth, miss.size);
        Verdict::new(smooth, size * size * distrust).given(smooth + size * miss.mean, size * size * noise)
    };
    misses.iter().zip(readings).map(verdict).collect()
}
