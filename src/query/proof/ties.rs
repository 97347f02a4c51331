//! Notices when a top k cannot be proven because nodes tie for its last place.
//!
//! This only ever ends a search early, and never adds to a certificate, so it may sample and hash.

use std::hash::BuildHasher;

use hashbrown::{HashMap, HashSet};
use xxhash_rust::xxh3::Xxh3DefaultBuilder;

use crate::{
    graph::Node,
    query::ranking::{Best, Entry, Readout},
    snapshot::View,
    solver::State,
};

/// Values that agree to this many parts in one are taken to tie, whatever the reason. An `f32`, which is
/// what most callers keep of a score, could not tell them apart.
const INDISTINGUISHABLE: f64 = 1e-7;
/// How many more edges than the contenders' own are searched for a symmetry.
const NEIGHBORHOOD_ARCS: usize = 2048;
const MAX_REFINEMENTS: usize = 24;

impl Readout<'_> {
    /// Whether all that stands between the refined `shortlist` and a proof is a tie.
    pub fn is_tied(&self, shortlist: &[Entry]) -> bool {
        let mut contenders: Vec<Entry> = contenders(shortlist, self.criteria.k).copied().collect();
        if contenders.len() < 2
            || !(have_one_degree(&self.inward, &contenders) || are_indistinguishable(&contenders))
        {
            return false;
        }
        let least_listed =
            shortlist[..self.criteria.k].iter().map(Entry::lower).fold(f64::INFINITY, f64::min);

        // Those off the shortlist that have the most room to rise.
        let on_shortlist: HashSet<Node> = shortlist.iter().map(|entry| entry.node).collect();
        let mut outsiders = Best::new(16);
        self.scan(self.bounds.upper_caps(), &mut outsiders, |node, slot| {
            (!on_shortlist.contains(&node)).then(|| self.entry(node, slot).upper())
        });
        let outsiders =
            outsiders.into_sorted().map(|(_, node)| self.entry(node, self.bounds.state.slot(node)));
        contenders.extend(outsiders.filter(|entry| entry.upper() >= least_listed));
        let mut untouched = 0.0f64;
        let others = self.untouched_bound(least_listed, |entry| untouched = untouched.max(entry.upper()));
        if untouched.max(others) > least_listed {
            return false;
        }

        let nodes = contenders.iter().map(|entry| entry.node).collect();
        are_indistinguishable(&contenders)
            || (have_one_degree(&self.inward, &contenders)
                && are_symmetric(&self.view, nodes, self.bounds.state))
    }
}

/// The entries of a sorted shortlist whose intervals meet one from across the cut.
pub(super) fn contenders(shortlist: &[Entry], k: usize) -> impl Iterator<Item = &Entry> + Clone {
    let (listed, runners_up) = shortlist.split_at(k.min(shortlist.len()));
    let least_listed = listed.iter().map(Entry::lower).fold(f64::INFINITY, f64::min);
    let best_left_out = runners_up.iter().map(Entry::upper).fold(f64::NEG_INFINITY, f64::max);
    let listed = listed.iter().filter(move |entry| entry.lower() <= best_left_out);
    listed.chain(runners_up.iter().filter(move |entry| entry.upper() >= least_listed))
}

fn are_indistinguishable(contenders: &[Entry]) -> bool {
    let highest = contenders.iter().map(Entry::upper).fold(0.0, f64::max);
    let lowest = contenders.iter().map(Entry::lower).fold(f64::INFINITY, f64::min);
    highest - lowest <= INDISTINGUISHABLE * highest
}

fn have_one_degree(inward: &View, contenders: &[Entry]) -> bool {
    let degree = inward.degree(contenders[0].node);
    contenders.iter().all(|entry| inward.degree(entry.node) == degree)
}

/// Whether colour refinement on a small region around `nodes` leaves them all one colour.
///
/// Each node outside the region is a colour of its own. Nodes of one stable colour then obey the same equation,
/// so their PageRank is equal.
fn are_symmetric(graph: &View, nodes: Vec<Node>, state: &State) -> bool {
    let contenders = nodes.len();
    let inward = graph.inward();
    let region = grow_region(&inward, nodes);
    let mut colors: HashMap<Node, u64> =
        region.iter().map(|&node| (node, state.share(state.slot(node)).to_bits())).collect();
    let mut distinct = 0;
    for _ in 0..MAX_REFINEMENTS {
        let recolor = |node: Node| {
            let mut arcs = 0u64;
            inward.list(node).for_each(|neighbor, weight| {
                // Without direction, a colour settles the strength.
                let share = if graph.is_directed { weight / graph.strength(neighbor) } else { weight };
                arcs = arcs.wrapping_add(hash((colors.get(&neighbor).ok_or(neighbor), share.to_bits())));
            });
            (node, hash((colors[&node], arcs)))
        };
        colors = region.iter().copied().map(recolor).collect();
        if region[..contenders].iter().any(|node| colors[node] != colors[&region[0]]) {
            return false;
        }
        let before = std::mem::replace(&mut distinct, colors.values().collect::<HashSet<_>>().len());
        if distinct == before {
            return true;
        }
    }
    false
}

/// Adds nearby nodes to `region`, nearest first, passing over those with too many edges.
fn grow_region(graph: &View, mut region: Vec<Node>) -> Vec<Node> {
    let mut members: HashSet<Node> = region.iter().copied().collect();
    let mut allowance = NEIGHBORHOOD_ARCS;
    let mut next = 0;
    while let Some(&node) = region.get(next) {
        graph.list(node).for_each_run_in(0..NEIGHBORHOOD_ARCS, |run| {
            for &neighbor in run.neighbors {
                let arcs = graph.neighbor_count(neighbor) as usize;
                if arcs <= allowance / 4 && members.insert(neighbor) {
                    allowance -= arcs;
                    region.push(neighbor);
                }
            }
        });
        next += 1;
    }
    region
}

fn hash(value: impl std::hash::Hash) -> u64 {
    Xxh3DefaultBuilder.hash_one(value)
}
