//! One node's arcs in a snapshot: its slice of the file, less what was removed, plus what was added.

use std::ops::Range;

use super::edits::{Edits, Pieces};
use crate::{graph::Node, prefetch::prefetch};

/// A stretch of arcs that lie together in memory. `weights` is empty on a graph without weights.
#[derive(Clone, Copy, Default)]
pub(crate) struct Run<'a> {
    pub neighbors: &'a [Node],
    pub weights: &'a [f64],
}

#[derive(Clone, Copy)]
pub(super) enum Edited<'a> {
    No,
    Lightly(Edits<'a>),
    Heavily(&'a Pieces),
}

/// The arcs of one node. Those of an unchanged node ascend.
#[derive(Clone, Copy)]
pub(crate) struct List<'a> {
    pub(super) file: Run<'a>,
    pub(super) edited: Edited<'a>,
}

impl Run<'_> {
    #[inline]
    pub fn slice(self, arcs: Range<usize>) -> Self {
        Self { neighbors: &self.neighbors[arcs.clone()], weights: self.weights.get(arcs).unwrap_or_default() }
    }

    #[inline]
    pub fn weight(self, arc: usize) -> f64 {
        self.weights.get(arc).copied().unwrap_or(1.0)
    }

    #[inline]
    pub fn prefetch(self) {
        prefetch(self.neighbors);
        if !self.weights.is_empty() {
            prefetch(self.weights);
        }
    }
}

impl<'a> List<'a> {
    #[inline]
    pub fn len(self) -> usize {
        let in_file = self.file.neighbors.len();
        match self.edited {
            Edited::No => in_file,
            Edited::Lightly(edits) => in_file + edits.added.len() - edits.removed.len(),
            Edited::Heavily(pieces) => in_file.wrapping_add_signed(pieces.growth()),
        }
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// The whole list as one run of the file, if it has no edits.
    #[inline]
    pub fn unedited(self) -> Option<Run<'a>> {
        matches!(self.edited, Edited::No).then_some(self.file)
    }

    /// The weight of the arc to `neighbor`, if there is one.
    #[inline]
    pub fn weight_to(self, neighbor: Node) -> Option<f64> {
        let edits = match self.edited {
            Edited::No => Edits::default(),
            Edited::Lightly(edits) => edits,
            Edited::Heavily(pieces) => pieces.covering(neighbor),
        };
        if let Ok(at) = edits.added.binary_search(&neighbor) {
            return Some(added(edits).weight(at));
        }
        let at = self.file.neighbors.binary_search(&neighbor).ok()?;
        edits.removed.binary_search(&(at as u32)).is_err().then(|| self.file.weight(at))
    }

    #[inline]
    pub fn contains(self, neighbor: Node) -> bool {
        self.weight_to(neighbor).is_some()
    }

    /// Shows `visit` every arc once, always in the same order.
    #[inline]
    pub fn for_each_run(self, mut visit: impl FnMut(Run<'a>)) {
        let mut next = 0;
        let mut visit_edited = |edits: Edits<'a>| {
            for &position in edits.removed {
                visit(self.file.slice(next..position as usize));
                next = position as usize + 1;
            }
            visit(added(edits));
        };
        match self.edited {
            Edited::No => {}
            Edited::Lightly(edits) => visit_edited(edits),
            Edited::Heavily(pieces) => pieces.iter().for_each(visit_edited),
        }
        visit(self.file.slice(next..self.file.neighbors.len()));
    }

    /// As [`Self::for_each_run`], for the arcs at these places in that order.
    #[inline]
    pub fn for_each_run_in(self, arcs: Range<usize>, mut visit: impl FnMut(Run<'a>)) {
        let mut passed = 0;
        self.for_each_run(|run| {
            let within = |place: usize| place.saturating_sub(passed).min(run.neighbors.len());
            visit(run.slice(within(arcs.start)..within(arcs.end)));
            passed += run.neighbors.len();
        });
    }

    /// Shows `visit` each neighbour with its weight, which is 1 on a graph without weights.
    #[inline]
    pub fn for_each(self, mut visit: impl FnMut(Node, f64)) {
        self.for_each_run(|run| {
            run.neighbors.iter().enumerate().for_each(|(arc, &neighbor)| visit(neighbor, run.weight(arc)));
        });
    }

    #[inline]
    pub fn prefetch(self) {
        self.file.prefetch();
        if let Edited::Lightly(edits) = self.edited {
            crate::prefetch::prefetch_line(edits.removed.as_ptr());
        }
    }
}

#[inline]
fn added(edits: Edits<'_>) -> Run<'_> {
    Run { neighbors: edits.added, weights: edits.weights }
}
