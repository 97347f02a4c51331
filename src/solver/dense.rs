//! Once a query has touched much of its component, gives every node of it a slot in the file's own order.
//!
//! From then on lists are pushed straight from the graph, with no copy and no translation, and a pass reads all that
//! it needs in order.

use super::{slots::Slot, state::State};
use crate::snapshot::View;

/// Keeps the switch, which is one step, to a few milliseconds and 40 MB.
const MOST_NODES: usize = 1 << 20;

impl State {
    /// Only between passes.
    pub(super) fn make_dense_if_it_pays(&mut self, graph: &View) {
        let nodes = self.reach.span.len();
        // By now the translation that lies ahead would cost more than sweeping the nodes that are not yet touched.
        let would_pay = self.nodes_touched() >= nodes / 4 && self.layout.arcs.len() >= nodes;
        if would_pay && nodes <= MOST_NODES && !self.stays_sparse {
            self.make_dense(graph);
        }
    }

    fn make_dense(&mut self, graph: &View) {
        let (nodes, offset) = (self.layout.map.nodes(), self.reach.span.start.wrapping_sub(1));
        let dense = |slot: usize| nodes[slot].wrapping_sub(offset) as usize;
        self.start.iter_mut().for_each(|(slot, _)| *slot = dense(*slot as usize) as Slot);
        self.start.sort_unstable_by_key(|&(slot, _)| slot);

        // The capacities are about to be worked out afresh, so their memory can hold the sparse values meanwhile.
        let (slots, spare) = (self.reach.span.len() + 1, &mut self.inverse_capacities);
        let mut scatter = |values: &mut Vec<f64>, place: &dyn Fn(usize) -> usize| {
            spare.clone_from(values);
            values.clear();
            values.resize(slots, 0.0);
            spare.iter().enumerate().skip(1).for_each(|(index, &value)| values[place(index)] = value);
        };
        let of_core = |core: usize| dense(self.layout.cores[core].slot as usize);
        scatter(&mut self.residuals, &dense);
        scatter(&mut self.previous_residuals, &dense);
        scatter(&mut self.results, &of_core);
        scatter(&mut self.steps, &of_core);
        if !self.settled.is_empty() {
            scatter(&mut self.settled, &of_core);
        }
        self.inverse_counts.clear();
        self.inverse_ceilings.clear();
        self.inverse_capacities.clear();
        self.inverse_capacities.push(0.0);
        graph.append_inverse_capacities(self.reach.span.clone(), &mut self.inverse_capacities);
        self.layout.clear_cores();
        self.layout.dense_offset = Some(offset);
    }
}
