//! A snapshot as the solver and the read-out see it: lists and degrees, with the file's sections looked up once.

use std::ops::Range;

use super::{
    block::Block,
    list::{Edited, List, Run},
    overlay::Overlay,
};
use crate::{
    graph::{Adjacency, Graph, Node},
    prefetch::prefetch_line,
};

#[derive(Default)]
pub(crate) struct Reach {
    /// A run of nodes that no edge leaves.
    pub span: Range<Node>,
    /// Whether the walks can go to all of them.
    pub is_connected: bool,
    /// The sum of the degrees in the file's components. Changes join and split those, so then it is only a guess.
    pub volume: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    graph: &'a Graph,
    pub(super) file: Adjacency<'a>,
    overlay: Option<&'a Overlay>,
    pub edges: u64,
    pub is_weighted: bool,
    /// The unit in which a degree is measured. 1 without weights.
    pub mean_weight: f64,
}

impl<'a> View<'a> {
    #[inline]
    pub(super) fn new(file: &'a Graph, overlay: Option<&'a Overlay>) -> Self {
        Self {
            graph: file,
            file: file.adjacency(),
            overlay,
            edges: overlay.map_or(file.edge_count(), |overlay| overlay.edges),
            is_weighted: file.is_weighted(),
            mean_weight: overlay.map_or(file.mean_weight(), |overlay| overlay.mean_weight),
        }
    }

    #[inline]
    pub fn of_file(file: &'a Graph) -> Self {
        Self::new(file, None)
    }

    #[inline]
    pub fn has_changes(&self) -> bool {
        self.overlay.is_some()
    }

    #[inline(always)]
    pub fn list(&self, node: Node) -> List<'a> {
        let file = self.in_file(node);
        match self.block(node) {
            None => List { file, edited: Edited::No },
            Some(block) => block.list(node, file),
        }
    }

    /// The node's arcs in the file, whatever has become of them. A new node has none.
    #[inline(always)]
    pub fn in_file(&self, node: Node) -> Run<'a> {
        self.run(self.file_arcs(node))
    }

    /// Where [`Self::in_file`] is among all the file's arcs.
    #[inline(always)]
    pub fn file_arcs(&self, node: Node) -> Range<usize> {
        self.file.arcs_if_any(node)
    }

    #[inline(always)]
    pub fn run(&self, file_arcs: Range<usize>) -> Run<'a> {
        let (neighbors, weights) = self.file.slices(file_arcs);
        Run { neighbors, weights }
    }

    #[inline(always)]
    pub fn neighbor_count(&self, node: Node) -> u32 {
        match self.block(node).map(|block| *block.small_count(node)) {
            None => self.file.neighbor_count(node),
            Some(u8::MAX) => self.list(node).len() as u32,
            Some(count) => count.into(),
        }
    }

    /// The sum of the node's weights, or without weights its number of neighbours.
    #[inline(always)]
    pub fn strength(&self, node: Node) -> f64 {
        if !self.is_weighted {
            return self.neighbor_count(node).into();
        }
        let changed = self.block(node).and_then(|block| block.strength(node));
        changed.unwrap_or_else(|| self.file.strengths[node as usize])
    }

    /// The strength in units of the mean edge weight.
    #[inline]
    pub fn degree(&self, node: Node) -> f64 {
        self.strength(node) / self.mean_weight
    }

    /// Appends the inverse of each node's degree, or 1 if it has no edges.
    pub fn append_inverse_degrees(&self, nodes: impl Iterator<Item = Node>, inverses: &mut Vec<f64>) {
        let inverse = |strength: f64| if strength > 0.0 { self.mean_weight / strength } else { 1.0 };
        if self.has_changes() {
            inverses.extend(nodes.map(|node| inverse(self.strength(node))));
        } else if self.is_weighted {
            let strengths = self.file.strengths;
            inverses.extend(nodes.map(move |node| inverse(strengths[node as usize])));
        } else {
            let file = self.file;
            inverses.extend(nodes.map(move |node| 1.0 / f64::from(file.neighbor_count(node).max(1))));
        }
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
            is_connected: components == 1 && !self.has_changes() && has_edges(span.start),
            span: self.overlay.map_or(span, |overlay| 0..overlay.new_nodes.end()),
            volume: strength / self.mean_weight,
        }
    }

    #[inline]
    pub fn prefetch_strength(&self, node: Node) {
        match self.block(node) {
            _ if self.is_weighted => prefetch_line(self.file.strengths.as_ptr().wrapping_add(node as usize)),
            Some(block) => prefetch_line(block.small_count(node)),
            None => self.file.prefetch_count(node),
        }
    }

    /// The first step towards [`Self::list`].
    #[inline]
    pub fn prefetch_place(&self, node: Node) {
        self.file.prefetch_offset(node);
        if let Some(block) = self.block(node) {
            prefetch_line(block);
        }
    }

    /// The second step, for a snapshot with changes.
    #[inline]
    pub fn prefetch_edits(&self, node: Node) {
        if let Some(block) = self.block(node) {
            block.prefetch_record(node);
        }
    }

    /// The file alone, for loops that should not ask about changes when there are none.
    #[inline]
    pub fn unchanged(&self) -> Option<Self> {
        self.overlay.is_none().then_some(Self { overlay: None, ..*self })
    }

    #[inline]
    fn block(&self, node: Node) -> Option<&'a Block> {
        self.overlay?.block(node)
    }
}
