//! A graph from the edges that a program holds, with no file on the way.

use std::path::Path;

use super::{
    assemble,
    edges::resident::{ResidentGraph, Shaping},
    error::ImportError,
    limits::{MAX_NODES, NODE_LIMIT, unfit_kind},
    options::Import,
    scratch::ScratchFolder,
};
use crate::graph::{Graph, IdForm, MAX_KINDS, Node, Place, Schema, check_weight};

/// The caller holds the ids already, and the edges have nowhere else to go.
const NO_LIMIT: u64 = 1 << 48;

/// Edges in columns, which [`Self::build`] makes a graph of in memory.
///
/// As in an [`Import`], repeats are one edge and add their weights, and only a directed graph keeps self-loops.
///
/// ```
/// let mut follows = aesp::EdgeList::new(["ann", "bo", "cy"], vec![0, 1], vec![1, 2]);
/// follows.directed = true;
/// let (graph, nodes) = follows.build()?;
/// assert_eq!(graph.neighbors(nodes[1]), [nodes[2]]);
/// # Ok::<(), aesp::ImportError>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EdgeList {
    /// Of every node, with or without edges. They are distinct, and are kept as they are spelled.
    pub ids: Vec<String>,
    /// Where each edge starts, as a position in `ids`.
    pub sources: Vec<u32>,
    /// Where it ends.
    pub targets: Vec<u32>,
    /// One for each edge, if the graph has weights. An edge that weighs zero is left out.
    pub weights: Option<Vec<f64>>,
    /// If there are any, each id is `kind:id`.
    pub kinds: Vec<String>,
    /// Whether each edge is an arc from its source to its target.
    pub directed: bool,
}

impl EdgeList {
    /// With no weights, kinds or direction.
    pub fn new(
        ids: impl IntoIterator<Item = impl Into<String>>,
        sources: Vec<u32>,
        targets: Vec<u32>,
    ) -> Self {
        let ids = ids.into_iter().map(Into::into).collect();
        Self { ids, sources, targets, weights: None, kinds: Vec::new(), directed: false }
    }

    /// The graph, and its node for each of the `ids`. What is wrong with the list is an [`ImportError::Options`].
    pub fn build(&self) -> Result<(Graph, Vec<Node>), ImportError> {
        let refusal = |problem| ImportError::Options { problem };
        self.check_nodes().and_then(|()| self.check_edges()).map_err(refusal)?;
        let mut import = Import::without_inputs().ids(IdForm::Exact).memory(NO_LIMIT);
        import.directed = self.directed;
        let (scratch, name) = (ScratchFolder::in_memory(), Path::new("memory"));
        let loaded = import.load_resident(self, Shaping::NONE, &scratch, name)?;
        let (staged, _) = assemble::stage(loaded, false, Place::Memory, name)?;
        let graph = staged.into_graph().map_err(|cause| scratch.error(cause))?;
        let nodes: Vec<_> =
            graph.find_all(self.ids.iter().map(String::as_str)).into_iter().flatten().collect();
        let mut is_taken = vec![false; nodes.len()];
        match nodes.iter().find(|&&node| std::mem::replace(&mut is_taken[node as usize], true)) {
            Some(&node) => Err(refusal(format!("two nodes have the id {:?}", graph.id(node)))),
            None => Ok((graph, nodes)),
        }
    }

    fn check_nodes(&self) -> Result<(), String> {
        if self.ids.len() as u64 > MAX_NODES {
            return Err(NODE_LIMIT.into());
        }
        if self.kinds.len() > MAX_KINDS {
            return Err(format!("a graph holds at most {MAX_KINDS} kinds"));
        }
        if let Some(problem) = self.kinds.iter().find_map(|name| unfit_kind(name)) {
            return Err(problem);
        }
        let schema = Schema { kinds: self.kinds.clone(), ..Schema::default() };
        self.ids.iter().try_for_each(|id| schema.check_id(id)).map_err(|flaw| format!("a node {flaw}"))
    }

    fn check_edges(&self) -> Result<(), String> {
        let (edges, ids, weights) = (self.sources.len(), self.ids.len(), self.weights.as_deref());
        for (column, length) in
            [("targets", self.targets.len()), ("weights", weights.map_or(edges, <[_]>::len))]
        {
            if length != edges {
                return Err(format!("there are {edges} sources, but {length} {column}"));
            }
        }
        if let Some(end) = self.sources.iter().chain(&self.targets).max().filter(|&&end| end as usize >= ids)
        {
            return Err(format!("an edge ends at position {end}, but there are {ids} ids"));
        }
        for (edge, &weight) in weights.unwrap_or_default().iter().enumerate().filter(|(_, it)| **it != 0.0) {
            check_weight(weight).map_err(|flaw| {
                let [source, target] =
                    [&self.sources, &self.targets].map(|ends| &self.ids[ends[edge] as usize]);
                format!("the weight {weight:?} of the edge from {source:?} to {target:?} {flaw}")
            })?;
        }
        Ok(())
    }
}

impl ResidentGraph for EdgeList {
    fn kind_names(&self) -> Vec<String> {
        self.kinds.clone()
    }

    fn is_weighted(&self) -> bool {
        self.weights.is_some()
    }

    fn is_directed(&self) -> bool {
        self.directed
    }

    fn index_count(&self) -> Node {
        self.ids.len() as Node
    }

    fn node(&self, index: Node) -> Option<(u8, String)> {
        let id = &self.ids[index as usize];
        let own =
            |(kind, name): (usize, &String)| Some((kind as u8, id.strip_prefix(name)?.strip_prefix(':')?));
        let (kind, own) = self.kinds.iter().enumerate().find_map(own).unwrap_or((0, id));
        Some((kind, own.into()))
    }

    fn edges(&self) -> impl Iterator<Item = (Node, Node, f64)> {
        let weights = self.weights.iter().flatten().copied().chain(std::iter::repeat(1.0));
        let edges = self.sources.iter().zip(&self.targets).zip(weights);
        edges.map(|((&source, &target), weight)| (source, target, weight)).filter(|edge| edge.2 > 0.0)
    }
}
