//! What the residual proves about the true PageRank.
//!
//! The error is `π - p = a (r + c W r + c² W² r + …)`. A step of `W` averages the density `ρ = r / d` over
//! neighbours and conserves the sum of `r`. So once the first `j` terms are added to the estimate, the rest lies
//! both in `cʲ d [min ρ, max ρ]` and in `cʲ [Σ r⁻, Σ r⁺]`. The first term is free; the second costs one scan
//! of the node's neighbours.

use super::{
    Damping, Slot, State, UNTOUCHED,
    state::Arcs,
    sweeps::{self, Extremes, Sieve, Totals},
};
use crate::{
    graph::Node,
    snapshot::{Run, View},
};

/// Covers the rounding of the formulas here, of the seeds' shares and of a degree penalty.
pub(crate) const RELATIVE_SLACK: f64 = 8.0 * f64::EPSILON;

const ECHO_PICKS: u32 = 4;

/// A range that holds a true value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub lower: f64,
    pub upper: f64,
}

/// Means over a node's neighbours, by weight.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Surroundings {
    /// Of the residual per unit of degree.
    pub density: f64,
    /// The share that have been pushed.
    pub pushed: f64,
    /// The chance that a walk of two steps comes back. Untouched neighbours are only sampled.
    pub echo: f64,
}

/// A view of a state at rest, with the summary of its residual.
pub(crate) struct Bounds<'a> {
    pub state: &'a State,
    pub damping: Damping,
    pub extremes: Extremes,
    pub totals: Totals,
    /// Whether every node that the seeds can reach is known to have been reached.
    pub covers_component: bool,
    pub(super) drift: f64,
    /// See [`super::Solve::epsilon`].
    pub epsilon: f64,
    /// See [`super::Solve::interval_width`].
    pub width: f64,
}

impl<'a> Bounds<'a> {
    pub(super) fn new(
        graph: &View,
        state: &'a State,
        damping: Damping,
        extremes: Extremes,
        epsilon: f64,
        width: f64,
    ) -> Self {
        let totals = sweeps::totals(&state.residuals, &state.inverse_degrees);
        Self {
            state,
            damping,
            extremes,
            totals,
            covers_component: state.covers_component(graph),
            drift: state.drift.bound(),
            epsilon,
            width,
        }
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
        const BATCH: usize = 64;
        let State { residuals, inverse_degrees, core_of, .. } = self.state;
        // These go first because they raise the floor, which lets a vector sweep pass over most of the rest.
        let mut floor = 0.0;
        for (index, core) in self.state.cores.iter().enumerate().skip(1).take(quota) {
            let (residual, inverse) = (residuals[core.slot as usize], inverse_degrees[core.slot as usize]);
            let own = self.state.settled.get(index).unwrap_or(&0.0)
                + core.estimate
                + self.damping.restart * residual;
            let ceiling = (own * inverse + lift + self.state.level) * inverse.max(1.0);
            if floor <= 0.0 || ceiling * (1.0 + 1e-9) >= floor * inverse {
                floor = visit(core.slot);
            }
        }
        let (mut next, mut found) = (1, Vec::with_capacity(2 * BATCH));
        while next < residuals.len() && quota > 0 {
            // A floor of zero is also reached by values below it, which count as zero.
            let least = if floor > 0.0 { floor * (1.0 - 1e-12) } else { f64::NEG_INFINITY };
            let sieve = Sieve {
                per_residual: self.damping.restart,
                per_degree: lift + self.state.level,
                floor: least,
            };
            next = sweeps::find_notable(residuals, inverse_degrees, sieve, next, BATCH, &mut found);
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

    /// The interval once the neighbours' mean density is known.
    pub fn pulled_interval(&self, slot: Slot, degree: f64, neighbors: usize, density: f64) -> Interval {
        let Damping { follow, restart, .. } = self.damping;
        let center = self.center(slot) + restart * follow * degree * density;
        let pulled = self.around(center, degree, follow * follow, neighbors as f64);
        let plain = self.interval(slot, degree);
        Interval { lower: pulled.lower.max(plain.lower), upper: pulled.upper.min(plain.upper) }
    }

    /// Scans the neighbours of a node that has some.
    pub fn surroundings(&self, graph: &View, node: Node, slot: Slot) -> Surroundings {
        let (state, arcs) = (self.state, self.state.arcs_of(graph, slot));
        let mut sums = [0.0; 3];
        if arcs.entries.is_empty() {
            graph.list(node).for_each_run(|Run { neighbors, weights }| match state.layout.dense_offset {
                Some(offset) if state.reach.span.contains(&node) => {
                    self.survey(Arcs { entries: neighbors, offset, weights }.slots(), weights, &mut sums);
                }
                _ => self.survey(neighbors.iter().map(|&neighbor| state.slot(neighbor)), weights, &mut sums),
            });
        } else {
            self.survey(arcs.slots(), arcs.weights, &mut sums);
        }
        let [density, pushed, echo] = sums.map(|sum| sum / graph.strength(node));
        let mut echo = echo / graph.mean_weight;
        if arcs.entries.is_empty() && !state.is_dense() && state.residual(slot) != 0.0 {
            let picks = graph.list(node).spread(ECHO_PICKS);
            let untouched = picks.filter(|&(neighbor, _)| state.slot(neighbor) == UNTOUCHED);
            echo += untouched.map(|(neighbor, weight)| weight / graph.strength(neighbor)).sum::<f64>()
                / f64::from(ECHO_PICKS);
        }
        Surroundings { density, pushed, echo }
    }

    fn survey(&self, neighbors: impl Iterator<Item = Slot>, weights: &[f64], sums: &mut [f64; 3]) {
        let State { residuals, inverse_degrees, core_of, .. } = self.state;
        let add = |[density, pushed, echo]: [f64; 3], slot: Slot, weight: f64| {
            let share = weight * inverse_degrees[slot as usize];
            let is_pushed = f64::from(u8::from(core_of[slot as usize] != 0));
            [density + share * residuals[slot as usize], pushed + weight * is_pushed, echo + weight * share]
        };
        *sums = if weights.is_empty() {
            neighbors.fold(*sums, |sums, slot| add(sums, slot, 1.0))
        } else {
            neighbors.zip(weights).fold(*sums, |sums, (slot, &weight)| add(sums, slot, weight))
        };
    }

    fn around(&self, center: f64, degree: f64, tail: f64, terms_summed: f64) -> Interval {
        let Self { extremes, totals, .. } = self;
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
