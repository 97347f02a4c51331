//! The estimate and residual of one query, and the push that every solver is made of.

use super::{
    damping::Damping,
    drift::Drift,
    slots::{Slot, SlotMap, UNTOUCHED},
    sweeps::{self, Extremes},
};
use crate::{
    graph::Node,
    snapshot::{Reach, View},
};

/// About how many edges one step of a solver handles before it lets its caller check the budget.
pub(super) const STEP_EDGES: usize = 8192;
/// In raising the level, and in reading it: the degrees, their inverses, a division and a sum.
pub(super) const LEVEL_ROUNDINGS: f64 = 8.0;
/// Marks a place among the file's arcs, for a list that is read where the file has it.
pub(super) const IN_FILE: usize = 1 << (usize::BITS - 1);

/// A node that is ready to be pushed: its neighbours have slots. Most touched nodes never get this far.
#[derive(Clone, Copy, Default)]
pub(super) struct Core {
    pub slot: Slot,
    pub arc_count: u32,
    /// Where its list starts in [`Layout::arcs`] or, with [`IN_FILE`], in the file.
    pub first_arc: usize,
    pub estimate: f64,
    /// The change in the estimate since the last round's result.
    pub step: f64,
}

/// An expanded node's list. An entry less `offset` is a neighbour's slot.
#[derive(Clone, Copy)]
pub(super) struct Arcs<'a> {
    pub entries: &'a [u32],
    pub offset: u32,
    /// Empty without weights.
    pub weights: &'a [f64],
}

impl Arcs<'_> {
    #[inline]
    pub fn slots(self) -> impl Iterator<Item = Slot> {
        self.entries.iter().map(move |entry| entry.wrapping_sub(self.offset))
    }
}

/// Which node has which slot, and the lists of the expanded ones.
#[derive(Default)]
pub(super) struct Layout {
    /// Hands out slots in order of first touch, until the state is dense.
    pub map: SlotMap,
    /// In a dense state, a run of nodes have slots in their own order, and a node less this is its slot.
    pub dense_offset: Option<u32>,
    /// Copies of lists: of all as slots or, in a dense state, of the edited ones as nodes.
    pub arcs: Vec<u32>,
    /// The weights of the edited lists.
    pub weights: Vec<f64>,
    /// Where each core's start in `weights`, or [`IN_FILE`]. Empty unless the graph has weights and changes.
    pub first_weights: Vec<usize>,
}

/// Memory follows the nodes that the query touches, and is kept for the next query.
#[derive(Default)]
pub(crate) struct State {
    pub(super) layout: Layout,
    // By slot.
    pub(super) residuals: Vec<f64>,
    /// The residuals of the last round's result. Slots beyond its end had none.
    pub(super) previous_residuals: Vec<f64>,
    /// 1 for a node with no edges, and 0 for the untouched.
    pub(super) inverse_degrees: Vec<f64>,
    /// An index into `cores`, whose first entry is a blank shared by the rest.
    pub(super) core_of: Vec<u32>,

    pub(super) cores: Vec<Core>,
    /// How many there were when they were last sorted, and the memory for the next time.
    pub(super) cores_in_order: usize,
    pub(super) spare_cores: Vec<Core>,
    /// Keeps the cores in order of first push, and the estimate local.
    pub(super) stays_sparse: bool,
    /// To be added to the estimates of the first cores. Only a refresh or a seed with no edges puts anything here.
    pub(super) settled: Vec<f64>,
    /// How many neighbours of the hub that is next in line have been copied already.
    pub(super) partly_expanded: usize,
    /// The starting nodes' slots, ascending, with their shares.
    pub(super) start: Vec<(Slot, f64)>,
    /// What rounding those shares may have done to any PageRank, per unit of degree.
    pub(super) start_error: f64,
    pub(super) reach: Reach,
    /// The estimate that every node has besides its own, per unit of degree. Only a dense state has any.
    pub(super) level: f64,
    /// The earliest node that has been expanded, on a graph with changes.
    pub(super) earliest: Node,
    /// The slots that a solver is about to push.
    pub(super) active: Vec<Slot>,
    pub(super) drift: Drift,
    pub(super) edge_visits: u64,
}

impl Layout {
    #[inline]
    pub fn node(&self, slot: Slot) -> Node {
        self.dense_offset.map_or_else(|| self.map.nodes()[slot as usize], |offset| slot.wrapping_add(offset))
    }

