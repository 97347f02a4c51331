//! How one node's list differs from the file's: the arcs that are gone, and those that are new.
//!
//! An arc whose weight was replaced is both.

use std::sync::{Arc, OnceLock};

use super::room::{self, ALLOCATION_BYTES};
use crate::graph::Node;

/// A piece is split when it has more edits than this, which bounds what one change copies.
const PIECE_EDITS: usize = 256;

/// A view of edits, wherever they are stored.
#[derive(Clone, Copy, Default)]
pub(super) struct Edits<'a> {
    /// Positions in the file's list, ascending.
    pub removed: &'a [u32],
    /// Ascending.
    pub added: &'a [Node],
    /// One for each of `added`, or none on a graph without weights.
    pub weights: &'a [f64],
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
    pub position: Option<u32>,
    /// The weight that it is to have, or `None` to remove it.
    pub weight: Option<f64>,
    /// Whether the file's own arc has that weight, and so can serve again.
    pub matches_file: bool,
    pub is_weighted: bool,
}

impl Edits<'_> {
    pub fn len(self) -> usize {
        self.removed.len() + self.added.len()
    }
}

impl From<Edits<'_>> for Piece {
    fn from(edits: Edits) -> Self {
        Self {
            removed: room::copy(edits.removed),
            added: room::copy(edits.added),
            weights: room::copy(edits.weights),
        }
    }
}

impl Clone for Piece {
    fn clone(&self) -> Self {
        self.edits().into()
    }
}

impl Piece {
    #[inline]
    pub fn edits(&self) -> Edits<'_> {
        Edits { removed: &self.removed, added: &self.added, weights: &self.weights }
    }

    pub fn apply(&mut self, edit: Edit) {
        if let Some(position) = edit.position {
            match (self.removed.binary_search(&position), edit.matches_file) {
                (Ok(at), true) => drop(self.removed.remove(at)),
                (Err(at), false) => room::insert(&mut self.removed, at, position),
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
        if let Some(weight) = edit.weight.filter(|_| !edit.matches_file) {
            room::insert(&mut self.added, at, edit.neighbor);
            if edit.is_weighted {
                room::insert(&mut self.weights, at, weight);
            }
        }
    }

    /// Moves the later half of the edits to a new piece, and returns it with its least neighbour.
    fn split(&mut self, file: &[Node]) -> (Node, Self) {
        let boundary = if self.added.len() > self.removed.len() {
            self.added[self.added.len() / 2]
        } else {
            file[self.removed[self.removed.len() / 2] as usize]
        };
        let removed = self.removed.partition_point(|&position| file[position as usize] < boundary);
        let added = self.added.partition_point(|&neighbor| neighbor < boundary);
        let later = Self {
            removed: self.removed.split_off(removed),
            added: self.added.split_off(added),
            weights: self.weights.split_off(added.min(self.weights.len())),
        };
        *self = self.clone();
        (boundary, later)
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + 4 * self.edits().len() + size_of_val(&self.weights[..]) + 4 * ALLOCATION_BYTES
    }
}

/// The added arcs in one run, for a walk to draw from.
#[derive(Default)]
pub(super) struct Additions {
    pub neighbors: Vec<Node>,
    pub weights: Vec<f64>,
    /// The sum of the weights up to and including each.
    pub weights_through: Vec<f64>,
    /// Of the file's list, which is drawn from besides.
    pub file_weight: f64,
}

/// The edits to a list that has many, in pieces that snapshots share.
pub(super) struct Pieces {
    /// Each with the least neighbour that it covers.
    pieces: Vec<(Node, Arc<Piece>)>,
    /// Arcs added, less arcs removed.
    growth: isize,
    bytes: usize,
    /// Gathered by the first walk that comes here.
    additions: OnceLock<Box<Additions>>,
}

impl From<Piece> for Pieces {
    fn from(piece: Piece) -> Self {
        Self {
            growth: growth(&piece),
            bytes: piece.bytes(),
            pieces: vec![(0, piece.into())],
            additions: OnceLock::new(),
        }
    }
}

impl Clone for Pieces {
    fn clone(&self) -> Self {
        Self { pieces: self.pieces.clone(), additions: OnceLock::new(), ..*self }
    }
}

impl Pieces {
    pub fn growth(&self) -> isize {
        self.growth
    }

    pub fn bytes(&self) -> usize {
        self.bytes + size_of_val(&self.pieces[..]) + ALLOCATION_BYTES
    }

    pub fn iter(&self) -> impl Iterator<Item = Edits<'_>> + Clone {
        self.pieces.iter().map(|(_, piece)| piece.edits())
    }

    pub fn covering(&self, neighbor: Node) -> Edits<'_> {
        self.pieces[self.index(neighbor)].1.edits()
    }

    pub fn additions(&self, gather: impl FnOnce() -> Additions) -> &Additions {
        self.additions.get_or_init(|| gather().into())
    }

    pub fn apply(&mut self, edit: Edit, file: &[Node]) {
        self.additions.take();
        let index = self.index(edit.neighbor);
        let piece = Arc::make_mut(&mut self.pieces[index].1);
        (self.growth, self.bytes) = (self.growth - growth(piece), self.bytes - piece.bytes());
        piece.apply(edit);
        self.growth += growth(piece);
        let later = (piece.edits().len() > PIECE_EDITS).then(|| piece.split(file));
        self.bytes += piece.bytes();
        if let Some((boundary, later)) = later {
            self.bytes += later.bytes();
            self.pieces.insert(index + 1, (boundary, later.into()));
        }
    }

    fn index(&self, neighbor: Node) -> usize {
        self.pieces.partition_point(|&(least, _)| least <= neighbor) - 1
    }
}

fn growth(piece: &Piece) -> isize {
    piece.added.len() as isize - piece.removed.len() as isize
}
