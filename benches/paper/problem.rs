//! What a method is asked to solve, its right answer, and the record of a method's errors.

use std::time::{Duration, Instant};

use aesp::{Graph, Node};

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub graph: &'a Graph,
    pub source: Node,
    pub alpha: f64,
    pub epsilon: f64,
    /// The most operations that a method may use.
    pub cap: u64,
}

impl Problem<'_> {
    /// Chebyshev iteration on `x = π / d` over the whole graph, to a millionth of epsilon.
    pub fn truth(&self) -> Vec<f64> {
        let (graph, follow) = (self.graph, (1.0 - self.alpha) / (1.0 + self.alpha));
        let rate = (1.0 - self.alpha.sqrt()) / (1.0 + self.alpha.sqrt());
        let mut previous = vec![0.0; graph.node_count() as usize];
        let (mut current, mut weight) = (previous.clone(), 1.0);
        for step in 0..((1e-6 * self.epsilon).ln() / rate.ln()) as usize {
            for (node, value) in (0..).zip(&mut previous) {
                let inflow: f64 =
                    graph.neighbors(node).iter().map(|&neighbor| current[neighbor as usize]).sum();
                let jacobi = (follow * inflow + (1.0 - follow) * f64::from(node == self.source))
                    / graph.degree(node).max(1.0);
                *value += weight * (jacobi - *value);
            }
            std::mem::swap(&mut previous, &mut current);
            weight = 1.0 / (1.0 - follow.powi(2) * if step == 0 { 2.0 } else { weight } / 4.0);
        }
        (0..).zip(current).map(|(node, value)| value * graph.degree(node)).collect()
    }
}

pub struct Recorder<'a> {
    problem: &'a Problem<'a>,
    truth: Option<&'a [f64]>,
    pub errors: Vec<(f64, f64)>,
    pub measuring: Duration,
}

impl<'a> Recorder<'a> {
    pub fn new(problem: &'a Problem<'a>, truth: Option<&'a [f64]>) -> Self {
        Self { problem, truth, errors: Vec::new(), measuring: Duration::ZERO }
    }

    /// Measures the error now and then, and returns whether the cap allows more work.
    pub fn carry_on(&mut self, operations: u64, estimates: impl FnOnce() -> Vec<f64>) -> bool {
        if operations as f64 > 1.2 * self.errors.last().map_or(0.0, |last| last.0) {
            self.measure(operations, estimates);
        }
        operations < self.problem.cap
    }

    pub fn measure(&mut self, operations: u64, estimates: impl FnOnce() -> Vec<f64>) {
        let Some(truth) = self.truth else { return };
        let started = Instant::now();
        let errors = (0..).zip(estimates()).zip(truth).map(|((node, estimate), truth)| {
            (estimate - truth).abs() / self.problem.graph.degree(node).max(1.0)
        });
        // By `total_cmp`, so that the NaN of a method that diverged is not lost.
        self.errors.push((operations as f64, errors.max_by(f64::total_cmp).unwrap_or(0.0)));
        self.measuring += started.elapsed();
    }
}
