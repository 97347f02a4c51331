//! Nodes by the start of their ids, and the edges among some nodes. Neither reads a hub's list or all the ids.

use hashbrown::HashMap;

use super::{List, Snapshot};
use crate::graph::{Id, Key, Node, Prefix};

/// A search of a list costs about as much as reading this many of its arcs.
const ARCS_PER_SEARCH: usize = 8;

impl Snapshot {
    /// The first `limit` nodes whose ids start with `prefix`, in any spelling that the graph allows.
    ///
    /// They come by kind, then numbers by value, then text by bytes, so one whose id is `prefix` itself is first.
    pub fn find_nodes(&self, prefix: &str, limit: usize) -> Vec<Node> {
        let (spellings, key) = (Prefix::spellings(&self.file, prefix), |node| self.sort_key(node));
        let new = self.overlay.iter().flat_map(|overlay| overlay.new_nodes.sorted_parts(key));
        let mut found = Vec::new();
        for sorted in new.chain([self.file.in_id_order()]) {
            for prefix in &spellings {
                found.extend(prefix.among(sorted, key).filter(|&node| self.contains(node)).take(limit));
            }
        }
        found.sort_by_cached_key(|&node| key(node));
        found.truncate(limit);
        found
    }

    /// Each edge that has both ends among `nodes`, as its source, its target and its weight.
    ///
    /// Those among the first two nodes come first, then the rest of those among the first three, and so on. Without
    /// direction, the source is the earlier end.
    pub fn edges_among(&self, nodes: &[Node]) -> impl Iterator<Item = (Node, Node, f64)> + use<'_> {
        let (view, members) =
            (self.view(), Members::new(nodes.iter().copied().filter(|&node| self.contains(node))));
        (0..members.nodes.len()).flat_map(move |place| {
            let node = members.nodes[place];
            let inward = members.in_list(view.list_in(node), place);
            let outward = members.in_list(view.list(node), if view.is_directed { place + 1 } else { 0 });
            let inward = inward.into_iter().map(move |(source, weight)| (source, node, weight));
            inward.chain(outward.into_iter().map(move |(target, weight)| (node, target, weight)))
        })
    }

    fn sort_key(&self, node: Node) -> Key<'_> {
        let Some((id, kind)) = self.describe_new(node) else {
            return self.file.sort_key(node);
        };
        (kind, self.file.split_id(id).map(|(_, own)| Id::parse(own.as_bytes())))
    }
}

/// Nodes in a given order, each once.
#[derive(Default)]
struct Members {
    nodes: Vec<Node>,
    places: HashMap<Node, usize>,
}

impl Members {
    fn new(given: impl Iterator<Item = Node>) -> Self {
        let Self { mut nodes, mut places } = Self::default();
        for node in given {
            places.entry(node).or_insert_with(|| {
                nodes.push(node);
                nodes.len() - 1
            });
        }
        Self { nodes, places }
    }

    /// Those of the first `count` members that `list` has, in order, with their weights.
    fn in_list(&self, list: List, count: usize) -> Vec<(Node, f64)> {
        if list.len() > ARCS_PER_SEARCH * count {
            return self.nodes[..count]
                .iter()
                .filter_map(|&node| Some((node, list.weight_to(node)?)))
                .collect();
        }
        let mut found = Vec::new();
        list.for_each(|node, weight| {
            found
                .extend(self.places.get(&node).filter(|&&place| place < count).map(|&place| (place, weight)));
        });
        found.sort_unstable_by_key(|&(place, _)| place);
        found.into_iter().map(|(place, weight)| (self.nodes[place], weight)).collect()
    }
}
