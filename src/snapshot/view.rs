//! A snapshot as the solver and the read-out see it: lists and degrees, with the file's sections looked up once.

use super::{
    block::Block,
    list::{Edited, List, Run},
    overlay::Overlay,
};
use crate::{
    graph::{Adjacency, Graph, Node},
    prefetch::prefetch_line,
};

#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    graph: &'a Graph,
    file: Adjacency<'a>,
    /// Empty without weights.
    strengths: &'a [f64],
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
            strengths: file.strengths(),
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

    #[inline]
    pub fn list(&self, node: Node) -> List<'a> {
        let file = self.in_file(node);
        self.block(node).map_or(List { file, edited: Edited::No }, |block| block.list(node, file))
    }

    /// The node's arcs in the file, whatever has become of them. A new node has none.
    #[inline]
    pub fn in_file(&self, node: Node) -> Run<'a> {
        let (neighbors, weights) = self.file.arcs_if_any(node);
        Run { neighbors, weights }
    }

    #[inline]
    pub fn neighbor_count(&self, node: Node) -> u32 {
        match self.block(node).map(|block| *block.small_count(node)) {
            None => self.file.neighbor_count(node),
            Some(u8::MAX) => self.list(node).len() as u32,
            Some(count) => count.into(),
        }
    }

    /// The sum of the node's weights, or without weights its number of neighbours.
    #[inline]
    pub fn strength(&self, node: Node) -> f64 {
        if !self.is_weighted {
            return self.neighbor_count(node).into();
        }
        let changed = self.block(node).and_then(|block| block.strength(node));
        changed.unwrap_or_else(|| self.strengths[node as usize])
    }

    /// The strength in units of the mean edge weight.
    #[inline]
    pub fn degree(&self, node: Node) -> f64 {
        self.strength(node) / self.mean_weight
    }

    /// The sum of the degrees in the components that the file has for `nodes`, which ascend.
    ///
    /// Changes join and split components, so with any this is only a guess.
    pub fn reachable_volume(&self, nodes: impl Iterator<Item = Node>) -> f64 {
        let connected = nodes.filter(|&node| !self.in_file(node).neighbors.is_empty());
        self.graph.reachable_strength(connected) / self.mean_weight
    }

    #[inline]
    pub fn prefetch_strength(&self, node: Node) {
        match self.block(node) {
            _ if self.is_weighted => prefetch_line(self.strengths.as_ptr().wrapping_add(node as usize)),
            Some(block) => prefetch_line(block.small_count(node)),
            None => self.file.prefetch_count(node),
        }
    }

    /// The first step towards [`Self::list`].
    #[inline]
    pub fn prefetch_place(&self, node: Node) {
        self.file.prefetch_offset(node);
        self.block(node).into_iter().for_each(|block| prefetch_line(block));
    }

    /// The second step, for a snapshot with changes.
    #[inline]
    pub fn prefetch_edits(&self, node: Node) {
        self.block(node).into_iter().for_each(|block| block.prefetch_record(node));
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
