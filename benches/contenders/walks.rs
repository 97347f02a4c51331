//! Random walks with restarts that count their visits, as in Pinterest's Pixie.

use aesp::{Graph, Node};

use crate::DAMPING;

/// Walks advance in turn, so that their cache misses overlap.
const WALKERS: usize = 16;

pub struct Walks<'a> {
    graph: &'a Graph,
    visits: Vec<u32>,
    random: fastrand::Rng,
}

impl<'a> Walks<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Self { graph, visits: vec![0; graph.node_count() as usize], random: fastrand::Rng::with_seed(1) }
    }

    pub fn scores(&mut self, source: Node, steps: u64) -> Vec<(f64, Node)> {
        let (mut walkers, mut visited) = ([source; WALKERS], Vec::new());
        for _ in 0..steps / WALKERS as u64 {
            for walker in &mut walkers {
                let from = if self.random.f64() < DAMPING { *walker } else { source };
                let neighbors = self.graph.neighbors(from);
                *walker = neighbors[self.random.usize(..neighbors.len())];
            }
            for walker in walkers {
                if self.visits[walker as usize] == 0 {
                    visited.push(walker);
                }
                self.visits[walker as usize] += 1;
            }
        }
        let scores = visited
            .into_iter()
            .map(|node| (f64::from(std::mem::take(&mut self.visits[node as usize])), node));
        scores.filter(|&(_, node)| node != source).collect()
    }
}
