//! Recomputes the residual from its definition in double precision, for when rounding is what limits a bound.
//!
//! This is iterative refinement: the estimate so far is set aside, and later rounding is relative to the small
//! correction that remains.

use super::{
    Damping, Slot, State,
    drift::Drift,
    state::{Arcs, Core, LEVEL_ROUNDINGS, STEP_EDGES},
};
use crate::{compensated::Wide, snapshot::View};

/// Works on a copy, so that the state stays valid if the query is stopped half-way.
pub(super) struct Refresh {
    /// `c W p - p`, by slot.
    imbalance: Vec<Wide>,
    next_core: usize,
    greatest_estimate: f64,
}

impl Refresh {
    pub fn new(state: &State) -> Self {
        Self { imbalance: vec![Wide::ZERO; state.residuals.len()], next_core: 1, greatest_estimate: 0.0 }
    }

    /// Returns whether the state now has its new residual.
    pub fn step(&mut self, graph: &View, damping: &Damping, state: &mut State) -> bool {
        let mut volume = 0;
        while let Some(core) = state.cores.get(self.next_core) {
            if volume >= STEP_EDGES {
                return false;
            }
            self.spread(graph, damping, state, core);
            volume += core.arc_count as usize + 1;
            self.next_core += 1;
        }
        self.commit(damping, state);
        true
    }

    fn spread(&mut self, graph: &View, damping: &Damping, state: &State, core: &Core) {
        let estimate =
            Wide::from(state.settled.get(self.next_core).copied().unwrap_or(0.0)) + core.estimate.into();
        self.greatest_estimate =
            self.greatest_estimate.max(estimate.rounded().abs() * state.inverse_degree(core.slot));
        let own = &mut self.imbalance[core.slot as usize];
        if core.arc_count == 0 {
            // With no edge to follow, a walk stays where it is.
            *own = *own - damping.wide_restart * estimate;
            return;
        }
        *own = *own - estimate;
        let arcs @ Arcs { weights, .. } = state.arcs_of(graph, core.slot);
        let strength = if graph.is_weighted {
            weights.iter().copied().collect()
        } else {
            f64::from(core.arc_count).into()
        };
        let share = (Wide::from(1.0) - damping.wide_restart) * estimate / strength;
        for (arc, neighbor) in arcs.slots().enumerate() {
            let total = &mut self.imbalance[neighbor as usize];
            *total = *total + weights.get(arc).map_or(share, |&weight| share * weight.into());
        }
    }

    fn commit(&self, damping: &Damping, state: &mut State) {
        for (slot, imbalance) in self.imbalance.iter().enumerate().skip(1) {
            let share = state.share(slot as Slot);
            let levelled = state.level / state.inverse_degrees[slot];
            state.residuals[slot] =
                (*imbalance / damping.wide_restart + share.into() - levelled.into()).rounded();
        }
        state.previous_residuals.clone_from(&state.residuals);
        state.settled.resize(state.cores.len(), 0.0);
        for (core, settled) in state.cores.iter_mut().zip(&mut state.settled) {
            if core.arc_count == 0 {
                state.residuals[core.slot as usize] = 0.0;
            }
            let estimate = Wide::from(*settled) + core.estimate.into();
            (*settled, core.estimate, core.step) = (estimate.rounded(), estimate.remainder(), 0.0);
        }
        let greatest_residual = state.extremes().magnitude();
        let operations = 16.0 + state.cores.len() as f64;
        let wide_error = operations * 2f64.powi(-100) * self.greatest_estimate / damping.restart;
        let level_error = LEVEL_ROUNDINGS * f64::EPSILON * state.level.abs();
        // The remainders just moved into `estimate` are rounded from here on, like any correction.
        let scale = greatest_residual + f64::EPSILON * self.greatest_estimate;
        state.drift = Drift::starting_at(
            state.start_error + level_error + wide_error + f64::EPSILON * greatest_residual,
            scale,
        );
    }
}
