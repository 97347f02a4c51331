//! The records of all changed nodes at some moment, in the order of the nodes, where they are quick to find.

use std::{ops::Range, sync::Arc};

use bytemuck::{cast_slice, cast_slice_mut};
use hashbrown::HashMap;

use super::{layer::Layer, pieces::Pieces, record::MOST_WORDS};
use crate::{graph::Node, pages::Pages, prefetch::prefetch_line};

/// A record's place is counted from that of its run of this many nodes, so that it takes two bytes.
const RUN: usize = 128;
const _: () = assert!(RUN * MOST_WORDS <= u16::MAX as usize);

#[derive(Default)]
pub(super) struct Packed {
    /// Where each run's records start, in words.
    runs: Vec<usize>,
    /// Where each node's record ends.
    ends: Pages<[u16; RUN]>,
    /// Of words, for the alignment of floats.
    pairs: Pages<u64>,
    words: usize,
    pub pieces: HashMap<Node, Arc<Pieces>>,
}

impl Packed {
    /// With `layers` over it, of which the earliest comes first. Every node is below `bound`.
    pub fn with(&self, layers: &[Arc<Layer>], bound: Node) -> Self {
        let mut records: Vec<_> = layers.iter().rev().flat_map(|layer| layer.records()).collect();
        records.sort_by_key(|&(node, _)| node);
        records.dedup_by_key(|&mut (node, _)| node);
        let growth =
            |&(node, record): &(Node, &[u32])| record.len() as isize - self.place(node).len() as isize;
        let words = self.words.wrapping_add_signed(records.iter().map(growth).sum());
        let runs = (bound as usize).div_ceil(RUN);
        let mut next = Self {
            runs: Vec::with_capacity(runs),
            ends: Pages::zeroed(runs),
            pairs: Pages::zeroed(words.div_ceil(2)),
            words,
            pieces: self.pieces.clone(),
        };
        layers.iter().for_each(|layer| next.pieces.extend(layer.pieces.clone()));

        let (mut records, mut written) = (&records[..], 0);
        for run in 0..runs {
            let in_run = records.iter().take_while(|&&(node, _)| node as usize / RUN == run).count();
            next.runs.push(written);
            let words = &mut cast_slice_mut(&mut next.pairs)[written..];
            written += self.merge(run, &records[..in_run], &mut next.ends[run], words);
            records = &records[in_run..];
        }
        next
    }

    /// Empty for a node that had not changed.
    #[inline(always)]
    pub fn record(&self, node: Node) -> &[u32] {
        &cast_slice(&self.pairs)[self.place(node)]
    }

    /// Without the ends, and without the pieces themselves.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.pairs[..]) + self.pieces.allocation_size()
    }

    /// Fetches the records of these nodes, stage by stage so that their cache misses overlap.
    #[inline(always)]
    pub fn prefetch(&self, nodes: impl Iterator<Item = Node> + Clone) {
        let (ends, words) = (self.ends.as_ptr().cast::<u16>(), self.pairs.as_ptr().cast::<u32>());
        for node in nodes.clone() {
            prefetch_line(self.runs.as_ptr().wrapping_add(node as usize / RUN));
            prefetch_line(ends.wrapping_add(node as usize));
        }
        nodes.for_each(|node| prefetch_line(words.wrapping_add(self.place(node).start)));
    }

    /// Writes a run with `records` in place of any that their nodes had, and returns how many words it has.
    fn merge(
        &self,
        run: usize,
        records: &[(Node, &[u32])],
        ends: &mut [u16; RUN],
        words: &mut [u32],
    ) -> usize {
        let old_ends = self.ends.get(run).unwrap_or(&[0; RUN]);
        let first = self.runs.get(run).copied().unwrap_or(0);
        let old = &cast_slice(&self.pairs)[first..][..old_ends[RUN - 1].into()];
        let (mut read, mut written) = (0, 0);
        let mut write = |part: &[u32]| {
            words[written..][..part.len()].copy_from_slice(part);
            written += part.len();
        };
        *ends = *old_ends;
        for &(node, record) in records {
            let replaced = within(old_ends, node);
            write(&old[read..replaced.start]);
            write(record);
            read = replaced.end;
            let growth = (record.len() as u16).wrapping_sub(replaced.len() as u16);
            ends[node as usize % RUN..].iter_mut().for_each(|end| *end = end.wrapping_add(growth));
        }
        write(&old[read..]);
        written
    }

    #[inline(always)]
    fn place(&self, node: Node) -> Range<usize> {
        let run = node as usize / RUN;
        self.runs.get(run).map_or(0..0, |first| {
            let place = within(&self.ends[run], node);
            first + place.start..first + place.end
        })
    }
}

#[inline(always)]
fn within(ends: &[u16; RUN], node: Node) -> Range<usize> {
    let at = node as usize % RUN;
    at.checked_sub(1).map_or(0, |before| ends[before].into())..ends[at].into()
}
