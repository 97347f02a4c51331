//! A solver's state while it is being read. All that the reading changes is undone afterwards.

use super::{
    bounds::{Bounds, Summary},
    drift::Drift,
    slots::{Slot, UNTOUCHED},
    state::State,
    sweeps,
};
use crate::snapshot::View;

pub(crate) struct Rest<'a> {
    state: &'a mut State,
    summary: Summary,
    /// What a solver that was stopped in the middle of a subproblem had instead.
    saved: Option<(Vec<f64>, Drift)>,
}

impl<'a> Rest<'a> {
    pub(super) fn new(
        graph: &View,
        state: &'a mut State,
        summary: Summary,
        saved: Option<(Vec<f64>, Drift)>,
    ) -> Self {
        state.find_ceilings(graph);
        state.sum_up_found(&summary);
        Self { state, summary, saved }
    }

    pub fn bounds(&self) -> Bounds<'_> {
        Bounds { state: self.state, summary: &self.summary }
    }

    /// Replaces nodes that the seeds can reach by their slots. An untouched one is lent a slot, with nothing in it.
    pub fn lend_slots(&mut self, graph: &View, nodes: &mut [u32]) {
        match (self.state.layout.dense_offset, graph.unchanged()) {
            (Some(offset), _) => self.state.lend_in_place(offset, nodes),
            (None, Some(file)) => self.state.give_slots(&file, nodes),
            (None, None) => self.state.give_slots(graph, nodes),
        }
        self.state.find_ceilings(graph);
        self.state.found.resize(self.state.residuals.len(), 0.0);
    }

    /// Takes it that the centres lack this much in all, which sharpens the guess at their [total](super::Total).
    pub fn expect(&mut self, missing: f64) {
        self.summary.total.iter_mut().for_each(|total| total.expect(missing));
    }
}

impl State {
    fn find_ceilings(&mut self, graph: &View) {
        let Self { is_directed: true, layout, inverse_ceilings, residuals, .. } = self else { return };
        inverse_ceilings.resize(inverse_ceilings.len().max(1), 0.0);
        let new = inverse_ceilings.len() as Slot..residuals.len() as Slot;
        graph.append_inverse_ceilings(new.map(|slot| layout.node(slot)), inverse_ceilings);
    }

    fn lend_in_place(&mut self, offset: u32, nodes: &mut [u32]) {
        nodes.iter_mut().for_each(|node| *node = node.wrapping_sub(offset));
        if !self.is_levelled() {
            self.lent.resize(self.residuals.len(), false);
            for &slot in &*nodes {
                self.lent[slot as usize] |= !self.is_reached(slot);
            }
        }
    }

    fn sum_up_found(&mut self, summary: &Summary) {
        let (scale, per_unit) = (summary.damping.restart / summary.unit, 1.0 / summary.unit);
        let mut found = std::mem::take(&mut self.found);
        found.clear();
        found.resize(self.residuals.len(), (scale * self.level) as f32);
        sweeps::add_densities(&mut found, &self.residuals, &[], self.inverse_ceilings(), scale);
        if self.is_dense() && self.settled.is_empty() {
            sweeps::add_densities(&mut found, &self.results, &self.steps, self.inverse_ceilings(), per_unit);
        } else {
            for core in 1..self.steps.len() {
                let slot = self.layout.slot_of(core);
                found[slot as usize] +=
                    (self.own_estimate(core) * self.inverse_ceiling(slot) * per_unit) as f32;
            }
        }
        found[UNTOUCHED as usize] = 0.0;
        self.found = found;
    }
}

impl Drop for Rest<'_> {
    fn drop(&mut self) {
        let State { layout, residuals, inverse_capacities, inverse_ceilings, lent, drift, .. } = self.state;
        lent.clear();
        let own_slots = self.summary.own_slots;
        if residuals.len() > own_slots {
            layout.map.truncate(own_slots);
            residuals.truncate(own_slots);
            inverse_capacities.truncate(own_slots);
            inverse_ceilings.truncate(own_slots);
            layout.core_of.truncate(own_slots);
        }
        if let Some(saved) = self.saved.take() {
            (*residuals, *drift) = saved;
        }
    }
}
