//! A snapshot as the solver and the read-out see it: lists and degrees, with the file's sections looked up once.

use std::ops::Range;

use super::{
    digest::Notes,
    direction::Direction,
    list::{Edited, List},
    overlay::Overlay,
    record::Record,
    records::Records,
    run::Run,
};
use crate::graph::{Adjacency, Graph, Node};

#[derive(Default)]
pub(crate) struct Reach {
    /// A run of nodes that no edge leaves.
    pub span: Range<Node>,
    /// Whether the walks can go to all of them, and back.
    pub is_connected: bool,
    /// The sum of the ceilings in the file's components. Changes join and split those, so then it is only a guess.
    pub volume: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub(super) graph: &'a Graph,
    pub(super) overlay: Option<&'a Overlay>,
    pub(super) file: Adjacency<'a>,
    pub(super) records: Option<&'a Records>,
    pub(super) notes: Notes<'a>,
    pub edges: u64,
    pub is_weighted: bool,
    pub is_directed: bool,
    /// The unit in which a degree is measured. 1 without weights.
    pub mean_weight: f64,
}

impl<'a> View<'a> {
    #[inline]
    pub(super) fn new(file: &'a Graph, overlay: Option<&'a Overlay>) -> Self {
        Self {
            graph: file,
            overlay,
            file: file.adjacency(),
            records: overlay.map(|overlay| &overlay.records),
            notes: overlay.map(|overlay| overlay.records.notes()).unwrap_or_default(),
            edges: overlay.map_or(file.edge_count(), |overlay| overlay.edges),
            is_weighted: file.is_weighted(),
            is_directed: file.is_directed(),
            mean_weight: overlay.map_or(file.mean_weight(), |overlay| overlay.mean_weight),
        }
    }

    #[inline]
    pub fn of_file(file: &'a Graph) -> Self {
        Self::new(file, None)
    }

    /// The graph with every arc turned around, to read lists and degrees from. Without direction, the same.
    #[inline]
    pub fn inward(&self) -> Self {
        if !self.is_directed {
            return *self;
        }
        let records = self.direction().map(|direction| &direction.records);
        Self {
            file: self.graph.in_adjacency(),
            records,
            notes: records.map(Records::notes).unwrap_or_default(),
            ..*self
        }
    }

    #[inline]
    pub(super) fn direction(&self) -> Option<&'a Direction> {
        self.overlay?.direction.as_ref()
    }

    pub fn arcs_per_edge(&self) -> f64 {
        if self.is_directed { 1.0 } else { 2.0 }
    }

    #[inline]
    pub fn has_changes(&self) -> bool {
        self.records.is_some()
    }

    #[inline(always)]
    pub fn list(&self, node: Node) -> List<'a> {
        let file = self.in_file(node);
        match self.records.zip(self.record(node)) {
            None => List { file, edited: Edited::No },
            Some((records, record)) => records.list(node, record, file),
        }
    }

    /// The arcs into the node. Without direction, its list.
    #[inline(always)]
    pub fn list_in(&self, node: Node) -> List<'a> {
        if self.is_directed { self.turned_list(node) } else { self.list(node) }
    }

    #[inline(never)]
    fn turned_list(&self, node: Node) -> List<'a> {
        self.inward().list(node)
    }

    /// The node's arcs in the file, whatever has become of them. A new node has none.
    #[inline(always)]
    pub fn in_file(&self, node: Node) -> Run<'a> {
        Run::of(self.file, self.file.arcs_if_any(node))
    }

    /// Where walks from `nodes`, which ascend, can go.
    pub fn reach(&self, nodes: &[Node]) -> Reach {
        let (mut span, mut strength, mut components) = (0..0, 0.0, 0);
        for &node in nodes {
            if node >= span.end {
                let (run, run_strength) = self.graph.component(node);
                span = if components == 0 { run.start } else { span.start }..run.end;
                (strength, components) = (strength + run_strength, components + 1);
            }
        }
        // A node with no edges may share a run with the component that follows it.
        let has_edges = |node: Node| !self.file.arcs_if_any(node).is_empty();
        Reach {
            is_connected: components == 1
                && !self.is_directed
                && !self.has_changes()
                && has_edges(span.start),
            span: self.overlay.map_or(span, |overlay| 0..overlay.new_nodes.end()),
            volume: self.volume(strength),
        }
    }

    /// Of components that have this strength in the file. One with most of it is taken to have most of the changes.
    fn volume(&self, strength: f64) -> f64 {
        if self.is_directed {
            // Ceilings come to about one for each arc.
            return strength + (self.edges as f64 - self.graph.edge_count() as f64).max(0.0);
        }
        let share = strength / (2.0 * self.graph.edge_count() as f64 * self.graph.mean_weight());
        if self.has_changes() && share > 0.5 {
            share * 2.0 * self.edges as f64
        } else {
            strength / self.mean_weight
        }
    }

    /// The first step towards [`Self::list`].
    #[inline]
    pub fn prefetch_place(&self, node: Node) {
        self.file.prefetch_offset(node);
        if self.has_changes() {
            self.notes.prefetch(node);
        }
    }

    /// Fetches what has become of these nodes.
    #[inline]
    pub fn prefetch_records(&self, nodes: impl Iterator<Item = Node> + Clone) {
        if let Some(records) = self.records {
            records.packed.prefetch(nodes);
        }
    }

    /// The file alone, for loops that should not ask about changes when there are none.
    #[inline]
    pub fn unchanged(&self) -> Option<Self> {
        self.records.is_none().then_some(Self { records: None, ..*self })
    }

    #[inline(always)]
    pub(super) fn record(&self, node: Node) -> Option<Record<'a>> {
        self.records?.get_noted(node, self.notes.get(node))
    }
}
