//! A list of arcs for each node, read in place.

use std::ops::Range;

use super::Node;
use crate::prefetch::prefetch_line;

/// Where a search for an arc by its weight may start: see [`super::turns`].
#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    /// In the list.
    pub place: u32,
    /// The share of the list's weight that lies before that arc.
    pub before: f32,
}

/// The sections that hot loops read, looked up once.
#[derive(Clone, Copy)]
pub(crate) struct Adjacency<'a> {
    pub(super) offsets: &'a [u64],
    pub(super) neighbors: &'a [Node],
    pub(super) weights: &'a [f64],
    pub(super) small_degrees: &'a [u8],
    /// Empty without weights.
    pub strengths: &'a [f64],
    pub(super) marks: &'a [Mark],
}

impl<'a> Adjacency<'a> {
    #[inline]
    pub fn neighbors(self, node: Node) -> &'a [Node] {
        &self.neighbors[self.arcs(node)]
    }

    /// Where the node's arcs are. A node beyond the file has none.
    #[inline]
    pub fn arcs_if_any(self, node: Node) -> Range<usize> {
        match self.offsets.get(node as usize..node as usize + 2) {
            Some(&[start, end]) => start as usize..end as usize,
            _ => 0..0,
        }
    }

    /// Where the arcs of each of `nodes` are.
    #[inline(always)]
    pub fn arcs_of_each(self, nodes: Range<usize>) -> impl ExactSizeIterator<Item = Range<usize>> + 'a {
        let (starts, ends) = (&self.offsets[nodes.clone()], &self.offsets[nodes.start + 1..=nodes.end]);
        starts.iter().zip(ends).map(|(&start, &end)| start as usize..end as usize)
    }

    /// How many those are.
    #[inline(always)]
    pub fn counts(self, nodes: Range<usize>) -> impl ExactSizeIterator<Item = u32> + 'a {
        self.arcs_of_each(nodes).map(|arcs| (arcs.end - arcs.start) as u32)
    }

    pub fn arc_count(self) -> usize {
        self.neighbors.len()
    }

    /// The neighbours and any weights of these arcs.
    #[inline]
    pub fn slices(self, arcs: Range<usize>) -> (&'a [Node], &'a [f64]) {
        (&self.neighbors[arcs.clone()], self.weights.get(arcs).unwrap_or_default())
    }

    /// The sum of the node's weights, or without weights its number of neighbours. A node beyond the file has none.
    #[inline]
    pub fn strength(self, node: Node) -> f64 {
        self.strengths.get(node as usize).copied().unwrap_or_else(|| self.arcs_if_any(node).len() as f64)
    }

    #[inline]
    pub fn neighbor_count(self, node: Node) -> u32 {
        match self.small_degrees[node as usize] {
            u8::MAX => self.arcs(node).len() as u32,
            count => count.into(),
        }
    }

    #[inline]
    pub fn prefetch_count(self, node: Node) {
        prefetch_line(self.small_degrees.as_ptr().wrapping_add(node as usize));
    }

    #[inline]
    pub fn prefetch_offset(self, node: Node) {
        prefetch_line(self.offsets.as_ptr().wrapping_add(node as usize));
    }

    #[inline]
    pub(super) fn arcs(self, node: Node) -> Range<usize> {
        self.offsets[node as usize] as usize..self.offsets[node as usize + 1] as usize
    }
}
