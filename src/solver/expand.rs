//! Readies nodes for their first push, by giving their neighbours slots.

use super::{
    slots::Slot,
    state::{Core, IN_FILE, STEP_EDGES, State},
};
use crate::{
    graph::Node,
    prefetch::{prefetch, prefetch_line},
    snapshot::View,
};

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
        for &slot in ahead(if graph.has_changes() { LOOKAHEAD } else { 0 }) {
            graph.prefetch_edits(self.node(slot));
        }
        for &slot in ahead(LOOKAHEAD) {
            self.prefetch_arcs(graph, slot);
        }
        while ready < self.active.len() && volume < STEP_EDGES {
            if let Some(&ahead) = self.active.get(ready + LOOKAHEAD) {
                self.prefetch_arcs(graph, ahead);
            }
            let slot = self.active[ready];
            if self.core_of[slot as usize] == 0 && !self.take_list(graph, slot) {
                break;
            }
            volume += self.cores[self.core_of[slot as usize] as usize].arc_count as usize + 1;
            ready += 1;
        }
        if self.layout.arcs.len() > untranslated && !self.is_dense() {
            self.translate(graph, untranslated);
        }
        ready
    }

    /// Slots ascend, and so do their places in the file, which the processor foresees unless they are far apart.
    #[inline(always)]
    fn expand_in_place(&mut self, file: &View, from: usize) -> usize {
        let (mut ready, mut volume) = (from, 0);
        while let Some(&slot) = self.active.get(ready).filter(|_| volume < STEP_EDGES) {
            let arcs = file.file_arcs(self.node(slot));
            prefetch_line(file.run(arcs.clone()).neighbors.as_ptr());
            if self.core_of[slot as usize] == 0 {
                self.add_core(slot, arcs.len(), IN_FILE + arcs.start);
            }
            (ready, volume) = (ready + 1, volume + arcs.len() + 1);
        }
        ready
    }

    #[inline(always)]
    fn prefetch_arcs(&self, graph: &View, slot: Slot) {
        match self.core_of[slot as usize] as usize {
            0 => graph.list(self.node(slot)).prefetch(),
            index => prefetch(self.layout.arcs_of(graph, index, &self.cores[index]).entries),
        }
    }

    /// Copies a step's worth of a node's list if it needs a copy, and returns whether the node is ready.
    #[inline(always)]
    fn take_list(&mut self, graph: &View, slot: Slot) -> bool {
        let node = self.node(slot);
        let list = graph.list(node);
        let (length, unedited) = (list.len(), list.unedited());
        let mut first_arc = IN_FILE + graph.file_arcs(node).start;
        if unedited.is_none() || !self.is_dense() {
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
            first_arc = self.layout.arcs.len() - length;
        }
        if graph.has_changes() {
            self.note_reach(graph, node);
            if graph.is_weighted && unedited.is_none() {
                self.layout.first_weights.resize(self.cores.len(), IN_FILE);
                self.layout.first_weights.push(self.layout.weights.len() - length);
            }
        }
        self.add_core(slot, length, first_arc);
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

    #[inline]
    pub(super) fn add_core(&mut self, slot: Slot, arc_count: usize, first_arc: usize) {
        self.core_of[slot as usize] = self.cores.len() as u32;
        self.cores.push(Core { slot, arc_count: arc_count as u32, first_arc, ..Core::default() });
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
        let (known, layout) = (self.inverse_degrees.len(), &mut self.layout);
        for nodes in nodes.chunks_mut(STEP_EDGES) {
            layout.map.translate(nodes, |node| graph.prefetch_strength(node));
        }
        let new = layout.map.nodes()[known..].iter();
        self.inverse_degrees.extend(new.map(|&node| graph.mean_weight / graph.strength(node)));
        self.residuals.resize(self.inverse_degrees.len(), 0.0);
        self.core_of.resize(self.inverse_degrees.len(), 0);
    }
}
