//! The ids of the nodes that the file does not have. They are numbered on from its last node.

use std::sync::Arc;

use hashbrown::{DefaultHashBuilder, HashTable};
use std::hash::BuildHasher;

use crate::graph::Node;

/// Nodes are added to the last segment. One that is shared and large is left alone for a new one.
const SMALL_SEGMENT: usize = 64;

/// Segments that snapshots share. Those of like size are merged, so there are few.
#[derive(Clone)]
pub(super) struct NewNodes {
    segments: Vec<Arc<Segment>>,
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
}

impl NewNodes {
    pub fn starting_at(first: Node) -> Self {
        Self { segments: Vec::new(), end: first, hasher: DefaultHashBuilder::default() }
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

    pub fn add(&mut self, id: &str, kind: u8) -> Node {
        let is_open = |last: &Arc<Segment>| Arc::strong_count(last) == 1 || last.len() < SMALL_SEGMENT;
        if !self.segments.last().is_some_and(is_open) {
            self.merge();
            self.segments.push(Segment { first: self.end, ..Segment::default() }.into());
        }
        let last = self.segments.len() - 1;
        Arc::make_mut(&mut self.segments[last]).add(id, kind, &self.hasher);
        self.end += 1;
        self.end - 1
    }

    pub fn bytes(&self) -> usize {
        let bytes = |segment: &Arc<Segment>| {
            segment.text.capacity() + 9 * segment.ends.capacity() + segment.by_id.allocation_size()
        };
        self.segments.iter().map(bytes).sum()
    }

    fn merge(&mut self) {
        while let [.., earlier, later] = &mut self.segments[..]
            && earlier.len() <= 2 * later.len()
        {
            let earlier = Arc::make_mut(earlier);
            earlier.text.reserve_exact(later.text.len());
            earlier.ends.reserve_exact(later.len());
            for (id, kind) in (0..later.len() as u32).map(|at| later.describe(at)) {
                earlier.add(id, kind, &self.hasher);
            }
            self.segments.pop();
        }
    }
}

impl Segment {
    fn len(&self) -> usize {
        self.ends.len()
    }

    fn describe(&self, at: u32) -> (&str, u8) {
        (id_at(&self.text, &self.ends, at), self.kinds[at as usize])
    }

    fn add(&mut self, id: &str, kind: u8, hasher: &DefaultHashBuilder) {
        let Self { text, ends, kinds, by_id, .. } = self;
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
