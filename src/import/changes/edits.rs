//! What the rows that have been read do to a graph.

use hashbrown::HashSet;

use crate::{
    graph::{Graph, Node},
    import::{
        destination::Action,
        edges::{
            interner::{Index, spelled},
            loader::Loaded,
            resident::ResidentGraph,
            spool::Block,
        },
        error::ImportError,
        limits::MAX_KIND_BYTES,
    },
    snapshot::Change,
};

/// The most that a pair takes in a hash table that is growing.
const BYTES_PER_PAIR: usize = 32;

pub(super) enum Edit {
    Row(Change),
    /// A node with no edge, which a build keeps.
    Node(String),
}

impl Edit {
    /// Only an edge makes a node. So a lone one gets an edge to a stranger, who is gone by the end of the batch.
    pub fn into_changes(self) -> impl Iterator<Item = Change> {
        let (first, second) = match self {
            Self::Row(change) => (change, None),
            Self::Node(id) => {
                let kind = id.find(':').filter(|&at| at <= MAX_KIND_BYTES).map_or("", |at| &id[..=at]);
                let stranger = format!("{kind}aesp-{:032x}", fastrand::u128(..));
                let edge = Change::SetEdge { source: id, target: stranger.clone(), weight: None };
                (edge, Some(Change::RemoveNode { id: stranger }))
            }
        };
        std::iter::once(first).chain(second)
    }
}

/// Where the edits come from.
pub(super) enum Edits<'a> {
    /// The rows as they came, with the ids in the order of their indexes.
    InOrder(Box<Loaded<'a>>, Action),
    /// The graph that they build.
    Merged(Box<Graph>, Action),
}

impl<'a> Edits<'a> {
    pub fn in_order(mut loaded: Loaded<'a>, action: Action) -> Self {
        loaded.entries.sort_unstable_by_key(|entry| entry.index);
        Self::InOrder(loaded.into(), action)
    }

    pub fn iter(&self) -> Box<dyn Iterator<Item = Result<Edit, ImportError>> + '_> {
        match self {
            Self::InOrder(loaded, action @ (Action::Set | Action::Add)) => {
                let set = |Row { ends, weight, .. }| join(ids(loaded, ends), weight, *action);
                let mut lone: Vec<_> = loaded.entries.iter().filter(|entry| entry.rows == 0).collect();
                lone.sort_unstable_by_key(|entry| (entry.kind, spelled(entry.word, &loaded.text)));
                let lone = lone.into_iter().map(|entry| Ok(Edit::Node(id(loaded, entry.index))));
                Box::new(rows(loaded).map(move |row| row.map(set)).chain(lone))
            }
            Self::InOrder(loaded, _) => {
                // A second removal, as of an edge that is listed both ways, would be reported as a miss.
                let mut seen = Seen::new(loaded);
                let firsts = rows(loaded).filter(move |row| !row.as_ref().is_ok_and(|row| seen.again(row)));
                Box::new(firsts.map(|row| row.map(|row| removal(ids(loaded, row.ends), row.is_node))))
            }
            Self::Merged(graph, action) => {
                let set = |(a, b, weight)| {
                    join([graph.id(a), graph.id(b)], graph.is_weighted().then_some(weight), *action)
                };
                let lone = (0..graph.node_count() as Node)
                    .filter(|&node| graph.neighbors(node).is_empty() && graph.in_neighbors(node).is_empty());
                Box::new(graph.edges().map(set).chain(lone.map(|node| Edit::Node(graph.id(node)))).map(Ok))
            }
        }
    }

    /// The first edge whose weight a later row replaces.
    pub fn first_replaced(&self) -> Result<Option<[String; 2]>, ImportError> {
        let Self::InOrder(loaded, Action::Set) = self else { return Ok(None) };
        let mut seen = Seen::new(loaded);
        for row in rows(loaded).take_while(|_| loaded.spool.weighted) {
            let row = row?;
            if seen.again(&row) {
                return Ok(Some(ids(loaded, row.ends)));
            }
        }
        Ok(None)
    }
}

fn join([source, target]: [String; 2], weight: Option<f64>, action: Action) -> Edit {
    Edit::Row(match action {
        Action::Add => Change::AddWeight { source, target, weight: weight.unwrap_or(1.0) },
        _ => Change::SetEdge { source, target, weight },
    })
}

fn removal([source, target]: [String; 2], is_node: bool) -> Edit {
    Edit::Row(if is_node { Change::RemoveNode { id: source } } else { Change::RemoveEdge { source, target } })
}

struct Row {
    ends: [Index; 2],
    weight: Option<f64>,
    is_node: bool,
}

fn rows<'a>(loaded: &'a Loaded) -> impl Iterator<Item = Result<Row, ImportError>> + 'a {
    let rows_of = |block: Block| {
        let weight = |at: usize| block.weights.get(at).copied().filter(|_| loaded.spool.weighted);
        let row =
            |(at, pair): (_, (_, _))| Row { ends: pair.into(), weight: weight(at), is_node: block.are_nodes };
        block.pairs().enumerate().map(row).map(Ok).collect()
    };
    loaded.spool.blocks().flat_map(move |block| block.map_or_else(|error| vec![Err(error)], rows_of))
}

fn ids(loaded: &Loaded, ends: [Index; 2]) -> [String; 2] {
    ends.map(|index| id(loaded, index))
}

fn id(loaded: &Loaded, index: Index) -> String {
    let entry = loaded.entries[index as usize];
    let own = spelled(entry.word, &loaded.text);
    loaded
        .kind_names
        .get(usize::from(entry.kind))
        .map_or_else(|| own.to_string(), |kind| format!("{kind}:{own}"))
}

/// The first edges, as many as memory allows.
struct Seen {
    pairs: HashSet<[Index; 2]>,
    limit: usize,
    is_directed: bool,
}

impl Seen {
    fn new(loaded: &Loaded) -> Self {
        let limit = loaded.budget.sorting_bytes(loaded.entries.len()) / BYTES_PER_PAIR;
        Self { pairs: HashSet::new(), limit, is_directed: loaded.options.directed }
    }

    fn again(&mut self, &Row { ends: [a, b], is_node, .. }: &Row) -> bool {
        let pair = match (is_node, self.is_directed) {
            (true, _) => [a, Index::MAX],
            (false, true) => [a, b],
            (false, false) => [a.min(b), a.max(b)],
        };
        if self.pairs.len() < self.limit { !self.pairs.insert(pair) } else { self.pairs.contains(&pair) }
    }
}
