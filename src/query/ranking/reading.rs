//! What a node lacks per unit of ceiling is the damped mean of what its neighbours will still pass on. Their residual is
//! known exactly, and their steps are many more than its own.

use std::{array::from_fn, iter::empty};

use super::{
    guess::{Guess, Row},
    walks::TEAMS,
};
use crate::{
    graph::{Node, relayed_share},
    snapshot::View,
    solver::{Bounds, Slot, UNTOUCHED},
};

/// The echo is judged by this many neighbours. They are in order of degree, so a few evenly spaced ones do well.
const PICKS: usize = 8;
/// A search may meet this much less than its share of a node's ceiling, and that says nothing.
const BY_LUCK: f64 = 2.0;

/// What a node lacks per unit of ceiling, as its neighbours show it.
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
    /// Scans the edges into a node that has some. `None` if nothing has reached it or any of their sources.
    pub fn read(&self, graph: &View, bounds: &Bounds, node: Node, slot: Slot) -> Option<Reading> {
        let (sums, background) = if graph.is_directed {
            self.sum_arcs_in(graph, bounds, node, slot)
        } else {
            self.sum_edges(graph, bounds, node, slot)
        };
        let follow = bounds.damping.follow;
        (slot != UNTOUCHED || sums != [0.0; TEAMS + 1]).then(|| {
            let smooth = follow * (background + bounds.unit * sums[TEAMS]);
            let (expected, returning) = self.with_echo(graph, bounds, node, slot, smooth);
            let walked = from_fn(|team| follow * bounds.unit * sums[team]);
            Reading { smooth, expected, trapped: returning * returning, walked }
        })
    }

    /// The rows that come in, and the background that does, per unit of the node's ceiling.
    fn sum_edges(&self, graph: &View, bounds: &Bounds, node: Node, slot: Slot) -> (Sums, f64) {
        let (per_strength, mut sums) = (1.0 / graph.strength(node), [0.0; TEAMS + 1]);
        // A batch is short enough to be added up in `f32`.
        bounds.state.for_each_batch(graph, node, slot, |slots, weights| {
            let (batch, scale) = if weights.is_empty() {
                (add_up(&self.rows, slots), per_strength)
            } else {
                (add_up_weighted(&self.rows, slots, weights, per_strength), 1.0)
            };
            sums = from_fn(|lane| sums[lane] + scale * f64::from(batch[lane]));
        });
        (sums, self.background)
    }

    /// Likewise with direction, where each arc brings a share of its source's ceiling.
    fn sum_arcs_in(&self, graph: &View, bounds: &Bounds, node: Node, slot: Slot) -> (Sums, f64) {
        let (state, found, ceiling) = (bounds.state, bounds.found(), graph.ceiling(node));
        let (mut sums, mut arcs, mut met) = ([0.0; TEAMS + 1], 0, 0.0);
        let if_met = |slot: Slot, share: f32| share * f32::from(found[slot as usize] >= self.least_met);
        state.for_each_batch(graph, node, slot, |slots, weights| {
            arcs += slots.len();
            let batch = if weights.is_empty() {
                met += slots.iter().map(|&slot| if_met(slot, self.per_arc[slot as usize])).sum::<f32>();
                add_up_shares(&self.rows, slots, &self.per_arc)
            } else {
                let row = |(&slot, &weight): (&Slot, &f64)| {
                    let share = (state.arc_share(graph, slot, weight) / state.inverse_ceiling(slot)) as f32;
                    met += if_met(slot, share);
                    scaled(&self.rows, slot, share)
                };
                sum(empty(), slots.iter().zip(weights).filter(|&(&slot, _)| slot != UNTOUCHED).map(row))
            };
            sums = from_fn(|lane| sums[lane] + f64::from(batch[lane]) / ceiling);
        });
        // A ceiling also counts the sources that no walk can reach, such as bought followers. The search meets far
        // less than its share of those.
        let relayed = relayed_share(ceiling, arcs);
        let open = (f64::from(met) + BY_LUCK) / (self.coverage / 2.0 * relayed * ceiling + BY_LUCK);
        (sums, self.background * relayed * open.min(1.0))
    }

    /// `smooth` with the echo, and the share that returns.
    ///
    /// The profile takes each neighbour for a typical node. But the share `w / d` of what a neighbour lacks comes from
    /// this very node, as a leaf's all does. So that share is solved for, in place of the profile's figure. So is a
    /// self-loop's.
    fn with_echo(&self, graph: &View, bounds: &Bounds, node: Node, slot: Slot, smooth: f64) -> (f64, f64) {
        let picks = PICKS.min(graph.neighbor_count(node) as usize);
        let (mut arcs, mut slots) = (graph.spread::<PICKS>(node, picks), [UNTOUCHED; PICKS]);
        bounds.state.look_up(&arcs.map(|(neighbor, _)| neighbor), &mut slots);
        let (follow, mut looping) = (bounds.damping.follow, 0.0);
        if graph.is_directed {
            let arcs_in = graph.list_in(node);
            let back = |source| arcs_in.weight_to(source).filter(|_| source != node).unwrap_or(0.0);
            arcs[..picks].iter_mut().for_each(|(neighbor, weight)| *weight = back(*neighbor));
            looping = arcs_in.weight_to(node).map_or(0.0, |weight| follow * weight / graph.strength(node));
        }
        let (mut echo, mut replaced) = (0.0, 0.0);
        for (&(neighbor, weight), slot) in arcs[..picks].iter().zip(slots).filter(|&(arc, _)| arc.1 > 0.0) {
            let share = weight / graph.strength(neighbor);
            (echo, replaced) = (echo + share, replaced + share * self.usual(slot));
        }
        let per_pick = follow / picks.max(1) as f64;
        let returning = follow * per_pick * echo;
        let arriving =
            smooth - per_pick * replaced - looping * self.usual(slot) + returning * self.held(slot);
        (arriving / (1.0 - returning - looping).max(bounds.damping.restart), returning + looping)
    }
}

