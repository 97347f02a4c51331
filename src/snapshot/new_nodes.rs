//! The ids of the nodes that the file does not have. They are numbered on from its last node.

use std::{hash::BuildHasher, sync::OnceLock};

use hashbrown::{DefaultHashBuilder, HashTable};

use super::tiers::{Tier, Tiers};
use crate::graph::Node;

#[derive(Clone)]
pub(super) struct NewNodes {
    segments: Tiers<Segment>,
    /// One past the last node.
    end: Node,
    hasher: DefaultHashBuilder,
}

#[derive(Clone, Default)]
struct Segment {
    first: Node,
    text: String,
    /// Where each id ends in `text`.
    ends: Vec<usize>,
    kinds: Vec<u8>,
    by_id: HashTable<u32>,
    /// Its nodes in the order of their ids, once they have been searched by prefix.
    sorted: OnceLock<Vec<Node>>,
    /// The same for all segments.
    hasher: DefaultHashBuilder,
}

impl NewNodes {
    pub fn starting_at(first: Node) -> Self {
        Self { segments: Tiers::default(), end: first, hasher: DefaultHashBuilder::default() }
    }

    pub fn end(&self) -> Node {
        self.end
    }

    pub fn find(&self, id: &str) -> Option<Node> {
        let hash = self.hasher.hash_one(id);
        self.segments.iter().find_map(|segment| {
            segment
                .by_id
                .find(hash, |&at| id_at(&segment.text, &segment.ends, at) == id)
                .map(|at| segment.first + at)
        })
    }

    /// The id and the kind of a new node.
    pub fn describe(&self, node: Node) -> (&str, u8) {
        let segment = &self.segments[self.segments.partition_point(|segment| segment.first <= node) - 1];
        segment.describe(node - segment.first)
    }

    /// Every node, in a few parts that each ascend by `key`, which must always be the same.
    pub fn sorted_parts<K: Ord>(&self, key: impl Fn(Node) -> K) -> impl Iterator<Item = &[Node]> {
        self.segments.iter().map(move |segment| {
            let sort = || {
                let mut nodes: Vec<_> = (segment.first..).take(segment.len()).collect();
                nodes.sort_by_cached_key(|&node| key(node));
                nodes
            };
            &segment.sorted.get_or_init(sort)[..]
        })
    }

    pub fn add(&mut self, id: &str, kind: u8) -> Node {
        let begin = || Segment { first: self.end, hasher: self.hasher.clone(), ..Segment::default() };
        self.segments.open(begin).add(id, kind);
        self.end += 1;
        self.end - 1
    }

    pub fn bytes(&self) -> usize {
        self.segments.iter().map(|segment| segment.bytes()).sum()
    }
}

impl Tier for Segment {
    fn len(&self) -> usize {
        self.ends.len()
    }

    fn absorb(&mut self, later: &Self) {
        self.text.reserve_exact(later.text.len());
        self.ends.reserve_exact(later.len());
        (0..later.len() as u32).map(|at| later.describe(at)).for_each(|(id, kind)| self.add(id, kind));
    }
}

impl Segment {
    fn bytes(&self) -> usize {
        self.text.capacity() + 9 * self.ends.capacity() + self.by_id.allocation_size()
    }

    fn describe(&self, at: u32) -> (&str, u8) {
        (id_at(&self.text, &self.ends, at), self.kinds[at as usize])
    }

    fn add(&mut self, id: &str, kind: u8) {
        self.sorted.take();
        let Self { text, ends, kinds, by_id, hasher, .. } = self;
        by_id.insert_unique(hasher.hash_one(id), ends.len() as u32, |&at| {
            hasher.hash_one(id_at(text, ends, at))
        });
        text.push_str(id);
        ends.push(text.len());
        kinds.push(kind);
    }
}

fn id_at<'a>(text: &'a str, ends: &[usize], at: u32) -> &'a str {
    let start = at.checked_sub(1).map_or(0, |before| ends[before as usize]);
    &text[start..ends[at as usize]]
}
