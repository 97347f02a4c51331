//! What a residual proves about the scores.
//!
//! Let an estimate `y ≥ 0` have the residual `r = a b - (y - c W y)`. One step of the walk that starts again at sinks
//! moves `y` by `r - (Σr) b`, and each later step moves it by at most `c` times as much. So `y / Σy` is within
//! `(Σ|r| + |Σr|) / (a Σy)` of the PageRank, summed over all nodes.

use std::{array::from_fn, ops::Add};

use super::gather::GATHER_ROUNDINGS;
use crate::{
    solver::Damping,
    vector::{LANES, fold_lanes},
};

/// No two distributions differ by more.
pub(super) const WORST: f64 = 2.0;
const ROUNDING: f64 = f64::EPSILON / 2.0;
/// In the residuals together, as a share of `Σy`, which is at least `a`. Beside the gathering there are up to ten in a
/// seed's share, and the strengths, products and differences.
const RESIDUAL_ROUNDINGS: f64 = GATHER_ROUNDINGS + 20.0;
/// In a score, from its density.
const SCORE_ROUNDINGS: f64 = 8.0;
/// Covers the sums over up to 2^32 residuals, and the formula itself.
const MARGIN: f64 = 1.0 + 1e-6;

/// Sums over nodes.
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    /// `Σ|r|`
    pub size: f64,
    /// `Σr`
    pub net: f64,
    /// `Σy`
    pub mass: f64,
}

impl Totals {
    /// Over some nodes, from their densities.
    #[inline(always)]
    pub fn of(residuals: &[f64], estimates: &[f64], units: &[f64]) -> Self {
        let sums = fold_lanes(
            [residuals, estimates, units],
            [[0.0; LANES]; 3],
            |[size, net, mass], [r, y, unit]| {
                [
                    from_fn(|i| size[i] + (r[i] * unit[i]).abs()),
                    from_fn(|i| net[i] + r[i] * unit[i]),
                    from_fn(|i| mass[i] + y[i] * unit[i]),
                ]
            },
        );
        let [size, net, mass] = sums.map(|lanes| lanes.iter().sum());
        Self { size, net, mass }
    }

    pub fn error(self, damping: Damping) -> f64 {
        let error = MARGIN * (self.size + self.net.abs()) / (damping.restart * self.mass) + rounding(damping);
        if self.mass > 0.0 { error.min(WORST + SCORE_ROUNDINGS * ROUNDING) } else { WORST }
    }
}

impl Add for Totals {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { size: self.size + other.size, net: self.net + other.net, mass: self.mass + other.mass }
    }
}

/// Leaves as much to the residual as to rounding.
pub(super) fn least_tolerance(damping: Damping) -> f64 {
    2.0 * rounding(damping)
}

fn rounding(damping: Damping) -> f64 {
    (2.0 * RESIDUAL_ROUNDINGS / damping.restart + SCORE_ROUNDINGS) * ROUNDING
}
