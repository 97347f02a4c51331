//! The scores that answers are judged by.

use std::array::from_fn;

use aesp::{Graph, Node, Request, Workspace};

pub const DAMPINGS: [f64; 3] = [0.2, 0.5, 0.85];
/// How many sets of seeds are solved together.
pub const LANES: usize = 8;
/// Each gains a factor of 1.8 at a damping of 0.85.
const TERMS: i32 = 44;
/// For a graph that is too large to iterate over.
const REFERENCE_EPSILON: f64 = 1e-8;

type Lanes = [f64; LANES];

/// For each damping, every node's PageRank from each set of seeds, by the Chebyshev series of `1 / (1 - c W)`.
pub fn by_iteration(graph: &Graph, seeds: &[Vec<Node>]) -> [Vec<Lanes>; 3] {
    let nodes = graph.node_count() as Node;
    let strength = |node| graph.weights(node).map_or(graph.degree(node), |weights| weights.iter().sum());
    let strengths: Vec<f64> = (0..nodes).map(strength).collect();
    // Per unit of strength, where a step of the walk is an average.
    let (mut previous, mut current) =
        (vec![[0.0; LANES]; nodes as usize], vec![[0.0; LANES]; nodes as usize]);
    for (lane, seeds) in seeds.iter().enumerate() {
        for &seed in seeds {
            current[seed as usize][lane] += 1.0 / (seeds.len() as f64 * strengths[seed as usize]);
        }
    }
    let mut scores = DAMPINGS.map(|_| previous.clone());
    for term in 0..TERMS {
        let twice = if term == 0 { 1.0 } else { 2.0 };
        for (scores, c) in scores.iter_mut().zip(DAMPINGS) {
            let root = (1.0 - c * c).sqrt();
            let coefficient = twice * (1.0 - c) / root * ((1.0 - root) / c).powi(term);
            if coefficient > 1e-20 {
                for ((score, value), strength) in scores.iter_mut().zip(&current).zip(&strengths) {
                    *score = from_fn(|lane| score[lane] + coefficient * strength * value[lane]);
                }
            }
        }
        for (node, next) in (0..nodes).zip(&mut previous).filter(|(node, _)| strengths[*node as usize] > 0.0)
        {
            let (weights, mut sum) = (graph.weights(node), [0.0; LANES]);
            for (arc, &neighbor) in graph.neighbors(node).iter().enumerate() {
                let (weight, value) =
                    (weights.map_or(1.0, |weights| weights[arc]), &current[neighbor as usize]);
                sum = from_fn(|lane| sum[lane] + weight * value[lane]);
            }
            let scale = twice / strengths[node as usize];
            *next = from_fn(|lane| scale * sum[lane] - next[lane]);
        }
        std::mem::swap(&mut previous, &mut current);
    }
    scores
}

/// The highest scores, from the solver itself at a very fine epsilon.
pub fn by_solver(graph: &Graph, seeds: &[Node], damping: f64, workspace: &mut Workspace) -> Vec<(Node, f64)> {
    let mut request = Request::default();
    request.seeds = seeds.iter().map(|&seed| (graph.id(seed), 1.0)).collect();
    // Scores fall with the damping, and so must the error.
    (request.k, request.damping, request.epsilon) =
        (5000, Some(damping), Some(REFERENCE_EPSILON * damping.powi(3)));
    let answer =
        request.validate().and_then(|query| workspace.top_k(graph, &query)).expect("the request is valid");
    answer.neighbors.iter().filter_map(|neighbor| Some((graph.node(&neighbor.id)?, neighbor.score))).collect()
}
