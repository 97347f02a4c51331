//! Reads a solver's state under a query's criteria: which nodes could rank, and what is proven of each.

use super::{best::Best, criteria::Criteria, entry::Entry};
use crate::{
    graph::Node,
    snapshot::{Snapshot, View},
    solver::{Bounds, Ceilings, Slot, UNTOUCHED},
};

/// Reading an edge costs about this many times less than a visit, so a list may read as many more.
const READS_PER_VISIT: usize = 16;
const LEAST_READS: usize = 4096;

pub(in crate::query) struct Readout<'a> {
    pub graph: &'a Snapshot,
    pub view: View<'a>,
    pub criteria: &'a Criteria,
    pub bounds: Bounds<'a>,
    /// A scan weighs no more nodes than this, nearest first. Only a scan of all of them can prove anything.
    pub quota: usize,
    /// The edges that a list may read, which keeps a hub on it from outweighing the solve.
    pub allowance: usize,
}

impl<'a> Readout<'a> {
    pub fn new(graph: &'a Snapshot, criteria: &'a Criteria, bounds: Bounds<'a>) -> Self {
        let allowance = LEAST_READS + READS_PER_VISIT * bounds.state.edge_visits() as usize;
        Self { graph, view: graph.view(), criteria, bounds, quota: usize::MAX, allowance }
    }

    pub fn is_hurried(&self) -> bool {
        self.quota < usize::MAX
    }

    /// Whether `shortlist` has k nodes, or all that there are to find. Those that only a walk has met do not count,
    /// since they are a sample.
    pub fn is_complete<'e>(&self, shortlist: impl IntoIterator<Item = &'e Entry>) -> bool {
        let Criteria { k, eligibility, .. } = self.criteria;
        let counts = |entry: &&Entry| eligibility.candidates.is_some() || !self.bounds.is_lent(entry.slot);
        shortlist.into_iter().filter(counts).count() >= eligibility.most.min(*k)
            || self.bounds.covers_component
    }

    /// A node with its plain interval, and no guess.
    pub fn entry(&self, node: Node, slot: Slot) -> Entry {
        let degree = self.view.degree(node);
        let unreachable = slot == UNTOUCHED && self.bounds.covers_component;
        let (center, interval) = self.bounds.plain(slot, if unreachable { 0.0 } else { degree });
        let estimate = interval.nearest(center);
        Entry { node, slot, degree, factor: self.criteria.penalty.factor(degree), estimate, interval }
    }

    /// Takes the node's edges off `allowance`, if it has some and they fit.
    pub fn spend(&self, allowance: &mut usize, node: Node) -> bool {
        let neighbors = self.view.neighbor_count(node) as usize;
        let fits = (1..=*allowance).contains(&neighbors);
        *allowance -= if fits { neighbors } else { 0 };
        fits
    }

    /// Narrows the entry's interval by a look at its neighbours, if it has some and the `allowance` covers them.
    /// Returns the estimate that this gives with no guess.
    pub fn pull(&self, entry: &mut Entry, allowance: &mut usize) -> Option<f64> {
        self.spend(allowance, entry.node).then(|| {
            let (center, interval) = self.bounds.pulled(&self.view, entry.node, entry.slot);
            entry.narrow((entry.estimate, interval));
            center
        })
    }

    /// Leaves no estimate of a sorted `shortlist` further than `epsilon` per unit of degree from either end of its
    /// interval, which must be possible. A narrower interval leaves a guess more room.
    pub fn keep_within(&self, epsilon: f64, shortlist: &mut [Entry]) {
        let mut allowance = self.allowance;
        for entry in shortlist.iter_mut().filter(|entry| entry.epsilon() > epsilon) {
            self.pull(entry, &mut allowance);
            entry.keep_within(epsilon);
        }
        shortlist.sort_by_key(Entry::rank);
    }

    /// Offers `best` the `value` of each eligible node that is touched or a candidate.
    ///
    /// That value must not exceed the node's ceiling, after the penalty.
    #[inline]
    pub fn scan(&self, ceilings: Ceilings, best: &mut Best, value: impl Fn(Node, Slot) -> Option<f64>) {
        let (Criteria { eligibility, penalty, .. }, state) = (self.criteria, self.bounds.state);
        if let Some(candidates) = &eligibility.candidates {
            for &node in candidates {
                value(node, state.slot(node)).into_iter().for_each(|value| best.offer(value, node));
            }
            return;
        }
        self.bounds.for_each_notable(ceilings, best.floor(), self.quota, |slot| {
            let node = state.node(slot);
            // Users far outscore the items that they lead to, and a penalty makes each value dear.
            if penalty.may_reach(ceilings.at(slot), state.inverse_degree(slot), best.floor())
                && (penalty.exponent == 0.0 || eligibility.allows_kind(self.graph, node))
                && let Some(value) = value(node, slot)
                && best.would_keep(value, node)
                && eligibility.allows(self.graph, node)
            {
                best.offer(value, node);
            }
            best.floor()
        });
    }
}
