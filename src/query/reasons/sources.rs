//! The nodes that can be reasons, and what a walk out of a result says that each has given to it.

use crate::{
    graph::Node,
    query::ranking::{Best, Guess},
    snapshot::View,
    solver::{Bounds, State, UNTOUCHED},
};

/// No more sources than this are favoured.
const MOST_FAVOURED: usize = 4096;
/// Of the others, this many that a walk has reached get a close look, besides as many as there are reasons to give.
const RUNNERS_UP: usize = 4;

#[derive(Clone, Copy)]
struct Source {
    node: Node,
    share: f64,
    /// The share per unit of degree: what a walk that arrives here counts for.
    density: f64,
}

#[derive(Default)]
pub(super) struct Sources {
    all: Vec<Source>,
    /// This many, from the first on, have their neighbours read for every result, which sees a step further than
    /// the walk went. They are the densest, and so both the likeliest and the cheapest.
    favoured: usize,
}

pub(super) struct Weighing {
    /// Shares of the result's score, greatest first.
    pub shares: Vec<(f64, Node)>,
    /// If not, the walk was too short, and the shares are only guesses.
    pub has_met_a_source: bool,
}

/// The starting nodes or, if there is only one, its neighbours, which pass on all that it gives. Each has its share.
pub(super) fn starting_points(graph: &View, ranking: &State) -> Vec<(Node, f64)> {
    let mut all: Vec<_> = ranking.start().collect();
    if let [(only, _)] = all[..] {
        all = graph.list(only).to_vec();
        all.iter_mut().for_each(|(_, weight)| *weight /= graph.strength(only));
    }
    all
}

impl Sources {
    /// The favoured ones have at most `edges` edges.
    pub fn new(graph: &View, ranking: &State, mut edges: u64) -> Self {
        let source = |(node, share)| Source { node, share, density: share / graph.degree(node) };
        let mut all: Vec<_> = starting_points(graph, ranking).into_iter().map(source).collect();
        // One with no edges gives only to itself.
        all.retain(|source| source.density.is_finite());

        let densest_first =
            |a: &Source, b: &Source| b.density.total_cmp(&a.density).then(a.node.cmp(&b.node));
        let sorted = all.len().min(MOST_FAVOURED);
        if sorted < all.len() {
            all.select_nth_unstable_by(sorted, densest_first);
        }
        all[..sorted].sort_unstable_by(densest_first);
        let fits = |source: &&Source| {
            edges.checked_sub(graph.neighbor_count(source.node).into()).map(|left| edges = left).is_some()
        };
        Self { favoured: all[..sorted].iter().take_while(fits).count(), all }
    }

    pub fn bytes_in_use(&self) -> usize {
        size_of_val(&self.all[..])
    }

    /// The `wanted` sources that gave most to the node that `walk` began at.
    pub fn weigh(&self, graph: &View, walk: &Bounds, guess: &Guess, wanted: usize) -> Weighing {
        let state = walk.state;
        let rough = |source: &Source| {
            let slot = state.slot(source.node);
            (
                slot != UNTOUCHED,
                source.density
                    * (walk.center(slot) + guess.rough(slot, source.share / source.density)).max(0.0),
            )
        };
        let (mut total, mut reached) = (0.0, Best::new(wanted + RUNNERS_UP));
        for (place, source) in (0..).zip(&self.all).skip(self.favoured) {
            let (is_reached, part) = rough(source);
            total += part;
            if is_reached && reached.would_keep(part, place) {
                reached.offer(part, place);
            }
        }

        let (mut best, mut has_met_a_source) = (Best::new(wanted), false);
        for place in (0..self.favoured).chain(reached.into_sorted().map(|(_, place)| place as usize)) {
            let source @ &Source { node, share, density } = &self.all[place];
            let slot = state.slot(node);
            let reading = guess.read(graph, walk, node, slot);
            let part = density * walk.center(slot) + share * reading.map_or(0.0, |reading| reading.expected);
            if place >= self.favoured {
                total = (total - rough(source).1).max(0.0);
            }
            if part > 0.0 {
                best.offer(part, node);
                total += part;
                has_met_a_source |= reading.is_some();
            }
        }
        let shares = best.into_sorted().map(|(part, node)| (part / total, node)).collect();
        Weighing { shares, has_met_a_source }
    }
}
