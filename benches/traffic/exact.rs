//! The scores that answers are judged by.

use std::array::from_fn;

use aesp::{Graph, Node, Request, Workspace};

pub const DAMPINGS: [f64; 3] = [0.2, 0.5, 0.85];
/// How many sets of seeds are solved together.
pub const LANES: usize = 8;
/// Each gains a factor of 1.8 at a damping of 0.85.
const TERMS: i32 = 44;
/// These leave 2e-10 at a damping of 0.85.
const POWERS: i32 = 138;
/// For a graph that is too large to iterate over.
const REFERENCE_EPSILON: f64 = 1e-8;

type Lanes = [f64; LANES];

/// Asked in a way that earlier releases answer too: an undirected edge is on two lists.
pub fn is_directed(graph: &Graph) -> bool {
    (0..graph.node_count() as Node).map(|node| graph.neighbors(node).len() as u64).sum::<u64>()
        == graph.edge_count()
}

/// For each damping, every node's PageRank from each set of seeds.
pub fn by_iteration(graph: &Graph, seeds: &[Vec<Node>]) -> [Vec<Lanes>; 3] {
    let strength = |node| graph.weights(node).map_or(graph.degree(node), |weights| weights.iter().sum());
    let strengths: Vec<f64> = (0..graph.node_count() as Node).map(strength).collect();
    if is_directed(graph) {
        by_powers(graph, &strengths, seeds)
    } else {
        by_chebyshev(graph, &strengths, seeds)
    }
}

/// By the series `1 + c W + c² W² + …`, in which a walk at a node with no arc out ends. Then all is scaled to sum to 1.
fn by_powers(graph: &Graph, strengths: &[f64], seeds: &[Vec<Node>]) -> [Vec<Lanes>; 3] {
    let mut current = vec![[0.0; LANES]; strengths.len()];
    let (mut scores, mut next) = (DAMPINGS.map(|_| current.clone()), current.clone());
    for (lane, seeds) in seeds.iter().enumerate() {
        seeds.iter().for_each(|&seed| current[seed as usize][lane] += 1.0);
    }
    let add =
        |sum: &mut Lanes, times: f64, value: &Lanes| *sum = from_fn(|lane| sum[lane] + times * value[lane]);
    for power in 0..POWERS {
        for (scores, c) in scores.iter_mut().zip(DAMPINGS).filter(|(_, c)| c.powi(power) > 1e-20) {
            let coefficient = c.powi(power);
            scores.iter_mut().zip(&current).for_each(|(score, value)| add(score, coefficient, value));
        }
        for (node, value) in (0..).zip(&mut current).filter(|(_, value)| **value != [0.0; LANES]) {
            let (value, weights) = (std::mem::take(value), graph.weights(node));
            for (arc, &target) in graph.neighbors(node).iter().enumerate() {
                let share = weights.map_or(1.0, |weights| weights[arc]) / strengths[node as usize];
                add(&mut next[target as usize], share, &value);
            }
        }
        std::mem::swap(&mut current, &mut next);
    }
    for scores in &mut scores {
        let mut totals = [0.0; LANES];
        scores.iter().for_each(|score| add(&mut totals, 1.0, score));
        scores.iter_mut().for_each(|score| *score = from_fn(|lane| score[lane] / totals[lane]));
    }
    scores
}

/// By the Chebyshev series of `1 / (1 - c W)`, which needs symmetry.
fn by_chebyshev(graph: &Graph, strengths: &[f64], seeds: &[Vec<Node>]) -> [Vec<Lanes>; 3] {
    let nodes = graph.node_count() as Node;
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
                for ((score, value), strength) in scores.iter_mut().zip(&current).zip(strengths) {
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
