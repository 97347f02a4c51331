//! The solvers round by round, with the variations that the paper describes: for experiments, not for serving.
//!
//! The paper is Huang, Luo, Xiao, Yang and Zhou, *Accelerated Evolving Set Processes for Local PageRank
//! Computation*, NeurIPS 2025.

pub use crate::solver::{Round, Start, Variant};
use crate::{
    Graph, Node, Query, QueryError, Snapshot, Solver,
    query::Seeds,
    snapshot::View,
    solver::{Progress, Solve, State},
};

/// A solver at work on one query. Iterating runs it a round at a time, until it reaches the query's epsilon.
///
/// Only the query's seeds, damping, epsilon and solver matter. A solver with no outer loop reports about once
/// per pass.
pub struct Run<'a> {
    graph: View<'a>,
    solve: Solve,
    epsilon: f64,
    is_done: bool,
}

impl<'a> Run<'a> {
    /// Fails if the graph is directed, if the query has no epsilon, or if `variant` is given for any solver but the two published AESPs.
    pub fn new(graph: &'a Graph, query: &Query, variant: Option<Variant>) -> Result<Self, QueryError> {
        let invalid = |message: &str| QueryError::Invalid(message.to_owned());
        if graph.is_directed() {
            return Err(invalid("a run needs an undirected graph, and this one is directed"));
        }
        let epsilon = query.epsilon().ok_or_else(|| invalid("epsilon is not set, but a run needs it"))?;
        if variant.is_some() && !matches!(query.solver, Solver::AespLocAppr | Solver::AespLocGd) {
            return Err(invalid("a variant needs the solver AespLocAppr or AespLocGd"));
        }
        let variant = Variant { traced: true, ..variant.unwrap_or_default() };
        if !(0.0..=1.0).contains(&variant.sparsity) {
            return Err(QueryError::Invalid(format!(
                "sparsity is {:?}, but must be from 0 to 1",
                variant.sparsity
            )));
        }
        let seeds = Seeds::find(&Snapshot::from(graph.clone()), query)?.origin;
        let graph = View::of_file(graph);
        let solve = Solve::new(&graph, &seeds, query.damping(), query.solver, variant, State::default());
        Ok(Self { graph, solve, epsilon, is_done: false })
    }

    /// The nodes whose estimate is not zero, with that estimate.
    ///
    /// It is the paper's `D^½ x`, with none of the guesses that improve an [`Answer`](crate::Answer).
    pub fn estimate(&self) -> Vec<(Node, f64)> {
        self.solve.plain_estimate()
    }

    /// The nodes whose edges have been read, in the order of their first push.
    pub fn explored(&self) -> Vec<Node> {
        self.solve.state().expanded_nodes().collect()
    }
}

impl Iterator for Run<'_> {
    type Item = Round;

    fn next(&mut self) -> Option<Round> {
        let visits_before = self.solve.state().edge_visits();
        while !self.is_done {
            let progress = self.solve.step_method(&self.graph, self.epsilon);
            self.is_done = matches!(progress, Progress::Reached(_));
            if !matches!(progress, Progress::Working) {
                return Some(self.solve.last_round(visits_before));
            }
        }
        None
    }
}
