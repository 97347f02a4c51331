//! The sparse estimate and residual of one query, and the push that every solver is made of.

use super::{
    Damping,
    drift::Drift,
    slots::{Slot, SlotMap},
    sweeps::{self, Extremes},
};
use crate::{graph::Node, prefetch::prefetch, snapshot::View};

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
    /// Where its weights start in [`State::edited_weights`], if they are not the file's.
    pub first_weight: Option<u32>,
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
    /// The weights of the expanded nodes that changes have touched.
    edited_weights: Vec<f64>,
    /// How many neighbours of the hub that is next in line have slots already.
    partly_expanded: usize,
    /// The share of each starting node. They hold the first slots.
    pub(super) seed_shares: Vec<f64>,
    /// What rounding those shares may have done to any PageRank, per unit of degree.
    pub(super) start_error: f64,
    /// The sum of the degrees of all nodes that the seeds can reach, as far as is known.
    pub(super) reachable_volume: f64,
    /// The earliest node that has been expanded, on a graph with changes.
    earliest: Node,
    /// The slots that a solver is about to push.
    pub(super) active: Vec<Slot>,
    pub(super) drift: Drift,
    pub(super) edge_visits: u64,
}

impl State {
    /// Starts from `p = 0` and `r = 0`.
    pub fn reset(&mut self) {
        self.map.reset();
        for floats in [
            &mut self.residuals,
            &mut self.previous_residuals,
            &mut self.inverse_degrees,
            &mut self.edited_weights,
            &mut self.seed_shares,
        ] {
            floats.clear();
        }
        self.residuals.push(0.0);
        self.inverse_degrees.push(0.0);
        self.core_of.clear();
        self.core_of.push(0);
        self.cores.clear();
        self.cores.push(Core::default());
        self.active.clear();
        self.arcs.clear();
        (self.partly_expanded, self.edge_visits, self.earliest) = (0, 0, Node::MAX);
    }

    /// Adds to `b`, before any push.
    pub(super) fn add_shares(&mut self, graph: &View, shares: &[(Node, f64)]) {
        self.arcs.extend(shares.iter().map(|&(node, _)| node));
        self.translate_arcs(graph, 0);
        for (slot, (_, share)) in self.arcs.drain(..).zip(shares) {
            self.residuals[slot as usize] += share;
        }
    }

    /// Takes the shares so far as `b`. Each is the result of up to `roundings` more roundings than a plain seed's.
    pub(super) fn begin(&mut self, roundings: usize) {
        self.seed_shares.extend(&self.residuals[1..]);
        for slot in 1..self.residuals.len() {
            if self.inverse_degrees[slot].is_infinite() {
                self.add_core(slot as Slot, 0).settled = std::mem::take(&mut self.residuals[slot]);
                self.inverse_degrees[slot] = 1.0;
            }
        }
        self.previous_residuals.extend(&self.residuals);
        let density = self.extremes().magnitude();
        self.start_error = f64::EPSILON * roundings as f64 * density;
        self.drift = Drift::starting_at(self.start_error, density);
    }

    /// The starting nodes, each with its share.
    pub fn start(&self) -> impl ExactSizeIterator<Item = (Node, f64)> {
        self.nodes()[1..].iter().copied().zip(self.seed_shares.iter().copied())
    }

