//! Walks forward from the residual, which show where the PageRank that is still missing will end up.
//!
//! Each step stands for an equal part of it. The turns come from a fixed seed, so answers repeat.

use fastrand::Rng;

use crate::{
    graph::Node,
    snapshot::{Turn, View},
    solver::{Bounds, UNTOUCHED},
};

/// The walks are dealt to this many teams, whose disagreement shows the error. A step's team is its place in
/// [`Walks::steps`] modulo this.
pub(super) const TEAMS: usize = 3;
/// Walks are shortened to this mean length, so that a damping near 1 still gets many of them.
const LONGEST: usize = 32;
/// This many walks find their next arc before any reads it, so that their cache misses overlap.
const IN_STEP: usize = 64;

/// The fractional part of the golden ratio, in units of 2^-32. Any run of its multiples is evenly spread.
pub(super) const GOLDEN: u32 = 0x9e37_79b9;

#[derive(Default)]
pub(super) struct Walks {
    /// Where each step arrived, and the sign of the residual that its walk set out from.
    pub steps: Vec<Node>,
    pub signs: Vec<i8>,
}

impl Walks {
    /// Takes about `count` steps.
    pub fn take(&mut self, graph: &View, bounds: &Bounds, count: usize) {
        let (ending, mut random) = (bounds.damping.restart.max(1.0 / LONGEST as f64), Rng::with_seed(0));
        let mut per_team = (ending * count as f64 / TEAMS as f64).ceil();
        self.place(bounds, TEAMS * per_team as usize);
        let mut turn = 0u32;
        step(graph, &mut self.steps, || {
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
            if going_on.is_empty() || self.steps.is_empty() {
                return;
            }
            last = self.steps.len();
            self.signs.extend_from_within(going_on.clone());
            self.steps.extend_from_within(going_on);
            step(graph, &mut self.steps[last..], || random.u32(..));
        }
    }

    /// Spaces `walks` evenly through the residual.
    fn place(&mut self, bounds: &Bounds, walks: usize) {
        self.clear();
        // In units of 2^-32 of a walk. A residual near underflow gets none.
        let (state, per_residual) = (bounds.state, ((walks as u64) << 32) as f64 / bounds.totals.norm());
        if !per_residual.is_finite() {
            return;
        }
        // Each slot claims the next walk, and loses it unless its residual reaches that far. So there is no branch.
        self.steps.resize(walks + 1, UNTOUCHED);
        let mut passed = 1u64 << 31;
        for (slot, &residual) in (0..).zip(state.residuals()) {
            self.steps[walks.min((passed >> 32) as usize)] = slot;
            passed += (residual.abs() * per_residual) as i64 as u64;
        }
        self.steps.truncate(walks);
        let mut slot = UNTOUCHED;
        self.signs.extend(self.steps.iter_mut().map(|claim| {
            slot = slot.max(*claim);
            *claim = state.node(slot);
            state.residual(slot).signum() as i8
        }));
    }

    pub fn clear(&mut self) {
        self.steps.clear();
        self.signs.clear();
    }

    pub fn bytes_in_use(&self) -> usize {
        size_of_val(&self.steps[..]) + size_of_val(&self.signs[..])
    }
}

pub(super) fn step(graph: &View, nodes: &mut [Node], turn: impl FnMut() -> u32) {
    match graph.unchanged() {
        Some(file) => step_in(&file, nodes, turn),
        None => step_in(graph, nodes, turn),
    }
}

/// Inlined into each branch of its caller, so that a file with no changes is never asked about them.
#[inline(always)]
fn step_in(graph: &View, nodes: &mut [Node], mut turn: impl FnMut() -> u32) {
    let (mut shares, mut turns) = ([0; IN_STEP], [Turn::default(); IN_STEP]);
    for nodes in nodes.chunks_mut(IN_STEP) {
        shares[..nodes.len()].fill_with(&mut turn);
        if graph.is_weighted {
            nodes.iter().zip(shares).for_each(|(&node, share)| graph.prefetch_turn(node, share));
        }
        for ((taken, &node), share) in turns.iter_mut().zip(&*nodes).zip(shares) {
            *taken = graph.turn(node, share);
            taken.prefetch();
        }
        for (node, taken) in nodes.iter_mut().zip(&turns) {
            *node = taken.neighbor().unwrap_or(*node);
            graph.prefetch_place(*node);
        }
    }
}
