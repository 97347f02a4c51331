//! The map from a node to its slot in a query's compact arrays.
//!
//! Slots are handed out in order of first touch, so they do not depend on the size of any table here.
//! Hand-written because whether a neighbour is new is a coin toss, which a general hash map turns into a
//! mispredicted branch; these loops have none.

use std::hint::select_unpredictable;

use crate::{
    graph::Node,
    pages::{HUGE_PAGE, Pages},
    prefetch::prefetch_line,
};

/// An index into the per-query arrays.
pub(crate) type Slot = u32;

/// Stands for every untouched node. Its residual is always zero.
pub(crate) const UNTOUCHED: Slot = 0;

/// The first nodes of a file are the best connected, and most edges lead to them. They skip the hashing.
const DIRECT_NODES: usize = HUGE_PAGE / size_of::<Slot>();
const MIN_BUCKETS: usize = 1 << 12;
/// Buckets per entry. Probing past the first bucket is the one branch left to mispredict.
const SPARSITY: usize = 3;

/// A hashed node and its slot. Zeros when empty, so the allocator can supply a new table untouched.
type Bucket = [u32; 2];

#[derive(Default)]
pub(super) struct SlotMap {
    direct: Pages<Slot>,
    /// Only the first `bucket_count` are in use, so a small query stays in cache after a large one.
    buckets: Pages<Bucket>,
    bucket_count: usize,
    hashed: usize,
    /// Before any slots were taken back.
    most_hashed: usize,
    /// The node in each slot.
    nodes: Vec<Node>,
}

impl SlotMap {
    pub fn reset(&mut self) {
        if self.direct.is_empty() {
            self.direct = Pages::zeroed(DIRECT_NODES);
        }
        let direct = &mut self.direct[..];
        for node in self.nodes.drain(..) {
            if let Some(slot) = direct.get_mut(node as usize) {
                *slot = UNTOUCHED;
            }
        }
        self.nodes.push(Node::MAX);
        // The next query is probably like the last, and growing means hashing everything again.
        self.empty_buckets(
            (SPARSITY * self.most_hashed.max(self.hashed)).next_power_of_two().max(MIN_BUCKETS),
        );
        (self.hashed, self.most_hashed) = (0, 0);
    }

    /// The node in each slot, after a placeholder for [`UNTOUCHED`].
    #[inline]
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    #[inline]
    pub fn slot(&self, node: Node) -> Slot {
        find(&self.direct, &self.buckets[..self.bucket_count], node)
    }

    #[inline]
    pub fn look_up(&self, nodes: &[Node], slots: &mut [Slot]) {
        let (direct, buckets) = (&self.direct[..DIRECT_NODES], &self.buckets[..self.bucket_count]);
        let pairs = slots.iter_mut().zip(nodes);
        if are_direct(nodes) {
            return pairs.for_each(|(slot, &node)| *slot = direct[node as usize % DIRECT_NODES]);
        }
        nodes.iter().for_each(|&node| prefetch(direct, buckets, node));
        pairs.for_each(|(slot, &node)| *slot = find(direct, buckets, node));
    }

    /// Replaces each node by its slot, giving new nodes the next free ones.
    ///
    /// In a large graph `foresee` sees each node, so that the caller's cache misses pass while this loop is busy.
    #[inline(always)]
    pub fn translate(&mut self, entries: &mut [u32], foresee: impl Fn(Node)) {
        let are_direct = are_direct(entries);
        if !are_direct {
            self.make_room(entries.iter().filter(|&&node| node as usize >= DIRECT_NODES).count());
        }
        let (direct, buckets) = (&mut self.direct[..DIRECT_NODES], &mut self.buckets[..self.bucket_count]);
        let mut next = self.nodes.len();
        self.nodes.resize(next + entries.len(), 0);
        let nodes = &mut self.nodes[..];
        // Where each node is stored depends on the one before, so only prefetching lets their misses overlap.
        if are_direct {
            entries.iter().for_each(|&node| prefetch_line(direct.as_ptr().wrapping_add(node as usize)));
            next = assign_direct(entries, direct, nodes, next);
        } else {
            entries.iter().for_each(|&node| prefetch(direct, buckets, node));
            for entry in entries {
                foresee(*entry);
                let slot = direct.get_mut(*entry as usize).unwrap_or_else(|| {
                    let [key, slot] = &mut buckets[probe(buckets, *entry)];
                    *key = *entry;
                    self.hashed += usize::from(*slot == UNTOUCHED);
                    slot
                });
                next = assign(entry, slot, nodes, next);
            }
        }
        self.nodes.truncate(next);
    }

    /// Takes back the slots from `length` on.
    pub fn truncate(&mut self, length: usize) {
        self.most_hashed = self.most_hashed.max(self.hashed);
        let (direct, buckets) = (&mut self.direct[..], &mut self.buckets[..self.bucket_count]);
        // Last in, first out, so no search that is still needed passes through a bucket that is emptied.
        for node in self.nodes.drain(length..).rev() {
            match direct.get_mut(node as usize) {
                Some(slot) => *slot = UNTOUCHED,
                None => (buckets[probe(buckets, node)], self.hashed) = ([0; 2], self.hashed - 1),
            }
        }
    }

