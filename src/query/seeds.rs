//! Finds a query's seeds in a graph.

use super::{
    Query, QueryError,
    error::{require, with_kind},
    request::{Seed, sorting::sort_by_number},
};
use crate::{
    compensated::Wide,
    graph::{Name, Node},
    snapshot::Snapshot,
    solver::Origin,
};

pub(crate) struct Seeds {
    /// Every seed that the graph has, ascending. One of weight zero still counts for the filters.
    pub nodes: Vec<Node>,
    /// Those of positive weight, with shares that sum to 1.
    pub origin: Origin,
    pub skipped: Vec<Name>,
}

impl Seeds {
    pub fn find(graph: &Snapshot, query: &Query) -> Result<Self, QueryError> {
        let mut seeds = Self::look_up(graph, &query.seeds, query.skip_unknown_seeds)?;
        seeds.origin.degree_power = query.seed_degree_power.0;
        Ok(seeds)
    }

    pub fn look_up(graph: &Snapshot, seeds: &[Seed], skips_unknown: bool) -> Result<Self, QueryError> {
        let (mut shares, mut skipped) = (Vec::with_capacity(seeds.len()), Vec::new());
        for (seed, node) in seeds.iter().zip(graph.find_all(seeds.iter().map(|seed| &seed.id))) {
            match node {
                Some(node) => shares.push((node, seed.expand, seed.weight.0)),
                None if skips_unknown => skipped.push(seed.id.clone()),
                None => return Err(unknown(graph, &seed.id)),
            }
        }
        if shares.is_empty() {
            return Err(unknown(graph, &skipped[0]));
        }
        // An id can be given both plain and expanded.
        skipped.dedup();
        sort_by_number(&mut shares, |&(node, expand, _)| u64::from(node) << 1 | u64::from(expand));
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
        let mut origin = Origin::default();
        for (node, expand, weight) in shares.into_iter().filter(|&(.., weight)| weight / total > 0.0) {
            if expand { &mut origin.expanded } else { &mut origin.plain }.push((node, weight / total));
        }
        Ok(Self { nodes, origin, skipped })
    }

    /// Sorted as text.
    pub fn skipped_ids(&self) -> Vec<String> {
        let mut ids: Vec<String> = self.skipped.iter().map(|id| id.text().into()).collect();
        ids.sort_unstable();
        ids
    }
}

fn unknown(graph: &Snapshot, id: &Name) -> QueryError {
    QueryError::UnknownSeed { id: id.text().into(), with_kind: with_kind(graph, &id.text()) }
}
