//! Turns a solver's state into a ranked list.
//!
//! The popular nodes that fill a top k have the worst estimates, as errors grow with degree. So the read-out
//! [guesses](super::guess) what each node lacks: roughly for every touched node, to draw up a shortlist, and
//! then from its own neighbours for each node on it. A guess only ever moves a score inside its proven interval.

use super::{
    Answer, Neighbor, Outcome, Seeds, Work,
    best::{Best, rank_key},
    cluster,
    eligibility::Eligibility,
    guess::Guess,
    penalty::Penalty,
};
use crate::{
    graph::Node,
    snapshot::{Snapshot, View},
    solver::{Bounds, Interval, RELATIVE_SLACK, Slot, UNTOUCHED},
};

/// What the caller asked to have ranked.
pub(super) struct Criteria {
    pub k: usize,
    pub eligibility: Eligibility,
    pub penalty: Penalty,
    pub cut_at_cluster: bool,
}

/// A node on the shortlist. `estimate` and `interval` are before the penalty.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub node: Node,
    pub slot: Slot,
    pub degree: f64,
    pub factor: f64,
    pub estimate: f64,
    pub interval: Interval,
}

impl Entry {
    /// A node of which nothing is known yet.
    pub fn unknown(view: &View, node: Node, penalty: Penalty) -> Self {
        let (degree, interval) = (view.degree(node), Interval { lower: 0.0, upper: 1.0 });
        Self { node, slot: UNTOUCHED, degree, factor: penalty.factor(degree), estimate: 0.0, interval }
    }

    pub fn score(&self) -> f64 {
        self.estimate * self.factor
    }

    pub fn lower(&self) -> f64 {
        self.interval.lower * self.factor
    }

    pub fn upper(&self) -> f64 {
        // A bound that was cut off at 1 has lost the slack that covers the factor's rounding.
        let slack = if self.interval.upper == 1.0 && self.factor != 1.0 { RELATIVE_SLACK } else { 0.0 };
        (self.interval.upper + slack) * self.factor
    }

    pub fn neighbor(&self, graph: &Snapshot) -> Neighbor {
        let (score, lower, upper) = (self.score(), self.lower(), self.upper());
        Neighbor { id: graph.id(self.node), score, lower, upper, reasons: Vec::new() }
    }

    /// How far the estimate can be from the truth, per unit of degree.
    pub fn epsilon(&self) -> f64 {
        let Interval { lower, upper } = self.interval;
        if self.degree == 0.0 {
            0.0
        } else {
            (upper - self.estimate).max(self.estimate - lower) / self.degree
        }
    }
}

pub(super) struct Readout<'a> {
    pub graph: &'a Snapshot,
    pub view: View<'a>,
    pub criteria: &'a Criteria,
    pub bounds: &'a Bounds<'a>,
    /// A scan weighs no more nodes than this, nearest first. Only a scan of all of them can prove anything.
    pub quota: usize,
}

impl<'a> Readout<'a> {
    pub fn new(graph: &'a Snapshot, criteria: &'a Criteria, bounds: &'a Bounds<'a>) -> Self {
        Self { graph, view: graph.view(), criteria, bounds, quota: usize::MAX }
    }

    /// The top k and the runners-up by a rough guess, best first.
    pub fn shortlist(&self) -> Vec<Entry> {
        let k = self.criteria.k;
        let guess = Guess::new(self.bounds);
        let state = self.bounds.state;
        let estimate = |slot: Slot| {
            let (center, inverse_degree) = (self.bounds.center(slot), state.inverse_degree(slot));
            if slot == UNTOUCHED {
                0.0
            } else {
                center + guess.rough(center * inverse_degree) / inverse_degree
            }
        };
        let mut best = Best::new(k + 3 * k / 10 + 10);
        self.scan(guess.rough_ceiling(), &mut best, |_, slot| {
            Some(estimate(slot) * self.criteria.penalty.factor(1.0 / state.inverse_degree(slot)))
        });
        let entry = |(_, node)| {
            let slot = state.slot(node);
            Entry { estimate: estimate(slot), ..self.entry(node, slot) }
        };
        best.into_sorted().map(entry).collect()
    }

    /// Whether `shortlist` has k nodes, or all that there are to find.
    pub fn is_complete(&self, shortlist: &[Entry]) -> bool {
        shortlist.len() >= self.criteria.k.min(self.criteria.eligibility.most)
            || self.bounds.state.covers_component()
    }

