//! The oracle for graphs that are too large for the dense solve: the power series, summed until its terms are below
//! rounding.

use std::collections::BTreeMap;

use aesp::Answer;

use crate::shapes::{Shape, index};

pub struct Series {
    /// From, to, and the chance of taking that step.
    steps: Vec<(usize, usize, f64)>,
    pub degrees: Vec<f64>,
}

impl Series {
    pub fn new(shape: &Shape) -> Self {
        let (mut arcs, mut degrees) = (BTreeMap::new(), vec![0.0; shape.nodes]);
        for &(a, b, weight) in shape.edges.iter().filter(|edge| edge.0 != edge.1) {
            for arc in [(a, b), (b, a)] {
                let total = arcs.entry(arc).or_insert(0.0);
                *total = if shape.weighted { *total + weight } else { 1.0 };
            }
        }
        arcs.iter().for_each(|(&(from, _), weight)| degrees[from] += weight);
        Self {
            steps: arcs.iter().map(|(&(from, to), weight)| (from, to, weight / degrees[from])).collect(),
            degrees,
        }
    }

    pub fn mean_weight(&self) -> f64 {
        self.degrees.iter().sum::<f64>() / self.steps.len() as f64
    }

    pub fn pagerank(&self, seeds: impl IntoIterator<Item = (usize, f64)>, damping: f64) -> Vec<f64> {
        let mut term = vec![0.0; self.degrees.len()];
        seeds.into_iter().for_each(|(node, share)| term[node] += (1.0 - damping) * share);
        let mut sum = term.clone();
        for _ in 0..1e-16f64.log(damping) as usize {
            let mut next = vec![0.0; term.len()];
            self.steps.iter().for_each(|&(from, to, chance)| next[to] += damping * chance * term[from]);
            sum.iter_mut().zip(&next).for_each(|(sum, term)| *sum += term);
            term = next;
        }
        sum
    }
}

/// The listed nodes that score below the true last place among `eligible`. Also checks every interval.
pub fn mistakes(answer: &Answer, truth: &[f64], eligible: impl Fn(usize) -> bool) -> usize {
    let mut scores: Vec<_> =
        (0..truth.len()).filter(|&node| eligible(node)).map(|node| truth[node]).collect();
    scores.sort_by(|a, b| b.total_cmp(a));
    for neighbor in &answer.neighbors {
        let value = truth[index(&neighbor.id)];
        assert!(
            neighbor.lower <= value * (1.0 + 1e-12) && value * (1.0 - 1e-12) <= neighbor.upper,
            "{neighbor:?} {value}"
        );
    }
    let last = scores[answer.neighbors.len() - 1] * (1.0 - 1e-9);
    answer.neighbors.iter().filter(|neighbor| truth[index(&neighbor.id)] < last).count()
}
