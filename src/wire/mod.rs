//! The protobuf messages, and their translation to and from the library's types.

mod codec;

use std::time::Duration;

use aesp::{Answer, Graph, Query, QueryError, Request};
use tonic::Status;

pub use self::codec::Codec;
pub use self::generated::*;

#[allow(clippy::all, missing_docs)]
mod generated {
    tonic::include_proto!("aesp.v1");
}

pub const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");
/// The most requests in a batch, and the most ids in a sample.
pub const MAX_BATCH: usize = 10_000;

const SOLVERS: [(Solver, aesp::Solver); 6] = [
    (Solver::Aesp, aesp::Solver::Aesp),
    (Solver::AespLocAppr, aesp::Solver::AespLocAppr),
    (Solver::AespLocGd, aesp::Solver::AespLocGd),
    (Solver::Appr, aesp::Solver::Appr),
    (Solver::ApprOpt, aesp::Solver::ApprOpt),
    (Solver::LocGd, aesp::Solver::LocGd),
];

/// A request that has passed validation.
pub struct Order {
    pub query: Query,
    pub time_budget: Option<Duration>,
    pub solver: Solver,
}

impl TryFrom<TopKRequest> for Order {
    type Error = QueryError;

    fn try_from(message: TopKRequest) -> Result<Self, QueryError> {
        let wanted = if message.solver == 0 { Solver::Aesp.into() } else { message.solver };
        let Some(&(solver, algorithm)) = SOLVERS.iter().find(|(known, _)| i32::from(*known) == wanted) else {
            return Err(QueryError::Invalid(format!(
                "solver is {wanted}, but must be from 0 to {}",
                SOLVERS.len()
            )));
        };
        let mut request = match (message.source.is_empty(), message.seeds.is_empty()) {
            (true, _) => Request::default(),
            (false, true) => Request::from_source(message.source),
            (false, false) => {
                return Err(QueryError::Invalid("source and seeds are both set: give one".into()));
            }
        };
        request.seeds.extend(message.seeds.into_iter().map(|seed| (seed.id, seed.weight.unwrap_or(1.0))));
        request.k = message.k;
        request.damping = message.damping;
        request.alpha = message.alpha;
        request.epsilon = message.epsilon;
        request.degree_penalty = message.degree_penalty;
        request.stop_when_certified = message.stop_when_certified;
        request.skip_unknown_seeds = message.skip_unknown_seeds;
        request.solver = algorithm;
        let filter = message.filter.unwrap_or_default();
        request.filter.include_seeds = filter.include_seeds;
        request.filter.exclude_seed_neighbors = filter.exclude_seed_neighbors;
        request.filter.exclude = filter.exclude;
        request.filter.only = filter.only;
        request.filter.kinds = filter.kinds;
        let time_budget =
            (message.time_budget_ms > 0).then(|| Duration::from_millis(message.time_budget_ms.into()));
        Ok(Self { query: request.validate()?, time_budget, solver })
    }
}

/// How an answer came about.
#[derive(Clone, Copy, Default)]
pub struct Provenance {
    pub queued: Duration,
    pub solving: Duration,
    pub cached: bool,
}

impl TopKResponse {
    pub fn new(answer: &Answer, graph_version: String, solver: Solver, provenance: Provenance) -> Self {
        let outcome = match answer.outcome {
            aesp::Outcome::Running => Outcome::Running,
            aesp::Outcome::Converged => Outcome::Converged,
            aesp::Outcome::Certified => Outcome::Certified,
            _ => Outcome::BudgetSpent,
        };
        let neighbor = |&aesp::Neighbor { ref id, score, lower, upper, .. }| Neighbor {
            id: id.clone(),
            score,
            lower,
            upper,
            reasons: Vec::new(),
        };
        Self {
            neighbors: answer.neighbors.iter().map(neighbor).collect(),
            outcome: outcome.into(),
            epsilon: answer.epsilon,
            certified: answer.certified as u32,
            skipped_seeds: answer.skipped_seeds.clone(),
            graph_version,
            stats: Some(Stats {
                solver: solver.into(),
                rounds: answer.work.rounds,
                edge_visits: answer.work.edge_visits,
                nodes_touched: answer.work.nodes_touched,
                queue_micros: provenance.queued.as_micros() as u64,
                solve_micros: provenance.solving.as_micros() as u64,
                cached: provenance.cached,
            }),
            ..Self::default()
        }
    }
}

impl GetGraphInfoResponse {
    pub fn new(graph: &Graph, sample_size: usize) -> Self {
        let mut random = fastrand::Rng::with_seed(0);
        let sample_size = if graph.node_count() == 0 { 0 } else { sample_size };
        Self {
            nodes: graph.node_count(),
            edges: graph.edge_count(),
            weighted: graph.is_weighted(),
            kinds: graph.kinds().map(|(kind, nodes)| (kind.to_owned(), nodes)).collect(),
            graph_version: graph.version(),
            sequence: 0,
            sample_ids: (0..sample_size).map(|_| graph.id(random.u32(..graph.node_count() as u32))).collect(),
        }
    }
}

pub fn status(error: &QueryError) -> Status {
    // The message travels percent-encoded in a header, and clients allow 8 KiB of those.
    const MAX_MESSAGE_BYTES: usize = 2000;
    let mut message = error.to_string();
    message.truncate(message.floor_char_boundary(MAX_MESSAGE_BYTES));
    match error {
        QueryError::UnknownSeed { .. } => Status::not_found(message),
        _ => Status::invalid_argument(message),
    }
}
