//! A query's filter, resolved against a graph: which nodes may be returned.

use crate::{
    graph::{MAX_KINDS, Node},
    query::{Query, QueryError},
    snapshot::{List, Snapshot},
};

pub(in crate::query) struct Eligibility {
    /// Ascending, like every list of nodes here.
    excluded: Vec<Node>,
    /// The seeds, if their neighbours are left out.
    shunned: Vec<Node>,
    kinds: [bool; MAX_KINDS],
    /// The eligible ones among `only`, if that was given.
    pub candidates: Option<Vec<Node>>,
    /// No more nodes than this are eligible.
    pub most: usize,
}

impl Eligibility {
    pub fn resolve(graph: &Snapshot, query: &Query, seeds: &[Node]) -> Result<Self, QueryError> {
        let filter = &query.filter;
        let mut kinds = [filter.kinds.is_empty(); MAX_KINDS];
        for name in &filter.kinds {
            kinds[usize::from(graph.file().kind_named(name).ok_or_else(|| unknown_kind(graph, name))?)] =
                true;
        }
        let seeds_if = |wanted: bool| if wanted { seeds } else { &[] };
        let mut eligibility = Self {
            excluded: known_nodes(graph, &filter.exclude, seeds_if(!filter.include_seeds)),
            shunned: seeds_if(filter.exclude_seed_neighbors).to_vec(),
            kinds,
            candidates: None,
            most: graph.node_count() as usize,
        };
        if query.only_seeds || !filter.only.is_empty() {
            let mut candidates = known_nodes(graph, &filter.only, seeds_if(query.only_seeds));
            candidates.retain(|&node| eligibility.allows(graph, node));
            eligibility.most = candidates.len();
            eligibility.candidates = Some(candidates);
        } else if !filter.kinds.is_empty() {
            let wanted = graph.kinds().zip(kinds).filter(|&(_, wanted)| wanted);
            eligibility.most = wanted.map(|((_, nodes), _)| nodes as usize).sum();
        }
        Ok(eligibility)
    }

    /// Applies every part of the filter but `only`.
    #[inline(always)]
    pub fn allows(&self, graph: &Snapshot, node: Node) -> bool {
        self.allows_kind(graph, node)
            && self.excluded.binary_search(&node).is_err()
            && (self.shunned.is_empty() || !self.neighbors_a_shunned_seed(graph, node))
    }

    #[inline]
    pub fn allows_kind(&self, graph: &Snapshot, node: Node) -> bool {
        self.kinds[usize::from(graph.kind_index(node))]
    }

    /// Roughly what [`Self::allows`] costs.
    pub fn nanos_per_node(&self) -> usize {
        let searching = |nodes: &[Node]| 5 * (nodes.len() + 1).ilog2() as usize;
        searching(&self.excluded) + 12 * searching(&self.shunned)
    }

    /// Asked only of nodes that would rank, which is far cheaper than listing a popular seed's neighbours.
    fn neighbors_a_shunned_seed(&self, graph: &Snapshot, node: Node) -> bool {
        match self.shunned[..] {
            // The seed's list stays in cache, where each node's own would be a miss.
            [seed] => graph.view().list(seed).contains(node),
            ref seeds => meets(graph.view().list(node), seeds),
        }
    }
}

fn meets(list: List, nodes: &[Node]) -> bool {
    if nodes.len() < list.len() {
        return nodes.iter().any(|&node| list.contains(node));
    }
    let mut has_met = false;
    list.for_each_run(|run| {
        has_met = has_met || run.neighbors.iter().any(|node| nodes.binary_search(node).is_ok())
    });
    has_met
}

fn known_nodes(graph: &Snapshot, ids: &[String], others: &[Node]) -> Vec<Node> {
    let mut nodes: Vec<_> = graph
        .find_all(ids.iter().map(String::as_str))
        .into_iter()
        .flatten()
        .chain(others.iter().copied())
        .collect();
    nodes.sort_unstable();
    nodes
}

fn unknown_kind(graph: &Snapshot, name: &str) -> QueryError {
    let kinds: Vec<_> = graph.kinds().map(|(kind, _)| format!("{kind:?}")).collect();
    let known = if kinds.is_empty() { "no kinds".to_owned() } else { format!("only {}", kinds.join(", ")) };
    QueryError::Invalid(format!("filter.kinds has {name:?}, but the graph has {known}"))
}
