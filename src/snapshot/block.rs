//! The changes to a run of consecutive nodes. A change copies the block that it falls in, and shares the rest.
//!
//! Most changed nodes have a few edits, which are packed together here. One with many has pieces of its own, so
//! a change costs about the same at a hub as at a leaf.

use std::{array::from_fn, sync::Arc};

use super::{
    edits::{Edit, Edits, Piece, Pieces},
    list::{Edited, List, Run},
    room::{self, ALLOCATION_BYTES},
    sum::RunningSum,
};
use crate::{
    compensated::Wide,
    graph::Node,
    prefetch::{prefetch, prefetch_line},
};

pub(super) const BLOCK_NODES: usize = 256;
/// The most edits that one node keeps in the block.
const LIGHT_EDITS: usize = 32;
/// The weights of a list up to this long are added up again after each change. A longer one keeps a running sum.
const SHORT_LIST: usize = 128;

/// What is left of a node as the file has it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Presence {
    #[default]
    Kept,
    Removed,
    /// It was removed and has come back, without the file's arcs.
    Returned,
}

#[derive(Clone, Copy, Default)]
struct Record {
    /// Where its edits start in `entries`.
    start: u16,
    removed: u8,
    added: u8,
    /// Its place in `heavy`, if its edits are there.
    heavy: Option<u8>,
    presence: Presence,
}

#[derive(Clone)]
struct Heavy {
    pieces: Pieces,
    strength: RunningSum,
}

#[repr(C)]
pub(super) struct Block {
    /// A bit for each node that has a record.
    changed: [u64; BLOCK_NODES / 64],
    records: Vec<Record>,
    /// Each record's removed positions, and then its added neighbours.
    entries: Vec<u32>,
    heavy: Vec<Arc<Heavy>>,
    /// With weights: one for each record, and one for each entry.
    strengths: Vec<f64>,
    weights: Vec<f64>,
    heavy_bytes: usize,
    /// Takes the place of the file's small degrees, so a degree is still one cache miss away.
    small_counts: [u8; BLOCK_NODES],
}

impl Clone for Block {
    fn clone(&self) -> Self {
        self.heavy.iter().for_each(prefetch_count);
        Self {
            records: room::copy(&self.records),
            entries: room::copy(&self.entries),
            heavy: self.heavy.clone(),
            strengths: room::copy(&self.strengths),
            weights: room::copy(&self.weights),
            ..*self
        }
    }
}

impl Block {
    pub fn new(small_count: impl Fn(usize) -> u8) -> Self {
        let (changed, records, entries, heavy, strengths, weights, heavy_bytes) = Default::default();
        Self {
            changed,
            records,
            entries,
            heavy,
            strengths,
            weights,
            heavy_bytes,
            small_counts: from_fn(small_count),
        }
    }

    /// The node's number of neighbours, or 255 for that many or more.
    #[inline]
    pub fn small_count(&self, node: Node) -> &u8 {
        &self.small_counts[node as usize % BLOCK_NODES]
    }

    /// The sum of a changed node's weights, on a graph that has them.
    #[inline]
    pub fn strength(&self, node: Node) -> Option<f64> {
        self.rank(node).ok().map(|rank| self.strengths[rank])
    }

    pub fn presence(&self, node: Node) -> Presence {
        self.rank(node).map_or(Presence::Kept, |rank| self.records[rank].presence)
    }

    #[inline]
    pub fn list<'a>(&'a self, node: Node, file: Run<'a>) -> List<'a> {
        let Ok(rank) = self.rank(node) else {
            return List { file, edited: Edited::No };
        };
        let record = self.records[rank];
        let edited = match record.heavy {
            None => Edited::Lightly(self.light_edits(record)),
            Some(place) => Edited::Heavily(&self.heavy[usize::from(place)].pieces),
        };
        List { file: if record.presence == Presence::Kept { file } else { Run::default() }, edited }
    }

    #[inline]
    pub fn prefetch_record(&self, node: Node) {
        let (Ok(rank) | Err(rank)) = self.rank(node);
        prefetch_line(self.records.as_ptr().wrapping_add(rank));
    }

    /// What a copy reads.
    pub fn prefetch_contents(&self) {
        prefetch(&self.small_counts);
        prefetch(&self.records);
        prefetch(&self.entries);
    }

