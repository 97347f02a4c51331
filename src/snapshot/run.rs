//! A stretch of arcs that lie together in memory.

use std::ops::Range;

use crate::{
    graph::{Adjacency, Node},
    prefetch::prefetch,
};

/// `weights` is empty on a graph without weights.
#[derive(Clone, Copy, Default)]
pub(crate) struct Run<'a> {
    pub neighbors: &'a [Node],
    pub weights: &'a [f64],
}

impl<'a> Run<'a> {
    /// These of the file's arcs.
    #[inline(always)]
    pub(super) fn of(file: Adjacency<'a>, arcs: Range<usize>) -> Self {
        let (neighbors, weights) = file.slices(arcs);
        Self { neighbors, weights }
    }

    #[inline]
    pub fn len(self) -> usize {
        self.neighbors.len()
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.neighbors.is_empty()
    }

    #[inline]
    pub fn slice(self, arcs: Range<usize>) -> Self {
        Self { neighbors: &self.neighbors[arcs.clone()], weights: self.weights.get(arcs).unwrap_or_default() }
    }

    #[inline]
    pub fn weight(self, arc: usize) -> f64 {
        self.weights.get(arc).copied().unwrap_or(1.0)
    }

    pub(super) fn total_weight(self) -> f64 {
        if self.weights.is_empty() { self.len() as f64 } else { self.weights.iter().sum() }
    }

    /// The place of `neighbor`, in a run that ascends.
    #[inline]
    pub(super) fn find(self, neighbor: Node) -> Option<usize> {
        self.neighbors.binary_search(&neighbor).ok()
    }

    /// The neighbour and the weight at this place, or else at the last.
    #[inline]
    pub(super) fn arc_or_last(self, place: usize) -> Option<(Node, f64)> {
        let place = place.min(self.len().checked_sub(1)?);
        Some((self.neighbors[place], self.weight(place)))
    }

    #[inline]
    pub fn prefetch(self) {
        prefetch(self.neighbors);
        if !self.weights.is_empty() {
            prefetch(self.weights);
        }
    }
}
