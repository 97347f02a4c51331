//! Measures by walking what [a guess](super::guess) can only infer: the residual density two steps from a node
//! and beyond.
//!
//! The walks are not random. Each turn is read from a fixed lattice that is the same for every node, so answers
//! repeat, and nodes with the same neighbours get the same figure.

use super::guess::Guess;
use crate::{
    graph::Node,
    prefetch::prefetch_line,
    snapshot::{Run, View},
    solver::Bounds,
};

/// Walks go in step, this many at a time, so that their cache misses overlap.
pub(super) const BUNDLE: usize = 32;
/// A walk ends when it has seen all but this share of what it measures, or after `MOST_STEPS`.
const TAIL: f64 = 0.12;
const MOST_STEPS: usize = 8;
/// The share of the density where a walk ends, above the even spread, that each further step would still see.
const DECAY: f64 = 0.93;
/// The fractional parts of the golden ratio and of the square roots of primes, in units of 2^-32. Their multiples
/// fill a cube evenly.
#[rustfmt::skip]
const LATTICE: [u32; MOST_STEPS] = [
    0x9e37_79b9, 0x6a09_e667, 0xbb67_ae85, 0xa54f_f53a, 0x510e_527f, 0x9b05_688c, 0x1f83_d9ab, 0x5be0_cd19,
];

/// The walks from one node so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Sample {
    pub bundles: usize,
    sum: f64,
    squares: f64,
}

impl Sample {
    /// Above the even spread.
    pub fn density(self) -> f64 {
        self.sum / self.walks()
    }

    /// Of that mean, were the walks independent.
    pub fn variance(self) -> f64 {
        (self.squares / self.walks() - self.density().powi(2)).max(0.0) / self.walks()
    }

    fn walks(self) -> f64 {
        (self.bundles * BUNDLE) as f64
    }
}

pub(super) struct Sampler {
    /// What the density counts for after each step.
    weights: [f64; MOST_STEPS],
    pub steps: usize,
    /// The share of what is measured that lies beyond the last step.
    pub unseen: f64,
    even: f64,
    crest: f64,
}

impl Sampler {
    pub fn new(bounds: &Bounds) -> Self {
        let Guess { even, crest, .. } = Guess::new(bounds);
        let (follow, restart) = (bounds.damping.follow, bounds.damping.restart);
        let (mut weights, mut steps, mut left) = ([0.0; MOST_STEPS], 1, 1.0);
        while steps < 3 || (steps < MOST_STEPS && left > TAIL) {
            weights[steps] = restart * left;
            (steps, left) = (steps + 1, left * follow);
        }
        // Shared by two steps, since the two sides of a bipartite graph differ.
        let beyond = left * restart * DECAY / (1.0 - follow * DECAY);
        weights[steps - 2..steps].iter_mut().for_each(|weight| *weight += beyond / 2.0);
        Self { weights, steps, unseen: left, even, crest }
    }

    /// Walks on from `node` until `sample` has this many bundles, and returns the steps taken.
    pub fn extend(
        &self,
        sample: &mut Sample,
        graph: &View,
        bounds: &Bounds,
        node: Node,
        bundles: usize,
    ) -> usize {
        let steps = bundles.saturating_sub(sample.bundles) * BUNDLE * self.steps;
        while sample.bundles < bundles {
            let seen = match graph.unchanged() {
                Some(file) => self.walk(&file, bounds, node, sample.bundles),
                None => self.walk(graph, bounds, node, sample.bundles),
            };
            sample.sum += seen.iter().sum::<f64>();
            sample.squares += seen.iter().map(|seen| seen * seen).sum::<f64>();
            sample.bundles += 1;
        }
        steps
    }

    /// The sample's own variance, and that of one more walk that finds the crest, which a few walks may all miss.
    pub fn variance(&self, sample: Sample) -> f64 {
        sample.variance() + (self.weights[1] * self.crest / sample.walks()).powi(2)
    }

    #[inline(always)]
    fn walk(&self, graph: &View, bounds: &Bounds, from: Node, bundle: usize) -> [f64; BUNDLE] {
        let (mut nodes, mut seen, mut likelihoods) = ([from; BUNDLE], [0.0; BUNDLE], [1.0; BUNDLE]);
        for (stride, weight) in LATTICE.into_iter().zip(self.weights).take(self.steps) {
            // Finding each arc and following it are separate loops, so that neither waits for memory.
            let mut arcs = [Run::default(); BUNDLE];
            for (((arc, &node), likelihood), walk) in
                arcs.iter_mut().zip(&nodes).zip(&mut likelihoods).zip(bundle * BUNDLE + 1..)
            {
                let list = graph.list(node);
                *arc = list.pick_run(stride.wrapping_mul(walk as u32));
                prefetch_line(arc.neighbors.as_ptr());
                // Edges are picked evenly, and a walk counts for how much likelier their weights make it.
                if graph.is_weighted {
                    *likelihood *= arc.weight(0) * list.len() as f64 / graph.strength(node);
                }
            }
            for (node, arc) in nodes.iter_mut().zip(arcs) {
                *node = arc.neighbors.first().copied().unwrap_or(*node);
                graph.prefetch_place(*node);
                bounds.state.prefetch_slot(*node);
            }
            if weight > 0.0 {
                for ((seen, &node), likelihood) in seen.iter_mut().zip(&nodes).zip(likelihoods) {
                    *seen += weight * likelihood * (bounds.state.density_at(node) - self.even);
                }
            }
        }
        seen
    }
}
