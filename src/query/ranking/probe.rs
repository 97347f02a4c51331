//! Walks back from a node at the cut, which measure what it lacks more closely than the walks forward could.
//!
//! What a node lacks is a mean of the residual density along the walks that start at it. Each walk adds up the first
//! few terms, and takes the profile's word for the rest. Every node gets the same turns, so nodes with the same
//! neighbours get the same figure.

use std::ops::Range;

use super::{blend::Verdict, guess::Guess, reading::Reading, walks::GOLDEN};
use crate::{
    graph::Node,
    snapshot::View,
    solver::{Bounds, UNTOUCHED},
};

/// The steps of a walk.
const LENGTH: usize = 6;
/// The first order is for this many walks, and each later one triples them.
const FIRST_WALKS: u32 = 32;
/// The share of the profile's error that is still there at the end of a walk, before damping.
const UNSEEN: f64 = 0.16;

/// The walks from one node so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Probe {
    walks: u32,
    sum: f64,
    squares: f64,
}

/// The next walks of a probe.
pub(super) struct Order<'a> {
    probe: &'a mut Probe,
    node: Node,
    walks: Range<u32>,
    /// A node's reading covers its first step exactly, so its walks only measure what to add to that.
    is_read: bool,
}

impl Order<'_> {
    pub fn steps(&self) -> usize {
        LENGTH * self.walks.len()
    }
}

impl Probe {
    pub fn has_walked(self) -> bool {
        self.walks > 0
    }

    pub fn order(&mut self, node: Node, is_read: bool) -> Order<'_> {
        Order { node, walks: self.walks..FIRST_WALKS.max(3 * self.walks), is_read, probe: self }
    }

    /// What these walks make of the verdict from `before` them.
    pub fn improve(self, before: Verdict, reading: Option<Reading>, bounds: &Bounds) -> Verdict {
        let (walks, damping) = (f64::from(self.walks), bounds.damping);
        let measured = self.sum / walks + reading.map_or(0.0, |reading| reading.smooth);
        // A few walks may all miss the residual, so one more is taken to have met it.
        let missed =
            (damping.restart * damping.follow.powi(1 + i32::from(reading.is_some())) * bounds.unit).powi(2);
        let sampling = ((self.squares - self.sum.powi(2) / walks).max(0.0) + missed) / walks.powi(2);
        // A walk that keeps coming back ends where the profile has missed the echo.
        let (echo, trapped) =
            reading.map_or((0.0, 0.0), |reading| (reading.expected - reading.smooth, reading.trapped));
        let unseen = damping.follow.powi(2 * (LENGTH as i32 - 1))
            * ((UNSEEN + trapped).powi(2) * before.profile_variance + echo * echo);
        before.given(measured, sampling + unseen)
    }
}

pub(super) fn extend(graph: &View, bounds: &Bounds, guess: &Guess, orders: &mut [Order]) {
    let walks = || orders.iter().flat_map(|order| order.walks.clone().map(move |walk| (order, walk)));
    let (mut nodes, numbers): (Vec<_>, Vec<_>) = walks().map(|(order, walk)| (order.node, walk)).unzip();
    let (mut slots, mut seen) = (vec![UNTOUCHED; nodes.len()], vec![0.0; nodes.len()]);
    let mut weight = 1.0;
    for length in 1..=LENGTH {
        let mut numbers = numbers.iter().copied();
        graph.step(&mut nodes, || turn(numbers.next().unwrap_or(0), length));
        bounds.state.look_up(&nodes, &mut slots);
        weight *= bounds.damping.follow;
        let arrivals = seen.iter_mut().zip(&slots);
        if length == 1 {
            for ((seen, &slot), (order, _)) in arrivals.zip(walks()) {
                *seen += weight * (guess.held(slot) - if order.is_read { guess.smooth(slot) } else { 0.0 });
            }
        } else if length < LENGTH {
            arrivals.for_each(|(seen, &slot)| *seen += weight * guess.held(slot));
        } else {
            arrivals.for_each(|(seen, &slot)| *seen += weight * guess.smooth(slot));
        }
    }
    let mut seen = seen.into_iter();
    for Order { probe, walks, .. } in orders {
        for seen in seen.by_ref().take(walks.len()) {
            **probe = Probe { walks: walks.end, sum: probe.sum + seen, squares: probe.squares + seen * seen };
        }
    }
}

/// The first turns are spread evenly, and the others as if at random.
#[inline]
fn turn(walk: u32, length: usize) -> u32 {
    if length == 1 {
        return (walk + 1).wrapping_mul(GOLDEN);
    }
    fastrand::Rng::with_seed(u64::from(walk) << 8 | length as u64).u32(..)
}