type Sums = [f64; TEAMS + 1];
type Lanes = [f32; TEAMS + 1];

fn add_up(rows: &[Row], slots: &[Slot]) -> Lanes {
    let (fours, rest) = slots.as_chunks();
    let row = |slot: Slot| rows[slot as usize].0;
    sum(fours.iter().map(|slots| slots.map(row)), rest.iter().copied().map(row))
}

fn add_up_shares(rows: &[Row], slots: &[Slot], shares: &[f32]) -> Lanes {
    let (fours, rest) = slots.as_chunks();
    let row = |slot: Slot| scaled(rows, slot, shares[slot as usize]);
    sum(fours.iter().map(|&[a, b, c, d]| [row(a), row(b), row(c), row(d)]), rest.iter().copied().map(row))
}

fn add_up_weighted(rows: &[Row], slots: &[Slot], weights: &[f64], per_strength: f64) -> Lanes {
    let ((fours, rest), (weights, last_weights)) = (slots.as_chunks::<4>(), weights.as_chunks::<4>());
    let share = |weight: f64| (weight * per_strength) as f32;
    let row = |slot: Slot, share: f32| scaled(rows, slot, share);
    let fours = fours.iter().zip(weights).map(|(slots, weights)| {
        let shares = weights.map(share);
        from_fn(|at| row(slots[at], shares[at]))
    });
    sum(fours, rest.iter().zip(last_weights).map(|(&slot, &weight)| row(slot, share(weight))))
}

#[inline(always)]
fn scaled(rows: &[Row], slot: Slot, share: f32) -> Lanes {
    rows[slot as usize].0.map(|lane| lane * share)
}

/// Four at a time, so that fewer additions wait for the one before.
#[inline(always)]
fn sum(fours: impl Iterator<Item = [Lanes; 4]>, rest: impl Iterator<Item = Lanes>) -> Lanes {
    let add = |a: Lanes, b: Lanes| from_fn(|lane| a[lane] + b[lane]);
    fours.fold(rest.fold([0.0; TEAMS + 1], add), |sum, [a, b, c, d]| add(sum, add(add(a, b), add(c, d))))
}
