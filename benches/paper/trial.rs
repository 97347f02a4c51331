//! Runs one method on one problem, and measures its error against a solve over the whole graph.

use std::time::{Duration, Instant};

use aesp::{
    Request, Solver,
    paper::{Run, Variant},
};

use crate::{
    baselines::{self, Baseline, Dense, SLACK},
    problem::{Problem, Recorder},
};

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

pub struct Trial {
    pub converged: bool,
    pub operations: u64,
    /// Without the time spent measuring errors.
    pub time: Duration,
    /// Operations and the greatest error per unit of degree, ending with the final one. Empty with no truth.
    pub errors: Vec<(f64, f64)>,
    pub constant_r: f64,
}

impl Problem<'_> {
    pub fn solve(&self, method: Method, truth: Option<&[f64]>) -> anyhow::Result<Trial> {
        let mut recorder = Recorder::new(self, truth);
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
}
