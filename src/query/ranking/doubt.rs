//! Works out how many places on a list are likely to be wrong, and [probes](super::probe) the cut to make that fewer.
//!
//! A node lands on the wrong side of the cut when its error, less that of its rival across the cut, exceeds the gap
//! between them. And for each node that only the walks found, there may be others that they missed, and a
//! degree penalty lets in leaves that they cannot find.

use super::{
    entry::Entry,
    guess::Guess,
    probe::{self, Order},
    readout::Readout,
    runner::Runner,
    shortlist::Shortlist,
};
use crate::snapshot::View;

/// Scores that agree to this share are equal, but for rounding.
const EQUAL: f64 = 1e-9;
/// How fast the chance of an error falls with its size. The tails are far heavier than a normal error's.
const TAIL: f64 = 3.4;
/// A node is probed if it has this share of the stake of the one that has most.
const RISKY: f64 = 0.28;
/// The nodes missed for each that only the walks found, when one step is worth the score at the cut.
const LUCK: f64 = 2.0;
/// A leaf of an unpushed node is too small for a walk to find. If its upper bound is the score at the cut, such leaves
/// take this share of the places, which grows with the square of that bound.
const LEAVES: f64 = 0.0009;

impl Shortlist {
    /// Whether at most `tolerance` mistakes are expected among the first `cut`, after probes of up to this many
    /// `steps`. There is a runner-up.
    pub(super) fn settle(
        &mut self,
        readout: &Readout,
        guess: &Guess,
        cut: usize,
        tolerance: f64,
        mut steps: usize,
    ) -> bool {
        let tolerance = tolerance - self.outsiders(readout, guess, cut);
        let last = self.runners[cut - 1].entry.estimate;
        if tolerance < 0.0 || self.entries().any(|entry| last < guess.resolution() * entry.ceiling) {
            return false;
        }
        loop {
            let risks = self.risks(&readout.inward, cut);
            if risks.iter().sum::<f64>() <= tolerance {
                return true;
            }
            let mut orders = self.orders(&risks, cut);
            let cost: usize = orders.iter().map(Order::steps).sum();
            if !(1..=steps).contains(&cost) {
                return false;
            }
            steps -= cost;
            probe::extend(&readout.view, &readout.bounds, guess, &mut orders);
            for runner in self.runners.iter_mut().filter(|runner| runner.probe.has_walked()) {
                runner.believe(runner.probe.improve(runner.verdict, runner.reading, &readout.bounds));
            }
            // They are nearly in order, which this sort makes use of.
            self.runners.sort_by_key(|runner| runner.entry.rank());
        }
    }

    /// How many nodes are likely to belong among the first `cut` that are not even on the shortlist.
    fn outsiders(&self, readout: &Readout, guess: &Guess, cut: usize) -> f64 {
        if readout.criteria.eligibility.candidates.is_some() {
            return 0.0;
        }
        let door = self.runners.iter().map(|runner| runner.rough_score).fold(f64::INFINITY, f64::min);
        let is_lucky =
            |runner: &&Runner| readout.bounds.is_lent(runner.entry.slot) || runner.usual_score(guess) < door;
        let factors: f64 =
            self.runners[..cut].iter().filter(is_lucky).map(|runner| runner.entry.factor).sum();
        let (node, Readout { inward, bounds, .. }) = (self.runners[cut - 1].entry.node, readout);
        // Where edges are lighter than the mean, so is a leaf.
        let leaf = (inward.degree(node) / f64::from(inward.neighbor_count(node).max(1))).min(1.0);
        // With direction, one that gets all of a node's flow may have the lightest arc of all.
        let reach = if inward.is_directed {
            readout.greatest_factor()
        } else {
            leaf * readout.criteria.penalty.factor(leaf)
        };
        let upper = bounds.damping.follow * bounds.extremes.greatest * reach;
        let last = self.runners[cut - 1].entry.score();
        LUCK * factors * guess.quantum / last + LEAVES * cut as f64 * (upper / last).powi(2)
    }

    /// The mistakes that each runner accounts for. One at the cut is shared by the two nodes that it swaps.
    fn risks(&self, graph: &View, cut: usize) -> Vec<f64> {
        let (listed, runners_up) = self.runners.split_at(cut);
        let falling = listed.iter().map(|runner| chance_of_swap(graph, runner, &runners_up[0]));
        let rising = runners_up.iter().map(|runner| chance_of_swap(graph, &listed[cut - 1], runner));
        falling.chain(rising).map(|chance| chance / 2.0).collect()
    }

    /// More walks for the runners whose own error is behind most of the risk.
    fn orders(&mut self, risks: &[f64], cut: usize) -> Vec<Order<'_>> {
        let at_cut = self.runners[cut - 1].variance + self.runners[cut].variance;
        let stake =
            |(runner, risk): (&Runner, &f64)| risk * (runner.variance / (runner.variance + at_cut)).sqrt();
        let stakes: Vec<f64> = self.runners.iter().zip(risks).map(stake).collect();
        let least = RISKY * stakes.iter().copied().fold(0.0, f64::max);
        let risky = self.runners.iter_mut().zip(stakes).filter(|&(_, stake)| stake > least);
        risky.map(|(runner, _)| runner.probe.order(runner.entry.node, runner.reading.is_some())).collect()
    }
}

/// The chance that `below` is truly above.
fn chance_of_swap(graph: &View, above: &Runner, below: &Runner) -> f64 {
    let (score, gap) = (above.entry.score(), above.entry.score() - below.entry.score());
    if gap <= EQUAL * score || are_twins(graph, &above.entry, &below.entry) {
        return 0.0;
    }
    let distance = gap / (above.variance + below.variance).sqrt();
    0.5 / (1.0 + distance * (1.0 + distance * (1.0 + TAIL * distance)))
}

/// Whether the same edges lead to two nodes, but for those between them. Their scores are then equal.
fn are_twins(graph: &View, a: &Entry, b: &Entry) -> bool {
    let pair = [a.node, b.node];
    let others = |of: &Entry| {
        let run = graph.list(of.node).unedited()?;
        let arcs = (0..run.neighbors.len()).map(move |arc| (run.neighbors[arc], run.weight(arc)));
        // From the end, since the hubs at the start are on everyone's list.
        Some(arcs.rev().filter(move |(neighbor, _)| (*neighbor != pair[0]) & (*neighbor != pair[1])))
    };
    // A directed graph's ceilings are rough.
    let is_alike =
        if graph.is_directed { graph.degree(a.node) == graph.degree(b.node) } else { a.ceiling == b.ceiling };
    is_alike && others(a).zip(others(b)).is_some_and(|(a, b)| a.eq(b))
}