    /// Gives the arc from `node` to `neighbor` this weight, or removes it. Returns the node's new strength.
    ///
    /// `strength` is its sum of weights until now, on a graph that has them.
    pub fn set_arc(
        &mut self,
        [node, neighbor]: [Node; 2],
        [old, new]: [Option<f64>; 2],
        file: Run,
        strength: Option<f64>,
    ) -> f64 {
        let (rank, is_weighted) = (self.record(node, strength), strength.is_some());
        let file = if self.presence(node) == Presence::Kept { file } else { Run::default() };
        let position = file.neighbors.binary_search(&neighbor).ok();
        let matches_file = position.is_some_and(|position| new == Some(file.weight(position)));
        let edit =
            Edit { neighbor, position: position.map(|at| at as u32), weight: new, matches_file, is_weighted };

        let record = self.records[rank];
        if record.heavy.is_none() {
            let mut piece = Piece::from(self.light_edits(record));
            if piece.edits().len() < LIGHT_EDITS && (!is_weighted || file.neighbors.len() <= SHORT_LIST) {
                piece.apply(edit);
                self.store(rank, piece.edits(), is_weighted);
            } else {
                self.store(rank, Edits::default(), is_weighted);
                self.records[rank].heavy = Some(self.heavy.len() as u8);
                let heavy =
                    Heavy { pieces: piece.into(), strength: Wide::from(strength.unwrap_or(0.0)).into() };
                self.heavy_bytes += heavy.pieces.bytes();
                self.heavy.push(heavy.into());
            }
        }
        let running_sum = self.records[rank].heavy.and_then(|place| {
            let Heavy { pieces, strength } = Arc::make_mut(&mut self.heavy[usize::from(place)]);
            self.heavy_bytes -= pieces.bytes();
            pieces.apply(edit, file.neighbors);
            self.heavy_bytes += pieces.bytes();
            strength.replace(old.unwrap_or(0.0), new.unwrap_or(0.0));
            is_weighted.then(|| strength.value(|| total(List { file, edited: Edited::Heavily(pieces) })))
        });

        let count = self.list(node, file).len();
        self.small_counts[node as usize % BLOCK_NODES] = u8::try_from(count).unwrap_or(u8::MAX);
        if !is_weighted {
            return count as f64;
        }
        self.strengths[rank] = running_sum.unwrap_or_else(|| total(self.list(node, file)).rounded());
        self.strengths[rank]
    }

    /// Leaves `node` with no arcs.
    pub fn clear(&mut self, node: Node, presence: Presence, is_weighted: bool) {
        let rank = self.record(node, is_weighted.then_some(0.0));
        self.store(rank, Edits::default(), is_weighted);
        self.records[rank].presence = presence;
        if let Some(place) = self.records[rank].heavy {
            let empty = Heavy { pieces: Piece::default().into(), strength: Wide::ZERO.into() };
            self.heavy_bytes += empty.pieces.bytes();
            self.heavy_bytes -=
                std::mem::replace(&mut self.heavy[usize::from(place)], empty.into()).pieces.bytes();
        }
        self.small_counts[node as usize % BLOCK_NODES] = 0;
        if is_weighted {
            self.strengths[rank] = 0.0;
        }
    }

    pub fn bytes(&self) -> usize {
        let floats = self.strengths.len() + self.weights.len();
        let packed = size_of_val(&self.records[..]) + size_of_val(&self.entries[..]) + 8 * floats;
        let heavy = self.heavy.len() * (size_of::<Heavy>() + 3 * ALLOCATION_BYTES) + self.heavy_bytes;
        size_of::<Self>() + 4 * ALLOCATION_BYTES + packed + heavy
    }

    /// The place of the node's record, or where it would go.
    #[inline]
    fn rank(&self, node: Node) -> Result<usize, usize> {
        let (word, bit) = (node as usize % BLOCK_NODES / 64, 1u64 << (node % 64));
        // Every word is counted, under a mask, since a loop of varying length would be mispredicted.
        let earlier = |at: usize| if at < word { u64::MAX } else { (bit - 1) * u64::from(at == word) };
        let rank = (0..).zip(self.changed).map(|(at, bits)| (bits & earlier(at)).count_ones() as usize).sum();
        if self.changed[word] & bit == 0 { Err(rank) } else { Ok(rank) }
    }

    /// The place of the node's record, which is made if need be.
    fn record(&mut self, node: Node, strength: Option<f64>) -> usize {
        self.rank(node).unwrap_or_else(|rank| {
            self.changed[node as usize % BLOCK_NODES / 64] |= 1 << (node % 64);
            let start = self.records.get(rank).map_or(self.entries.len() as u16, |next| next.start);
            room::insert(&mut self.records, rank, Record { start, ..Record::default() });
            strength.into_iter().for_each(|strength| room::insert(&mut self.strengths, rank, strength));
            rank
        })
    }

    #[inline]
    fn light_edits(&self, record: Record) -> Edits<'_> {
        let middle = usize::from(record.start) + usize::from(record.removed);
        let added = middle..middle + usize::from(record.added);
        Edits {
            removed: &self.entries[record.start.into()..middle],
            added: &self.entries[added.clone()],
            weights: self.weights.get(added).unwrap_or_default(),
        }
    }

    fn store(&mut self, rank: usize, edits: Edits, is_weighted: bool) {
        let record = &mut self.records[rank];
        let (start, old_len) = (usize::from(record.start), usize::from(record.removed + record.added));
        (record.removed, record.added) = (edits.removed.len() as u8, edits.added.len() as u8);
        for later in &mut self.records[rank + 1..] {
            later.start = later.start + edits.len() as u16 - old_len as u16;
        }
        let growth = edits.len().saturating_sub(old_len);
        room::reserve(&mut self.entries, growth);
        self.entries.splice(start..start + old_len, edits.removed.iter().chain(edits.added).copied());
        if is_weighted {
            let weights = edits.removed.iter().map(|_| 0.0).chain(edits.weights.iter().copied());
            room::reserve(&mut self.weights, growth);
            self.weights.splice(start..start + old_len, weights);
        }
    }
}

/// Atomic counts are changed one at a time, so their cache misses would not otherwise overlap.
pub(super) fn prefetch_count<T>(shared: &Arc<T>) {
    prefetch_line(Arc::as_ptr(shared).cast::<usize>().wrapping_sub(2));
}

fn total(list: List) -> Wide {
    let mut total = Wide::ZERO;
    list.for_each(|_, weight| total = total + weight.into());
    total
}
