//! The estimate and residual of one query, and the push that every solver is made of.

use super::{
    damping::Damping,
    drift::Drift,
    layout::Layout,
    slots::{Slot, UNTOUCHED},
    sweeps::{self, Extremes, Totals},
};
use crate::{
    graph::Node,
    snapshot::{Reach, Run, View},
};

/// About how many edges one step of a solver handles before it lets its caller check the budget.
pub(super) const STEP_EDGES: usize = 8192;
/// In raising the level, and in reading it: the degrees, their inverses, a division and a sum.
pub(super) const LEVEL_ROUNDINGS: f64 = 8.0;

/// Memory follows the nodes that the query touches, and is kept for the next query.
#[derive(Default)]
pub(crate) struct State {
    pub(super) layout: Layout,
    // By slot.
    pub(super) residuals: Vec<f64>,
    /// The residuals of the last round's result. Slots beyond its end had none.
    pub(super) previous_residuals: Vec<f64>,
    /// 1 for a node that no edge leads on from, and 0 for the untouched.
    pub(super) inverse_capacities: Vec<f64>,
    /// Only on a directed graph, and whole only at rest. Without direction they are the capacities.
    pub(super) inverse_ceilings: Vec<f64>,
    /// Of the numbers of edges, as far as [`Self::count_edges`] has filled them in.
    pub(super) inverse_counts: Vec<f64>,
    /// Only at rest: see [`Bounds::found`](super::Bounds::found).
    pub(super) found: Vec<f32>,
    /// Only at rest, in a dense state: whether a walk has shown that the seeds can reach an untouched node.
    pub(super) lent: Vec<bool>,

    // By core. An estimate is the sum of these three.
    /// The last round's result.
    pub(super) results: Vec<f64>,
    /// The change since then.
    pub(super) steps: Vec<f64>,
    /// Only a refresh or a seed with no edges puts anything here. Cores beyond its end have none.
    pub(super) settled: Vec<f64>,

    /// Keeps the cores in order of first push, and the estimate local.
    pub(super) stays_sparse: bool,
    /// How many neighbours of the hub that is next in line have been copied already.
    pub(super) partly_expanded: usize,
    /// The starting nodes' slots, ascending, with their shares.
    pub(super) start: Vec<(Slot, f64)>,
    /// What rounding those shares may have done to any PageRank: per unit of capacity or, on a directed graph, as a
    /// share of its own value. The other is zero.
    pub(super) start_error: f64,
    pub(super) relative_start_error: f64,
    pub(super) reach: Reach,
    pub(super) is_directed: bool,
    /// Whether a walk from the start may come to a node with no arc out.
    pub(super) can_lose_walks: bool,
    /// The estimate that every node has besides its own, per unit of capacity. Only a dense state has any.
    pub(super) level: f64,
    /// The earliest node that has been expanded, on a graph with changes.
    pub(super) earliest: Node,
    /// The slots that a solver is about to push.
    pub(super) active: Vec<Slot>,
    pub(super) drift: Drift,
    pub(super) edge_visits: u64,
}

impl State {
    /// Starts from `p = 0` and `r = 0`.
    pub(super) fn reset(&mut self) {
        self.layout.reset();
        // One blank entry stands for the untouched.
        for floats in [&mut self.residuals, &mut self.inverse_capacities, &mut self.results, &mut self.steps]
        {
            floats.clear();
            floats.push(0.0);
        }
        self.previous_residuals.clear();
        self.inverse_ceilings.clear();
        self.inverse_counts.clear();
        self.settled.clear();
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
        if !self.is_dense() {
            return self.layout.cores.len() == self.residuals.len();
        }
        // A dense state may hold nodes that cannot be reached. Residuals show at once that it is not yet covered.
        let is_pushed = |slot: usize| self.own_estimate(slot) != 0.0;
        let is_enclosed = |slot: usize| {
            let mut is_enclosed = true;
            self.layout.for_each_arc(graph, slot, |neighbor, _| is_enclosed &= is_pushed(neighbor as usize));
            is_enclosed
        };
        let slots = || 1..self.residuals.len();
        self.is_levelled()
            || (slots().rev().all(|slot| self.residuals[slot] == 0.0 || is_pushed(slot))
                && slots().filter(|&slot| is_pushed(slot)).all(is_enclosed))
    }

    pub fn bytes_in_use(&self) -> usize {
        self.layout.bytes_in_use()
            + size_of::<f32>() * self.residuals.len()
            + size_of::<f64>() * (3 * self.residuals.len() + 2 * self.steps.len() + self.settled.len())
            + size_of::<f64>() * (self.inverse_counts.len() + self.inverse_ceilings.len())
            + size_of_val(&self.start[..])
            + size_of_val(&self.active[..])
    }

    /// In order of first push, in a state that stays sparse.
    pub fn expanded_nodes(&self) -> impl Iterator<Item = Node> {
        self.layout.cores.iter().skip(1).map(|core| self.node(core.slot))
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
            || self.own_estimate(slot as usize) != 0.0
            || self.lent.get(slot as usize) == Some(&true)
    }

    /// A core's estimate, the level aside.
    #[inline]
    pub(super) fn own_estimate(&self, core: usize) -> f64 {
        self.settled.get(core).unwrap_or(&0.0) + (self.results[core] + self.steps[core])
    }

    #[inline(always)]
    pub fn estimate(&self, slot: Slot) -> f64 {
        let own = self.own_estimate(self.layout.core(slot));
        if self.level == 0.0 || slot == UNTOUCHED {
            own
        } else {
            own + self.level / self.inverse_capacity(slot)
        }
    }

    #[inline]
    pub fn residual(&self, slot: Slot) -> f64 {
        self.residuals[slot as usize]
    }

