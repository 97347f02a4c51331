//! An index of the weights, by which a walk picks an arc without reading a whole list: the guide table of Chen and
//! Asau (1974).
//!
//! A list's weight is cut into equal parts, and a mark says in which arc each part after the first begins. However
//! the weights are spread, a part has `STRIDE` arcs on average.

use std::{hint::select_unpredictable, ops::Range};

/// A list has a mark for each multiple of this among its arcs' places in the file, after the first.
const STRIDE: usize = 16;

#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    /// In the list.
    place: u32,
    /// The share of the list's weight that lies before that arc.
    before: f32,
}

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

/// The mark of the part that lies `turn` / 2^32 of the way through `list`. For the first part it is another list's.
#[inline(always)]
pub(super) fn last_before(list: Range<usize>, turn: u32) -> usize {
    let marks = marks_of(list);
    marks.start - 1 + ((u64::from(turn) * (marks.len() as u64 + 1)) >> 32) as usize
}

/// A place in a `list` that is not empty, shortly before that point, with the share of the weight from there to it.
#[inline(always)]
pub(super) fn approach(all: &[Mark], list: Range<usize>, turn: u32) -> (usize, f64) {
    let (foreign, mark) = (list.start / STRIDE, last_before(list, turn));
    let Mark { place, before } = select_unpredictable(mark == foreign, Mark::default(), all[mark]);
    (place as usize, f64::from(turn) / (1u64 << 32) as f64 - f64::from(before))
}
