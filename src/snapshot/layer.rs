//! The records that some recent batches wrote. They stand in front of the earlier ones.

use std::sync::Arc;

use bytemuck::cast_slice;
use hashbrown::HashMap;

use super::{pieces::Pieces, record::Record, tiers::Tier};
use crate::graph::Node;

#[derive(Clone, Copy)]
struct Entry {
    /// Of its record, in pairs.
    start: u32,
    /// In words.
    length: u32,
    neighbor_count: u32,
}

#[derive(Clone, Default)]
pub(super) struct Layer {
    entries: HashMap<Node, Entry>,
    /// Of words, for the alignment of floats. A record that was replaced stays behind.
    pairs: Vec<u64>,
    pub pieces: HashMap<Node, Arc<Pieces>>,
}

impl Layer {
    #[inline]
    pub fn record(&self, node: Node) -> Option<&[u32]> {
        self.entries.get(&node).map(|entry| self.at(entry))
    }

    #[inline]
    pub fn neighbor_count(&self, node: Node) -> Option<u32> {
        self.entries.get(&node).map(|entry| entry.neighbor_count)
    }

    pub fn records(&self) -> impl Iterator<Item = (Node, &[u32])> {
        self.entries.iter().map(|(&node, entry)| (node, self.at(entry)))
    }

    /// Returns how many words the record has.
    pub fn set(&mut self, node: Node, record: Record, neighbor_count: u32) -> usize {
        let start = self.pairs.len() as u32;
        let length = record.spell(&mut self.pairs);
        self.entries.insert(node, Entry { start, length: length as u32, neighbor_count });
        length
    }

    /// Without the pieces, which layers share.
    pub fn bytes(&self) -> usize {
        self.entries.allocation_size() + size_of_val(&self.pairs[..])
    }

    #[inline]
    fn at(&self, entry: &Entry) -> &[u32] {
        &cast_slice(&self.pairs[entry.start as usize..])[..entry.length as usize]
    }
}

impl Tier for Layer {
    fn len(&self) -> usize {
        // By what a copy costs, since one node may have been changed any number of times.
        self.pairs.len()
    }

    fn absorb(&mut self, later: &Self) {
        let shift = self.pairs.len() as u32;
        self.pairs.extend_from_slice(&later.pairs);
        self.entries.extend(
            later.entries.iter().map(|(&node, &entry)| (node, Entry { start: entry.start + shift, ..entry })),
        );
        self.pieces.extend(later.pieces.clone());
    }
}