    #[inline]
    pub fn inverse_capacity(&self, slot: Slot) -> f64 {
        self.inverse_capacities[slot as usize]
    }

    /// The residual per unit of capacity.
    #[inline]
    pub fn density(&self, slot: Slot) -> f64 {
        self.residual(slot) * self.inverse_capacity(slot)
    }

    /// By slot.
    pub fn residuals(&self) -> &[f64] {
        &self.residuals
    }

    pub fn inverse_capacities(&self) -> &[f64] {
        &self.inverse_capacities
    }

    /// By slot, at rest.
    #[inline]
    pub fn inverse_ceilings(&self) -> &[f64] {
        if self.is_directed { &self.inverse_ceilings } else { &self.inverse_capacities }
    }

    #[inline]
    pub fn inverse_ceiling(&self, slot: Slot) -> f64 {
        self.inverse_ceilings()[slot as usize]
    }

    /// On a directed graph, the share of what the node in `slot` passes on that takes an arc of this weight.
    #[inline]
    pub fn arc_share(&self, graph: &View, slot: Slot, weight: f64) -> f64 {
        if graph.is_weighted { weight / graph.strength(self.node(slot)) } else { self.inverse_capacity(slot) }
    }

    /// The size of the residual, in the measure that [`Drift`] has on this graph.
    pub(super) fn residual_size(&self, extremes: Extremes) -> f64 {
        if !self.is_directed {
            return extremes.magnitude();
        }
        let [positive, negative] = sweeps::signed_sums(&self.residuals);
        positive - negative
    }

    pub(super) fn count_edges(&mut self, graph: &View) {
        let Self { layout, inverse_counts, residuals, .. } = self;
        let count = |slot: Slot| if slot == UNTOUCHED { 0 } else { graph.neighbor_count(layout.node(slot)) };
        let new = inverse_counts.len() as Slot..residuals.len() as Slot;
        inverse_counts.extend(new.map(|slot| 1.0 / f64::from(count(slot).max(1))));
    }

    pub fn totals(&self) -> Totals {
        sweeps::totals(&self.residuals, &self.inverse_capacities)
    }

    pub(super) fn extremes(&self) -> Extremes {
        sweeps::extremes(&self.residuals, &self.inverse_capacities)
    }

    /// Turns `amount` of residual at an expanded `slot` into estimate there and residual at its neighbours.
    ///
    /// The caller takes `amount` off the slot's own residual.
    #[inline(always)]
    pub(super) fn push(&mut self, graph: &View, damping: &Damping, slot: Slot, amount: f64) {
        let (core, density) = (self.layout.core(slot), amount * self.inverse_capacities[slot as usize]);
        self.steps[core] += damping.restart * amount;
        self.drift.record_push(density.abs());
        let (residuals, share) = (&mut self.residuals[..], damping.follow * density);
        let share = match (graph.is_weighted, graph.is_directed) {
            (false, _) => share,
            (true, false) => share / graph.mean_weight,
            (true, true) => damping.follow * amount / graph.strength(self.layout.node(slot)),
        };
        self.layout.for_each_run(
            graph,
            core,
            #[inline(always)]
            |Run { neighbors, weights }, offset| {
                self.edge_visits += neighbors.len() as u64;
                let mut add =
                    |neighbor: u32, amount: f64| residuals[neighbor.wrapping_sub(offset) as usize] += amount;
                if graph.is_weighted {
                    neighbors
                        .iter()
                        .zip(weights)
                        .for_each(|(&neighbor, weight)| add(neighbor, share * weight));
                } else {
                    let (fours, rest) = neighbors.as_chunks::<4>();
                    fours.iter().for_each(|four| four.iter().for_each(|&neighbor| add(neighbor, share)));
                    rest.iter().for_each(|&neighbor| add(neighbor, share));
                }
            },
        );
    }

    /// The momentum that lowers the objective most. Along the last step, that is a parabola.
    pub(super) fn best_momentum(&self) -> f64 {
        let Self { layout, steps, residuals, previous_residuals: previous, inverse_capacities, .. } = self;
        let [slope, curvature] = if self.is_dense() {
            sweeps::parabola(steps, residuals, previous, inverse_capacities)
        } else {
            layout.cores.iter().zip(steps).fold([0.0; 2], |[slope, curvature], (core, step)| {
                let slot = core.slot as usize;
                let (step, fall) =
                    (step * inverse_capacities[slot], previous.get(slot).unwrap_or(&0.0) - residuals[slot]);
                [slope + step * residuals[slot], curvature + step * fall]
            })
        };
        if slope > 0.0 && curvature > 0.0 { slope / curvature } else { 0.0 }
    }

    /// Without symmetry there is no such objective. Of none and a few around the `usual`, this is the momentum that
    /// leaves the least residual.
    pub(super) fn safe_momentum(&mut self, usual: f64) -> f64 {
        self.previous_residuals.resize(self.residuals.len(), 0.0);
        let choices = [0.0, 0.5 * usual, usual, (1.5 * usual).min(usual.midpoint(1.0))];
        let norms = sweeps::norms(&self.residuals, &self.previous_residuals, choices);
        norms
            .into_iter()
            .zip(choices)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(0.0, |(_, momentum)| momentum)
    }

    /// The outer step `y = x + β (x - x')`. It visits no edge, since the residual is linear in the estimate.
    pub(super) fn extrapolate(&mut self, momentum: f64) -> Extremes {
        let moved = sweeps::carry_on(&mut self.results, &mut self.steps, momentum);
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
            &self.inverse_capacities[1..],
            momentum,
            rise,
        );
        self.drift.add(LEVEL_ROUNDINGS * f64::EPSILON * (rise.abs() + self.level.abs()));
        self.drift.extrapolate(momentum, self.residual_size(extremes));
        extremes
    }
}
