//! Goes back over the arcs that a search of a directed graph has pushed along, to see what each node gives to a few.
//!
//! Let `y(u)` be the visits to a target by a walk from `u`. It is the damped mean of `y` over the arcs out of `u`, and 1
//! more at the target. Sweeps over the pushed nodes raise it towards that. An unpushed node counts for its own arc to the
//! target, so every figure is a part of the truth, and is zero where there is no path.

use std::array::from_fn;

use super::{
    slots::{Slot, UNTOUCHED},
    state::{STEP_EDGES, State},
};
use crate::{graph::Node, snapshot::View};

/// The targets that one sweep serves.
pub(crate) const TARGETS: usize = 8;
/// The arcs into a greater hub than this would take too long for one step. Pushed nodes are sure to lead to it.
const MOST_ARCS_IN: usize = 100_000;

type Visits = [f32; TARGETS];

#[derive(Default)]
pub(crate) struct Retrace {
    follow: f64,
    targets: [Slot; TARGETS],
    /// By slot.
    visits: Vec<Visits>,
    /// A sweep goes from the last core to the first, which mostly is against the arcs.
    cores_left: usize,
    /// For each target, whether this sweep has found a path from another node.
    has_spread: [bool; TARGETS],
}

impl Retrace {
    /// Starts afresh, for up to [`TARGETS`] nodes.
    pub fn aim(&mut self, graph: &View, state: &State, follow: f64, targets: &[Node]) {
        self.visits.clear();
        self.visits.resize(state.residuals.len(), [0.0; TARGETS]);
        (self.follow, self.cores_left) = (follow, 0);
        self.targets = from_fn(|lane| targets.get(lane).map_or(UNTOUCHED, |&node| state.slot(node)));
        for (lane, &target) in targets.iter().enumerate() {
            self.visits[self.targets[lane] as usize][lane] = 1.0;
            if graph.list_in(target).len() <= MOST_ARCS_IN {
                state.for_each_batch(graph, target, self.targets[lane], |slots, weights| {
                    for (arc, &slot) in slots.iter().enumerate().filter(|&(_, &slot)| slot != UNTOUCHED) {
                        let share = state.arc_share(graph, slot, weights.get(arc).copied().unwrap_or(1.0));
                        self.visits[slot as usize][lane] += (follow * share) as f32;
                    }
                });
            }
        }
        self.visits[UNTOUCHED as usize] = [0.0; TARGETS];
    }

    /// Works a little. At the end of a sweep, returns for each target whether it found any new path.
    pub fn step(&mut self, graph: &View, state: &State) -> Option<[bool; TARGETS]> {
        if self.cores_left == 0 {
            (self.cores_left, self.has_spread) = (state.steps.len() - 1, [false; TARGETS]);
        }
        let mut volume = 0;
        while self.cores_left > 0 && volume < STEP_EDGES {
            volume +=
                1 + if state.own_estimate(self.cores_left) == 0.0 { 0 } else { self.update(graph, state) };
            self.cores_left -= 1;
        }
        (self.cores_left == 0).then_some(self.has_spread)
    }

    /// By target, for a walk from the node in `slot`.
    pub fn visits(&self, slot: Slot) -> Visits {
        self.visits[slot as usize]
    }

    pub fn bytes_in_use(&self) -> usize {
        size_of_val(&self.visits[..])
    }

    /// Returns the arcs that it read.
    fn update(&mut self, graph: &View, state: &State) -> usize {
        let (slot, mut sum, mut arcs) = (state.layout.slot_of(self.cores_left), [0.0; TARGETS], 0);
        let per_weight = self.follow * state.arc_share(graph, slot, 1.0);
        state.layout.for_each_arc(graph, self.cores_left, |target, weight| {
            let (share, visits) = ((per_weight * weight) as f32, &self.visits[target as usize]);
            (sum, arcs) = (from_fn(|lane| sum[lane] + share * visits[lane]), arcs + 1);
        });
        let visits = &mut self.visits[slot as usize];
        self.has_spread = from_fn(|lane| self.has_spread[lane] || visits[lane] == 0.0 && sum[lane] > 0.0);
        *visits = from_fn(|lane| sum[lane] + f32::from(self.targets[lane] == slot));
        arcs
    }
}
