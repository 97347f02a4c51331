//! Works out the starting distribution `b` from a query's seeds, a step at a time, since one may be a hub.

use super::{
    drift::Drift,
    slots::Slot,
    state::{STEP_EDGES, State},
};
use crate::{compensated::Wide, graph::Node, snapshot::View};

/// Roundings in a share that has been weighted by degree: the degrees, their powers, and the scaling.
const WEIGHTING_ROUNDINGS: usize = 12;

/// Where walks begin. All the shares together sum to 1.
#[derive(Clone, Default)]
pub(crate) struct Origin {
    /// Seeds that are starting nodes themselves.
    pub plain: Vec<(Node, f64)>,
    /// Seeds whose neighbours take their place.
    pub expanded: Vec<(Node, f64)>,
    /// Within each expanded seed's neighbours, and within the plain seeds, shares follow popularity to this power.
    pub degree_power: f64,
}

pub(super) struct Starter {
    /// The expanded seeds that are left, the next one last.
    expanded: Vec<(Node, f64)>,
    degree_power: f64,
    roundings: usize,
    /// Each list is read twice: to add up its weights, and then to share them out.
    total: Wide,
    summed: usize,
    shared: usize,
}

impl Starter {
    /// Resets `state`, and places the plain seeds.
    pub fn new(graph: &View, origin: &Origin, state: &mut State) -> Self {
        let Origin { plain, expanded, degree_power } = origin;
        state.reset();
        let mut seeds: Vec<Node> = plain.iter().chain(expanded).map(|&(node, _)| node).collect();
        seeds.sort_unstable();
        (state.reach, state.is_directed) = (graph.reach(&seeds), graph.is_directed);
        if *degree_power == 0.0 {
            state.add_shares(graph, plain);
        } else {
            state.add_shares(graph, &reweighted(graph, plain, *degree_power));
        }
        let is_plain = expanded.is_empty() && *degree_power == 0.0;
        Self {
            expanded: expanded.iter().rev().copied().collect(),
            degree_power: *degree_power,
            roundings: if is_plain { 0 } else { WEIGHTING_ROUNDINGS + expanded.len() },
            total: Wide::ZERO,
            summed: 0,
            shared: 0,
        }
    }

    /// Returns whether `state` now has its start.
    pub fn step(&mut self, graph: &View, state: &mut State) -> bool {
        let (mut shares, mut read) = (Vec::new(), 0);
        while let Some(&(seed, share)) = self.expanded.last().filter(|_| read < STEP_EDGES / 2) {
            let (list, power) = (graph.list(seed), self.degree_power);
            let is_summing = self.summed < list.len();
            let done = if is_summing { &mut self.summed } else { &mut self.shared };
            let arcs = *done..list.len().min(*done + STEP_EDGES / 2);
            (*done, read) = (arcs.end, read + arcs.len() + 1);
            list.for_each_run_in(arcs, |run| {
                for (arc, &neighbor) in run.neighbors.iter().enumerate() {
                    // In units of the seed's strength, so that no product leaves the range of a float.
                    let weight = run.weight(arc) / graph.strength(seed) * factor(graph, neighbor, power);
                    if is_summing {
                        self.total = self.total + weight.into();
                    } else {
                        shares.push((neighbor, share * (weight / self.total.rounded())));
                    }
                }
            });
            if self.shared == list.len() {
                shares.extend(list.is_empty().then_some((seed, share)));
                (self.total, self.summed, self.shared) = (Wide::ZERO, 0, 0);
                self.expanded.pop();
            }
        }
        state.add_shares(graph, &shares);
        if self.expanded.is_empty() {
            state.begin(graph, self.roundings);
        }
        self.expanded.is_empty()
    }
}

impl State {
    /// Adds to `b`, before any push.
    fn add_shares(&mut self, graph: &View, shares: &[(Node, f64)]) {
        self.layout.arcs.extend(shares.iter().map(|&(node, _)| node));
        self.translate(graph, 0);
        for (slot, (_, share)) in self.layout.arcs.drain(..).zip(shares) {
            self.residuals[slot as usize] += share;
        }
    }

    /// Takes the shares so far as `b`. Each is the result of up to `roundings` more roundings than a plain seed's.
    fn begin(&mut self, graph: &View, roundings: usize) {
        self.start.extend((0..).zip(self.residuals.iter().copied()).skip(1));
        self.can_lose_walks = graph.is_directed && graph.survey().dead_ends > 0;
        for slot in 1..self.residuals.len() {
            if self.inverse_capacities[slot] != 1.0 || graph.neighbor_count(self.node(slot as Slot)) > 0 {
                continue;
            }
            if graph.is_directed {
                self.can_lose_walks = true;
            } else {
                self.settled.resize(self.steps.len(), 0.0);
                self.settled.push(std::mem::take(&mut self.residuals[slot]));
                self.add_core(slot as Slot, 0);
            }
        }
        self.previous_residuals.extend(&self.residuals);
        let size = self.residual_size(self.extremes());
        let error = f64::EPSILON * roundings as f64;
        (self.start_error, self.relative_start_error) =
            if graph.is_directed { (0.0, error) } else { (error * size, 0.0) };
        self.drift = Drift::starting_at(self.start_error, size, graph.is_directed);
    }
}

/// The same total, shared out by popularity to this power.
fn reweighted(graph: &View, seeds: &[(Node, f64)], power: f64) -> Vec<(Node, f64)> {
    let before = seeds.iter().map(|&(_, share)| share).collect::<Wide>().rounded();
    let weight = |&(node, share): &(Node, f64)| share / before * factor(graph, node, power);
    let after = seeds.iter().map(weight).collect::<Wide>().rounded();
    seeds.iter().map(|seed| (seed.0, before * (weight(seed) / after))).collect()
}

/// A node that no edge leads to keeps its weight.
fn factor(graph: &View, node: Node, power: f64) -> f64 {
    if power == 0.0 {
        return 1.0;
    }
    let popularity = graph.popularity(node);
    if popularity == 0.0 { 1.0 } else { popularity.powf(power) }
}