    /// Improves a shortlist by reading up to `allowance` edges, and sorts it again.
    ///
    /// No estimate is left further than `epsilon` per unit of degree from either end of its interval.
    pub fn refine(&self, shortlist: &mut [Entry], mut allowance: usize, epsilon: f64) {
        let guess = Guess::new(self.bounds);
        shortlist.iter().for_each(|entry| self.view.list(entry.node).prefetch());
        for entry in shortlist.iter_mut().filter(|entry| entry.slot != UNTOUCHED) {
            let neighbors = self.view.neighbor_count(entry.node) as usize;
            if neighbors == 0 {
                entry.estimate = self.bounds.center(entry.slot);
                continue;
            }
            if neighbors <= allowance {
                allowance -= neighbors;
                self.pull(&guess, entry, neighbors);
            }
            let Interval { lower, upper } = entry.interval;
            let reach = epsilon * entry.degree * (1.0 - 1e-9) - f64::EPSILON * upper;
            entry.estimate = entry.estimate.min(lower + reach).max(upper - reach).min(upper).max(lower);
        }
        shortlist.sort_unstable_by_key(|entry| rank_key(entry.score(), entry.node));
    }

    /// The first k of a refined `shortlist`, with what is proven about them.
    pub fn answer(&self, shortlist: &[Entry], seeds: &Seeds, work: Work, outcome: Outcome) -> Answer {
        let listed = &shortlist[..shortlist.len().min(self.criteria.k)];
        let is_short = listed.len() < self.criteria.k;
        let cluster = self
            .criteria
            .cut_at_cluster
            .then(|| cluster::sweep(&self.view, listed.iter().map(|entry| entry.node)));
        let listed = &listed[..cluster.map_or(listed.len(), |cluster| cluster.size)];
        Answer {
            neighbors: listed.iter().map(|entry| entry.neighbor(self.graph)).collect(),
            outcome,
            epsilon: listed.iter().map(Entry::epsilon).fold(self.bounds.epsilon, f64::max),
            certified: self.certified(shortlist).min(listed.len()),
            skipped_seeds: seeds.skipped.clone(),
            work,
            conductance: cluster.map(|cluster| cluster.conductance),
            exhausted: is_short
                && cluster.is_none()
                && outcome != Outcome::Running
                && self.is_complete(shortlist),
        }
    }

    /// A node with its plain interval, and no guess.
    pub fn entry(&self, node: Node, slot: Slot) -> Entry {
        let degree = self.view.degree(node);
        let unreachable = slot == UNTOUCHED && self.bounds.state.covers_component();
        let interval = self.bounds.interval(slot, if unreachable { 0.0 } else { degree });
        Entry {
            node,
            slot,
            degree,
            factor: self.criteria.penalty.factor(degree),
            estimate: self.bounds.center(slot),
            interval,
        }
    }

    /// Offers `best` the `value` of each eligible node that is touched or a candidate.
    ///
    /// That value must not exceed the node's centre plus `lift` per unit of degree, after the penalty.
    #[inline]
    pub fn scan(&self, lift: f64, best: &mut Best, value: impl Fn(Node, Slot) -> Option<f64>) {
        let Criteria { eligibility, penalty, .. } = self.criteria;
        let state = self.bounds.state;
        if let Some(candidates) = &eligibility.candidates {
            for &node in candidates {
                value(node, state.slot(node)).into_iter().for_each(|value| best.offer(value, node));
            }
            return;
        }
        self.bounds.for_each_notable(lift, self.quota, |slot| {
            // Per unit of degree, to avoid a division. The margin covers rounding.
            let inverse_degree = state.inverse_degree(slot);
            let ceiling =
                (self.bounds.center(slot) * inverse_degree + lift) * penalty.factor_ceiling(inverse_degree);
            if ceiling * (1.0 + 1e-12) >= best.floor() * inverse_degree
                && let node = state.nodes()[slot as usize]
                && let Some(value) = value(node, slot)
                && best.would_keep(value, node)
                && eligibility.allows(self.graph, node)
            {
                best.offer(value, node);
            }
            best.floor()
        });
    }

    fn pull(&self, guess: &Guess, entry: &mut Entry, neighbors: usize) {
        let Entry { node, slot, degree, .. } = *entry;
        let around = self.bounds.surroundings(&self.view, node, slot);
        entry.interval = self.bounds.pulled_interval(slot, degree, neighbors, around.density);
        entry.estimate =
            self.bounds.center(slot) + degree * guess.pulled(self.bounds.state.density(slot), around);
    }
}
