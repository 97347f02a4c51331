//! Turns a solver's state into a ranked list.
//!
//! The popular nodes that fill a top k have the worst estimates, as errors grow with degree. So the read-out
//! [guesses](super::guess) what each node lacks: roughly for every touched node, to draw up a shortlist, and
//! then from its own neighbours for each node on it. A guess only ever moves a score inside its proven interval.

use std::cmp::Reverse;

use super::{
    Answer, Neighbor, Outcome, Query, QueryError, Seeds, Work,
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

/// The runners-up on a shortlist: a base, and so many for each place.
const RUNNERS_UP: f64 = 10.0;
const RUNNERS_UP_PER_PLACE: f64 = 0.3;
const READS_PER_VISIT: u64 = 16;

/// What the caller asked to have ranked.
pub(super) struct Criteria {
    pub k: usize,
    pub eligibility: Eligibility,
    pub penalty: Penalty,
    pub cut_at_cluster: bool,
}

impl Criteria {
    pub fn new(graph: &Snapshot, query: &Query, seeds: &Seeds) -> Result<Self, QueryError> {
        Ok(Self {
            k: query.k,
            eligibility: Eligibility::resolve(graph, query, &seeds.nodes)?,
            penalty: Penalty { exponent: query.degree_penalty.0 },
            cut_at_cluster: query.cut_at_cluster,
        })
    }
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
    /// Its score before that was refined.
    pub rough_score: f64,
    /// Whether its neighbours have been read.
    pub is_pulled: bool,
    /// The part of the estimate that was [guessed](Guess::deep), and the likely error of that.
    pub deep: f64,
    pub noise: f64,
}

impl Entry {
    /// A node of which nothing is known yet.
    pub fn unknown(view: &View, node: Node, penalty: Penalty) -> Self {
        let (degree, interval) = (view.degree(node), Interval { lower: 0.0, upper: 1.0 });
        Self {
            node,
            slot: UNTOUCHED,
            degree,
            factor: penalty.factor(degree),
            estimate: 0.0,
            interval,
            rough_score: 0.0,
            is_pulled: false,
            deep: 0.0,
            noise: 0.0,
        }
    }

    pub fn score(&self) -> f64 {
        self.estimate * self.factor
    }

    /// Sorts the best first.
    pub fn rank(&self) -> (Reverse<u64>, Node) {
        rank_key(self.score(), self.node)
    }

    pub fn lower(&self) -> f64 {
        self.interval.lower * self.factor
    }

    pub fn upper(&self) -> f64 {
        // A bound that was cut off at 1 has lost the slack that covers the factor's rounding.
        let slack = if self.interval.upper == 1.0 && self.factor != 1.0 { RELATIVE_SLACK } else { 0.0 };
        (self.interval.upper + slack) * self.factor
    }

    /// Takes on a better estimate, and another interval that holds.
    pub fn narrow(&mut self, (estimate, other): (f64, Interval)) {
        let Interval { lower, upper } = &mut self.interval;
        (*lower, *upper) = (lower.max(other.lower), upper.min(other.upper));
        self.estimate = estimate.min(*upper).max(*lower);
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
        self.shortlist_with(self.usual_runners_up())
    }

    pub fn usual_runners_up(&self) -> usize {
        (RUNNERS_UP_PER_PLACE * self.criteria.k as f64 + RUNNERS_UP) as usize
    }

    pub fn shortlist_with(&self, runners_up: usize) -> Vec<Entry> {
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
        let mut best = Best::new(self.criteria.k + runners_up);
        self.scan(guess.rough_ceiling(), &mut best, |node, slot| {
            // An untouched candidate's estimate stays at zero, but its neighbours may be worth a look.
            let degree =
                if slot == UNTOUCHED { self.view.degree(node) } else { 1.0 / state.inverse_degree(slot) };
            let rough = if slot == UNTOUCHED { guess.rough(0.0) * degree } else { estimate(slot) };
            Some(rough * self.criteria.penalty.factor(degree))
        });
        let entry = |(rough_score, node)| {
            let slot = state.slot(node);
            let entry = self.entry(node, slot);
            let noise = guess.expected_noise(entry.estimate / entry.degree);
            Entry { estimate: estimate(slot), rough_score, noise, ..entry }
        };
        best.into_sorted().map(entry).collect()
    }

    /// Whether `shortlist` has k nodes, or all that there are to find.
    pub fn is_complete(&self, shortlist: &[Entry]) -> bool {
        shortlist.len() >= self.criteria.k.min(self.criteria.eligibility.most) || self.bounds.covers_component
    }

    /// The edges that refining a list may read, which keeps a hub on the list from outweighing the solve.
    pub fn allowance(&self) -> usize {
        (READS_PER_VISIT * self.bounds.state.edge_visits() + 4096) as usize
    }

    /// What a unit of deep density adds to the estimate.
    pub fn deep_scale(&self, entry: &Entry) -> f64 {
        self.bounds.damping.follow.powi(2) * entry.degree
    }

    /// Improves a shortlist by reading up to `allowance` edges, and sorts it again. Returns how many it read.
    ///
    /// No estimate is left further than `epsilon` per unit of degree from either end of its interval.
    pub fn refine(&self, shortlist: &mut [Entry], allowance: usize, epsilon: f64) -> usize {
        let mut read = 0;
        let guess = Guess::new(self.bounds);
        shortlist.iter().for_each(|entry| self.view.list(entry.node).prefetch());
        for entry in shortlist.iter_mut().filter(|entry| !entry.is_pulled) {
            let neighbors = self.view.neighbor_count(entry.node) as usize;
            if neighbors == 0 {
                entry.estimate = self.bounds.center(entry.slot);
                continue;
            }
            if read + neighbors <= allowance {
                read += neighbors;
                self.pull(&guess, entry, neighbors);
            } else {
                entry.noise = guess.rough_noise();
            }
            if entry.slot == UNTOUCHED && !entry.is_pulled {
                continue;
            }
            let Interval { lower, upper } = entry.interval;
            let reach = epsilon * entry.degree * (1.0 - 1e-9) - f64::EPSILON * upper;
            entry.estimate = entry.estimate.min(lower + reach).max(upper - reach).min(upper).max(lower);
        }
        shortlist.sort_unstable_by_key(Entry::rank);
        read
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
        let unreachable = slot == UNTOUCHED && self.bounds.covers_component;
        let interval = self.bounds.interval(slot, if unreachable { 0.0 } else { degree });
        Entry {
            node,
            slot,
            degree,
            factor: self.criteria.penalty.factor(degree),
            estimate: self.bounds.center(slot),
            interval,
            rough_score: 0.0,
            is_pulled: false,
            deep: 0.0,
            noise: 0.0,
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
                && let node = state.node(slot)
                // Users far outscore the items that they lead to, and a penalty makes each value dear.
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

    pub fn pull(&self, guess: &Guess, entry: &mut Entry, neighbors: usize) {
        let Entry { node, slot, degree, .. } = *entry;
        let around = self.bounds.surroundings(&self.view, node, slot);
        if slot == UNTOUCHED && around.density == 0.0 {
            return;
        }
        entry.interval = self.bounds.pulled_interval(slot, degree, neighbors, around.density);
        let center = self.bounds.center(slot);
        entry.deep = guess.deep(self.bounds.state.density(slot), around);
        entry.noise = guess.noise(around);
        entry.noise += guess.echo_noise(self.bounds.state.density(slot), around).copysign(entry.noise);
        entry.estimate = center + degree * guess.pulled(around, entry.deep);
        entry.is_pulled = true;
    }
}