    pub fn bytes_in_use(&self) -> usize {
        size_of_val(&self.nodes[..]) + self.hashed * SPARSITY * size_of::<Bucket>()
    }

    fn make_room(&mut self, hashing: usize) {
        let needed = (SPARSITY * (self.hashed + hashing)).next_power_of_two();
        if needed <= self.bucket_count {
            return;
        }
        self.empty_buckets(needed);
        if self.hashed > 0 {
            let buckets = &mut self.buckets[..self.bucket_count];
            for (slot, &node) in self.nodes.iter().enumerate().skip(1) {
                if node as usize >= DIRECT_NODES {
                    buckets[probe(buckets, node)] = [node, slot as Slot];
                }
            }
        }
    }

    fn empty_buckets(&mut self, new_count: usize) {
        if new_count > self.buckets.len() {
            self.buckets = Pages::zeroed(new_count.max(HUGE_PAGE / size_of::<Bucket>()));
        } else if self.hashed > 0 {
            self.buckets[..self.bucket_count].fill([0; 2]);
        }
        self.bucket_count = new_count;
    }
}

/// Replaces the node in `entry` by its `slot`, which becomes `next` if it has none. Returns the next free one.
#[inline(always)]
fn assign(entry: &mut u32, slot: &mut Slot, nodes: &mut [Node], next: usize) -> usize {
    let (node, is_new) = (*entry, *slot == UNTOUCHED);
    *slot = select_unpredictable(is_new, next as Slot, *slot);
    (*entry, nodes[next]) = (*slot, node);
    next + usize::from(is_new)
}

/// Out of line, where `next` is sure to stay in a register.
#[inline(never)]
fn assign_direct(entries: &mut [u32], direct: &mut [Slot], nodes: &mut [Node], next: usize) -> usize {
    let direct = &mut direct[..DIRECT_NODES];
    entries
        .iter_mut()
        .fold(next, |next, entry| assign(entry, &mut direct[*entry as usize % DIRECT_NODES], nodes, next))
}

#[inline(always)]
fn are_direct(nodes: &[Node]) -> bool {
    (nodes.iter().fold(0, |bits, node| bits | node) as usize) < DIRECT_NODES
}

#[inline(always)]
fn find(direct: &[Slot], buckets: &[Bucket], node: Node) -> Slot {
    direct.get(node as usize).copied().unwrap_or_else(|| buckets[probe(buckets, node)][1])
}

#[inline(always)]
fn prefetch(direct: &[Slot], buckets: &[Bucket], node: Node) {
    let bucket = buckets.as_ptr().wrapping_add(home(node, buckets.len())).cast();
    prefetch_line(select_unpredictable(
        (node as usize) < DIRECT_NODES,
        direct.as_ptr().wrapping_add(node as usize),
        bucket,
    ));
}

/// Where the search for `node` starts, in a table whose size is a power of two.
#[inline]
fn home(node: Node, bucket_count: usize) -> usize {
    (u64::from(node).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - bucket_count.trailing_zeros())) as usize
}

/// The bucket that holds `node`, or the empty one where it belongs.
#[inline]
fn probe(buckets: &[Bucket], node: Node) -> usize {
    let mask = buckets.len() - 1;
    let mut index = home(node, buckets.len());
    // Zero when the key is `node` or the bucket is empty: one test, where two would both be unpredictable.
    while (buckets[index][0] ^ node).min(buckets[index][1]) != 0 {
        index = (index + 1) & mask;
    }
    index
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn agrees_with_a_standard_map_across_growth_and_reuse() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut map = SlotMap::default();
        for (batches, range) in [(300, 2 * DIRECT_NODES as u32), (3, 50), (40, Node::MAX), (9, Node::MAX)] {
            map.reset();
            let mut expected = HashMap::new();
            for _ in 0..batches {
                let nodes: Vec<Node> = (0..random.usize(..2000)).map(|_| random.u32(..range)).collect();
                let mut slots = nodes.clone();
                map.translate(&mut slots, |_| {});
                for (node, slot) in nodes.into_iter().zip(slots) {
                    let next = expected.len() as Slot + 1;
                    assert_eq!(slot, *expected.entry(node).or_insert(next));
                    assert_eq!(map.nodes()[slot as usize], node);
                }
            }
            let mut lent: Vec<Node> = (0..5000).map(|_| random.u32(..range)).collect();
            let asked = lent.clone();
            map.translate(&mut lent, |_| {});
            map.truncate(expected.len() + 1);
            for node in expected.keys().copied().chain(asked).chain((0..1000).map(|_| random.u32(..range))) {
                assert_eq!(map.slot(node), expected.get(&node).copied().unwrap_or(UNTOUCHED));
            }
        }
    }
}
