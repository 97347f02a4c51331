//! Draws an arc from a list that has changed, with a chance that follows its weight.
//!
//! A walk first draws from the file's list, as if nothing had changed, and mostly that stands. A coin decides whether
//! it takes an added arc instead. If not, and the file's arc is gone, it draws again among those that are left.

use super::{
    list::{Edited, List},
    pieces::{Gathered, Pieces},
    run::Run,
    view::View,
};
use crate::graph::{Node, WHOLE_TURN, arcs_passed};

/// A walk's draw from the file.
#[derive(Clone, Copy)]
pub(super) struct Draw {
    pub node: Node,
    pub turn: u32,
    /// Among all the file's arcs.
    pub arc: usize,
}

/// A second number from a turn, which says nothing of where that leads in the file. The least ones take an added arc.
#[inline(always)]
pub(super) fn coin(turn: u32) -> u32 {
    (turn ^ turn >> 15).wrapping_mul(0x85eb_ca6b)
}

impl View<'_> {
    /// The neighbour and the weight that the draw comes to in this snapshot.
    #[inline(always)]
    pub(super) fn settle(&self, draw: Draw) -> Option<(Node, f64)> {
        let list = self.list(draw.node);
        let strength = if self.is_weighted { self.strength(draw.node) } else { list.len() as f64 };
        let mut point = strength * f64::from(coin(draw.turn)) / WHOLE_TURN;
        let mut found = match list.edited {
            Edited::No => return self.file.arc(draw.arc),
            Edited::Lightly(edits) => pass(edits.added, &mut point),
            Edited::Heavily(pieces) => return self.settle_among(pieces, list, draw, point),
        };
        if point < 0.0 {
            return found;
        }
        self.if_kept(list, draw).or_else(|| {
            list.for_each_kept_run(|run| {
                if point >= 0.0 {
                    found = pass(run, &mut point).or(found);
                }
            });
            found
        })
    }

    fn settle_among(&self, pieces: &Pieces, list: List, mut draw: Draw, point: f64) -> Option<(Node, f64)> {
        let Gathered { neighbors, weights, weights_through, added, is_whole } =
            pieces.gathered(|| gather(pieces, list, self.file.strength(draw.node)));
        let place = if self.is_weighted {
            weights_through.partition_point(|&through| through <= point)
        } else {
            point as usize
        };
        let gathered = Run { neighbors, weights }.arc_or_last(place);
        if place < *added {
            return gathered;
        }
        let mut random = fastrand::Rng::with_seed(draw.turn.into());
        loop {
            match self.if_kept(list, draw) {
                None if !is_whole => {
                    self.file.turn(&[draw.node], &[random.u32(..)], std::slice::from_mut(&mut draw.arc))
                }
                kept => return kept.or(gathered),
            }
        }
    }

    #[inline(always)]
    fn if_kept(&self, list: List, Draw { node, arc, .. }: Draw) -> Option<(Node, f64)> {
        self.file.arc(arc).filter(|_| list.keeps(arc - self.file.arcs_if_any(node).start))
    }
}

/// The arc that lies `point` into the run's weight, which is then left below zero. Or else the run's last arc, and
/// its weight is taken off `point`.
#[inline(always)]
fn pass(run: Run, point: &mut f64) -> Option<(Node, f64)> {
    if !run.weights.is_empty() {
        return run.arc_or_last(arcs_passed(run.weights, point));
    }
    let place = *point as usize;
    *point -= run.len() as f64;
    run.arc_or_last(place)
}

/// If half of the file's weight is gone, what is left of it is gathered too. So drawing again succeeds more often than not.
fn gather(pieces: &Pieces, list: List, file_weight: f64) -> Gathered {
    let mut removed = 0.0;
    list.for_each_removed(|place| removed += list.file.weight(place));
    let is_whole = list.file.is_empty() || removed >= file_weight / 2.0;
    let added = pieces.iter().map(|edits| edits.added.len()).sum();
    let (mut gathered, mut through) = (Gathered { added, is_whole, ..Gathered::default() }, 0.0);
    let mut add = |run: Run| {
        gathered.neighbors.extend(run.neighbors);
        gathered.weights.extend(run.weights);
        gathered.weights_through.extend(run.weights.iter().map(|weight| {
            through += weight;
            through
        }));
    };
    pieces.iter().for_each(|edits| add(edits.added));
    if is_whole {
        list.for_each_kept_run(add);
    }
    gathered
}