    #[inline(always)]
    pub fn arcs_of<'a>(&'a self, graph: &View<'a>, index: usize, core: &Core) -> Arcs<'a> {
        let (count, offset) = (core.arc_count as usize, self.dense_offset.unwrap_or(0));
        if let Some(first) = core.first_arc.checked_sub(IN_FILE) {
            let run = graph.run(first..first + count);
            return Arcs { entries: run.neighbors, offset, weights: run.weights };
        }
        let weights = match self.first_weights.get(index) {
            _ if !graph.is_weighted || count == 0 => &[],
            None | Some(&IN_FILE) => graph.in_file(self.node(core.slot)).weights,
            Some(&first) => &self.weights[first..][..count],
        };
        Arcs { entries: &self.arcs[core.first_arc..][..count], offset, weights }
    }
}

impl State {
    /// Starts from `p = 0` and `r = 0`.
    pub(super) fn reset(&mut self) {
        let Layout { map, dense_offset, arcs, weights, first_weights } = &mut self.layout;
        map.reset();
        *dense_offset = None;
        arcs.clear();
        first_weights.clear();
        for floats in [weights, &mut self.previous_residuals, &mut self.settled] {
            floats.clear();
        }
        restart(&mut self.residuals);
        restart(&mut self.inverse_degrees);
        restart(&mut self.core_of);
        restart(&mut self.cores);
        self.spare_cores.clear();
        self.cores_in_order = 0;
        self.start.clear();
        self.active.clear();
        (self.partly_expanded, self.edge_visits, self.earliest, self.level) = (0, 0, Node::MAX, 0.0);
    }

    /// The starting nodes, each with its share.
    pub fn start(&self) -> impl ExactSizeIterator<Item = (Node, f64)> {
        self.start.iter().map(|&(slot, share)| (self.node(slot), share))
    }

    /// The slot's share of the start.
    pub fn share(&self, slot: Slot) -> f64 {
        self.start.binary_search_by_key(&slot, |start| start.0).map_or(0.0, |at| self.start[at].1)
    }

    /// The nodes that have a slot.
    pub fn nodes_touched(&self) -> usize {
        self.residuals.len() - 1
    }

    pub fn edge_visits(&self) -> u64 {
        self.edge_visits
    }

    pub fn reachable_volume(&self) -> f64 {
        self.reach.volume
    }

    /// If not, the node is in another component.
    pub fn may_reach(&self, node: Node) -> bool {
        self.reach.span.contains(&node)
    }

    pub fn level(&self) -> f64 {
        self.level
    }

    pub fn is_dense(&self) -> bool {
        self.layout.dense_offset.is_some()
    }

    /// Whether the slots are just the nodes that the seeds can reach, so that all may be given an estimate.
    #[inline]
    pub fn is_levelled(&self) -> bool {
        self.is_dense() && self.reach.is_connected
    }

    /// Whether every node that the seeds can reach has been reached, as far as that is known.
    pub fn covers_component(&self, graph: &View) -> bool {
        let is_core = |slot: Slot| self.core_of[slot as usize] != 0;
        // A dense state may hold nodes that cannot be reached. Residuals show at once that it is not yet covered.
        self.cores.len() == self.residuals.len()
            || self.is_levelled()
            || (self.is_dense()
                && (1..self.residuals.len() as Slot)
                    .rev()
                    .all(|slot| is_core(slot) || self.residual(slot) == 0.0)
                && self.expanded_slots().all(|slot| self.arcs_of(graph, slot).slots().all(is_core)))
    }

    pub fn bytes_in_use(&self) -> usize {
        let Layout { map, arcs, weights, first_weights, .. } = &self.layout;
        let per_slot = 3 * size_of::<f64>() + size_of::<u32>();
        map.bytes_in_use()
            + self.residuals.len() * per_slot
            + size_of::<Core>() * (self.cores.len() + self.spare_cores.len())
            + size_of_val(&self.start[..])
            + size_of::<u32>() * (arcs.len() + self.active.len())
            + size_of::<f64>() * (weights.len() + first_weights.len() + self.settled.len())
    }

    /// The only slots with an estimate of their own.
    pub fn expanded_slots(&self) -> impl Iterator<Item = Slot> {
        self.cores[1..].iter().map(|core| core.slot)
    }

    /// Each of those with its estimate, the level aside.
    pub fn own_estimates(&self) -> impl Iterator<Item = (Slot, f64)> {
        let cores = self.cores.iter().enumerate().skip(1);
        cores.map(|(index, core)| (core.slot, self.settled.get(index).unwrap_or(&0.0) + core.estimate))
    }

    pub fn expanded_nodes(&self) -> impl Iterator<Item = Node> {
        self.expanded_slots().map(|slot| self.node(slot))
    }

