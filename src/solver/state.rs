//! The sparse estimate and residual of one query, and the push that every solver is made of.

use super::{
    Damping,
    drift::Drift,
    slots::{Slot, SlotMap},
    sweeps::{self, Extremes},
};
use crate::{
    graph::{Adjacency, Graph, Node},
    prefetch::{prefetch, prefetch_line},
};

/// About how many edges one step of a solver handles before it lets its caller check the budget.
pub(super) const STEP_EDGES: usize = 8192;
/// How many nodes ahead their lists are prefetched.
const LOOKAHEAD: usize = 64;

/// A node that is ready to be pushed: its neighbours have slots. Most touched nodes never get this far.
#[derive(Clone, Copy, Default)]
pub(super) struct Core {
    pub slot: Slot,
    pub arc_count: u32,
    /// Where its neighbours' slots start in [`State::arcs`].
    pub first_arc: usize,
    /// The estimate is `settled + estimate`. Only a refresh moves anything into `settled`.
    pub settled: f64,
    pub estimate: f64,
    /// The change in the estimate since the last round's result.
    pub step: f64,
}

/// Memory follows the nodes that the query touches, and is kept for the next query.
#[derive(Default)]
pub(crate) struct State {
    pub(super) map: SlotMap,
    // By slot.
    pub(super) residuals: Vec<f64>,
    /// The residuals of the last round's result. Slots beyond its end had none.
    pub(super) previous_residuals: Vec<f64>,
    /// 1 for a node with no edges, and 0 for the untouched.
    pub(super) inverse_degrees: Vec<f64>,
    /// An index into `cores`, whose first entry is a blank shared by the rest.
    pub(super) core_of: Vec<u32>,

    pub(super) cores: Vec<Core>,
    pub(super) arcs: Vec<Slot>,
    /// How many neighbours of the hub that is next in line have slots already.
    partly_expanded: usize,
    /// The share of each seed. Seeds hold the first slots.
    pub(super) seed_shares: Vec<f64>,
    /// The sum of the degrees of all nodes that the seeds can reach.
    reachable_volume: f64,
    /// The slots that a solver is about to push.
    pub(super) active: Vec<Slot>,
    pub(super) drift: Drift,
    pub(super) edge_visits: u64,
}

impl State {
    /// Starts from `p = 0` and `r = b`. The seeds ascend and their shares sum to 1.
    pub fn reset(&mut self, graph: &Graph, seeds: &[(Node, f64)]) {
        self.map.reset();
        for per_slot in [&mut self.residuals, &mut self.previous_residuals, &mut self.inverse_degrees] {
            per_slot.clear();
        }
        self.inverse_degrees.push(0.0);
        self.core_of.clear();
        self.cores.clear();
        self.cores.push(Core::default());
        self.active.clear();
        (self.partly_expanded, self.edge_visits) = (0, 0);

        self.arcs.clear();
        self.arcs.extend(seeds.iter().map(|&(node, _)| node));
        self.translate_arcs(graph, 0);
        self.arcs.clear();
        self.seed_shares.clear();
        for (slot, &(node, share)) in (1..).zip(seeds) {
            self.seed_shares.push(share);
            if graph.neighbors(node).is_empty() {
                self.add_core(slot, 0).settled = share;
                self.inverse_degrees[slot as usize] = 1.0;
            } else {
                self.residuals[slot as usize] = share;
            }
        }
        let connected = seeds.iter().map(|&(node, _)| node).filter(|&node| !graph.neighbors(node).is_empty());
        self.reachable_volume = graph.reachable_volume(connected);
        self.previous_residuals.extend(&self.residuals);
        self.drift = Drift::starting_at(0.0, self.extremes().magnitude());
    }

    pub fn nodes_touched(&self) -> usize {
        self.residuals.len() - 1
    }

    pub fn edge_visits(&self) -> u64 {
        self.edge_visits
    }

    pub fn reachable_volume(&self) -> f64 {
        self.reachable_volume
    }

    /// Whether every node that the seeds can reach has been touched.
    pub fn covers_component(&self) -> bool {
        self.cores.len() == self.residuals.len()
    }

    pub fn bytes_in_use(&self) -> usize {
        let per_slot = 3 * size_of::<f64>() + size_of::<u32>();
        self.map.bytes_in_use()
            + self.residuals.len() * per_slot
            + size_of_val(&self.cores[..])
            + size_of_val(&self.arcs[..])
            + size_of_val(&self.active[..])
    }

    /// The node in each slot, after a placeholder for the untouched.
    #[inline]
    pub fn nodes(&self) -> &[Node] {
        self.map.nodes()
    }

    /// The only slots with an estimate.
    pub fn expanded_slots(&self) -> impl Iterator<Item = Slot> {
        self.cores[1..].iter().map(|core| core.slot)
    }

    pub fn expanded_nodes(&self) -> impl Iterator<Item = Node> {
        self.expanded_slots().map(|slot| self.nodes()[slot as usize])
    }

    #[inline]
    pub fn slot(&self, node: Node) -> Slot {
        self.map.slot(node)
    }

    #[inline]
    pub fn estimate(&self, slot: Slot) -> f64 {
        let core = self.core(slot);
        core.settled + core.estimate
    }

    #[inline]
    pub fn residual(&self, slot: Slot) -> f64 {
        self.residuals[slot as usize]
    }

    #[inline]
    pub fn inverse_degree(&self, slot: Slot) -> f64 {
        self.inverse_degrees[slot as usize]
    }

    /// The residual per unit of degree.
    #[inline]
    pub fn density(&self, slot: Slot) -> f64 {
        self.residual(slot) * self.inverse_degree(slot)
    }

