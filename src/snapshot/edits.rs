//! How one node's list differs from the file's: the arcs that are gone, and those that are new.
//!
//! An arc whose weight was replaced is both.

use super::run::Run;
use crate::graph::Node;

/// Most pieces are copied in order to take one more item, and doubling would waste memory.
const SPARE_ITEMS: usize = 4;

/// A view of edits, wherever they are stored.
#[derive(Clone, Copy, Default)]
pub(super) struct Edits<'a> {
    /// Places in the file's list, ascending.
    pub removed: &'a [u32],
    /// Ascending.
    pub added: Run<'a>,
}

/// The edits to a list, or to one range of it.
#[derive(Default)]
pub(super) struct Piece {
    removed: Vec<u32>,
    added: Vec<Node>,
    weights: Vec<f64>,
}

/// What becomes of one arc.
#[derive(Clone, Copy)]
pub(super) struct Edit {
    pub neighbor: Node,
    /// Where the file's list has it.
    pub place: Option<usize>,
    /// The weight that it is to have, or `None` to remove it.
    pub weight: Option<f64>,
    /// Whether the file's own arc has that weight, and so can serve again.
    matches_file: bool,
    is_weighted: bool,
}

impl Edits<'_> {
    pub fn len(self) -> usize {
        self.removed.len() + self.added.len()
    }

    /// Arcs added, less arcs removed.
    #[inline]
    pub fn growth(self) -> isize {
        self.added.len() as isize - self.removed.len() as isize
    }

    #[inline]
    pub fn keeps(self, place: usize) -> bool {
        self.removed.binary_search(&(place as u32)).is_err()
    }

    #[inline]
    pub fn added_weight_to(self, neighbor: Node) -> Option<f64> {
        self.added.find(neighbor).map(|place| self.added.weight(place))
    }

    /// The weight at this place in the file's list, if that arc is still there.
    #[inline]
    pub fn kept_weight(self, file: Run, place: Option<usize>) -> Option<f64> {
        place.filter(|&place| self.keeps(place)).map(|place| file.weight(place))
    }
}

impl Edit {
    /// `place` is in `file`.
    pub fn new(
        file: Run,
        place: Option<usize>,
        neighbor: Node,
        weight: Option<f64>,
        is_weighted: bool,
    ) -> Self {
        let matches_file = place.is_some_and(|place| weight == Some(file.weight(place)));
        Self { neighbor, place, weight, matches_file, is_weighted }
    }

    /// The weight, unless the file has it.
    pub fn addition(self) -> Option<f64> {
        self.weight.filter(|_| !self.matches_file)
    }
}

impl Clone for Piece {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.copy_from(self.edits());
        copy
    }
}

impl Piece {
    #[inline]
    pub fn edits(&self) -> Edits<'_> {
        Edits { removed: &self.removed, added: Run { neighbors: &self.added, weights: &self.weights } }
    }

    pub fn copy_from(&mut self, edits: Edits) {
        copy(edits.removed, &mut self.removed);
        copy(edits.added.neighbors, &mut self.added);
        copy(edits.added.weights, &mut self.weights);
    }

    pub fn apply(&mut self, edit: Edit) {
        if let Some(place) = edit.place.map(|place| place as u32) {
            match (self.removed.binary_search(&place), edit.matches_file) {
                (Ok(at), true) => drop(self.removed.remove(at)),
                (Err(at), false) => insert(&mut self.removed, at, place),
                _ => {}
            }
        }
        let (Ok(at) | Err(at)) = self.added.binary_search(&edit.neighbor);
        if self.added.get(at) == Some(&edit.neighbor) {
            self.added.remove(at);
            if edit.is_weighted {
                self.weights.remove(at);
            }
        }
        if let Some(weight) = edit.addition() {
            insert(&mut self.added, at, edit.neighbor);
            if edit.is_weighted {
                insert(&mut self.weights, at, weight);
            }
        }
    }

    /// Moves the later half of the edits to a new piece, and returns it with its least neighbour.
    pub fn split(&mut self, file: &[Node]) -> (Node, Self) {
        let boundary = if self.added.len() > self.removed.len() {
            self.added[self.added.len() / 2]
        } else {
            file[self.removed[self.removed.len() / 2] as usize]
        };
        let removed = self.removed.partition_point(|&place| file[place as usize] < boundary);
        let added = self.added.partition_point(|&neighbor| neighbor < boundary);
        let later = Self {
            removed: self.removed.split_off(removed),
            added: self.added.split_off(added),
            weights: self.weights.split_off(added.min(self.weights.len())),
        };
        *self = self.clone();
        (boundary, later)
    }
}

fn copy<T: Copy>(items: &[T], copy: &mut Vec<T>) {
    copy.clear();
    reserve(copy, items.len());
    copy.extend_from_slice(items);
}

fn insert<T>(items: &mut Vec<T>, at: usize, item: T) {
    reserve(items, 1);
    items.insert(at, item);
}

fn reserve<T>(items: &mut Vec<T>, more: usize) {
    if items.capacity() - items.len() < more {
        items.reserve_exact(more + SPARE_ITEMS);
    }
}
