//! Takes in a graph that is already in memory: a mapped graph file, or one with changes on top.

use super::{loader::Loader, spool::Block};
use crate::{
    graph::{Graph, Id, Node, WEIGHT_RANGE},
    import::error::Fault,
};

/// A graph that the import can read as it stands. Its ids and weights are not checked again.
pub(crate) trait ResidentGraph {
    /// The name of each kind, with or without nodes. Empty if the graph has no kinds.
    fn kind_names(&self) -> Vec<String>;

    fn is_weighted(&self) -> bool;

    fn is_directed(&self) -> bool;

    /// One more than the greatest index of a node.
    fn index_count(&self) -> Node;

    /// The position of a node's kind (0 without kinds) and its id less the `kind:` prefix, unless no node has
    /// this index.
    fn node(&self, index: Node) -> Option<(u8, String)>;

    /// Each edge once, with its weight (1 without weights). It is called twice, and must give the same edges.
    fn edges(&self) -> impl Iterator<Item = (Node, Node, f64)>;
}

impl ResidentGraph for Graph {
    fn kind_names(&self) -> Vec<String> {
        self.kinds().map(|(name, _)| name.into()).collect()
    }

    fn is_weighted(&self) -> bool {
        self.is_weighted()
    }

    fn is_directed(&self) -> bool {
        self.is_directed()
    }

    fn index_count(&self) -> Node {
        self.node_count() as Node
    }

    fn node(&self, index: Node) -> Option<(u8, String)> {
        let prefix_bytes = self.kind(index).map_or(0, |kind| kind.len() + 1);
        Some((self.kind_index(index), self.id(index).split_off(prefix_bytes)))
    }

    fn edges(&self) -> impl Iterator<Item = (Node, Node, f64)> {
        (0..self.index_count()).flat_map(|node| {
            let (neighbors, weights) = (self.neighbors(node), self.weights(node));
            (neighbors.partition_point(|&neighbor| neighbor < node && !self.is_directed())..neighbors.len())
                .map(move |arc| (node, neighbors[arc], weights.map_or(1.0, |weights| weights[arc])))
        })
    }
}

/// What is done to the weights of a resident graph.
#[derive(Clone, Copy)]
pub(in crate::import) struct Shaping {
    pub keeps_weights: bool,
    /// Lighter edges are dropped.
    pub least: f64,
    pub scale: f64,
}

impl Shaping {
    pub const NONE: Self = Self { keeps_weights: true, least: 0.0, scale: 1.0 };

    fn apply(self, weight: f64) -> f64 {
        let weight = if self.keeps_weights { weight } else { 1.0 };
        if self.scale == 1.0 {
            weight
        } else {
            (weight * self.scale).clamp(*WEIGHT_RANGE.start(), *WEIGHT_RANGE.end())
        }
    }
}

/// The edges that `graph` gives to one that `is_directed`, or is not. Only a directed graph has self-loops.
pub(in crate::import) fn edges_as(
    graph: &impl ResidentGraph,
    is_directed: bool,
) -> impl Iterator<Item = (Node, Node, f64)> {
    let ways = ways(graph, is_directed) as usize;
    let edges = graph.edges().filter(move |(a, b, _)| is_directed || a != b);
    edges.flat_map(move |(a, b, weight)| [(a, b, weight), (b, a, weight)].into_iter().take(ways))
}

/// An undirected edge becomes two arcs.
fn ways(graph: &impl ResidentGraph, is_directed: bool) -> u32 {
    if is_directed && !graph.is_directed() { 2 } else { 1 }
}

/// Each id is looked up once, and not once for each of its edges.
pub(in crate::import) fn load(
    graph: &impl ResidentGraph,
    shaping: Shaping,
    loader: &mut Loader,
) -> Result<(), Fault> {
    let kinds = loader.kinds.register_input(&graph.kind_names())?;
    let has_weights = graph.is_weighted() && shaping.keeps_weights;
    let is_kept = |weight: f64| !has_weights || weight >= shaping.least;
    let step = loader.budget.batch_rows();
    // Holds a node's number of edges, and then its index in the interner.
    let mut slots = vec![0; graph.index_count() as usize];
    let (is_directed, tally) = (loader.is_directed(), &mut loader.tally);
    let ways = ways(graph, is_directed);
    for (a, b, weight) in graph.edges() {
        tally.rows += 1;
        if a == b && !is_directed {
            tally.self_loops += 1;
        } else if is_kept(weight) {
            tally.kept_self_loops += u64::from(a == b);
            slots[a as usize] += ways;
            slots[b as usize] += ways;
        } else {
            tally.light_rows += 1;
        }
    }
    for first in (0..slots.len()).step_by(step) {
        let indexes = first..slots.len().min(first + step);
        let mut text = Vec::new();
        let mut nodes: Vec<_> = indexes
            .filter_map(|index| {
                let (kind, id) = graph.node(index as Node)?;
                Some((kind, index, Id::parse(id.as_bytes()).encode(&mut text)))
            })
            .collect();
        nodes.sort_unstable();
        for nodes in nodes.chunk_by(|a, b| a.0 == b.0) {
            let kind = kinds.get(usize::from(nodes[0].0)).copied().unwrap_or(0);
            let words: Vec<_> = nodes.iter().map(|&(.., word)| word).collect();
            let interned = loader.interner.intern(kind, &words, &text, |at| slots[nodes[at].1])?;
            nodes.iter().zip(interned).for_each(|(&(_, index, _), interned)| slots[index] = interned);
        }
    }

    let mut edges = edges_as(graph, is_directed).filter(|&(.., weight)| is_kept(weight)).peekable();
    let weighted = has_weights || shaping.scale != 1.0;
    loader.spool.weighted |= weighted;
    while edges.peek().is_some() {
        let mut block = Block::default();
        for (a, b, weight) in edges.by_ref().take(step) {
            block.ends[0].push(slots[a as usize]);
            block.ends[1].push(slots[b as usize]);
            block.weights.extend(weighted.then(|| shaping.apply(weight)));
        }
        loader.spool.push(&block)?;
    }
    Ok(())
}
