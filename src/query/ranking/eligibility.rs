//! A query's filter, resolved against a graph: which nodes may be returned.

use crate::{
    graph::{MAX_KINDS, Name, Node},
    query::{
        Query, QueryError, Seeds,
        error::{suggest, with_kind},
    },
    snapshot::{List, Snapshot},
};

/// How many unknown ids are tried with each kind. A caller who forgets the kind forgets it in all of them.
const TRIED_WITH_KINDS: usize = 16;

/// The ids of a filter that the graph lacks.
#[derive(Default)]
pub(in crate::query) struct Unknown {
    pub count: usize,
    pub hint: Option<String>,
}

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
    pub unknown: Unknown,
}

impl Eligibility {
    pub fn resolve(graph: &Snapshot, query: &Query, seeds: &Seeds) -> Result<Self, QueryError> {
        let filter = &query.filter;
        let mut kinds = [filter.kinds.is_empty(); MAX_KINDS];
        for name in &filter.kinds {
            kinds[usize::from(graph.file().kind_named(name).ok_or_else(|| unknown_kind(graph, name))?)] =
                true;
        }
        let seeds_if = |wanted: bool| if wanted { &seeds.nodes[..] } else { &[] };
        let mut unknown = Unknown::default();
        let mut eligibility = Self {
            excluded: known_nodes(graph, &filter.exclude, seeds_if(!filter.include_seeds), &mut unknown),
            shunned: seeds_if(filter.exclude_seed_neighbors).to_vec(),
            kinds,
            candidates: None,
            most: graph.node_count() as usize,
            unknown,
        };
        if query.only_seeds || !filter.only.is_empty() {
            let only = if query.only_seeds { &seeds.skipped } else { &filter.only };
            let mut candidates =
                known_nodes(graph, only, seeds_if(query.only_seeds), &mut eligibility.unknown);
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
            ref seeds => meets(graph.view().list_in(node), seeds),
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

fn known_nodes(graph: &Snapshot, ids: &[Name], others: &[Node], unknown: &mut Unknown) -> Vec<Node> {
    let found = graph.find_all(ids.iter());
    let lacking = || ids.iter().zip(&found).filter(|(_, node)| node.is_none()).map(|(id, _)| id);
    let hint = |id: &Name| {
        let advice = Some(suggest(&with_kind(graph, &id.text()))).filter(|advice| !advice.is_empty())?;
        Some(format!("the filter's id {id:?} is not in the graph{advice}"))
    };
    unknown.count += lacking().count();
    unknown.hint = unknown.hint.take().or_else(|| lacking().take(TRIED_WITH_KINDS).find_map(hint));
    let mut nodes: Vec<_> = found.into_iter().flatten().chain(others.iter().copied()).collect();
    nodes.sort_unstable();
    // Two spellings may name one node.
    nodes.dedup();
    nodes
}

fn unknown_kind(graph: &Snapshot, name: &str) -> QueryError {
    let kinds: Vec<_> = graph.kinds().map(|(kind, _)| format!("{kind:?}")).collect();
    let known = if kinds.is_empty() { "no kinds".to_owned() } else { format!("only {}", kinds.join(", ")) };
    QueryError::Invalid(format!("filter.kinds has {name:?}, but the graph has {known}"))
}
