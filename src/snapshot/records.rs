//! Where the records of the changed nodes are kept. A batch writes to a layer, and now and then all layers are packed.

use std::sync::Arc;

use super::{
    digest::{Digest, Note, Notes},
    layer::Layer,
    list::{Edited, List},
    packed::Packed,
    pieces::Pieces,
    record::{Presence, Record},
    run::Run,
    tiers::Tiers,
};
use crate::graph::{Adjacency, Node};

/// Layers are first packed after this many records are written, when a small digest is getting crowded.
const LEAST_WRITES: usize = 512;
/// After that, once for this many words that packing copies. More would slow changes, and fewer queries.
const WORDS_PER_WRITE: usize = 128;
/// A record counts as one more write for each so many words, which bounds the memory of those that were replaced.
const LONG_RECORD: usize = 64;

#[derive(Clone)]
pub(super) struct Records {
    /// These two are made together.
    digest: Arc<Digest>,
    pub packed: Arc<Packed>,
    layers: Tiers<Layer>,
    /// To those layers.
    writes: usize,
    piece_bytes: usize,
    has_gaps: bool,
}

impl Records {
    pub fn new(nodes: usize) -> Self {
        let (packed, layers, writes, piece_bytes, has_gaps) = Default::default();
        Self { digest: Digest::small(nodes).into(), packed, layers, writes, piece_bytes, has_gaps }
    }

    #[inline]
    pub fn notes(&self) -> Notes<'_> {
        self.digest.notes()
    }

    /// Whether any arc of the file may be gone.
    #[inline]
    pub fn has_gaps(&self) -> bool {
        self.has_gaps
    }

    /// Every new node has one.
    pub fn get(&self, node: Node) -> Option<Record<'_>> {
        self.get_noted(node, self.notes().get(node))
    }

    #[inline(always)]
    pub fn get_noted(&self, node: Node, note: Note) -> Option<Record<'_>> {
        if !note.may_have_changed() {
            return None;
        }
        Record::read(if note.count().is_some() { self.packed.record(node) } else { self.latest(node) })
    }

    /// The earliest first.
    pub fn layers(&self) -> &[Arc<Layer>] {
        &self.layers
    }

    /// `file` is the list that the file has.
    #[inline(always)]
    pub fn list<'a>(&'a self, node: Node, record: Record<'a>, file: Run<'a>) -> List<'a> {
        let edited = if record.has_pieces {
            Edited::Heavily(self.pieces(node))
        } else {
            Edited::Lightly(record.edits)
        };
        List { file: if record.presence == Presence::Kept { file } else { Run::default() }, edited }
    }

    /// Without the tables that have a place for every node or arc, which do not grow with the changes.
    pub fn bytes(&self) -> usize {
        self.layers.iter().map(|layer| layer.bytes()).sum::<usize>() + self.packed.bytes() + self.piece_bytes
    }

    /// Returns the node's strength.
    pub fn set(&mut self, file: Adjacency, node: Node, record: Record) -> f64 {
        let list = self.list(node, record, Run::of(file, file.arcs_if_any(node)));
        let (note, count) = (note_of(list, record), list.len());
        self.notes().weaken(node, note);
        self.writes += 1 + self.layers.open(Layer::default).set(node, record, count as u32) / LONG_RECORD;
        record.strength.unwrap_or(count as f64)
    }

    /// `arc` counts among all those of the file.
    pub fn mark_gone(&mut self, arc: usize) {
        self.notes().mark_gone(arc);
        self.has_gaps = true;
    }

    /// For a node that has none. It keeps them from then on.
    pub fn add_pieces(&mut self, node: Node, pieces: Pieces) {
        self.piece_bytes += pieces.bytes();
        self.layers.open(Layer::default).pieces.insert(node, pieces.into());
    }

    pub fn edit_pieces<T>(&mut self, node: Node, edit: impl FnOnce(&mut Pieces) -> T) -> T {
        let shared = Arc::clone(self.pieces(node));
        let pieces = Arc::make_mut(self.layers.open(Layer::default).pieces.entry(node).or_insert(shared));
        self.piece_bytes -= pieces.bytes();
        let result = edit(pieces);
        self.piece_bytes += pieces.bytes();
        result
    }

    /// Every node is below `bound`.
    pub fn pack_if_due(&mut self, file: Adjacency, bound: Node) {
        // The tables take a word for each node.
        let words = bound as usize + self.packed.bytes() / size_of::<u32>();
        let due = LEAST_WRITES.max(if self.digest.is_small() { 0 } else { words / WORDS_PER_WRITE });
        // Of many branches from a snapshot that is nearly due, only the first should pay for packing.
        if self.writes > due * if self.digest.has_successor() { 2 } else { 1 } {
            self.packed = self.packed.with(&std::mem::take(&mut self.layers), bound).into();
            self.writes = 0;
            let describe = |nodes: &[Node], notes: Notes| self.describe(file, nodes, notes);
            self.digest = self.digest.successor(bound, file.arc_count(), describe).into();
        }
    }

    /// Tells the next digest about these nodes, just after packing.
    fn describe(&self, file: Adjacency, nodes: &[Node], notes: Notes) {
        nodes.iter().for_each(|&node| file.prefetch_offset(node));
        self.packed.prefetch(nodes.iter().copied());
        for &node in nodes {
            let arcs = file.arcs_if_any(node);
            let Some(record) = Record::read(self.packed.record(node)) else {
                notes.set(node, Note::new(arcs.len(), None));
                continue;
            };
            let list = self.list(node, record, Run::of(file, arcs.clone()));
            notes.set(node, note_of(list, record));
            if self.digest.is_small() {
                list.for_each_removed(|place| notes.mark_gone(arcs.start + place));
            }
        }
    }

    #[inline(never)]
    fn latest(&self, node: Node) -> &[u32] {
        let in_layers = self.layers.iter().rev().find_map(|layer| layer.record(node));
        in_layers.unwrap_or_else(|| self.packed.record(node))
    }

    #[inline(never)]
    fn pieces(&self, node: Node) -> &Arc<Pieces> {
        let in_layers = self.layers.iter().rev().find_map(|layer| layer.pieces.get(&node));
        in_layers.unwrap_or_else(|| &self.packed.pieces[&node])
    }
}

fn note_of(list: List, record: Record) -> Note {
    let strength = record.strength.unwrap_or(list.len() as f64);
    // With no list of its own in the file, or none at all, no walk may go by the file.
    let added = if list.file.is_empty() || list.is_empty() { 1.0 } else { list.added_weight() / strength };
    Note::new(list.len(), Some(added))
}