    pub(super) fn residual_norm(&self) -> f64 {
        sweeps::totals(&self.residuals, &self.inverse_degrees).norm()
    }

    pub(super) fn extremes(&self) -> Extremes {
        sweeps::extremes(&self.residuals, &self.inverse_degrees)
    }

    #[inline]
    pub(super) fn core(&self, slot: Slot) -> &Core {
        &self.cores[self.core_of[slot as usize] as usize]
    }

    #[inline]
    pub(super) fn arcs_of(&self, core: &Core) -> &[Slot] {
        &self.arcs[core.first_arc..][..core.arc_count as usize]
    }

    /// Readies a step's worth of `active[from..]` for pushing, and returns where the ready ones end.
    ///
    /// A hub takes several calls, so there may be none. Lists are copied first and translated together, so that
    /// their cache misses overlap.
    pub(super) fn expand(&mut self, graph: &Graph, from: usize) -> usize {
        let (adjacency, untranslated) = (graph.adjacency(), self.arcs.len());
        let (mut ready, mut volume) = (from, 0);
        for &slot in self.active[from..].iter().take(2 * LOOKAHEAD) {
            adjacency.prefetch_offset(self.nodes()[slot as usize]);
        }
        self.active[from..].iter().take(LOOKAHEAD).for_each(|&slot| self.prefetch_arcs(adjacency, slot));
        while ready < self.active.len() && volume < STEP_EDGES {
            if let Some(&ahead) = self.active.get(ready + LOOKAHEAD) {
                self.prefetch_arcs(adjacency, ahead);
            }
            let slot = self.active[ready];
            if self.core_of[slot as usize] == 0 {
                let neighbors = adjacency.neighbors(self.nodes()[slot as usize]);
                let rest = &neighbors[self.partly_expanded..];
                if rest.len() > STEP_EDGES {
                    self.arcs.extend_from_slice(&rest[..STEP_EDGES]);
                    self.partly_expanded += STEP_EDGES;
                    break;
                }
                self.arcs.extend_from_slice(rest);
                self.partly_expanded = 0;
                self.add_core(slot, neighbors.len());
            }
            volume += self.core(slot).arc_count as usize + 1;
            ready += 1;
        }
        if self.arcs.len() > untranslated {
            self.translate_arcs(graph, untranslated);
        }
        ready
    }

    /// Turns `amount` of residual at an expanded `slot` into estimate there and residual at its neighbours.
    ///
    /// The caller takes `amount` off the slot's own residual.
    #[inline]
    pub(super) fn push(&mut self, graph: &Graph, damping: &Damping, slot: Slot, amount: f64) {
        let core = &mut self.cores[self.core_of[slot as usize] as usize];
        core.estimate += damping.restart * amount;
        core.step += damping.restart * amount;
        let density = amount * self.inverse_degrees[slot as usize];
        self.drift.record_push(density.abs());
        self.edge_visits += u64::from(core.arc_count);

        let neighbors = &self.arcs[core.first_arc..][..core.arc_count as usize];
        let residuals = &mut self.residuals[..];
        let share = damping.follow * density;
        if graph.is_weighted() {
            let weights = graph.weights(self.map.nodes()[slot as usize]).unwrap_or_default();
            let share = share / graph.mean_weight();
            for (&neighbor, weight) in neighbors.iter().zip(weights) {
                residuals[neighbor as usize] += share * weight;
            }
        } else {
            for &neighbor in neighbors {
                residuals[neighbor as usize] += share;
            }
        }
    }

    /// The outer step `y = x + β (x - x')`. It visits no edge, since the residual is linear in the estimate.
    pub(super) fn extrapolate(&mut self, momentum: f64) -> Extremes {
        for core in &mut self.cores {
            core.step *= momentum;
            core.estimate += core.step;
        }
        self.previous_residuals.resize(self.residuals.len(), 0.0);
        let extremes = sweeps::extrapolate(
            &mut self.residuals,
            &mut self.previous_residuals,
            &self.inverse_degrees,
            momentum,
        );
        self.drift.extrapolate(momentum, extremes.magnitude());
        extremes
    }

    #[inline]
    fn prefetch_arcs(&self, adjacency: Adjacency, slot: Slot) {
        match self.core_of[slot as usize] {
            0 => prefetch(adjacency.neighbors(self.nodes()[slot as usize])),
            core => prefetch(self.arcs_of(&self.cores[core as usize])),
        }
    }

    fn add_core(&mut self, slot: Slot, arc_count: usize) -> &mut Core {
        let index = self.cores.len();
        self.core_of[slot as usize] = index as u32;
        let first_arc = self.arcs.len() - arc_count;
        self.cores.push(Core { slot, arc_count: arc_count as u32, first_arc, ..Core::default() });
        &mut self.cores[index]
    }

    fn translate_arcs(&mut self, graph: &Graph, from: usize) {
        let (arcs, known) = (&mut self.arcs[from..], self.inverse_degrees.len());
        if graph.is_weighted() {
            let (strengths, mean) = (graph.strengths(), graph.mean_weight());
            self.map.translate(arcs, |node| prefetch_line(strengths.as_ptr().wrapping_add(node as usize)));
            let new = self.map.nodes()[known..].iter();
            self.inverse_degrees.extend(new.map(|&node| mean / strengths[node as usize]));
        } else {
            let adjacency = graph.adjacency();
            self.map.translate(arcs, |node| adjacency.prefetch_count(node));
            let new = self.map.nodes()[known..].iter();
            self.inverse_degrees.extend(new.map(|&node| 1.0 / f64::from(adjacency.neighbor_count(node))));
        }
        self.residuals.resize(self.inverse_degrees.len(), 0.0);
        self.core_of.resize(self.inverse_degrees.len(), 0);
    }
}
