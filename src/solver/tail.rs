//! How much of the residual can still reach one node, given its ceiling.
//!
//! On an undirected graph the ceilings hold at every damping. Those of a directed graph hold at one, `c₀`, and so bound
//! `a₀ Σ c₀ⁱ Wⁱ⁺¹ q`. Below it, each term of the error is at most `a / a₀` times its own there. Above it, the first `j`
//! are at most `(a / a₀) (c / c₀)ʲ⁻¹` times theirs, and the rest come to no more than `cʲ` of the whole residual.

use super::{
    Damping,
    sweeps::{Extremes, Totals},
};
use crate::graph::CEILING_DAMPING;

/// Covers the rounding of the powers.
const MARGIN: f64 = 1.0 + 1e-9;
const MOST_TERMS: f64 = 1000.0;

/// Before the damping of its first step, a node's error is at most `by_ceiling` times its ceiling and the extreme
/// density, plus `by_total` times all the residual of that sign.
#[derive(Clone, Copy)]
pub(super) struct Tail {
    pub by_ceiling: f64,
    pub by_total: f64,
    /// What `by_ceiling` grows by, for the error that is left one step later.
    pub per_step: f64,
}

impl Tail {
    pub const UNDIRECTED: Self = Self { by_ceiling: 1.0, by_total: 0.0, per_step: 1.0 };

    /// The tightest for a node that has this `ceiling`. It holds for all.
    pub fn directed(damping: Damping, extremes: Extremes, totals: Totals, ceiling: f64) -> Self {
        let (follow, per_step) = (damping.follow, MARGIN / CEILING_DAMPING);
        let (first, growth) = (MARGIN * damping.restart / (1.0 - CEILING_DAMPING), follow / CEILING_DAMPING);
        if growth <= 1.0 {
            return Self { by_ceiling: first, by_total: 0.0, per_step };
        }
        // Where one part of the sum rises with `j` as fast as the other falls.
        let ratio =
            totals.norm() * -follow.ln() / (first / growth * ceiling * extremes.magnitude() * growth.ln());
        let terms = (ratio.ln() / -CEILING_DAMPING.ln()).round();
        let terms = if terms >= 1.0 { terms.min(MOST_TERMS) as i32 } else { 1 };
        Self { by_ceiling: first * growth.powi(terms - 1), by_total: MARGIN * follow.powi(terms), per_step }
    }
}
