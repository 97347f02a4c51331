//! Finds a query's seeds in a graph.

use super::{Query, QueryError, error::require};
use crate::{
    compensated::Wide,
    graph::{Graph, Node},
};

pub(crate) struct Seeds {
    /// Every seed that the graph has, ascending. One of weight zero still counts for the filters.
    pub nodes: Vec<Node>,
    /// Those of positive weight, with shares that sum to 1.
    pub shares: Vec<(Node, f64)>,
    pub skipped: Vec<String>,
}

impl Seeds {
    pub fn find(graph: &Graph, query: &Query) -> Result<Self, QueryError> {
        let (mut shares, mut skipped) = (Vec::with_capacity(query.seeds.len()), Vec::new());
        for (id, weight) in &query.seeds {
            match graph.node(id) {
                Some(node) => shares.push((node, weight.0)),
                None if query.skip_unknown_seeds => skipped.push(id.clone()),
                None => return Err(unknown(graph, id)),
            }
        }
        if shares.is_empty() {
            return Err(unknown(graph, &skipped[0]));
        }
        shares.sort_unstable_by_key(|&(node, _)| node);
        let nodes = shares.iter().map(|&(node, _)| node).collect();
        let total = shares.iter().map(|&(_, weight)| weight).collect::<Wide>().rounded();
        // Weights were scaled by the greatest, which may have been skipped, and lose digits near underflow.
        require!(
            total > 1e-280,
            "the weights of the seeds in the graph are 0, or nothing beside those of the skipped ones"
        );
        shares.retain_mut(|(_, weight)| {
            *weight /= total;
            *weight > 0.0
        });
        Ok(Self { nodes, shares, skipped })
    }
}

fn unknown(graph: &Graph, id: &str) -> QueryError {
    let with_kind =
        graph.kinds().map(|(kind, _)| format!("{kind}:{id}")).filter(|id| graph.node(id).is_some());
    QueryError::UnknownSeed { id: id.to_owned(), with_kind: with_kind.collect() }
}
