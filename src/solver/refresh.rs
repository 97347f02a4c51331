//! Recomputes the residual from its definition in double precision, for when rounding is what limits a bound.
//!
//! This is iterative refinement: the estimate so far is set aside, and later rounding is relative to the small
//! correction that remains.

use super::{
    Damping, Slot, State,
    drift::Drift,
    state::{LEVEL_ROUNDINGS, STEP_EDGES},
};
use crate::{compensated::Wide, snapshot::View};

/// Works on a copy, so that the state stays valid if the query is stopped half-way.
pub(super) struct Refresh {
    /// `c W p - p`, by slot.
    imbalance: Vec<Wide>,
    /// In an undirected graph, the seeds with no edges, which have kept their whole shares from the start.
    stranded: Vec<Slot>,
    next_core: usize,
    /// In the measure of [`Drift`].
    estimate_size: f64,
}

impl Refresh {
    pub fn new(state: &State) -> Self {
        Self {
            imbalance: vec![Wide::ZERO; state.residuals.len()],
            stranded: Vec::new(),
            next_core: 1,
            estimate_size: 0.0,
        }
    }

    /// Returns whether the state now has its new residual.
    pub fn step(&mut self, graph: &View, damping: &Damping, state: &mut State) -> bool {
        let mut volume = 0;
        while self.next_core < state.steps.len() {
            if volume >= STEP_EDGES {
                return false;
            }
            volume += self.spread(graph, damping, state, self.next_core) + 1;
            self.next_core += 1;
        }
        self.commit(damping, state);
        true
    }

    /// Returns the edges that it read.
    fn spread(&mut self, graph: &View, damping: &Damping, state: &State, core: usize) -> usize {
        let (slot, estimate) = (state.layout.slot_of(core), exact_estimate(state, core));
        if estimate.rounded() == 0.0 {
            return 0;
        }
        let size = estimate.rounded().abs();
        self.estimate_size = if graph.is_directed {
            self.estimate_size + size
        } else {
            self.estimate_size.max(size * state.inverse_capacity(slot))
        };
        let (mut strength, mut arcs) = (Wide::ZERO, 0);
        state
            .layout
            .for_each_arc(graph, core, |_, weight| (strength, arcs) = (strength + weight.into(), arcs + 1));
        if arcs == 0 && !graph.is_directed {
            self.stranded.push(slot);
            return 0;
        }
        let own = &mut self.imbalance[slot as usize];
        *own = *own - estimate;
        let share = (Wide::from(1.0) - damping.wide_restart) * estimate / strength;
        state.layout.for_each_arc(graph, core, |neighbor, weight| {
            let total = &mut self.imbalance[neighbor as usize];
            *total = *total + if graph.is_weighted { share * weight.into() } else { share };
        });
        arcs
    }

    fn commit(&self, damping: &Damping, state: &mut State) {
        for (slot, imbalance) in self.imbalance.iter().enumerate().skip(1) {
            let share = state.share(slot as Slot);
            let levelled = state.level / state.inverse_capacities[slot];
            state.residuals[slot] =
                (*imbalance / damping.wide_restart + share.into() - levelled.into()).rounded();
        }
        self.stranded.iter().for_each(|&slot| state.residuals[slot as usize] = 0.0);
        state.previous_residuals.clone_from(&state.residuals);
        state.settled.resize(state.steps.len(), 0.0);
        for core in 1..state.steps.len() {
            let estimate = exact_estimate(state, core);
            (state.settled[core], state.results[core], state.steps[core]) =
                (estimate.rounded(), estimate.remainder(), 0.0);
        }
        let residual_size = state.residual_size(state.extremes());
        let operations = 16.0 + state.steps.len() as f64;
        let wide_error = operations * 2f64.powi(-100) * self.estimate_size / damping.restart;
        let level_error = LEVEL_ROUNDINGS * f64::EPSILON * state.level.abs();
        // The remainders just moved into `results` are rounded from here on, like any correction.
        let scale = residual_size + f64::EPSILON * self.estimate_size;
        state.drift = Drift::starting_at(
            state.start_error + level_error + wide_error + f64::EPSILON * residual_size,
            scale,
            state.is_directed,
        );
    }
}

fn exact_estimate(state: &State, core: usize) -> Wide {
    Wide::from(state.settled.get(core).copied().unwrap_or(0.0))
        + state.results[core].into()
        + state.steps[core].into()
}
