//! Narrows one node's interval with a short walk out of that node.
//!
//! A walk is as likely either way, up to degrees, so what the node `t` lacks is `d(t) Σ ρ(u) ppr(t, u)`. The walk's
//! own estimate gives most of that sum exactly. The rest is a mean of `ρ` over what the walk's residual `r'` has
//! still to reach, which is bounded both by the extremes of `ρ` and by `√(Σ r² / d) √(Σ r'² / d)`.

use super::{Bounds, Interval, RELATIVE_SLACK, Slot, sweeps::Totals};
use crate::graph::Node;

/// What a walk out of one node has found. It holds for any state of any query with the same graph and damping.
pub(crate) struct Reverse {
    centers: Vec<(Node, f64)>,
    /// The sum of their magnitudes, and of what they were made from.
    mass: f64,
    totals: Totals,
    drift: f64,
}

impl Reverse {
    /// `walk` started from that node alone, which has edges.
    pub fn new(walk: &Bounds) -> Self {
        let slots = 1..=walk.state.nodes_touched() as Slot;
        let centers = slots.map(|slot| (walk.state.node(slot), walk.center(slot)));
        let centers: Vec<_> = centers.filter(|&(_, center)| center != 0.0).collect();
        let found: f64 = centers.iter().map(|(_, center)| center.abs()).sum();
        let mass = found + 2.0 * (walk.totals.norm() + walk.state.level.abs() * walk.state.reach.volume);
        let slack = 1.0 + f64::EPSILON * walk.state.residuals.len() as f64;
        Self { centers, mass, totals: walk.totals.scaled(slack), drift: walk.drift }
    }

    pub fn bytes_in_use(&self) -> usize {
        size_of_val(&self.centers[..])
    }

    /// The node's interval in `query`, where it has this slot and degree, and a value near the middle.
    pub fn interval(&self, query: &Bounds, slot: Slot, degree: f64) -> (f64, Interval) {
        let (state, damping, extremes) = (query.state, query.damping, query.extremes);
        let seen = self.centers.iter().map(|&(node, center)| center * state.density(state.slot(node)));
        let center = state.estimate(slot) + degree * seen.sum::<f64>();

        let totals = query.totals.scaled(1.0 + f64::EPSILON * state.residuals.len() as f64);
        let Totals { positive, negative, .. } = self.totals;
        let spread = totals.squares.sqrt() * self.totals.squares.sqrt() + f64::MIN_POSITIVE.sqrt();
        let below = (positive * extremes.least + negative * extremes.greatest).max(-spread);
        let above = (positive * extremes.greatest + negative * extremes.least).min(spread);

        let roundings = 4.0 * RELATIVE_SLACK + f64::EPSILON * self.centers.len() as f64;
        let drift = query.drift + self.drift * totals.norm();
        let slack =
            RELATIVE_SLACK * center.abs() + degree * (drift + roundings * self.mass * extremes.magnitude());
        let end = |rest: f64| center + damping.follow * degree * rest;
        (center, Interval { lower: end(below) - slack, upper: end(above) + slack })
    }
}