    /// The node's share of the start.
    pub fn share(&self, node: Node) -> f64 {
        self.seed_shares.get((self.slot(node) as usize).wrapping_sub(1)).copied().unwrap_or(0.0)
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
            + size_of_val(&self.edited_weights[..])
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

    /// One for each of [`Self::arcs_of`], or none on a graph without weights.
    #[inline]
    pub(super) fn weights_of<'a>(&'a self, graph: &View<'a>, core: &Core) -> &'a [f64] {
        weights_of(graph, core, self.nodes()[core.slot as usize], &self.edited_weights)
    }

    /// Readies a step's worth of `active[from..]` for pushing, and returns where the ready ones end.
    ///
    /// A hub takes several calls, so there may be none. Lists are copied first and translated together, so that
    /// their cache misses overlap.
    pub(super) fn expand(&mut self, graph: &View, from: usize) -> usize {
        let untranslated = self.arcs.len();
        let (mut ready, mut volume) = (from, 0);
        for &slot in self.active[from..].iter().take(2 * LOOKAHEAD) {
            graph.prefetch_place(self.nodes()[slot as usize]);
        }
        if graph.has_changes() {
            let ahead = self.active[from..].iter().take(LOOKAHEAD);
            ahead.for_each(|&slot| graph.prefetch_edits(self.nodes()[slot as usize]));
        }
        self.active[from..].iter().take(LOOKAHEAD).for_each(|&slot| self.prefetch_arcs(graph, slot));
        while ready < self.active.len() && volume < STEP_EDGES {
            if let Some(&ahead) = self.active.get(ready + LOOKAHEAD) {
                self.prefetch_arcs(graph, ahead);
            }
            let slot = self.active[ready];
            if self.core_of[slot as usize] == 0 && !self.copy_list(graph, slot) {
                break;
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
    pub(super) fn push(&mut self, graph: &View, damping: &Damping, slot: Slot, amount: f64) {
        let core = &mut self.cores[self.core_of[slot as usize] as usize];
        core.estimate += damping.restart * amount;
        core.step += damping.restart * amount;
        let density = amount * self.inverse_degrees[slot as usize];
        self.drift.record_push(density.abs());
        self.edge_visits += u64::from(core.arc_count);

        let neighbors = &self.arcs[core.first_arc..][..core.arc_count as usize];
        let residuals = &mut self.residuals[..];
        let share = damping.follow * density;
        if graph.is_weighted {
            let weights = weights_of(graph, core, self.map.nodes()[slot as usize], &self.edited_weights);
            let share = share / graph.mean_weight;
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
    fn prefetch_arcs(&self, graph: &View, slot: Slot) {
        match self.core_of[slot as usize] {
            0 => graph.list(self.nodes()[slot as usize]).prefetch(),
            core => prefetch(self.arcs_of(&self.cores[core as usize])),
        }
    }

    /// Copies a step's worth of a node's list, and returns whether that was the last of it.
    #[inline]
    fn copy_list(&mut self, graph: &View, slot: Slot) -> bool {
        let list = graph.list(self.nodes()[slot as usize]);
        let arcs = self.partly_expanded..list.len().min(self.partly_expanded + STEP_EDGES);
        let is_done = arcs.end == list.len();
        self.partly_expanded = if is_done { 0 } else { arcs.end };
        match list.unedited() {
            Some(run) => self.arcs.extend_from_slice(&run.neighbors[arcs]),
            None => list.for_each_run_in(arcs, |run| {
                self.arcs.extend_from_slice(run.neighbors);
                self.edited_weights.extend_from_slice(run.weights);
            }),
        }
        if is_done {
            let is_edited = graph.is_weighted && list.unedited().is_none();
            let first_weight = is_edited.then(|| (self.edited_weights.len() - list.len()) as u32);
            self.add_core(slot, list.len()).first_weight = first_weight;
            if graph.has_changes() {
                self.note_reach(graph, self.nodes()[slot as usize]);
            }
        }
        is_done
    }

    /// A change may have joined the seeds to a component that the file does not give them. The largest come first.
    fn note_reach(&mut self, graph: &View, node: Node) {
        if node < self.earliest {
            self.earliest = node;
            self.reachable_volume = self.reachable_volume.max(graph.reachable_volume([node].into_iter()));
        }
        self.reachable_volume = self.reachable_volume.max(self.arcs.len() as f64);
    }

    fn add_core(&mut self, slot: Slot, arc_count: usize) -> &mut Core {
        let index = self.cores.len();
        self.core_of[slot as usize] = index as u32;
        let first_arc = self.arcs.len() - arc_count;
        self.cores.push(Core { slot, arc_count: arc_count as u32, first_arc, ..Core::default() });
        &mut self.cores[index]
    }

    fn translate_arcs(&mut self, graph: &View, from: usize) {
        match graph.unchanged() {
            Some(file) => self.translate_in(&file, from),
            None => self.translate_in(graph, from),
        }
        self.residuals.resize(self.inverse_degrees.len(), 0.0);
        self.core_of.resize(self.inverse_degrees.len(), 0);
    }

    /// Inlined into each branch of its caller, so that a file with no changes is never asked about them.
    #[inline(always)]
    fn translate_in(&mut self, graph: &View, from: usize) {
        let known = self.inverse_degrees.len();
        self.map.translate(&mut self.arcs[from..], |node| graph.prefetch_strength(node));
        let new = self.map.nodes()[known..].iter();
        self.inverse_degrees.extend(new.map(|&node| graph.mean_weight / graph.strength(node)));
    }
}

#[inline]
fn weights_of<'a>(graph: &View<'a>, core: &Core, node: Node, edited: &'a [f64]) -> &'a [f64] {
    match core.first_weight {
        _ if !graph.is_weighted => &[],
        Some(first) => &edited[first as usize..][..core.arc_count as usize],
        None => graph.in_file(node).weights,
    }
}
