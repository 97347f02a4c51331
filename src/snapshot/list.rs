//! One node's arcs in a snapshot: its slice of the file, less what was removed, plus what was added.

use std::ops::Range;

use super::{edits::Edits, pieces::Pieces, run::Run};
use crate::{compensated::Wide, graph::Node};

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

impl<'a> List<'a> {
    #[inline]
    pub fn len(self) -> usize {
        match self.edited {
            Edited::No => self.file.len(),
            Edited::Lightly(edits) => self.file.len().wrapping_add_signed(edits.growth()),
            Edited::Heavily(pieces) => self.file.len().wrapping_add_signed(pieces.growth()),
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
        let edits = self.edits_covering(neighbor);
        edits.added_weight_to(neighbor).or_else(|| edits.kept_weight(self.file, self.file.find(neighbor)))
    }

    #[inline]
    pub fn contains(self, neighbor: Node) -> bool {
        self.weight_to(neighbor).is_some()
    }

    /// Shows `visit` every arc once, always in the same order.
    #[inline]
    pub fn for_each_run(self, mut visit: impl FnMut(Run<'a>)) {
        self.for_each_kept_run(&mut visit);
        self.for_each_part(|edits| visit(edits.added));
    }

    /// As [`Self::for_each_run`], for the arcs at these places in that order.
    #[inline]
    pub fn for_each_run_in(self, arcs: Range<usize>, mut visit: impl FnMut(Run<'a>)) {
        let mut passed = 0;
        self.for_each_run(|run| {
            let within = |place: usize| place.saturating_sub(passed).min(run.len());
            visit(run.slice(within(arcs.start)..within(arcs.end)));
            passed += run.len();
        });
    }

    /// Shows `visit` each neighbour with its weight, which is 1 on a graph without weights.
    #[inline]
    pub fn for_each(self, mut visit: impl FnMut(Node, f64)) {
        self.for_each_run(|run| {
            run.neighbors.iter().enumerate().for_each(|(arc, &neighbor)| visit(neighbor, run.weight(arc)));
        });
    }

    pub fn to_vec(self) -> Vec<(Node, f64)> {
        let mut arcs = Vec::with_capacity(self.len());
        self.for_each(|neighbor, weight| arcs.push((neighbor, weight)));
        arcs
    }

    #[inline]
    pub fn prefetch(self) {
        self.file.prefetch();
    }

    /// As [`Self::for_each_run`], for what is left of the file's list.
    #[inline]
    pub(super) fn for_each_kept_run(self, mut visit: impl FnMut(Run<'a>)) {
        let mut next = 0;
        self.for_each_removed(|place| {
            visit(self.file.slice(next..place));
            next = place + 1;
        });
        visit(self.file.slice(next..self.file.len()));
    }

    /// Shows `visit` the place in the file's list of each arc that is gone, ascending.
    #[inline]
    pub(super) fn for_each_removed(self, mut visit: impl FnMut(usize)) {
        self.for_each_part(|edits| edits.removed.iter().for_each(|&place| visit(place as usize)));
    }

    /// Whether the arc at this place in the file's list is still there.
    #[inline]
    pub(super) fn keeps(self, place: usize) -> bool {
        self.file.neighbors.get(place).is_some_and(|&neighbor| self.edits_covering(neighbor).keeps(place))
    }

    pub(super) fn total_weight(self) -> Wide {
        let mut total = Wide::ZERO;
        self.for_each(|_, weight| total = total + weight.into());
        total
    }

    pub(super) fn added_weight(self) -> f64 {
        match self.edited {
            Edited::No => 0.0,
            Edited::Lightly(edits) => edits.added.total_weight(),
            Edited::Heavily(pieces) => pieces.added_weight(),
        }
    }

    #[inline]
    fn edits_covering(self, neighbor: Node) -> Edits<'a> {
        match self.edited {
            Edited::No => Edits::default(),
            Edited::Lightly(edits) => edits,
            Edited::Heavily(pieces) => pieces.covering(neighbor),
        }
    }

    #[inline]
    fn for_each_part(self, mut visit: impl FnMut(Edits<'a>)) {
        match self.edited {
            Edited::No => {}
            Edited::Lightly(edits) => visit(edits),
            Edited::Heavily(pieces) => pieces.iter().for_each(visit),
        }
    }
}