    #[inline]
    pub fn node(&self, slot: Slot) -> Node {
        self.layout.node(slot)
    }

    /// [`UNTOUCHED`] for a node that nothing has reached, whether or not it has a slot.
    #[inline]
    pub fn slot(&self, node: Node) -> Slot {
        match self.layout.dense_offset {
            None => self.layout.map.slot(node),
            Some(offset) if self.reach.span.contains(&node) && self.is_reached(node.wrapping_sub(offset)) => {
                node.wrapping_sub(offset)
            }
            Some(_) => UNTOUCHED,
        }
    }

    #[inline]
    pub fn is_reached(&self, slot: Slot) -> bool {
        !self.is_dense()
            || self.is_levelled()
            || self.residual(slot) != 0.0
            || self.core_of[slot as usize] != 0
    }

    #[inline]
    pub fn estimate(&self, slot: Slot) -> f64 {
        let index = self.core_of[slot as usize] as usize;
        let own = self.settled.get(index).unwrap_or(&0.0) + self.cores[index].estimate;
        if self.level == 0.0 || slot == UNTOUCHED {
            own
        } else {
            own + self.level / self.inverse_degree(slot)
        }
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

    /// By slot.
    pub fn residuals(&self) -> &[f64] {
        &self.residuals
    }

    pub fn inverse_degrees(&self) -> &[f64] {
        &self.inverse_degrees
    }

    pub(super) fn residual_norm(&self) -> f64 {
        sweeps::totals(&self.residuals, &self.inverse_degrees).norm()
    }

    pub(super) fn extremes(&self) -> Extremes {
        sweeps::extremes(&self.residuals, &self.inverse_degrees)
    }

    /// Empty for a slot that has not been expanded.
    #[inline]
    pub(super) fn arcs_of<'a>(&'a self, graph: &View<'a>, slot: Slot) -> Arcs<'a> {
        let index = self.core_of[slot as usize] as usize;
        self.layout.arcs_of(graph, index, &self.cores[index])
    }

    /// Turns `amount` of residual at an expanded `slot` into estimate there and residual at its neighbours.
    ///
    /// The caller takes `amount` off the slot's own residual.
    #[inline(always)]
    pub(super) fn push(&mut self, graph: &View, damping: &Damping, slot: Slot, amount: f64) {
        let index = self.core_of[slot as usize] as usize;
        let core = &mut self.cores[index];
        core.estimate += damping.restart * amount;
        core.step += damping.restart * amount;
        let density = amount * self.inverse_degrees[slot as usize];
        self.drift.record_push(density.abs());
        self.edge_visits += u64::from(core.arc_count);

        let arcs = self.layout.arcs_of(graph, index, core);
        let residuals = &mut self.residuals[..];
        let share = damping.follow * density;
        if graph.is_weighted {
            let share = share / graph.mean_weight;
            for (neighbor, weight) in arcs.slots().zip(arcs.weights) {
                residuals[neighbor as usize] += share * weight;
            }
        } else {
            for neighbor in arcs.slots() {
                residuals[neighbor as usize] += share;
            }
        }
    }

    /// The outer step `y = x + β (x - x')`. It visits no edge, since the residual is linear in the estimate.
    pub(super) fn extrapolate(&mut self, momentum: f64) -> Extremes {
        let mut moved = 0.0;
        for core in &mut self.cores {
            core.step *= momentum;
            core.estimate += core.step;
            moved += core.step;
        }
        // An even spread is its own PageRank, and is the part of the residual that pushes remove most slowly.
        // Its size is measured: 1 less the estimates would be the same but for rounding, which would then be put
        // back into the residual in every round, for ever.
        let left = if self.is_levelled() { sweeps::sum(&self.residuals) - moved } else { 0.0 };
        let rise = if left == 0.0 { 0.0 } else { left / self.reach.volume };
        self.level += rise;
        self.previous_residuals.resize(self.residuals.len(), 0.0);
        let extremes = sweeps::extrapolate(
            &mut self.residuals[1..],
            &mut self.previous_residuals[1..],
            &self.inverse_degrees[1..],
            momentum,
            rise,
        );
        self.drift.add(LEVEL_ROUNDINGS * f64::EPSILON * (rise.abs() + self.level.abs()));
        self.drift.extrapolate(momentum, extremes.magnitude());
        extremes
    }
}

/// Leaves only the blank entry that stands for the untouched.
fn restart<T: Default>(items: &mut Vec<T>) {
    items.clear();
    items.push(T::default());
}
