//! What a node lacks per unit of degree is the damped mean of what its neighbours will still pass on. Their residual is
//! known exactly, and their steps are many more than its own.

use std::array::from_fn;

use super::{
    guess::{Guess, Row},
    walks::TEAMS,
};
use crate::{
    graph::Node,
    snapshot::View,
    solver::{Bounds, Slot, UNTOUCHED},
};

/// The echo is judged by this many neighbours. They are in order of degree, so a few evenly spaced ones do well.
const PICKS: usize = 8;

/// What a node lacks per unit of degree, as its neighbours show it.
#[derive(Clone, Copy)]
pub(in crate::query) struct Reading {
    /// By the profile.
    pub(super) smooth: f64,
    /// The same, with the [echo](Guess::with_echo).
    pub expected: f64,
    /// The share of it that comes back twice. Walks from such a trap do not spread, so no average speaks for it.
    pub(super) trapped: f64,
    /// By each team.
    pub(super) walked: [f64; TEAMS],
}

impl Guess {
    /// Scans the neighbours of a node that has some. `None` if nothing has reached it or any of them.
    pub fn read(&self, graph: &View, bounds: &Bounds, node: Node, slot: Slot) -> Option<Reading> {
        let per_strength = 1.0 / graph.strength(node);
        let mut sums = [0.0; TEAMS + 1];
        // A batch is short enough to be added up in `f32`.
        bounds.state.for_each_batch(graph, node, slot, |slots, weights| {
            let (batch, scale) = if weights.is_empty() {
                (add_up(&self.rows, slots), per_strength)
            } else {
                (add_up_weighted(&self.rows, slots, weights, per_strength), 1.0)
            };
            sums = from_fn(|lane| sums[lane] + scale * f64::from(batch[lane]));
        });
        let follow = bounds.damping.follow;
        (slot != UNTOUCHED || sums != [0.0; TEAMS + 1]).then(|| {
            let smooth = follow * (self.background + bounds.unit * sums[TEAMS]);
            let (expected, returning) = self.with_echo(graph, bounds, node, slot, smooth);
            let walked = from_fn(|team| follow * bounds.unit * sums[team]);
            Reading { smooth, expected, trapped: returning * returning, walked }
        })
    }

    /// `smooth` with the echo, and the share that returns.
    ///
    /// The profile takes each neighbour for a typical node. But the share `w / d` of what a neighbour lacks comes from
    /// this very node, as a leaf's all does. So that share is solved for, in place of the profile's figure.
    fn with_echo(&self, graph: &View, bounds: &Bounds, node: Node, slot: Slot, smooth: f64) -> (f64, f64) {
        let picks = PICKS.min(graph.neighbor_count(node) as usize);
        let (arcs, mut slots) = (graph.spread::<PICKS>(node, picks), [UNTOUCHED; PICKS]);
        bounds.state.look_up(&arcs.map(|(neighbor, _)| neighbor), &mut slots);
        let (mut echo, mut replaced) = (0.0, 0.0);
        for (&(neighbor, weight), slot) in arcs[..picks].iter().zip(slots) {
            let share = weight / graph.strength(neighbor);
            (echo, replaced) = (echo + share, replaced + share * self.usual(slot));
        }
        let (follow, per_pick) = (bounds.damping.follow, bounds.damping.follow / picks as f64);
        let returning = follow * per_pick * echo;
        let arriving = smooth - per_pick * replaced + returning * self.held(slot);
        (arriving / (1.0 - returning).max(bounds.damping.restart), returning)
    }
}

type Lanes = [f32; TEAMS + 1];

fn add_up(rows: &[Row], slots: &[Slot]) -> Lanes {
    let (fours, rest) = slots.as_chunks();
    let row = |slot: Slot| rows[slot as usize].0;
    sum(fours.iter().map(|slots| slots.map(row)), rest.iter().copied().map(row))
}

fn add_up_weighted(rows: &[Row], slots: &[Slot], weights: &[f64], per_strength: f64) -> Lanes {
    let ((fours, rest), (weights, last_weights)) = (slots.as_chunks::<4>(), weights.as_chunks::<4>());
    let share = |weight: f64| (weight * per_strength) as f32;
    let row = |slot: Slot, share: f32| rows[slot as usize].0.map(|lane| lane * share);
    let fours = fours.iter().zip(weights).map(|(slots, weights)| {
        let shares = weights.map(share);
        from_fn(|at| row(slots[at], shares[at]))
    });
    sum(fours, rest.iter().zip(last_weights).map(|(&slot, &weight)| row(slot, share(weight))))
}

/// Four at a time, so that fewer additions wait for the one before.
#[inline(always)]
fn sum(fours: impl Iterator<Item = [Lanes; 4]>, rest: impl Iterator<Item = Lanes>) -> Lanes {
    let add = |a: Lanes, b: Lanes| from_fn(|lane| a[lane] + b[lane]);
    fours.fold(rest.fold([0.0; TEAMS + 1], add), |sum, [a, b, c, d]| add(sum, add(add(a, b), add(c, d))))
}
