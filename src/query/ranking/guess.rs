//! Guesses the part of each node's PageRank that the solver has not yet found, from [walks](super::walks).
//!
//! They give two figures for a node: the steps that landed on it, which are unbiased but few, and the
//! [profile](super::profile)'s, which is smooth but blind to where the node lies. Both get much better as means over
//! the node's neighbours. None of this affects a bound.

use std::array::from_fn;

use super::{
    profile::{self, DEPTHS},
    walks::{TEAMS, Walks},
};
use crate::{
    graph::Node,
    snapshot::View,
    solver::{Bounds, Rest, Slot, State, UNTOUCHED},
};

/// A count this many standard deviations from its mean comes by chance a few times in a thousand. A node's own steps
/// then overrule the profile.
pub(super) const SURPRISE: f64 = 3.0;
/// Fewer steps than this give no profile.
const LEAST_STEPS: usize = 300;
/// A glance takes a step for this many visits, which adds a few per cent to their time, up to a limit.
const VISITS_PER_GLANCE: usize = 16;
const LONGEST_GLANCE: usize = 4096;

/// What one node will still pass on to each neighbour: by each team of walks, and last by the profile, above its
/// background. One vector addition takes it in.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
struct Row([f32; TEAMS + 1]);

/// What a node lacks per unit of degree, as its neighbours show it.
#[derive(Clone, Copy)]
pub(in crate::query) struct Reading {
    /// By the profile, and by each team.
    pub smooth: f64,
    pub walked: [f64; TEAMS],
}

/// Its memory serves one look after another.
#[derive(Default)]
pub(in crate::query) struct Guess {
    walks: Walks,
    /// The typical density of the residual. Densities in `f32` are in units of it, which keeps them in range.
    pub unit: f64,
    /// The PageRank that one step stands for.
    pub quantum: f64,
    /// Per unit of degree: what the walks of opposite signs that levelling makes may land and cancel.
    cancelled: f64,
    /// By depth: what a node lacks per unit of degree.
    profile: Vec<f64>,
    // By slot.
    /// The part of the centre that is still residual, per unit of degree.
    held: Vec<f32>,
    depths: Vec<u8>,
    /// The steps that landed there, less those of negative walks.
    hits: Vec<i32>,
    rows: Vec<Row>,
    /// The slots whose hits could overrule the profile upwards.
    busy: Vec<Slot>,
}

impl Guess {
    /// A measure that costs little beside what the solver has done.
    pub fn glance(&mut self, graph: &View, rest: &mut Rest) {
        let visits = rest.bounds().state.edge_visits() as usize;
        self.measure(graph, rest, (visits / VISITS_PER_GLANCE).min(LONGEST_GLANCE));
    }

    /// Walks about this many steps. The result holds while `rest` does.
    pub fn measure(&mut self, graph: &View, rest: &mut Rest, steps: usize) {
        self.walks.take(graph, &rest.bounds(), steps.max(LEAST_STEPS));
        rest.lend_slots(graph, &mut self.walks.steps);
        let bounds = rest.bounds();
        self.unit = (bounds.totals.squares / bounds.totals.norm()).max(f64::MIN_POSITIVE.sqrt());
        self.quantum = bounds.damping.follow * bounds.totals.norm() / self.walks.steps.len().max(1) as f64;
        self.cancelled = 2.0 * bounds.state.level().abs();
        self.sound_depths(&bounds);
        self.count_steps(&bounds);
        self.fill_rows(bounds.state);
    }

    fn sound_depths(&mut self, bounds: &Bounds) {
        let (state, scale) = (bounds.state, bounds.damping.restart / self.unit);
        let densities = state.residuals().iter().zip(state.inverse_degrees());
        self.held.clear();
        self.held.extend(densities.map(|(residual, inverse)| (scale * residual * inverse) as f32));
        // Levelling takes the same density from every residual, which says nothing of where the solver has been.
        let levelled = (scale * state.level()) as f32;
        self.depths.clear();
        self.depths.extend(self.held.iter().map(|held| profile::depth(held + levelled)));
        let per_unit = 1.0 / self.unit;
        for (slot, estimate) in state.own_estimates() {
            let pushed = (estimate * state.inverse_degree(slot) * per_unit) as f32;
            self.depths[slot as usize] = profile::depth(pushed + self.held[slot as usize] + levelled);
        }
        self.depths[UNTOUCHED as usize] = 0;
    }

    fn count_steps(&mut self, bounds: &Bounds) {
        self.hits.clear();
        self.hits.resize(self.depths.len(), 0);
        self.busy.clear();
        let (mut steps, surprising) = ([0; DEPTHS], SURPRISE as i32 + 1);
        for (&slot, &sign) in self.walks.steps.iter().zip(&self.walks.signs) {
            steps[usize::from(self.depths[slot as usize])] += i32::from(sign);
            self.hits[slot as usize] += i32::from(sign);
            if self.hits[slot as usize] == surprising {
                self.busy.push(slot);
            }
        }
        self.busy.retain(|&slot| self.hits[slot as usize] >= surprising);
        self.busy.sort_unstable();
        self.busy.dedup();
        let volumes = profile::volumes(&self.depths[1..], &bounds.state.inverse_degrees()[1..]);
        let per_degree = profile::fit(steps, volumes, bounds.state.reachable_volume());
        let proven = |lack: f64| {
            lack.min(bounds.damping.follow * bounds.extremes.greatest)
                .max(bounds.damping.follow * bounds.extremes.least)
        };
        self.profile.clear();
        self.profile.extend(per_degree.map(|steps| proven(self.quantum * steps)));
    }

