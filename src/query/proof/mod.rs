//! Decides when to try for a [certificate], and helps it along.
//!
//! The last of a proof is to tell apart a few nodes at the cut. A [solve out of](Reverse) each of those narrows
//! their intervals for far less than it would cost to narrow everyone's. `benches/fit.py` fits the constants.

mod certificate;
mod ties;

use self::ties::contenders;
use super::{
    excursion::Excursion,
    ranking::{Best, Entry, Readout},
};
use crate::{graph::Node, snapshot::View, solver::Reverse};

/// Excursions are tried when there are no more contenders than this, and their intervals are no more than this
/// many times too wide.
const MOST_CONTENDERS: usize = 12;
const HOPE: f64 = 4.7;
/// Each gets this share of the search's visits. It is of no use below the least, and reading one that is above
/// the most would hold up a caller with a deadline.
const WALK_SHARE: f64 = 0.024;
const LEAST_WALK: u64 = 300;
const MOST_WALK: u64 = 80_000;
/// Once the solver has covered its component this many times, more pushes narrow every interval for less.
const COVERINGS: f64 = 1.5;
/// Between two looks, the intervals narrow to no more and no less than these shares.
const LEAST_WAIT: f64 = 0.57;
const MOST_WAIT: f64 = 0.076;

/// A sorted shortlist that shows no obstacle to a proof, or none but a tie.
pub(super) struct Prospect {
    pub shortlist: Vec<Entry>,
    pub is_tied: bool,
}

struct Witness {
    node: Node,
    allowance: u64,
    reverse: Reverse,
}

pub(super) struct Prover {
    /// No look is worth taking until the solver's intervals are this narrow, per unit of ceiling.
    pub next_width: f64,
    witnesses: Vec<Witness>,
    /// The nodes to go out from, the last one first, and the visits for each.
    wanted: Vec<Node>,
    allowance: u64,
}

impl Prover {
    pub fn new() -> Self {
        Self { next_width: f64::INFINITY, witnesses: Vec::new(), wanted: Vec::new(), allowance: 0 }
    }

    /// Draws up a list with all that is known, and sets the next look.
    pub fn look(&mut self, readout: &Readout) -> Option<Prospect> {
        let (k, bounds) = (readout.criteria.k, &readout.bounds);
        self.next_width = LEAST_WAIT * bounds.width;
        let mut shortlist = shortlist(readout);
        if !readout.is_complete(&shortlist) {
            return None;
        }
        let at_stake: Vec<_> = contenders(&shortlist, k).map(|entry| entry.node).collect();
        self.witnesses.retain(|witness| at_stake.contains(&witness.node));
        for Witness { node, reverse, .. } in &self.witnesses {
            for entry in shortlist.iter_mut().filter(|entry| entry.node == *node) {
                entry.narrow(reverse.interval(bounds, entry.slot, entry.ceiling));
            }
        }
        shortlist.sort_by_key(Entry::rank);

        let (share, is_tied) = (separation(&shortlist, k), readout.is_tied(&shortlist));
        if share >= 1.0 || is_tied {
            return Some(Prospect { shortlist, is_tied });
        }
        let visits = bounds.state.edge_visits() as f64;
        // A walk out of a node shows what leads to it only if an edge is as likely either way.
        let is_local = !readout.view.is_directed && visits < COVERINGS * bounds.state.reachable_volume();
        let allowance = if is_local { MOST_WALK.min((WALK_SHARE * visits) as u64) } else { 0 };
        let has_witness = |node| {
            self.witnesses.iter().any(|witness| witness.node == node && 3 * witness.allowance > allowance)
        };
        let lacking = contenders(&shortlist, k).filter(|entry| entry.ceiling > 0.0);
        let lacking: Vec<_> = lacking.map(|entry| entry.node).filter(|&node| !has_witness(node)).collect();
        let hope = if lacking.is_empty() || allowance < LEAST_WALK { 1.0 } else { HOPE };
        if !lacking.is_empty() && share * hope >= 1.0 && at_stake.len().max(lacking.len()) <= MOST_CONTENDERS
        {
            (self.wanted, self.allowance, self.next_width) = (lacking, allowance, f64::INFINITY);
            return None;
        }
        // While there are many contenders their gaps are hardly known, but they thin out as the intervals narrow.
        let wait = (share * hope).max((MOST_CONTENDERS / 2) as f64 / at_stake.len() as f64);
        self.next_width = bounds.width * wait.clamp(MOST_WAIT, LEAST_WAIT);
        None
    }

    /// Whether the last look asked for some. Once they are done, the same state should be looked at again.
    pub fn has_excursions(&self) -> bool {
        !self.wanted.is_empty()
    }

    /// Works a little, and returns whether all the excursions are done.
    pub fn step(&mut self, graph: &View, excursion: &mut Excursion) -> bool {
        let Some(&node) = self.wanted.last() else {
            return true;
        };
        let halt = excursion.advance(graph, node, self.allowance);
        if let Some(reverse) = halt.map(|halt| Reverse::new(&halt.rest.bounds())) {
            excursion.end();
            self.witnesses.retain(|witness| witness.node != node);
            self.witnesses.push(Witness { node, allowance: self.allowance, reverse });
            self.wanted.pop();
        }
        false
    }

    pub fn bytes_in_use(&self) -> usize {
        self.witnesses.iter().map(|witness| witness.reverse.bytes_in_use()).sum()
    }
}

/// The top k and some runners-up, best first. It takes no guess: by the time of a proof, the centres have the order.
fn shortlist(readout: &Readout) -> Vec<Entry> {
    let Readout { view, bounds, criteria, .. } = readout;
    let mut best = Best::new(criteria.k + criteria.k / 4 + MOST_CONTENDERS);
    readout.scan(bounds.caps(0.0), &mut best, |node, slot| {
        Some(bounds.center(slot) * criteria.penalty.factor(view.popularity(node)))
    });
    let mut allowance = readout.allowance;
    let read = |(_, node)| {
        let mut entry = readout.entry(node, bounds.state.slot(node));
        if let Some(center) = readout.pull(&mut entry, &mut allowance) {
            entry.settle_near(center);
        }
        entry
    };
    let mut shortlist: Vec<_> = best.into_sorted().map(read).collect();
    shortlist.sort_unstable_by_key(Entry::rank);
    shortlist
}

/// The share of their widths at which the intervals would no longer meet across the cut.
fn separation(shortlist: &[Entry], k: usize) -> f64 {
    let Some((listed @ [.., last], runners_up @ [first, ..])) = shortlist.split_at_checked(k) else {
        return f64::INFINITY;
    };
    let pairs = listed.iter().map(|entry| (entry, first)).chain(runners_up.iter().map(|entry| (last, entry)));
    let share = |(above, below): (&Entry, &Entry)| {
        (above.score() - below.score()) / (above.score() - above.lower() + below.upper() - below.score())
    };
    pairs.map(share).fold(f64::INFINITY, f64::min)
}
