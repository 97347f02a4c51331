//! Reads a solver's state under a query's criteria: which nodes could rank, and what is proven of each.

use super::{best::Best, criteria::Criteria, entry::Entry};
use crate::{
    graph::Node,
    snapshot::{Snapshot, View},
    solver::{Bounds, Caps, RELATIVE_SLACK, Slot, UNTOUCHED},
};

/// Reading an edge costs about this many times less than a visit, so a list may read as many more.
const READS_PER_VISIT: usize = 16;
const LEAST_READS: usize = 4096;

pub(in crate::query) struct Readout<'a> {
    pub graph: &'a Snapshot,
    pub view: View<'a>,
    /// Its [inward](View::inward) side, where what a node lacks comes from.
    pub inward: View<'a>,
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
        let view = graph.view();
        Self { graph, view, inward: view.inward(), criteria, bounds, quota: usize::MAX, allowance }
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
        let ceiling = self.view.ceiling(node);
        let unreachable = slot == UNTOUCHED && self.bounds.covers_component;
        let (center, interval) = self.bounds.plain(slot, if unreachable { 0.0 } else { ceiling });
        let estimate = interval.nearest(center);
        Entry { node, slot, ceiling, factor: self.factor(node, ceiling), estimate, interval }
    }

    /// The penalty of a node that has this ceiling, which without direction is its popularity too.
    #[inline]
    pub fn factor(&self, node: Node, ceiling: f64) -> f64 {
        let penalty = self.criteria.penalty;
        penalty.factor(if self.view.is_directed && penalty.exponent > 0.0 {
            self.inward.degree(node)
        } else {
            ceiling
        })
    }

    /// No node of a directed graph has a greater penalty factor.
    pub fn greatest_factor(&self) -> f64 {
        let least = (self.view.survey().least_in_strength / self.view.mean_weight).min(1.0);
        self.criteria.penalty.factor(least) * (1.0 + RELATIVE_SLACK)
    }

    /// Takes the node's edges off `allowance`, if it has some and they fit.
    pub fn spend(&self, allowance: &mut usize, node: Node) -> bool {
        let neighbors = self.inward.neighbor_count(node) as usize;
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

    /// Leaves no estimate of a sorted `shortlist` further than `epsilon` per unit of ceiling from either end of its
    /// interval, which must be possible. A narrower interval leaves a guess more room.
    pub fn keep_within(&self, epsilon: f64, shortlist: &mut [Entry]) {
        // There, epsilon is about all nodes together.
        if self.view.is_directed {
            return;
        }
        let mut allowance = self.allowance;
        for entry in shortlist.iter_mut().filter(|entry| entry.epsilon() > epsilon) {
            self.pull(entry, &mut allowance);
            entry.keep_within(epsilon);
        }
        shortlist.sort_by_key(Entry::rank);
    }

    /// On a directed graph, shrinks the guesses of a sorted `shortlist` if its epsilon has no room for them all.
    pub fn restrain(&self, shortlist: &mut [Entry]) {
        let Some(total) = self.bounds.total else { return };
        let center = |entry: &Entry| entry.interval.nearest(self.bounds.center(entry.slot));
        let guessed: f64 = shortlist.iter().map(|entry| (entry.estimate - center(entry)).abs()).sum();
        let share = total.room_for_guesses() / guessed;
        if share < 1.0 {
            shortlist
                .iter_mut()
                .for_each(|it| it.settle_near(center(it) + share * (it.estimate - center(it))));
            shortlist.sort_by_key(Entry::rank);
        }
    }

    /// Offers `best` the `value` of each eligible node that is touched or a candidate.
    ///
    /// That value must not exceed the node's cap, after the penalty.
    #[inline]
    pub fn scan(&self, caps: Caps, best: &mut Best, value: impl Fn(Node, Slot) -> Option<f64>) {
        let (Criteria { eligibility, penalty, .. }, state) = (self.criteria, self.bounds.state);
        if let Some(candidates) = &eligibility.candidates {
            for &node in candidates {
                value(node, state.slot(node)).into_iter().for_each(|value| best.offer(value, node));
            }
            return;
        }
        let inverses = state.inverse_ceilings();
        if self.view.is_directed {
            let may_reach = |node, slot: Slot, floor: f64| {
                let cap = (caps.at(slot) / inverses[slot as usize] + caps.flat) * (1.0 + 1e-12);
                let popularity = if penalty.exponent > 0.0 { self.inward.degree(node) } else { 0.0 };
                let factor = if popularity > 0.0 { penalty.factor_cap(1.0 / popularity) } else { 1.0 };
                floor <= 0.0 || floor <= cap * factor
            };
            self.scan_touched(caps, best, value, self.greatest_factor().recip(), may_reach);
        } else {
            let may_reach =
                |_, slot: Slot, floor| penalty.may_reach(caps.at(slot), inverses[slot as usize], floor);
            self.scan_touched(caps, best, value, 1.0, may_reach);
        }
    }

    /// The sweep lets through what reaches the share `lowering` of the floor.
    #[inline(always)]
    fn scan_touched(
        &self,
        caps: Caps,
        best: &mut Best,
        value: impl Fn(Node, Slot) -> Option<f64>,
        lowering: f64,
        may_reach: impl Fn(Node, Slot, f64) -> bool,
    ) {
        let Criteria { eligibility, penalty, .. } = self.criteria;
        self.bounds.for_each_notable(caps, lowering * best.floor(), self.quota, |slot| {
            let node = self.bounds.state.node(slot);
            // Users far outscore the items that they lead to, and a penalty makes each value dear.
            if may_reach(node, slot, best.floor())
                && (penalty.exponent == 0.0 || eligibility.allows_kind(self.graph, node))
                && let Some(value) = value(node, slot)
                && best.would_keep(value, node)
                && eligibility.allows(self.graph, node)
            {
                best.offer(value, node);
            }
            lowering * best.floor()
        });
    }
}