    fn fill_rows(&mut self, state: &State) {
        let smooth = |depth: usize| ((self.profile[depth] - self.profile[0]) / self.unit) as f32;
        let by_depth: [Row; DEPTHS] =
            from_fn(|depth| Row(from_fn(|lane| if lane < TEAMS { 0.0 } else { smooth(depth) })));
        let row = |(held, &depth): (&f32, &u8)| Row(by_depth[usize::from(depth)].0.map(|lane| lane + held));
        self.rows.clear();
        self.rows.extend(self.held.iter().zip(&self.depths).map(row));
        for &slot in &self.busy {
            let inverse = state.inverse_degree(slot);
            let correction = self.rough(slot, 1.0 / inverse) * inverse - self.usual(slot);
            self.rows[slot as usize].0[TEAMS] += (correction / self.unit) as f32;
        }

        let (rows, per_team) = (&mut self.rows[..], TEAMS as f64 * self.quantum / self.unit);
        let Walks { steps, signs } = &self.walks;
        for (slots, signs) in steps.as_chunks::<TEAMS>().0.iter().zip(signs.as_chunks::<TEAMS>().0) {
            for (team, (&slot, &sign)) in slots.iter().zip(signs).enumerate() {
                rows[slot as usize].0[team] +=
                    f32::from(sign) * (per_team * state.inverse_degree(slot)) as f32;
            }
        }
    }

    /// What the node in `slot` will still pass on, per unit of degree, by the profile.
    #[inline]
    pub fn smooth(&self, slot: Slot) -> f64 {
        self.profile[0] + self.unit * f64::from(self.rows[slot as usize].0[TEAMS])
    }

    fn usual(&self, slot: Slot) -> f64 {
        self.profile[usize::from(self.depths[slot as usize])]
    }

    /// The part of that which is its own residual.
    #[inline]
    pub fn held(&self, slot: Slot) -> f64 {
        self.unit * f64::from(self.held[slot as usize])
    }

    /// What the node in `slot` lacks, judged without a look at its neighbours.
    #[inline]
    pub fn rough(&self, slot: Slot, degree: f64) -> f64 {
        let usual = degree * self.usual(slot);
        let own = self.quantum * f64::from(self.hits[slot as usize]);
        // The variance of a count is its mean.
        let variance = self.quantum * (usual.abs() + self.quantum + self.cancelled * degree);
        if (own - usual).powi(2) > SURPRISE * SURPRISE * variance { own } else { usual }
    }

    /// The most that is per unit of degree, but for the [busy](Self::busy) and for those whom the solver has given
    /// so much that it matters little.
    pub fn rough_ceiling(&self) -> f64 {
        self.profile[..=profile::depth(1.0).into()].iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    /// Each slot on which many steps landed, once.
    pub fn busy(&self) -> &[Slot] {
        &self.busy
    }

    #[inline]
    pub fn is_busy(&self, slot: Slot) -> bool {
        self.hits[slot as usize] > SURPRISE as i32
    }

    /// Scans the neighbours of a node that has some. `None` if nothing has reached it or any of them.
    pub fn read(&self, graph: &View, bounds: &Bounds, node: Node, slot: Slot) -> Option<Reading> {
        let (rows, per_strength) = (&self.rows[..], 1.0 / graph.strength(node));
        let mut sums = [0.0; TEAMS + 1];
        // A batch is short enough to be added up in `f32`.
        bounds.state.for_each_batch(graph, node, slot, |slots, weights| {
            let (batch, scale) = if weights.is_empty() {
                (add_up(slots, |_, slot| rows[slot as usize].0), per_strength)
            } else {
                let share = |at: usize| (weights[at] * per_strength) as f32;
                (add_up(slots, |at, slot| rows[slot as usize].0.map(|lane| lane * share(at))), 1.0)
            };
            sums = from_fn(|lane| sums[lane] + scale * f64::from(batch[lane]));
        });
        let follow = bounds.damping.follow;
        (slot != UNTOUCHED || sums != [0.0; TEAMS + 1]).then(|| Reading {
            smooth: follow * (self.profile[0] + self.unit * sums[TEAMS]),
            walked: from_fn(|team| follow * self.unit * sums[team]),
        })
    }

    /// Keeps the memory, but no longer counts it as in use.
    pub fn clear(&mut self) {
        self.walks.clear();
        self.rows.clear();
    }

    pub fn bytes_in_use(&self) -> usize {
        self.walks.bytes_in_use()
            + self.rows.len() * (size_of::<Row>() + size_of::<f32>() + size_of::<i32>() + 1)
    }
}

/// Two at a time, so that fewer additions wait for the one before.
#[inline(always)]
fn add_up(slots: &[Slot], row: impl Fn(usize, Slot) -> [f32; TEAMS + 1]) -> [f32; TEAMS + 1] {
    let add = |a: [f32; TEAMS + 1], b: [f32; TEAMS + 1]| from_fn(|lane| a[lane] + b[lane]);
    let (pairs, odd) = slots.as_chunks::<2>();
    let mut sum = odd.first().map_or([0.0; TEAMS + 1], |&slot| row(slots.len() - 1, slot));
    for (at, &[a, b]) in pairs.iter().enumerate() {
        sum = add(sum, add(row(2 * at, a), row(2 * at + 1, b)));
    }
    sum
}
