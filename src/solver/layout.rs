//! Which node has which slot, and where the lists of the pushed ones are.

use super::slots::{Slot, SlotMap};
use crate::{
    graph::Node,
    snapshot::{Run, View},
};

/// Marks a list whose weights are read where the file has them.
pub(super) const IN_FILE: usize = usize::MAX;

/// A node that is ready to be pushed: its neighbours have slots. Most touched nodes never get this far.
#[derive(Clone, Copy, Default)]
pub(super) struct Core {
    pub slot: Slot,
    pub arc_count: u32,
    /// Where its list starts in [`Layout::arcs`].
    pub first_arc: usize,
}

#[derive(Default)]
pub(super) struct Layout {
    /// In a dense state, a run of nodes have slots in their own order, and a node less this is its slot. Each slot is
    /// then a core of the same number, whose list is the graph's own, and nothing below is in use.
    pub dense_offset: Option<u32>,
    /// Hands out slots in order of first touch.
    pub map: SlotMap,
    /// By slot: an index into `cores`, whose first entry is a blank shared by the rest.
    pub core_of: Vec<u32>,
    pub cores: Vec<Core>,
    /// Their lists, as slots.
    pub arcs: Vec<Slot>,
    /// The weights of the edited lists.
    pub weights: Vec<f64>,
    /// Where each core's start in `weights`, or [`IN_FILE`]. Empty unless the graph has weights and changes.
    pub first_weights: Vec<usize>,
}

impl Layout {
    pub fn reset(&mut self) {
        self.map.reset();
        self.dense_offset = None;
        self.clear_cores();
        self.core_of.push(0);
        self.cores.push(Core::default());
    }

    pub fn clear_cores(&mut self) {
        self.core_of.clear();
        self.cores.clear();
        self.arcs.clear();
        self.weights.clear();
        self.first_weights.clear();
    }

    #[inline]
    pub fn node(&self, slot: Slot) -> Node {
        self.dense_offset.map_or_else(|| self.map.nodes()[slot as usize], |offset| slot.wrapping_add(offset))
    }

    /// 0 for a slot that has none.
    #[inline(always)]
    pub fn core(&self, slot: Slot) -> usize {
        if self.dense_offset.is_some() { slot as usize } else { self.core_of[slot as usize] as usize }
    }

    #[inline]
    pub fn slot_of(&self, core: usize) -> Slot {
        if self.dense_offset.is_some() { core as Slot } else { self.cores[core].slot }
    }

    /// In a sparse state: a core's list, with slots for its neighbours.
    #[inline(always)]
    pub fn copy_of<'a>(&'a self, graph: &View<'a>, core: usize) -> Run<'a> {
        let Core { slot, arc_count, first_arc } = self.cores[core];
        let count = arc_count as usize;
        let weights = match self.first_weights.get(core) {
            _ if !graph.is_weighted || count == 0 => &[],
            None | Some(&IN_FILE) => graph.in_file(self.node(slot)).weights,
            Some(&first) => &self.weights[first..][..count],
        };
        Run { neighbors: &self.arcs[first_arc..][..count], weights }
    }

    /// Shows `visit` a core's list. A neighbour there, less the offset that comes with it, is a slot.
    #[inline(always)]
    pub fn for_each_run<'a>(&'a self, graph: &View<'a>, core: usize, mut visit: impl FnMut(Run<'a>, u32)) {
        let Some(offset) = self.dense_offset else {
            return visit(self.copy_of(graph, core), 0);
        };
        let list = graph.list((core as Slot).wrapping_add(offset));
        match list.unedited() {
            Some(run) => visit(run, offset),
            None => list.for_each_run(|run| visit(run, offset)),
        }
    }

    /// Shows `visit` the slot of each neighbour of a core, with the edge's weight.
    pub fn for_each_arc(&self, graph: &View, core: usize, mut visit: impl FnMut(Slot, f64)) {
        self.for_each_run(graph, core, |run, offset| {
            for (arc, neighbor) in run.neighbors.iter().enumerate() {
                visit(neighbor.wrapping_sub(offset), run.weight(arc));
            }
        });
    }

    pub fn bytes_in_use(&self) -> usize {
        self.map.bytes_in_use()
            + size_of_val(&self.cores[..])
            + size_of::<u32>() * (self.core_of.len() + self.arcs.len())
            + size_of::<f64>() * (self.weights.len() + self.first_weights.len())
    }
}
