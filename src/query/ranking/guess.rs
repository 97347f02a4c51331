//! Guesses the part of each node's PageRank that the solver has not yet found, from [walks](super::walks).
//!
//! They give two figures for a node: the steps that landed on it, which are unbiased but few, and the
//! [profile](super::profile)'s, which is smooth but blind to where the node lies. Both get much better in a
//! [reading](super::reading) of its neighbours. None of this affects a bound.

use std::array::from_fn;

use super::{
    profile::{self, DEPTHS, depth},
    walks::{TEAMS, Walks},
};
use crate::{
    snapshot::View,
    solver::{Bounds, Caps, Rest, Slot, UNTOUCHED},
    vector::dispatch,
};

/// A count this many standard deviations from its mean comes by chance a few times in a thousand. A node's own steps
/// then overrule the profile.
pub(super) const SURPRISE: i32 = 3;
/// With fewer steps than this, the profile's own noise is most of the error.
const LEAST_STEPS: f64 = 550.0;
/// A glance takes a step for this many visits, which adds a few per cent to their time, up to a limit.
pub(super) const VISITS_PER_GLANCE: usize = 16;
const LONGEST_GLANCE: usize = 4096;
/// A node counts as met if the background is no more than this many times what has been found for it.
const FAINTEST: u32 = 20;

/// What one node will still pass on to each neighbour: by each team of walks, and last by the profile, above its
/// background. One vector addition takes it in.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
pub(super) struct Row(pub [f32; TEAMS + 1]);

/// Its memory serves one look after another.
#[derive(Default)]
pub(in crate::query) struct Guess {
    walks: Walks,
    /// Densities in `f32` are in this unit.
    unit: f64,
    /// The PageRank that one step stands for.
    pub(super) quantum: f64,
    /// Per unit of ceiling: what the walks of opposite signs that levelling makes may land and cancel.
    cancelled: f64,
    /// What a node that the solver has not reached lacks per unit of ceiling.
    pub(super) background: f64,
    /// A node with less than this [found](Bounds::found) has hardly been met. And the share of the ceilings that has.
    pub(super) least_met: f32,
    pub(super) coverage: f64,
    // By slot.
    /// The part of the centre that is still residual, per unit of ceiling.
    held: Vec<f32>,
    /// The centre with the profile's figure, less the background, per unit of ceiling.
    hopes: Vec<f32>,
    /// The steps that landed there, less those of negative walks.
    hits: Vec<i32>,
    pub(super) rows: Vec<Row>,
    /// On a directed graph without weights: the ceiling for each arc out.
    pub(super) per_arc: Vec<f32>,
}

impl Guess {
    /// A measure that costs little beside what the solver has done.
    pub fn glance(&mut self, graph: &View, rest: &mut Rest) {
        let visits = rest.bounds().state.edge_visits() as usize;
        self.measure(graph, rest, (visits / VISITS_PER_GLANCE).min(LONGEST_GLANCE));
    }

    /// Walks about this many steps. The result holds while `rest` does.
    pub fn measure(&mut self, graph: &View, rest: &mut Rest, steps: usize) {
        self.walks.take(graph, &rest.bounds(), steps.max(LEAST_STEPS as usize));
        rest.lend_slots(graph, &mut self.walks.steps);
        let bounds = rest.bounds();
        self.unit = bounds.unit;
        let missing = bounds.damping.follow * bounds.totals.norm() * self.walks.worth(bounds.damping);
        self.quantum = missing / self.walks.steps.len().max(1) as f64;
        self.cancelled = 2.0 * bounds.state.level().abs();
        let profile = self.fit_profile(&bounds);
        self.fill_rows(&bounds, &profile);
        self.add_steps(&bounds);
        if graph.is_directed {
            self.share_out(graph, &bounds);
            let kept: i32 = self.walks.signs.iter().copied().map(i32::from).sum();
            rest.expect(self.quantum * f64::from(kept));
        }
    }

    fn share_out(&mut self, graph: &View, bounds: &Bounds) {
        self.per_arc.clear();
        if !graph.is_weighted {
            let inverses = bounds.state.inverse_capacities().iter().zip(bounds.state.inverse_ceilings());
            self.per_arc.extend(inverses.map(|(capacity, ceiling)| *capacity as f32 / *ceiling as f32));
            self.per_arc[UNTOUCHED as usize] = 0.0;
        }
    }

    /// Sets the background, and returns what a node at each depth lacks above it.
    fn fit_profile(&mut self, bounds: &Bounds) -> [f32; DEPTHS] {
        let (found, mut steps) = (bounds.found(), [0; DEPTHS]);
        for (&slot, &sign) in self.walks.steps.iter().zip(&self.walks.signs) {
            steps[depth(found[slot as usize])] += i32::from(sign);
        }
        let volumes = profile::volumes(&found[1..], &bounds.state.inverse_ceilings()[1..]);
        let (follow, extremes) = (bounds.damping.follow * bounds.ceiling_gain(), bounds.extremes);
        let lacks = profile::fit(steps, volumes, bounds.state.reachable_volume())
            .map(|steps| (self.quantum * steps).min(follow * extremes.greatest).max(follow * extremes.least));
        self.background = lacks[0];
        self.least_met = ((self.background / f64::from(FAINTEST) / self.unit) as f32).max(f32::MIN_POSITIVE);
        let met = &volumes[depth(self.least_met).max(1)..];
        self.coverage = (met.iter().sum::<f64>() / bounds.state.reachable_volume()).min(1.0);
        lacks.map(|lack| ((lack - self.background) / self.unit) as f32)
    }

