//! The edits to a list that has many, in pieces that snapshots share. A change then costs about the same at a hub as
//! at a leaf.

use std::sync::{Arc, OnceLock};

use super::{
    edits::{Edit, Edits, Piece},
    run::Run,
    sum::RunningSum,
};
use crate::{compensated::Wide, graph::Node};

/// A piece is split when it has more edits than this, which bounds what one change copies.
const PIECE_EDITS: usize = 256;
/// About what the allocator adds to the few allocations of a piece, or of all of them together.
const OVERHEAD_BYTES: usize = 128;

pub(super) struct Pieces {
    /// Each with the least neighbour that it covers.
    pieces: Vec<(Node, Arc<Piece>)>,
    /// Arcs added, less arcs removed.
    growth: isize,
    /// Of all the list's weights, and of the added ones.
    strength: RunningSum,
    added_weight: RunningSum,
    bytes: usize,
    /// By the first walk that needs it.
    gathered: OnceLock<Box<Gathered>>,
}

/// Arcs in one run, for a walk to draw from.
#[derive(Default)]
pub(super) struct Gathered {
    pub neighbors: Vec<Node>,
    pub weights: Vec<f64>,
    /// The sum of the weights up to and including each.
    pub weights_through: Vec<f64>,
    /// The added arcs come first, and are this many.
    pub added: usize,
    /// Whether all that is left of the file's list follows them.
    pub is_whole: bool,
}

impl Clone for Pieces {
    fn clone(&self) -> Self {
        Self { pieces: self.pieces.clone(), gathered: OnceLock::new(), ..*self }
    }
}

impl Pieces {
    pub fn new(piece: Piece, strength: f64) -> Self {
        Self {
            growth: piece.edits().growth(),
            strength: Wide::from(strength).into(),
            added_weight: Wide::from(piece.edits().added.total_weight()).into(),
            bytes: bytes(&piece),
            pieces: vec![(0, piece.into())],
            gathered: OnceLock::new(),
        }
    }

    pub fn growth(&self) -> isize {
        self.growth
    }

    pub fn added_weight(&self) -> f64 {
        self.added_weight.last_value()
    }

    /// `total` adds up the whole list, for when the running sum can no longer be trusted.
    pub fn strength(&mut self, total: impl FnOnce(&Self) -> Wide) -> f64 {
        let mut sum = self.strength;
        let strength = sum.value(|| total(self));
        self.strength = sum;
        strength
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + OVERHEAD_BYTES + size_of_val(&self.pieces[..]) + self.bytes
    }

    pub fn iter(&self) -> impl Iterator<Item = Edits<'_>> {
        self.pieces.iter().map(|(_, piece)| piece.edits())
    }

    pub fn covering(&self, neighbor: Node) -> Edits<'_> {
        self.pieces[self.index(neighbor)].1.edits()
    }

    pub fn gathered(&self, gather: impl FnOnce() -> Gathered) -> &Gathered {
        self.gathered.get_or_init(|| gather().into())
    }

    pub fn apply(&mut self, edit: Edit, file: Run) {
        self.gathered.take();
        let index = self.index(edit.neighbor);
        let piece = Arc::make_mut(&mut self.pieces[index].1);
        let before = piece.edits();
        let added = before.added_weight_to(edit.neighbor);
        self.strength.replace(added.or(before.kept_weight(file, edit.place)), edit.weight);
        self.added_weight.replace(added, edit.addition());
        (self.growth, self.bytes) = (self.growth - before.growth(), self.bytes - bytes(piece));
        piece.apply(edit);
        self.growth += piece.edits().growth();
        let later = (piece.edits().len() > PIECE_EDITS).then(|| piece.split(file.neighbors));
        self.bytes += bytes(piece);
        if let Some((boundary, later)) = later {
            self.bytes += bytes(&later);
            self.pieces.insert(index + 1, (boundary, later.into()));
        }
        self.added_weight
            .value(|| self.pieces.iter().map(|(_, piece)| piece.edits().added.total_weight()).collect());
    }

    fn index(&self, neighbor: Node) -> usize {
        self.pieces.partition_point(|&(least, _)| least <= neighbor) - 1
    }
}

fn bytes(piece: &Piece) -> usize {
    let edits = piece.edits();
    size_of::<Piece>() + OVERHEAD_BYTES + size_of::<u32>() * edits.len() + size_of_val(edits.added.weights)
}
