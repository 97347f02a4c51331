//! What the residual proves about the true PageRank.
//!
//! The error is `π - p = a (r + c W r + c² W² r + …)`. A step of `W` averages the density `ρ = r / d` over
//! neighbours and conserves the sum of `r`. So once the first `j` terms are added to the estimate, the rest lies
//! both in `cʲ d [min ρ, max ρ]` and in `cʲ [Σ r⁻, Σ r⁺]`. The first term is free; the second costs one scan
//! of the node's neighbours.
//!
//! On a directed graph the density is per unit of capacity, and the node's ceiling takes the place of `d` in the first
//! of those: see [`Tail`].

use std::ops::Deref;

use super::{
    Damping, Slot, State, Total, UNTOUCHED,
    sweeps::{self, Caps, Extremes, Totals},
    tail::Tail,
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
    /// What rounding may have done to a node: per unit of its ceiling, and besides.
    pub(super) drift: f64,
    pub(super) flat_drift: f64,
    pub(super) tail: Tail,
    /// Only on a directed graph.
    pub total: Option<Total>,
    /// No centre is further from the truth than this times its degree. On a directed graph, see [`Total`].
    pub epsilon: f64,
    /// See [`super::Solve::width_and_epsilon`].
    pub width: f64,
}

impl Summary {
    /// What it comes to instead on a directed graph.
    pub(super) fn with_direction(self, graph: &View, state: &State) -> Self {
        let total = Total::new(state, self.damping, self.totals, graph.edges);
        // Between the ceiling of a usual node and the greatest.
        let ceiling = graph.peak(0).sqrt();
        Self {
            drift: 0.0,
            flat_drift: self.drift + (RELATIVE_SLACK + state.relative_start_error) * self.totals.norm(),
            tail: Tail::directed(self.damping, self.extremes, self.totals, ceiling),
            total: Some(total),
            epsilon: total.epsilon(),
            width: self.width.max(total.epsilon()),
            ..self
        }
    }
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

    /// No true value is further above its centre than this per unit of ceiling, and [`Self::leeway`] besides. Rounding
    /// of the centre is left aside.
    pub fn headroom(&self) -> f64 {
        let Extremes { greatest, .. } = self.extremes;
        self.tail.by_ceiling * (self.damping.follow * greatest + RELATIVE_SLACK * self.extremes.magnitude())
            + self.drift
    }

    /// Roughly how many times its ceiling a node can get of an even density.
    pub fn ceiling_gain(&self) -> f64 {
        self.tail.by_ceiling.max(1.0)
    }

    fn leeway(&self) -> f64 {
        self.tail.by_total * self.totals.positive * self.totals_slack() + self.flat_drift
    }

    fn totals_slack(&self) -> f64 {
        1.0 + f64::EPSILON * self.state.residuals.len() as f64
    }

