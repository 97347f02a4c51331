//! Changes one node's list: reads its record, and writes the next.

use super::{
    edits::{Edit, Piece},
    list::{Edited, List},
    pieces::Pieces,
    record::{LIGHT_EDITS, Presence, Record},
    records::Records,
    run::Run,
};
use crate::graph::{Adjacency, Node};

/// The weights of a list up to this long are added up again after each change. A longer one keeps a running sum.
const SHORT_LIST: usize = 128;

pub(super) struct Editor<'a> {
    file: Adjacency<'a>,
    is_weighted: bool,
    /// Kept for its memory.
    piece: Piece,
}

impl<'a> Editor<'a> {
    pub fn new(file: Adjacency<'a>, is_weighted: bool) -> Self {
        Self { file, is_weighted, piece: Piece::default() }
    }

    /// Gives the arc from `node` to `neighbor` this weight, or removes it. Returns the node's new strength.
    ///
    /// Unless `is_in_file`, the file has no such arc, and its list is not searched.
    pub fn set_arc(
        &mut self,
        records: &mut Records,
        [node, neighbor]: [Node; 2],
        weight: Option<f64>,
        is_in_file: bool,
    ) -> f64 {
        let Record { presence, edits, has_pieces, strength } = records.get(node).unwrap_or_default();
        let arcs = if presence == Presence::Kept { self.file.arcs_if_any(node) } else { 0..0 };
        let (file, piece) = (Run::of(self.file, arcs.clone()), &mut self.piece);
        let edit = Edit::new(
            file,
            is_in_file.then(|| file.find(neighbor)).flatten(),
            neighbor,
            weight,
            self.is_weighted,
        );
        let total = |edited: Edited| List { file, edited }.total_weight();
        let is_light =
            !has_pieces && edits.len() < LIGHT_EDITS && (!self.is_weighted || file.len() <= SHORT_LIST);
        piece.copy_from(edits);
        if let Some(place) = edit.place {
            records.mark_gone(arcs.start + place);
        }

        let strength = if is_light {
            piece.apply(edit);
            self.is_weighted.then(|| total(Edited::Lightly(piece.edits())).rounded())
        } else {
            if !has_pieces {
                let strength = strength.unwrap_or_else(|| self.file.strength(node));
                // The copy has no spare room, and the record is left with no edits.
                records.add_pieces(node, Pieces::new(std::mem::take(piece).clone(), strength));
            }
            records.edit_pieces(node, |pieces| {
                pieces.apply(edit, file);
                self.is_weighted.then(|| pieces.strength(|pieces| total(Edited::Heavily(pieces))))
            })
        };
        records.set(
            self.file,
            node,
            Record { presence, edits: piece.edits(), has_pieces: !is_light, strength },
        )
    }

    /// Leaves `node` with no arcs.
    pub fn clear(&self, records: &mut Records, node: Node, presence: Presence) {
        let has_pieces = records.get(node).is_some_and(|record| record.has_pieces);
        if has_pieces {
            records.edit_pieces(node, |pieces| *pieces = Pieces::new(Piece::default(), 0.0));
        }
        let strength = self.is_weighted.then_some(0.0);
        records.set(self.file, node, Record { presence, has_pieces, strength, ..Record::default() });
    }
}
