//! Picks an arc of a node with a chance that follows its weight, without reading the whole list.
//!
//! A turn is a number below 2^32 that says how far through the list's weight to go. With weights, that takes the guide
//! table of Chen and Asau (1974): a list's weight is cut into equal parts, and a mark says in which arc each part after
//! the first begins. However the weights are spread, a part has `STRIDE` arcs on average.

use std::{hint::select_unpredictable, ops::Range};

use super::{
    Node,
    adjacency::{Adjacency, Mark},
};
use crate::prefetch::prefetch_line;

/// This many turns are taken together, stage by stage, so that their cache misses overlap.
pub(crate) const TOGETHER: usize = 64;
pub(crate) const WHOLE_TURN: f64 = (1u64 << 32) as f64;
/// Where a turn from a node with no edges leads.
const NO_ARC: usize = usize::MAX;
/// A list has a mark for each multiple of this among its arcs' places in the file, after the first.
const STRIDE: usize = 8;

impl Adjacency<'_> {
    /// For up to [`TOGETHER`] nodes, finds the [arc](Self::arc) that each one's turn leads to, and starts to fetch it.
    #[inline(always)]
    pub fn turn(self, nodes: &[Node], turns: &[u32], arcs: &mut [usize]) {
        if !self.weights.is_empty() {
            return self.turn_by_weight(nodes, turns, arcs);
        }
        for ((arc, &node), &turn) in arcs.iter_mut().zip(nodes).zip(turns) {
            let Range { start, end } = self.arcs_if_any(node);
            *arc = if start < end { start + part_of(end - start, turn) } else { NO_ARC };
            prefetch_line(self.neighbors.as_ptr().wrapping_add(*arc));
        }
    }

    /// Its neighbour and its weight.
    #[inline(always)]
    pub fn arc(self, arc: usize) -> Option<(Node, f64)> {
        Some((*self.neighbors.get(arc)?, self.weights.get(arc).copied().unwrap_or(1.0)))
    }

    fn turn_by_weight(self, nodes: &[Node], turns: &[u32], arcs: &mut [usize]) {
        #[derive(Clone, Copy, Default)]
        struct Search {
            mark: usize,
            end: usize,
            /// The weight that is still to be passed.
            left: f64,
        }
        let searches = &mut [Search::default(); TOGETHER][..nodes.len()];
        let (turns, arcs) = (&turns[..nodes.len()], &mut arcs[..nodes.len()]);
        for (at, search) in searches.iter_mut().enumerate() {
            let list = self.arcs_if_any(nodes[at]);
            let marks = marks_of(list.clone());
            // For the first part this is another list's.
            let mark = marks.start - 1 + part_of(marks.len() + 1, turns[at]);
            (arcs[at], search.mark, search.end) = (list.start, mark, list.end);
            prefetch_line(self.marks.as_ptr().wrapping_add(mark));
            prefetch_line(self.strengths.as_ptr().wrapping_add(nodes[at] as usize));
        }
        for (at, search) in searches.iter_mut().enumerate() {
            let mark = self.marks.get(search.mark).copied().unwrap_or_default();
            let Mark { place, before } =
                select_unpredictable(search.mark == arcs[at] / STRIDE, Mark::default(), mark);
            let strength = self.strengths.get(nodes[at] as usize).unwrap_or(&0.0);
            search.left = (f64::from(turns[at]) / WHOLE_TURN - f64::from(before)) * strength;
            arcs[at] += place as usize;
            prefetch_line(self.weights.as_ptr().wrapping_add(arcs[at]));
            prefetch_line(self.weights.as_ptr().wrapping_add(arcs[at] + STRIDE - 1));
        }
        for (arc, &mut Search { end, mut left, .. }) in arcs.iter_mut().zip(searches) {
            let before_last = self.weights.get(*arc..end).and_then(<[f64]>::split_last);
            *arc = before_last.map_or(NO_ARC, |(_, weights)| *arc + arcs_passed(weights, &mut left));
            prefetch_line(self.neighbors.as_ptr().wrapping_add(*arc));
        }
    }
}

/// Takes `weights` off `left` until it is below zero, and returns how many left it at zero or above.
#[inline(always)]
pub(crate) fn arcs_passed(weights: &[f64], left: &mut f64) -> usize {
    let pass = |weights: &[f64], left: &mut f64| {
        weights.iter().fold(0, |passed, weight| {
            *left -= weight;
            passed + usize::from(*left >= 0.0)
        })
    };
    // A stride at a time, since a branch for each arc is mispredicted once in every search.
    let ((strides, rest), mut passed) = (weights.as_chunks::<STRIDE>(), 0);
    for stride in strides {
        passed += pass(stride, left);
        if *left < 0.0 {
            return passed;
        }
    }
    passed + pass(rest, left)
}

/// Which of so many equal `parts` a turn falls in.
#[inline(always)]
fn part_of(parts: usize, turn: u32) -> usize {
    ((u64::from(turn) * parts as u64) >> 32) as usize
}

#[inline(always)]
fn marks_of(list: Range<usize>) -> Range<usize> {
    list.start / STRIDE + 1..list.end.div_ceil(STRIDE)
}

/// Worked out when a graph with weights is opened.
pub(super) fn mark(offsets: &[u64], weights: &[f64], strengths: &[f64]) -> Vec<Mark> {
    let mut all = vec![Mark::default(); weights.len().div_ceil(STRIDE)];
    for (&[start, end], strength) in
        offsets.array_windows().zip(strengths).filter(|([start, end], _)| start < end)
    {
        let list = start as usize..end as usize;
        let (marks, weights) = (&mut all[marks_of(list.clone())], &weights[list]);
        let (part, mut place, mut before) = (strength / (marks.len() + 1) as f64, 0, 0.0);
        for (parts_before, mark) in (1u32..).zip(marks) {
            while place + 1 < weights.len() && before + weights[place] <= f64::from(parts_before) * part {
                (place, before) = (place + 1, before + weights[place]);
            }
            *mark = Mark { place: place as u32, before: (before / strength) as f32 };
        }
    }
    all
}