    /// By slot: the centre per unit of ceiling, less what it owes to levelling, which says nothing of where the solver
    /// has been.
    pub fn found(&self) -> &'a [f32] {
        &self.state.found
    }

    /// Of the centres plus `lift` per unit of ceiling.
    pub fn caps(&self, lift: f64) -> Caps<'a> {
        // No negative term of a density is larger than the residual and the level, so cancelling costs no more.
        let (level, slack) = (self.state.level, 8.0 * f64::from(f32::EPSILON));
        let lost = slack * (self.extremes.magnitude() + level.abs() + self.drift)
            + self.unit * f64::from(f32::MIN_POSITIVE);
        let lift = lift + self.damping.follow * level + lost;
        // A ceiling may be far below a capacity, so the residual's density says nothing there.
        let flat = if self.state.is_directed { slack * self.totals.norm() } else { 0.0 };
        Caps { densities: self.found(), unit: self.unit * (1.0 + slack), lift, flat }
    }

    /// Of the upper bounds.
    pub fn upper_caps(&self) -> Caps<'a> {
        let caps = self.caps(self.headroom());
        Caps { flat: caps.flat + self.leeway(), ..caps }
    }

    /// Shows `visit` every touched slot whose cap could reach the floor, if it were divided by any power of its
    /// ceiling up to 1. It returns the new floor. Stops after about `quota` of them.
    #[inline]
    pub fn for_each_notable(
        &self,
        caps: Caps,
        mut floor: f64,
        mut quota: usize,
        mut visit: impl FnMut(Slot) -> f64,
    ) {
        const FOUND: usize = 32;
        let (mut next, mut found) = (1, Vec::with_capacity(FOUND + 64));
        while next < caps.densities.len() && quota > 0 {
            // A floor of zero is also reached by values below it, which count as zero.
            let least = if floor > caps.flat { floor * (1.0 - 1e-12) - caps.flat } else { f64::NEG_INFINITY };
            next = sweeps::find_notable(caps, self.state.inverse_ceilings(), least, next, FOUND, &mut found);
            quota = quota.saturating_sub(found.len());
            floor = found
                .drain(..)
                .filter(|&slot| self.state.is_reached(slot))
                .fold(floor, |_, slot| visit(slot));
        }
    }

    /// The centre, and the interval around it. The ceiling is zero if nothing more can arrive.
    #[inline(always)]
    pub fn plain(&self, slot: Slot, ceiling: f64) -> (f64, Interval) {
        let center = self.center(slot);
        (center, self.around(center, ceiling, self.damping.follow, 0.0))
    }

    /// The centre with the second term too, and the interval around it. Scans the edges into a node that has some.
    pub fn pulled(&self, graph: &View, node: Node, slot: Slot) -> (f64, Interval) {
        let (Damping { follow, restart, .. }, state) = (self.damping, self.state);
        let (mut sum, mut terms) = (0.0, 0);
        state.for_each_batch(graph, node, slot, |slots, weights| {
            let densities = slots.iter().map(|&slot| state.density(slot));
            terms += slots.len();
            sum += if weights.is_empty() {
                densities.sum::<f64>()
            } else if graph.is_directed {
                let touched = slots.iter().zip(weights).filter(|&(&slot, _)| slot != UNTOUCHED);
                touched
                    .map(|(&slot, &weight)| state.residual(slot) * state.arc_share(graph, slot, weight))
                    .sum()
            } else {
                densities.zip(weights).map(|(density, weight)| weight * density).sum()
            };
        });
        let arriving = restart * follow * sum / if graph.is_directed { 1.0 } else { graph.mean_weight };
        let (center, ceiling) = (self.center(slot) + arriving, graph.ceiling(node) * self.tail.per_step);
        (center, self.around(center, ceiling, follow * follow, terms as f64))
    }

    /// `damped` is what the terms that are left have been through.
    #[inline(always)]
    fn around(&self, center: f64, ceiling: f64, damped: f64, terms_summed: f64) -> Interval {
        let Totals { positive, negative, .. } = self.totals.scaled(self.totals_slack());
        let (Extremes { least, greatest }, summing) = (self.extremes, f64::EPSILON * terms_summed);
        let (below, above, drift) = if self.state.is_directed {
            self.directed_errors(center, ceiling, summing)
        } else {
            let rounding = (RELATIVE_SLACK + summing) * self.extremes.magnitude();
            (ceiling * least, ceiling * greatest, ceiling * (self.drift + rounding))
        };
        let slack = RELATIVE_SLACK * center.abs() + drift;
        Interval {
            lower: (center + damped * below.max(negative) - slack).max(0.0),
            upper: (center + damped * above.min(positive) + slack).min(1.0),
        }
    }

    /// The least and the most that can still arrive, and what rounding may have done.
    fn directed_errors(&self, center: f64, ceiling: f64, summing: f64) -> (f64, f64, f64) {
        let &Summary { extremes, totals, tail: Tail { by_ceiling, by_total, .. }, .. } = self.summary;
        let drift =
            self.flat_drift + self.state.relative_start_error * center.abs() + summing * totals.norm();
        if ceiling == 0.0 {
            return (0.0, 0.0, if center == 0.0 { 0.0 } else { drift });
        }
        let (near, far) = (ceiling * by_ceiling, totals.scaled(by_total * self.totals_slack()));
        (near * extremes.least + far.negative, near * extremes.greatest + far.positive, drift)
    }
}