    fn fill_rows(&mut self, bounds: &Bounds, profile: &[f32; DEPTHS]) {
        let slots = bounds.found().len();
        // All that is kept from the last look is overwritten.
        self.held.resize(slots, 0.0);
        self.hopes.resize(slots, 0.0);
        self.rows.resize(slots, Row::default());
        fill(bounds, profile, &mut self.held, &mut self.hopes, &mut self.rows);
    }

    fn add_steps(&mut self, bounds: &Bounds) {
        let state = bounds.state;
        self.hits.clear();
        self.hits.resize(self.rows.len(), 0);
        let (rows, per_team) = (&mut self.rows[..], TEAMS as f64 * self.quantum / self.unit);
        let (hits, inverse_ceilings) =
            (&mut self.hits[..rows.len()], &state.inverse_ceilings()[..rows.len()]);
        let (Walks { steps, signs }, mut busy) = (&self.walks, Vec::new());
        for (slots, signs) in steps.as_chunks::<TEAMS>().0.iter().zip(signs.as_chunks::<TEAMS>().0) {
            for (team, (&slot, &sign)) in slots.iter().zip(signs).enumerate() {
                let at = slot as usize;
                rows[at].0[team] += f32::from(sign) * (per_team * inverse_ceilings[at]) as f32;
                hits[at] += i32::from(sign);
                if hits[at] == SURPRISE + 1 {
                    busy.push(slot);
                }
            }
        }
        for slot in busy {
            let inverse = state.inverse_ceiling(slot);
            let lack = self.rough(slot, 1.0 / inverse) * inverse - self.background;
            self.hopes[slot as usize] = bounds.found()[slot as usize] + (lack / self.unit) as f32;
        }
    }

    /// What the node in `slot` will still pass on, per unit of ceiling, by the profile.
    #[inline]
    pub(super) fn smooth(&self, slot: Slot) -> f64 {
        self.background + self.unit * f64::from(self.rows[slot as usize].0[TEAMS])
    }

    /// The part of that which is its own residual.
    #[inline]
    pub(super) fn held(&self, slot: Slot) -> f64 {
        self.unit * f64::from(self.held[slot as usize])
    }

    /// The other part, which it lacks.
    #[inline]
    pub(super) fn usual(&self, slot: Slot) -> f64 {
        self.smooth(slot) - self.held(slot)
    }

    /// What the node in `slot` lacks, judged without a look at its neighbours.
    #[inline]
    pub fn rough(&self, slot: Slot, ceiling: f64) -> f64 {
        let usual = ceiling * self.usual(slot);
        let own = self.quantum * f64::from(self.hits[slot as usize]);
        // The variance of a count is its mean.
        let variance = self.quantum * (usual.abs() + self.quantum + self.cancelled * ceiling);
        // Only upwards: a node that is put too high is read and corrected, and one put too low is lost.
        if (own - usual).max(0.0).powi(2) > f64::from(SURPRISE * SURPRISE) * variance { own } else { usual }
    }

    /// Far less than this per unit of ceiling reads as nothing, and raises no doubt. That matters only while much of the
    /// residual lies on very light nodes.
    pub(super) fn resolution(&self) -> f64 {
        self.unit * f64::from(f32::MIN_POSITIVE.sqrt())
    }

    /// Of the centres with that added.
    pub(super) fn caps<'a>(&'a self, bounds: &Bounds<'a>) -> Caps<'a> {
        Caps { densities: &self.hopes, ..bounds.caps(self.background) }
    }

    /// Keeps the memory, but no longer counts it as in use.
    pub fn clear(&mut self) {
        self.walks.clear();
        self.hits.clear();
        self.per_arc.clear();
    }

    pub fn bytes_in_use(&self) -> usize {
        let per_slot = size_of::<Row>() + 2 * size_of::<f32>() + size_of::<i32>();
        self.walks.bytes_in_use() + self.hits.len() * per_slot + size_of_val(&self.per_arc[..])
    }
}

dispatch! {
    /// Writes what needs no step on the slot itself.
    fill = portable_fill(bounds: &Bounds, profile: &[f32; DEPTHS], held: &mut [f32], hopes: &mut [f32], rows: &mut [Row])
}

#[inline(always)]
fn portable_fill(
    bounds: &Bounds,
    profile: &[f32; DEPTHS],
    held: &mut [f32],
    hopes: &mut [f32],
    rows: &mut [Row],
) {
    let (state, scale) = (bounds.state, bounds.damping.restart / bounds.unit);
    for (held, (residual, inverse)) in
        held.iter_mut().zip(state.residuals().iter().zip(state.inverse_ceilings()))
    {
        *held = (scale * residual * inverse) as f32;
    }
    for (((row, hope), &held), &found) in rows.iter_mut().zip(hopes).zip(&*held).zip(bounds.found()) {
        let lack = profile[depth(found)];
        (*row, *hope) = (Row(from_fn(|lane| if lane < TEAMS { held } else { held + lack })), found + lack);
    }
}
