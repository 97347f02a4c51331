//! What the residual proves about the true PageRank.
//!
//! The error is `π - p = a (r + c W r + c² W² r + …)`. A step of `W` averages the density `ρ = r / d` over
//! neighbours and conserves the sum of `r`. So once the first `j` terms are added to the estimate, the rest lies
//! both in `cʲ d [min ρ, max ρ]` and in `cʲ [Σ r⁻, Σ r⁺]`. The first term is free; the second costs one scan
//! of the node's neighbours.

use std::ops::Deref;

use super::{
    Damping, Slot, State,
    sweeps::{self, Extremes, Sieve, Totals},
};
use crate::{graph::Node, snapshot::View};

/// Covers the rounding of the formulas here, of the seeds' shares and of a degree penalty.
pub(crate) const RELATIVE_SLACK: f64 = 8.0 * f64::EPSILON;

/// A range that holds a true value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub lower: f64,
    pub upper: f64,
}

/// What the residual of a state at rest comes to.
pub(crate) struct Summary {
    pub damping: Damping,
    pub extremes: Extremes,
    pub totals: Totals,
    /// Whether every node that the seeds can reach is known to have been reached.
    pub covers_component: bool,
    /// The slots from here on are only [lent](super::Rest::lend_slots).
    pub(super) own_slots: usize,
    pub(super) drift: f64,
    /// See [`super::Solve::epsilon`].
    pub epsilon: f64,
    /// See [`super::Solve::interval_width`].
    pub width: f64,
}

/// A state at rest, with its summary.
#[derive(Clone, Copy)]
pub(crate) struct Bounds<'a> {
    pub state: &'a State,
    pub(super) summary: &'a Summary,
}

impl Deref for Bounds<'_> {
    type Target = Summary;

    fn deref(&self) -> &Summary {
        self.summary
    }
}

impl Bounds<'_> {
    pub fn is_lent(&self, slot: Slot) -> bool {
        slot as usize >= self.own_slots
    }

    /// The estimate with the first term of its error added: `p + a r`.
    #[inline]
    pub fn center(&self, slot: Slot) -> f64 {
        self.state.estimate(slot) + self.damping.restart * self.state.residual(slot)
    }

    /// No true value is further above its centre than this, per unit of degree, rounding of the centre aside.
    pub fn headroom(&self) -> f64 {
        self.damping.follow * self.extremes.greatest + self.drift + RELATIVE_SLACK * self.extremes.magnitude()
    }

    /// Shows `visit` every touched slot whose centre, plus `lift` per unit of degree, could reach the floor that
    /// it last returned, under any degree penalty. Stops after about `quota` of them, and as many again.
    #[inline]
    pub fn for_each_notable(&self, lift: f64, mut quota: usize, mut visit: impl FnMut(Slot) -> f64) {
        const FOUND: usize = 64;
        let State { residuals, inverse_degrees, core_of, .. } = self.state;
        // These go first because they raise the floor, which lets a vector sweep pass over most of the rest.
        let mut floor = 0.0;
        for (slot, estimate) in self.state.own_estimates().take(quota) {
            let (residual, inverse) = (residuals[slot as usize], inverse_degrees[slot as usize]);
            let own = estimate + self.damping.restart * residual;
            let ceiling = (own * inverse + lift + self.state.level) * inverse.max(1.0);
            if floor <= 0.0 || ceiling * (1.0 + 1e-9) >= floor * inverse {
                floor = visit(slot);
            }
        }
        let (mut next, mut found) = (1, Vec::with_capacity(2 * FOUND));
        while next < residuals.len() && quota > 0 {
            // A floor of zero is also reached by values below it, which count as zero.
            let least = if floor > 0.0 { floor * (1.0 - 1e-12) } else { f64::NEG_INFINITY };
            let sieve = Sieve {
                per_residual: self.damping.restart,
                per_degree: lift + self.state.level,
                floor: least,
            };
            next = sweeps::find_notable(residuals, inverse_degrees, sieve, next, FOUND, &mut found);
            quota = quota.saturating_sub(found.len());
            floor = found
                .drain(..)
                .filter(|&slot| core_of[slot as usize] == 0 && self.state.is_reached(slot))
                .fold(floor, |_, slot| visit(slot));
        }
    }

    pub fn interval(&self, slot: Slot, degree: f64) -> Interval {
        self.around(self.center(slot), degree, self.damping.follow, 0.0)
    }

    /// The centre with the second term too, and the interval around it. Scans the neighbours of a node that has some.
    pub fn pulled(&self, graph: &View, node: Node, slot: Slot) -> (f64, Interval) {
        let (Damping { follow, restart, .. }, mut sum) = (self.damping, 0.0);
        self.state.for_each_batch(graph, node, slot, |slots, weights| {
            let weights = weights.iter().chain(std::iter::repeat(&1.0));
            sum += slots
                .iter()
                .zip(weights)
                .map(|(&slot, weight)| weight * self.state.density(slot))
                .sum::<f64>();
        });
        let center = self.center(slot) + restart * follow * sum / graph.mean_weight;
        (center, self.around(center, graph.degree(node), follow * follow, graph.neighbor_count(node).into()))
    }

    fn around(&self, center: f64, degree: f64, tail: f64, terms_summed: f64) -> Interval {
        let Summary { extremes, totals, .. } = self.summary;
        let totals_slack = 1.0 + f64::EPSILON * self.state.residuals.len() as f64;
        let below = (degree * extremes.least).max(totals.negative * totals_slack);
        let above = (degree * extremes.greatest).min(totals.positive * totals_slack);
        let density_slack = (RELATIVE_SLACK + f64::EPSILON * terms_summed) * extremes.magnitude();
        let slack = RELATIVE_SLACK * center.abs() + degree * (self.drift + density_slack);
        Interval {
            lower: (center + tail * below - slack).max(0.0),
            upper: (center + tail * above + slack).min(1.0),
        }
    }
}
