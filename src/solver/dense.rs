//! Once a query has touched much of its component, gives every node of it a slot in the file's own order.
//!
//! From then on lists are pushed straight from the file, with no copy and no translation, and a pass reads them
//! in order.

use super::{
    slots::Slot,
    state::{Core, IN_FILE, State},
};
use crate::snapshot::View;

/// Keeps the switch, which is one step, to about a millisecond and 30 MB.
const MOST_NODES: usize = 1 << 20;

impl State {
    /// Makes the state dense, or keeps it in order, when that would pay. Only between passes.
    pub(super) fn rearrange(&mut self, graph: &View) {
        let nodes = self.reach.span.len();
        // By now the translation that lies ahead would cost more than sweeping the nodes that are not yet touched.
        let would_pay = self.nodes_touched() >= nodes / 4 && self.layout.arcs.len() >= nodes;
        if would_pay && nodes <= MOST_NODES && !self.is_dense() && !self.stays_sparse {
            self.make_dense(graph);
        }
        // The few states that keep more for each core are left as they are.
        let is_plain = self.settled.is_empty() && self.layout.first_weights.is_empty();
        if self.is_dense()
            && is_plain
            && self.cores.len() > self.cores_in_order + self.cores_in_order / 2 + nodes / 16
        {
            self.sort_cores();
        }
    }

    /// Puts the cores in the order of their slots, which is the order in which a pass reads them.
    fn sort_cores(&mut self) {
        let mut sorted = std::mem::take(&mut self.spare_cores);
        sorted.clear();
        sorted.resize(self.cores.len() + 1, Core::default());
        let mut next = 1;
        for index in &mut self.core_of {
            let is_core = *index != 0;
            sorted[next] = self.cores[*index as usize];
            *index = next as u32 * u32::from(is_core);
            next += usize::from(is_core);
        }
        sorted.truncate(next);
        self.spare_cores = std::mem::replace(&mut self.cores, sorted);
        self.cores_in_order = next;
    }

    fn make_dense(&mut self, graph: &View) {
        let (nodes, offset) = (self.layout.map.nodes(), self.reach.span.start.wrapping_sub(1));
        let dense = |slot: Slot| nodes[slot as usize].wrapping_sub(offset);
        let slots = self.reach.span.len() + 1;

        self.core_of.clear();
        self.core_of.resize(slots, 0);
        for (index, core) in (0..).zip(&mut self.cores).skip(1) {
            let node = nodes[core.slot as usize];
            if graph.list(node).unedited().is_some() {
                core.first_arc = IN_FILE + graph.file_arcs(node).start;
            } else {
                let copy = &mut self.layout.arcs[core.first_arc..][..core.arc_count as usize];
                copy.iter_mut().for_each(|entry| *entry = nodes[*entry as usize]);
            }
            core.slot = dense(core.slot);
            self.core_of[core.slot as usize] = index;
        }
        if !graph.has_changes() {
            self.layout.arcs.clear();
        }
        self.start.iter_mut().for_each(|(slot, _)| *slot = dense(*slot));
        self.start.sort_unstable_by_key(|&(slot, _)| slot);

        // The degrees are about to be worked out afresh, so their memory can hold the sparse values meanwhile.
        for values in [&mut self.residuals, &mut self.previous_residuals] {
            self.inverse_degrees.clone_from(values);
            values.clear();
            values.resize(slots, 0.0);
            for (slot, &value) in (0..).zip(&self.inverse_degrees).skip(1) {
                values[dense(slot) as usize] = value;
            }
        }
        self.inverse_degrees.clear();
        self.inverse_degrees.push(0.0);
        graph.inverse_degrees(self.reach.span.clone(), &mut self.inverse_degrees);
        self.layout.dense_offset = Some(offset);
    }
}
