//! The ids that start with a prefix. In the order of ids they are a few runs: one of text, and one of numbers for each
//! count of digits.

use std::{iter, ops::Range};

use super::{
    Graph, Node,
    ids::{Id, Key},
    name::number,
};

#[derive(PartialEq)]
pub(crate) struct Prefix {
    /// Ascending.
    kinds: Vec<u8>,
    /// What follows the kind, and then a byte that is above any of UTF-8.
    text_end: Vec<u8>,
}

impl Prefix {
    /// The ways that the graph spells `prefix` at the start of a whole id. Only a final sigma makes two.
    pub fn spellings(graph: &Graph, prefix: &str) -> Vec<Self> {
        // With something after it, its end is not taken for an id's end, which may lose a space or a `.0`.
        let mut spellings = Vec::from(['x', '!'].map(|next| {
            let respelled = graph.respelled(&format!("{prefix}{next}"));
            Self::new(graph, respelled.as_ref().and_then(|id| id.strip_suffix(next)).unwrap_or(prefix))
        }));
        spellings.dedup();
        spellings
    }

    fn new(graph: &Graph, prefix: &str) -> Self {
        let (kinds, own) = graph.split_id(prefix).map(|(kind, own)| (vec![kind], own)).unwrap_or_else(|| {
            let begun = graph.kinds().enumerate().filter(|(_, (name, _))| name.starts_with(prefix));
            (begun.map(|(kind, _)| kind as u8).collect(), "")
        });
        Self { kinds, text_end: [own.as_bytes(), &[u8::MAX]].concat() }
    }

    /// Those of the `sorted` nodes that match, in that order.
    pub fn among<'a>(
        &'a self,
        sorted: &'a [Node],
        key: impl Fn(Node) -> Key<'a> + Copy,
    ) -> impl Iterator<Item = Node> {
        let rank = move |kind, id| sorted.partition_point(|&node| key(node) < (kind, Some(id)));
        let of_kind =
            move |&kind| self.runs().flat_map(move |ids| &sorted[rank(kind, ids.start)..rank(kind, ids.end)]);
        self.kinds.iter().flat_map(of_kind).copied()
    }

    fn runs(&self) -> impl Iterator<Item = Range<Id<'_>>> {
        let text = &self.text_end[..self.text_end.len() - 1];
        let shortest =
            if text.is_empty() { Some(0..u64::MAX) } else { number(text).map(|start| start..start + 1) };
        // No number has a leading zero.
        let longer = |run: &Range<u64>| {
            Some(run.start.checked_mul(10).filter(|&start| start > 0)?..run.end.saturating_mul(10))
        };
        iter::successors(shortest, longer)
            .map(|run| Id::Number(run.start)..Id::Number(run.end))
            .chain([Id::Text(text)..Id::Text(&self.text_end)])
    }
}
