//! One pass over every arc, in which each node gathers what its neighbours send it.
//!
//! What they send are *densities*: amounts divided by the node's unit, which is its strength, or 1 with no edge out.

use std::ops::Range;

use rayon::prelude::*;

use super::gather::Arcs;
use crate::graph::{Adjacency, Graph, Node, least_outflow};

/// A part has about this many arcs: some tens of microseconds of work, if the graph is in the cache.
const PART_WORK: usize = 1 << 14;
/// What a node costs, in arcs.
const NODE_WORK: usize = 4;
/// Keeps a node that hardly anything flows to from ruling the search.
const LEAST_FLOW: f64 = 1e-3;

pub(super) struct Sweeper<'a> {
    out: Adjacency<'a>,
    inward: Adjacency<'a>,
    /// Empty without direction.
    ceilings: &'a [f32],
    /// All nodes, in runs that depend on the graph alone.
    parts: Vec<Range<usize>>,
}

impl<'a> Sweeper<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let (inward, mut parts, mut start) = (graph.in_adjacency(), Vec::new(), 0);
        let (nodes, mut work) = (graph.node_count() as usize, 0);
        for node in 0..nodes {
            work += inward.neighbor_count(node as Node) as usize + NODE_WORK;
            if work >= PART_WORK || node + 1 == nodes {
                parts.push(start..node + 1);
                (start, work) = (node + 1, 0);
            }
        }
        Self { out: graph.adjacency(), inward, ceilings: graph.ceilings(), parts }
    }

    #[inline]
    pub fn unit(&self, node: usize) -> f64 {
        unit(self.out.strength(node as Node))
    }

    #[inline(always)]
    pub fn units(&self, nodes: Range<usize>) -> Vec<f64> {
        match self.out.strengths.get(nodes.clone()) {
            Some(strengths) => strengths.iter().copied().map(unit).collect(),
            None => self.out.counts(nodes).map(|count| unit(count.into())).collect(),
        }
    }

    /// What turns a product of two of a node's densities into one of amounts, per unit of its degree or its flow.
    #[inline(always)]
    pub fn weights(&self, nodes: Range<usize>, mut units: Vec<f64>) -> Vec<f64> {
        let ceilings = self.ceilings.get(nodes.clone()).unwrap_or_default();
        for ((unit, &ceiling), arcs) in units.iter_mut().zip(ceilings).zip(self.out.counts(nodes)) {
            let flow = least_outflow(ceiling.into(), arcs);
            *unit *= *unit / if flow > LEAST_FLOW { flow } else { LEAST_FLOW };
        }
        units
    }

    /// Sends `densities` along every arc, and leaves in `gathered` the amount that comes to each node. Each part is
    /// handed to `finish` while it is in the cache. Returns what that makes of them, in order.
    pub fn sweep<T: Send>(
        &self,
        densities: &[f64],
        mut gathered: &mut [f64],
        finish: impl Fn(Range<usize>, &mut [f64]) -> T + Sync,
    ) -> Vec<T> {
        let pieces = self.parts.iter().map_while(|part| Some((part, gathered.split_off_mut(..part.len())?)));
        let (neighbors, weights) = self.inward.slices(0..self.inward.arc_count());
        let sweep_part = |(part, gathered): (&Range<usize>, &mut [f64])| {
            let lists = self.inward.arcs_of_each(part.clone());
            let arcs = Arcs { neighbors, weights, densities };
            if weights.is_empty() {
                arcs.gather::<false>(lists, gathered)
            } else {
                arcs.gather::<true>(lists, gathered)
            }
            finish(part.clone(), gathered)
        };
        pieces.collect::<Vec<_>>().into_par_iter().with_max_len(1).map(sweep_part).collect()
    }
}

#[inline(always)]
pub(super) fn unit(strength: f64) -> f64 {
    if strength > 0.0 { strength } else { 1.0 }
}
