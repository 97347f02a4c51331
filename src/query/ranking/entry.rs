//! A node on a list: its estimate, which is a guess, and its interval, which is proven.

use super::{best::Rank, penalty::Penalty};
use crate::{
    graph::Node,
    query::Neighbor,
    snapshot::{Snapshot, View},
    solver::{Interval, RELATIVE_SLACK, Slot, UNTOUCHED},
};

/// `estimate` and `interval` are before the penalty.
#[derive(Clone, Copy, Debug)]
pub(in crate::query) struct Entry {
    pub node: Node,
    pub slot: Slot,
    pub ceiling: f64,
    pub factor: f64,
    pub estimate: f64,
    pub interval: Interval,
}

impl Entry {
    /// A node of which nothing is known yet.
    pub fn unknown(view: &View, node: Node, penalty: Penalty) -> Self {
        let (ceiling, interval) = (view.ceiling(node), Interval { lower: 0.0, upper: 1.0 });
        Self {
            node,
            slot: UNTOUCHED,
            ceiling,
            factor: penalty.factor(view.popularity(node)),
            estimate: 0.0,
            interval,
        }
    }

    pub fn score(&self) -> f64 {
        self.estimate * self.factor
    }

    /// Sorts the best first.
    pub fn rank(&self) -> Rank {
        Rank::new(self.score(), self.node)
    }

    pub fn lower(&self) -> f64 {
        self.interval.lower * self.factor
    }

    pub fn upper(&self) -> f64 {
        // A bound that was cut off at 1 has lost the slack that covers the factor's rounding.
        let slack = if self.interval.upper == 1.0 && self.factor != 1.0 { RELATIVE_SLACK } else { 0.0 };
        (self.interval.upper + slack) * self.factor
    }

    /// Takes on an estimate, as far as the interval allows.
    pub fn settle_near(&mut self, estimate: f64) {
        self.estimate = self.interval.nearest(estimate);
    }

    /// Takes on a better estimate, and another interval that holds.
    pub fn narrow(&mut self, (estimate, other): (f64, Interval)) {
        let Interval { lower, upper } = &mut self.interval;
        (*lower, *upper) = (lower.max(other.lower), upper.min(other.upper));
        self.settle_near(estimate);
    }

    /// Moves the estimate to within `epsilon` per unit of ceiling of both ends of the interval.
    pub fn keep_within(&mut self, epsilon: f64) {
        let Interval { lower, upper } = self.interval;
        let reach = epsilon * self.ceiling * (1.0 - 1e-9) - f64::EPSILON * upper;
        self.settle_near(self.estimate.min(lower + reach).max(upper - reach));
    }

    pub fn neighbor(&self, graph: &Snapshot) -> Neighbor {
        let (score, lower, upper) = (self.score(), self.lower(), self.upper());
        Neighbor { id: graph.id(self.node), score, lower, upper, reasons: Vec::new() }
    }

    /// How far the estimate can be from the truth, per unit of ceiling.
    pub fn epsilon(&self) -> f64 {
        let Interval { lower, upper } = self.interval;
        if self.ceiling == 0.0 {
            0.0
        } else {
            (upper - self.estimate).max(self.estimate - lower) / self.ceiling
        }
    }
}
