//! Finds the reasons on a directed graph, a few results at a time, by [retracing](Retrace) the search.
//!
//! That accounts for the part of a score that came along pushed arcs. The rest has wandered so far that every source
//! with a path to the result is taken to have given it in proportion to its own share.

use std::array::from_fn;

use super::sources::starting_points;
use crate::{
    graph::Node,
    query::ranking::Best,
    snapshot::View,
    solver::{Damping, Retrace, Slot, State, TARGETS},
};

/// Sweeps end when all later ones would be likely to find no more than this share of a score.
const UNFOUND: f64 = 0.2;
/// Or after this many, if they have met a source.
const MOST_SWEEPS: u32 = 40;

pub(super) struct Tracer {
    damping: Damping,
    /// Each with what one visit from there adds to a score.
    sources: Vec<(Node, Slot, f64)>,
    /// The starting node, if the sources are its neighbours.
    only_start: Option<Node>,
    retrace: Retrace,
    /// What the sources have given to each target in all, and how much of that the sweeps have found.
    given: Vec<f64>,
    found: [f64; TARGETS],
    sweeps: u32,
}

impl Tracer {
    pub fn new(graph: &View, ranking: &State, damping: Damping) -> Self {
        let only_start = ranking.start().next().filter(|_| ranking.start().len() == 1).map(|(node, _)| node);
        let worth = damping.restart * if only_start.is_some() { damping.follow } else { 1.0 };
        let source = |(node, share)| (node, ranking.slot(node), worth * share);
        let sources = starting_points(graph, ranking).into_iter().map(source).collect();
        let (retrace, given, found, sweeps) = Default::default();
        Self { damping, sources, only_start, retrace, given, found, sweeps }
    }

    pub fn is_idle(&self) -> bool {
        self.given.is_empty()
    }

    /// Takes on up to [`TARGETS`] results, each with its value in the ranking.
    pub fn aim(&mut self, graph: &View, ranking: &State, results: &[(Node, f64)]) {
        let own_share = |node| if self.only_start == Some(node) { self.damping.restart } else { 0.0 };
        self.given = results.iter().map(|&(node, value)| value - own_share(node)).collect();
        (self.found, self.sweeps) = Default::default();
        self.retrace.aim(graph, ranking, self.damping.follow, &Vec::from_iter(results.iter().map(|it| it.0)));
    }

    /// Works a little. In the end, returns the `wanted` greatest shares of each result.
    pub fn step(&mut self, graph: &View, ranking: &State, wanted: usize) -> Option<Vec<Vec<(f64, Node)>>> {
        let has_spread = self.retrace.step(graph, ranking)?;
        let found = self.sources.iter().fold([0.0; TARGETS], |found, &(_, slot, worth)| {
            from_fn(|lane| found[lane] + worth * f64::from(self.retrace.visits(slot)[lane]))
        });
        let before = std::mem::replace(&mut self.found, found);
        self.sweeps += 1;
        let is_done = |(lane, &given): (usize, &f64)| match found[lane] {
            0.0 => !has_spread[lane],
            // Each sweep gains about the damping times what the last did.
            now => {
                now - before[lane] <= UNFOUND * self.damping.restart * given.max(now)
                    || self.sweeps >= MOST_SWEEPS
            }
        };
        self.given.iter().enumerate().all(is_done).then(|| {
            let given = std::mem::take(&mut self.given);
            given.into_iter().enumerate().map(|(lane, given)| self.shares(lane, given, wanted)).collect()
        })
    }

    pub fn bytes_in_use(&self) -> usize {
        size_of_val(&self.sources[..]) + self.retrace.bytes_in_use()
    }

    fn shares(&self, lane: usize, given: f64, wanted: usize) -> Vec<(f64, Node)> {
        let visits = |slot| f64::from(self.retrace.visits(slot)[lane]);
        let givers = || self.sources.iter().filter(|&&(_, slot, worth)| worth * visits(slot) > 0.0);
        let total = given.max(self.found[lane]);
        let wandering = (total - self.found[lane]) / givers().map(|&(.., worth)| worth).sum::<f64>();
        let mut best = Best::new(wanted);
        givers().for_each(|&(node, slot, worth)| {
            best.offer((worth * (visits(slot) + wandering) / total).min(1.0), node)
        });
        best.into_sorted().collect()
    }
}
