//! Finds a query's seeds in a graph.

use super::{
    Query, QueryError,
    error::{require, with_kind},
};
use crate::{compensated::Wide, graph::Node, snapshot::Snapshot, solver::Origin};

pub(crate) struct Seeds {
    /// Every seed that the graph has, ascending. One of weight zero still counts for the filters.
    pub nodes: Vec<Node>,
    /// Those of positive weight, with shares that sum to 1.
    pub origin: Origin,
    pub skipped: Vec<String>,
}

impl Seeds {
    pub fn find(graph: &Snapshot, query: &Query) -> Result<Self, QueryError> {
        let (mut shares, mut skipped) = (Vec::with_capacity(query.seeds.len()), Vec::new());
        let found = graph.find_all(query.seeds.iter().map(|seed| seed.id.as_str()));
        for (seed, node) in query.seeds.iter().zip(found) {
            match node {
                Some(node) => shares.push((node, seed.expand, seed.weight.0)),
                None if query.skip_unknown_seeds => skipped.push(seed.id.clone()),
                None => return Err(unknown(graph, &seed.id)),
            }
        }
        if shares.is_empty() {
            return Err(unknown(graph, &skipped[0]));
        }
        // An id can be given both plain and expanded.
        skipped.dedup();
        shares.sort_unstable_by_key(|&(node, expand, _)| (node, expand));
        // Two spellings may name one node.
        shares.dedup_by(|later, first| {
            let is_same = (later.0, later.1) == (first.0, first.1);
            first.2 += if is_same { later.2 } else { 0.0 };
            is_same
        });
        let mut nodes: Vec<_> = shares.iter().map(|&(node, ..)| node).collect();
        nodes.dedup();
        let total = shares.iter().map(|&(.., weight)| weight).collect::<Wide>().rounded();
        // Weights were scaled by the greatest, which may have been skipped, and lose digits near underflow.
        require!(
            total > 1e-280,
            "the weights of the seeds in the graph are 0, or nothing beside those of the skipped ones"
        );
        let mut origin = Origin { degree_power: query.seed_degree_power.0, ..Origin::default() };
        for (node, expand, weight) in shares.into_iter().filter(|&(.., weight)| weight / total > 0.0) {
            if expand { &mut origin.expanded } else { &mut origin.plain }.push((node, weight / total));
        }
        Ok(Self { nodes, origin, skipped })
    }
}

fn unknown(graph: &Snapshot, id: &str) -> QueryError {
    QueryError::UnknownSeed { id: id.to_owned(), with_kind: with_kind(graph, id) }
}
