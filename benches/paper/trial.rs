//! Runs one method on one problem, and measures its error against a solve over the whole graph.

use std::time::{Duration, Instant};

use aesp::{
    Graph, Node, Request, Solver,
    paper::{Run, Variant},
};

use crate::baselines::{self, Baseline, Dense, SLACK};

#[derive(Clone, Copy)]
pub enum Method {
    Library(Solver, Option<Variant>),
    L1,
    Baseline(Baseline),
}

pub const METHODS: [(&str, Method); 11] = [
    ("AESP-LocAPPR", Method::Library(Solver::AespLocAppr, None)),
    ("AESP-LocGD", Method::Library(Solver::AespLocGd, None)),
    ("AESP-L1", Method::L1),
    ("tuned AESP", Method::Library(Solver::Aesp, None)),
    ("APPR", Method::Library(Solver::Appr, None)),
    ("APPR-opt", Method::Library(Solver::ApprOpt, None)),
    ("LocGD", Method::Library(Solver::LocGd, None)),
    ("LocSOR", Method::Baseline(baselines::loc_sor)),
    ("LocCH", Method::Baseline(baselines::loc_ch)),
    ("FISTA", Method::Baseline(baselines::fista)),
    ("ASPR", Method::Baseline(baselines::aspr)),
];

pub fn method(name: &str) -> Method {
    METHODS.iter().find(|method| method.0 == name).expect("a name from METHODS").1
}

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub graph: &'a Graph,
    pub source: Node,
    pub alpha: f64,
    pub epsilon: f64,
    /// The most operations that a method may use.
    pub cap: u64,
}

pub struct Trial {
    pub converged: bool,
    pub operations: u64,
    /// Without the time spent measuring errors.
    pub time: Duration,
    /// Operations and the greatest error per unit of degree, ending with the final one. Empty with no truth.
    pub errors: Vec<(f64, f64)>,
    pub constant_r: f64,
}

pub struct Recorder<'a> {
    problem: &'a Problem<'a>,
    truth: Option<&'a [f64]>,
    errors: Vec<(f64, f64)>,
    measuring: Duration,
}

impl Recorder<'_> {
    /// Measures the error now and then, and returns whether the cap allows more work.
    pub fn carry_on(&mut self, operations: u64, estimates: impl FnOnce() -> Vec<f64>) -> bool {
        if operations as f64 > 1.2 * self.errors.last().map_or(0.0, |last| last.0) {
            self.measure(operations, estimates);
        }
        operations < self.problem.cap
    }

    fn measure(&mut self, operations: u64, estimates: impl FnOnce() -> Vec<f64>) {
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

impl Problem<'_> {
    pub fn solve(&self, method: Method, truth: Option<&[f64]>) -> anyhow::Result<Trial> {
        let mut recorder = Recorder { problem: self, truth, errors: Vec::new(), measuring: Duration::ZERO };
        let started = Instant::now();
        let (converged, operations, constant_r) = match method {
            Method::Library(solver, variant) => {
                self.by_library(solver, variant, self.epsilon, &mut recorder)?
            }
            Method::L1 => {
                let mut variant = Variant::default();
                variant.sparsity = self.epsilon / (1.0 + SLACK);
                self.by_library(Solver::AespLocAppr, Some(variant), SLACK * variant.sparsity, &mut recorder)?
            }
            Method::Baseline(baseline) => {
                let mut state = Dense::new(self);
                let converged = baseline(&mut state, &mut recorder);
                recorder.measure(state.operations, || state.estimates);
                (converged, state.operations, 0.0)
            }
        };
        Ok(Trial {
            converged,
            operations,
            time: started.elapsed() - recorder.measuring,
            errors: recorder.errors,
            constant_r,
        })
    }

    fn by_library(
        &self,
        solver: Solver,
        variant: Option<Variant>,
        epsilon: f64,
        recorder: &mut Recorder,
    ) -> anyhow::Result<(bool, u64, f64)> {
        let mut request = Request::from_source(self.graph.id(self.source));
        (request.solver, request.alpha, request.epsilon) = (solver, Some(self.alpha), Some(epsilon));
        let mut run = Run::new(self.graph, &request.validate()?, variant)?;
        let dense = |run: &Run| {
            let mut estimates = vec![0.0; self.graph.node_count() as usize];
            run.estimate().into_iter().for_each(|(node, estimate)| estimates[node as usize] = estimate);
            estimates
        };
        let (mut converged, mut operations, mut constant_r) = (true, 0, 0.0);
        while converged && let Some(round) = run.next() {
            (operations, constant_r) = (operations + round.edge_visits, round.constant_r);
            converged = recorder.carry_on(operations, || dense(&run));
        }
        recorder.measure(operations, || dense(&run));
        Ok((converged, operations, constant_r))
    }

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
