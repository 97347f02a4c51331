//! Readies nodes for their first push, by giving their neighbours slots.

use super::{
    layout::{Core, IN_FILE, Layout},
    slots::Slot,
    state::{STEP_EDGES, State},
};
use crate::{graph::Node, prefetch::prefetch_line, snapshot::View};

/// How many nodes ahead their lists are prefetched.
const LOOKAHEAD: usize = 64;

impl State {
    /// Readies a step's worth of `active[from..]` for pushing, and returns where the ready ones end.
    ///
    /// A hub takes several calls, so there may be none.
    pub(super) fn expand(&mut self, graph: &View, from: usize) -> usize {
        match graph.unchanged() {
            Some(file) if self.is_dense() => self.expand_in_place(&file, from),
            Some(file) => self.expand_in(&file, from),
            None if self.is_dense() => self.expand_in_place(graph, from),
            None => self.expand_in(graph, from),
        }
    }

    /// Inlined into each branch of its caller, so that a file with no changes is never asked about them.
    ///
    /// Lists are copied first and translated together, so that their cache misses overlap.
    #[inline(always)]
    fn expand_in(&mut self, graph: &View, from: usize) -> usize {
        let untranslated = self.layout.arcs.len();
        let (mut ready, mut volume) = (from, 0);
        let ahead = |count| self.active[from..].iter().take(count);
        for &slot in ahead(2 * LOOKAHEAD) {
            graph.prefetch_place(self.node(slot));
        }
        graph.prefetch_records(ahead(2 * LOOKAHEAD).map(|&slot| self.node(slot)));
        for &slot in ahead(LOOKAHEAD) {
            self.prefetch_arcs(graph, slot);
        }
        while ready < self.active.len() && volume < STEP_EDGES {
            if let Some(&ahead) = self.active.get(ready + LOOKAHEAD) {
                self.prefetch_arcs(graph, ahead);
            }
            let slot = self.active[ready];
            if self.layout.core_of[slot as usize] == 0 && !self.take_list(graph, slot) {
                break;
            }
            volume += self.layout.cores[self.layout.core_of[slot as usize] as usize].arc_count as usize + 1;
            ready += 1;
        }
        if self.layout.arcs.len() > untranslated {
            self.translate(graph, untranslated);
        }
        ready
    }

    /// A dense state only has to fetch the lists.
    #[inline(always)]
    fn expand_in_place(&mut self, graph: &View, from: usize) -> usize {
        let (mut ready, mut volume) = (from, 0);
        let ahead = self.active[from..].iter().take(2 * LOOKAHEAD);
        for &slot in ahead.clone() {
            graph.prefetch_place(self.node(slot));
            prefetch_line(self.steps.as_ptr().wrapping_add(slot as usize));
        }
        graph.prefetch_records(ahead.map(|&slot| self.node(slot)));
        while let Some(&slot) = self.active.get(ready).filter(|_| volume < STEP_EDGES) {
            let (node, in_file) = (self.node(slot), graph.in_file(self.node(slot)));
            in_file.prefetch();
            let count = if graph.has_changes() {
                self.note_reach(graph, node);
                graph.neighbor_count(node) as usize
            } else {
                in_file.len()
            };
            (ready, volume) = (ready + 1, volume + count + 1);
        }
        ready
    }

    #[inline(always)]
    fn prefetch_arcs(&self, graph: &View, slot: Slot) {
        match self.layout.core_of[slot as usize] as usize {
            0 => graph.in_file(self.node(slot)).prefetch(),
            core => self.layout.copy_of(graph, core).prefetch(),
        }
    }

    /// Copies a step's worth of a node's list, and returns whether the node is ready.
    #[inline(always)]
    fn take_list(&mut self, graph: &View, slot: Slot) -> bool {
        let node = self.node(slot);
        let list = graph.list(node);
        let (length, unedited) = (list.len(), list.unedited());
        let part = self.partly_expanded..length.min(self.partly_expanded + STEP_EDGES);
        self.partly_expanded = if part.end == length { 0 } else { part.end };
        match unedited {
            Some(run) => self.layout.arcs.extend_from_slice(&run.neighbors[part]),
            None => list.for_each_run_in(part, |run| {
                self.layout.arcs.extend_from_slice(run.neighbors);
                self.layout.weights.extend_from_slice(run.weights);
            }),
        }
        if self.partly_expanded > 0 {
            return false;
        }
        if graph.has_changes() {
            self.note_reach(graph, node);
            if graph.is_weighted && unedited.is_none() {
                self.layout.first_weights.resize(self.layout.cores.len(), IN_FILE);
                self.layout.first_weights.push(self.layout.weights.len() - length);
            }
        }
        self.add_core(slot, length);
        true
    }

    /// A change may have joined the seeds to a component that the file does not give them. The largest come first.
    fn note_reach(&mut self, graph: &View, node: Node) {
        if node < self.earliest {
            self.earliest = node;
            self.reach.volume = self.reach.volume.max(graph.reach(&[node]).volume);
        }
        self.reach.volume = self.reach.volume.max(self.layout.arcs.len() as f64);
    }

    /// Its list is the last that was copied.
    #[inline]
    pub(super) fn add_core(&mut self, slot: Slot, arc_count: usize) {
        let Layout { core_of, cores, arcs, .. } = &mut self.layout;
        core_of[slot as usize] = cores.len() as u32;
        cores.push(Core { slot, arc_count: arc_count as u32, first_arc: arcs.len() - arc_count });
        self.results.push(0.0);
        self.steps.push(0.0);
    }

    /// Replaces the nodes in `arcs[from..]` by their slots.
    #[inline(always)]
    pub(super) fn translate(&mut self, graph: &View, from: usize) {
        let mut arcs = std::mem::take(&mut self.layout.arcs);
        self.give_slots(graph, &mut arcs[from..]);
        self.layout.arcs = arcs;
    }

    /// Replaces `nodes` by their slots.
    #[inline(always)]
    pub(super) fn give_slots(&mut self, graph: &View, nodes: &mut [u32]) {
        let (known, layout) = (self.inverse_capacities.len(), &mut self.layout);
        for nodes in nodes.chunks_mut(STEP_EDGES) {
            layout.map.translate(nodes, |node| graph.prefetch_capacity(node));
        }
        graph.append_inverse_capacities(
            layout.map.nodes()[known..].iter().copied(),
            &mut self.inverse_capacities,
        );
        self.residuals.resize(self.inverse_capacities.len(), 0.0);
        self.layout.core_of.resize(self.inverse_capacities.len(), 0);
    }
}
