//! The one parameter of PageRank, in each of the forms that the formulas use.

use crate::compensated::Wide;

/// Each form is derived from the caller's number directly, as `1 - c` loses digits when `c` is near 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Damping {
    /// `c`, the chance of following an edge.
    pub follow: f64,
    /// `a = 1 - c`.
    pub restart: f64,
    /// The restart probability of the paper's lazy walk, `(1 - c) / (1 + c)`.
    pub alpha: f64,
    pub wide_restart: Wide,
}

impl Damping {
    pub fn from_follow(follow: f64) -> Self {
        let wide_restart = Wide::from(1.0) - follow.into();
        Self { follow, restart: 1.0 - follow, alpha: (1.0 - follow) / (1.0 + follow), wide_restart }
    }

    pub fn from_alpha(alpha: f64) -> Self {
        // Keeps `η / α` finite. No run is long enough to tell such an alpha from a smaller one.
        let alpha = alpha.max(1e-40);
        let wide_restart = Wide::from(2.0 * alpha) / (Wide::from(1.0) + alpha.into());
        Self { follow: (1.0 - alpha) / (1.0 + alpha), restart: wide_restart.rounded(), alpha, wide_restart }
    }

    /// The share of a node's residual that one push moves in the subproblem shifted by `eta`.
    pub fn shifted_step(&self, eta: f64) -> f64 {
        (1.0 + self.alpha) / (1.0 + self.alpha + 2.0 * eta)
    }

    /// Nesterov's momentum for the shift `eta`.
    pub fn momentum(&self, eta: f64) -> f64 {
        let (shifted, plain) = ((self.alpha + eta).sqrt(), self.alpha.sqrt());
        (shifted - plain) / (shifted + plain)
    }
}
