//! Walks forward from the residual, which show where the PageRank that is still missing will end up.
//!
//! Each step stands for an equal part of it. The turns come from a fixed seed, so answers repeat.

use std::array::from_fn;

use fastrand::Rng;

use crate::{
    graph::Node,
    snapshot::View,
    solver::{Bounds, Damping, Slot},
};

/// The walks are dealt to this many teams, whose disagreement shows the error. A step's team is its place in
/// [`Walks::steps`] modulo this.
pub(super) const TEAMS: usize = 3;
/// Walks are shortened to this mean length, so that a damping near 1 still gets many of them.
const LONGEST: usize = 32;
/// Slots are passed over this many at a time.
const BLOCK: usize = 8;

/// The fractional part of the golden ratio, in units of 2^-32. Any run of its multiples is evenly spread.
pub(super) const GOLDEN: u32 = 0x9e37_79b9;

#[derive(Default)]
pub(super) struct Walks {
    /// Where each step arrived, and the sign of the residual that its walk set out from. That is 0 once the walk
    /// has been lost, at a node with no arc out.
    pub steps: Vec<Node>,
    pub signs: Vec<i8>,
}

impl Walks {
    /// Takes about `count` steps.
    pub fn take(&mut self, graph: &View, bounds: &Bounds, count: usize) {
        let (ending, mut random) = (ending(bounds.damping), Rng::with_seed(0));
        let mut per_team = (ending * count as f64 / TEAMS as f64).ceil();
        self.place(bounds, TEAMS * per_team as usize);
        let mut turn = 0u32;
        self.step(graph, 0, || {
            turn = turn.wrapping_add(GOLDEN);
            turn
        });
        // Those at the back end first.
        random.clone().shuffle(&mut self.signs);
        random.shuffle(&mut self.steps);
        let mut last = 0;
        loop {
            per_team *= 1.0 - ending;
            let going_on = last..last + TEAMS * (per_team + 0.5) as usize;
            if going_on.is_empty() || going_on.end > self.steps.len() {
                return;
            }
            last = self.steps.len();
            self.signs.extend_from_within(going_on.clone());
            self.steps.extend_from_within(going_on);
            self.step(graph, last, || random.u32(..));
        }
    }

    /// The share of its own part of the residual that a step stands for.
    ///
    /// Walks that are shortened are lost less often than they should be, so on a directed graph that may be below 1.
    pub fn worth(&self, damping: Damping) -> f64 {
        let (restart, ending) = (damping.restart, ending(damping));
        if restart == ending {
            return 1.0;
        }
        let lost =
            self.signs.iter().filter(|&&sign| sign == 0).count() as f64 / self.signs.len().max(1) as f64;
        restart / (restart + (ending - restart) * lost)
    }

    /// Moves on the walks from `first` on.
    #[inline(always)]
    fn step(&mut self, graph: &View, first: usize, turn: impl FnMut() -> u32) {
        if graph.is_directed {
            for (sign, &node) in self.signs[first..].iter_mut().zip(&self.steps[first..]) {
                *sign *= i8::from(!graph.is_sink(node));
            }
        }
        graph.step(&mut self.steps[first..], turn);
    }

    /// Spaces `walks` evenly through the residual.
    fn place(&mut self, bounds: &Bounds, walks: usize) {
        self.clear();
        let (state, spacing) = (bounds.state, bounds.totals.norm() / walks as f64);
        // A residual near underflow gets none.
        if !spacing.is_normal() {
            return;
        }
        // The residual that is still to be passed before the next walk.
        let mut ahead = spacing / 2.0;
        let mut place_in = |first: usize, block: &[f64; BLOCK]| {
            let mut through = 0.0;
            let sums = block.map(|residual| {
                through += residual.abs();
                through
            });
            while ahead < through && self.steps.len() < walks {
                let at = sums[..BLOCK - 1].iter().filter(|&&sum| sum <= ahead).count();
                self.steps.push(state.node((first + at) as Slot));
                self.signs.push(if block[at] < 0.0 { -1 } else { 1 });
                ahead += spacing;
            }
            ahead -= through;
        };
        let (blocks, rest) = state.residuals().as_chunks();
        let last = from_fn(|at| rest.get(at).copied().unwrap_or(0.0));
        for (index, block) in blocks.iter().chain([&last]).enumerate() {
            place_in(index * BLOCK, block);
        }
    }

    pub fn clear(&mut self) {
        self.steps.clear();
        self.signs.clear();
    }

    pub fn bytes_in_use(&self) -> usize {
        size_of_val(&self.steps[..]) + size_of_val(&self.signs[..])
    }
}

/// The chance that a walk ends at each step.
fn ending(damping: Damping) -> f64 {
    damping.restart.max(1.0 / LONGEST as f64)
}
