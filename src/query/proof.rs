//! Decides when to try for a [certificate](super::certificate), and helps it along.
//!
//! The last of a proof is to tell apart a few nodes at the cut. A [walk back](Reverse) from each of those narrows
//! their intervals for far less than it would cost to narrow everyone's.

use super::{
    readout::{Entry, Readout},
    request::MIN_EPSILON,
    ties::contenders,
};
use crate::{
    graph::Node,
    snapshot::View,
    solver::{Damping, Origin, Progress, Reverse, Solve, Solver, State, Variant},
};

/// Walking back is tried when there are no more contenders than this, and their intervals are no more than this
/// many times too wide.
const MOST_CONTENDERS: f64 = 12.0;
const HOPE: f64 = 6.0;
/// A look is due by the time that about this many are left.
const FEW_CONTENDERS: f64 = 6.0;
/// Each walk gets this share of the search's visits. It is of no use below the least, and reading one that is above
/// the most would hold up a caller with a deadline.
const WALK_SHARE: f64 = 0.025;
const LEAST_WALK: f64 = 300.0;
const MOST_WALK: f64 = 80e3;
/// Between two looks, the intervals narrow to no more and no less than these shares.
const LEAST_WAIT: f64 = 0.7;
const MOST_WAIT: f64 = 0.08;

/// Of what stands between a list and its proof.
pub(super) enum Prospect {
    /// The shortlist shows no obstacle, or none but a tie.
    Worth,
    /// There are walks to take. The same state should then be looked at again.
    Walking,
    Later,
}

struct Witness {
    node: Node,
    allowance: u64,
    reverse: Reverse,
}

pub(super) struct Prover {
    damping: Damping,
    /// No look is worth taking until the solver's intervals are this narrow, per unit of degree.
    pub next_width: f64,
    witnesses: Vec<Witness>,
    /// The nodes to walk from, the last one first, and the visits for each.
    wanted: Vec<Node>,
    allowance: u64,
    walk: Option<Solve>,
    spare: State,
    pub edge_visits: u64,
}

impl Prover {
    pub fn new(damping: Damping, spare: State) -> Self {
        let (witnesses, wanted, allowance, walk, edge_visits) = Default::default();
        Self { damping, next_width: f64::INFINITY, witnesses, wanted, allowance, walk, spare, edge_visits }
    }

    /// Refines a complete `shortlist` with all that is known, and sets the next look.
    pub fn look(&mut self, readout: &Readout, shortlist: &mut [Entry]) -> Prospect {
        readout.refine(shortlist, readout.allowance(), f64::INFINITY);
        self.next_width = LEAST_WAIT * readout.bounds.width;
        let at_stake: Vec<_> = contenders(shortlist, readout.criteria.k).map(|entry| entry.node).collect();
        self.witnesses.retain(|witness| at_stake.contains(&witness.node));
        for Witness { node, reverse, .. } in &self.witnesses {
            for entry in shortlist.iter_mut().filter(|entry| entry.node == *node) {
                entry.narrow(reverse.interval(readout.bounds, entry.slot, entry.degree));
            }
        }
        shortlist.sort_by_key(Entry::rank);

        let share = separation(shortlist, readout.criteria.k);
        if share >= 1.0 || readout.is_tied(shortlist) {
            return Prospect::Worth;
        }
        let allowance = (WALK_SHARE * readout.bounds.state.edge_visits() as f64).min(MOST_WALK);
        let has_witness = |node| {
            self.witnesses
                .iter()
                .any(|witness| witness.node == node && 3 * witness.allowance > allowance as u64)
        };
        let lacking = contenders(shortlist, readout.criteria.k).filter(|entry| entry.degree > 0.0);
        let lacking: Vec<_> = lacking.map(|entry| entry.node).filter(|&node| !has_witness(node)).collect();
        let hope = if lacking.is_empty() || allowance < LEAST_WALK { 1.0 } else { HOPE };
        if share * hope >= 1.0 && (at_stake.len().max(lacking.len()) as f64) <= MOST_CONTENDERS {
            (self.wanted, self.allowance, self.next_width) = (lacking, allowance as u64, f64::INFINITY);
            return Prospect::Walking;
        }
        // While there are many contenders their gaps are hardly known, but they thin out as the intervals narrow.
        let wait = (share * hope).max(FEW_CONTENDERS / at_stake.len() as f64);
        self.next_width = readout.bounds.width * wait.clamp(MOST_WAIT, LEAST_WAIT);
        Prospect::Later
    }

    /// Walks a little, and returns whether all the walks are done.
    pub fn step(&mut self, graph: &View) -> bool {
        let Some(&node) = self.wanted.last() else {
            return true;
        };
        let mut walk = self.walk.take().unwrap_or_else(|| {
            let (origin, spare) =
                (Origin { plain: vec![(node, 1.0)], ..Origin::default() }, std::mem::take(&mut self.spare));
            Solve::new(graph, &origin, self.damping, Solver::Aesp, Variant::default(), spare)
        });
        let is_done = matches!(walk.step(graph, MIN_EPSILON), Progress::Reached(_));
        if is_done || walk.state().edge_visits() >= self.allowance {
            let reverse = walk.inspect(graph, Reverse::new);
            self.witnesses.retain(|witness| witness.node != node);
            self.witnesses.push(Witness { node, allowance: self.allowance, reverse });
            self.edge_visits += walk.state().edge_visits();
            self.spare = walk.into_state();
            self.wanted.pop();
        } else {
            self.walk = Some(walk);
        }
        false
    }

    pub fn bytes_in_use(&self) -> usize {
        let kept: usize = self.witnesses.iter().map(|witness| witness.reverse.bytes_in_use()).sum();
        kept + self.walk.as_ref().map_or(0, |walk| walk.state().bytes_in_use())
    }

    pub fn into_state(self) -> State {
        self.walk.map_or(self.spare, Solve::into_state)
    }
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
