//! What the residual proves about the true PageRank.
//!
//! The error is `π - p = a (r + c W r + c² W² r + …)`. A step of `W` averages the density `ρ = r / d` over
//! neighbours and conserves the sum of `r`. So once the first `j` terms are added to the estimate, the rest lies
//! both in `cʲ d [min ρ, max ρ]` and in `cʲ [Σ r⁻, Σ r⁺]`. The first term is free; the second costs one scan
//! of the node's neighbours.

use std::ops::Deref;

use super::{
    Damping, Slot, State,
    sweeps::{self, Ceilings, Extremes, Totals},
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

impl Interval {
    /// The value in the range that is nearest to `value`.
    pub fn nearest(self, value: f64) -> f64 {
        value.max(self.lower).min(self.upper)
    }
}

/// What the residual of a state at rest comes to.
pub(crate) struct Summary {
    pub damping: Damping,
    pub extremes: Extremes,
    pub totals: Totals,
    /// The residual's typical density. Densities in `f32` are in units of it, which keeps them in range.
    pub unit: f64,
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

impl<'a> Bounds<'a> {
    pub fn is_lent(&self, slot: Slot) -> bool {
        slot as usize >= self.own_slots || self.state.lent.get(slot as usize) == Some(&true)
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

    /// By slot: the centre per unit of degree, less what it owes to levelling, which says nothing of where the solver
    /// has been.
    pub fn found(&self) -> &'a [f32] {
        &self.state.found
    }

    /// Of the centres plus `lift` per unit of degree.
    pub fn ceilings(&self, lift: f64) -> Ceilings<'a> {
        // No negative term of a density is larger than the residual and the level, so cancelling costs no more.
        let (level, slack) = (self.state.level, 8.0 * f64::from(f32::EPSILON));
        let lost = slack * (self.extremes.magnitude() + level.abs() + self.drift)
            + self.unit * f64::from(f32::MIN_POSITIVE);
        let lift = lift + self.damping.follow * level + lost;
        Ceilings { densities: self.found(), unit: self.unit * (1.0 + slack), lift }
    }

    /// Shows `visit` every touched slot whose ceiling could reach the floor under any degree penalty. It returns the
    /// new floor. Stops after about `quota` of them.
    #[inline]
    pub fn for_each_notable(
        &self,
        ceilings: Ceilings,
        mut floor: f64,
        mut quota: usize,
        mut visit: impl FnMut(Slot) -> f64,
    ) {
        const FOUND: usize = 32;
        let (mut next, mut found) = (1, Vec::with_capacity(FOUND + 64));
        while next < ceilings.densities.len() && quota > 0 {
            // A floor of zero is also reached by values below it, which count as zero.
            let least = if floor > 0.0 { floor * (1.0 - 1e-12) } else { f64::NEG_INFINITY };
            next =
                sweeps::find_notable(ceilings, &self.state.inverse_degrees, least, next, FOUND, &mut found);
            quota = quota.saturating_sub(found.len());
            floor = found
                .drain(..)
                .filter(|&slot| self.state.is_reached(slot))
                .fold(floor, |_, slot| visit(slot));
        }
    }

    /// The centre, and the interval around it.
    #[inline]
    pub fn plain(&self, slot: Slot, degree: f64) -> (f64, Interval) {
        let center = self.center(slot);
        (center, self.around(center, degree, self.damping.follow, 0.0))
    }

    /// The centre with the second term too, and the interval around it. Scans the neighbours of a node that has some.
    pub fn pulled(&self, graph: &View, node: Node, slot: Slot) -> (f64, Interval) {
        let (Damping { follow, restart, .. }, mut sum) = (self.damping, 0.0);
        self.state.for_each_batch(graph, node, slot, |slots, weights| {
            let densities = slots.iter().map(|&slot| self.state.density(slot));
            sum += if weights.is_empty() {
                densities.sum::<f64>()
            } else {
                densities.zip(weights).map(|(density, weight)| weight * density).sum()
            };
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
