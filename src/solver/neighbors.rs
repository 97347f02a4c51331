//! The slots of any node's neighbours, whether or not it has been pushed.

use super::{
    slots::{Slot, UNTOUCHED},
    state::State,
};
use crate::{
    graph::Node,
    snapshot::{Run, View},
};

const BATCH: usize = 256;

impl State {
    /// Shows `visit` the slots of the nodes that lead to `node`, which has `slot`, a few hundred at a time. With them
    /// come their weights, if the graph has any.
    #[inline]
    pub fn for_each_batch(
        &self,
        graph: &View,
        node: Node,
        slot: Slot,
        mut visit: impl FnMut(&[Slot], &[f64]),
    ) {
        if let Some(&core @ 1..) = self.layout.core_of.get(slot as usize).filter(|_| !graph.is_directed) {
            let copy = self.layout.copy_of(graph, core as usize);
            return batches(copy).for_each(|batch| visit(batch.neighbors, batch.weights));
        }
        let mut slots = [UNTOUCHED; BATCH];
        graph.list_in(node).for_each_run(|run| {
            for batch in batches(run) {
                let slots = &mut slots[..batch.neighbors.len()];
                self.look_up(batch.neighbors, slots);
                visit(slots, batch.weights);
            }
        });
    }

    #[inline]
    pub fn look_up(&self, nodes: &[Node], slots: &mut [Slot]) {
        let Some(offset) = self.layout.dense_offset else {
            return self.layout.map.look_up(nodes, slots);
        };
        let count = self.residuals.len() as Slot;
        for (slot, node) in slots.iter_mut().zip(nodes) {
            *slot = Some(node.wrapping_sub(offset)).filter(|&slot| slot < count).unwrap_or(UNTOUCHED);
        }
    }
}

fn batches(run: Run<'_>) -> impl Iterator<Item = Run<'_>> {
    let length = run.neighbors.len();
    (0..length).step_by(BATCH).map(move |first| run.slice(first..length.min(first + BATCH)))
}
