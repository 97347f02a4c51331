//! The protobuf messages, and their translation to and from the library's types.

mod changes;
mod codec;
mod limits;
mod lookup;

use std::time::Duration;

use aesp::{Answer, Query, QueryError, Request, Revision};
use tonic::{Code, Status};

use self::limits::brief_status;
pub use self::{
    changes::write_status,
    codec::Codec,
    generated::*,
    limits::{MAX_BATCH, at_most_a_batch, malformed, refuse_a_flood},
};

#[allow(clippy::all, missing_docs)]
mod generated {
    tonic::include_proto!("aesp.v1");
}

pub const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");
const DRAWS_PER_SAMPLE: usize = 100;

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
        Self::new(message, Request::validate)
    }
}

impl Order {
    pub fn new(
        message: TopKRequest,
        validate: impl FnOnce(Request) -> Result<Query, QueryError>,
    ) -> Result<Self, QueryError> {
        let wanted = if message.solver == 0 { Solver::Aesp.into() } else { message.solver };
        let Some(&(solver, algorithm)) = SOLVERS.iter().find(|(known, _)| i32::from(*known) == wanted) else {
            return Err(QueryError::Invalid(format!(
                "solver is {wanted}, but must be from 0 to {}",
                SOLVERS.len()
            )));
        };
        let time_budget = message.time_budget();
        let mut request = match (message.source.is_empty(), message.seeds.is_empty()) {
            (true, _) => Request::default(),
            (false, true) => Request::from_source(message.source),
            (false, false) => {
                return Err(QueryError::Invalid("source and seeds are both set: give one".into()));
            }
        };
        request.expand = message.seeds.iter().map(|seed| seed.expand).collect();
        request.seeds.extend(message.seeds.into_iter().map(|seed| (seed.id, seed.weight.unwrap_or(1.0))));
        request.k = message.k;
        request.damping = message.damping;
        request.alpha = message.alpha;
        request.epsilon = message.epsilon;
        request.degree_penalty = message.degree_penalty;
        request.stop_when_certified = message.stop_when_certified;
        request.skip_unknown_seeds = message.skip_unknown_seeds;
        request.solver = algorithm;
        request.precision = message.precision;
        request.min_sequence = message.min_sequence;
        request.seed_degree_power = message.seed_degree_power;
        request.reasons = message.reasons;
        request.cut_at_cluster = message.cut_at_cluster;
        let filter = message.filter.unwrap_or_default();
        request.filter.include_seeds = filter.include_seeds;
        request.filter.exclude_seed_neighbors = filter.exclude_seed_neighbors;
        request.filter.exclude = filter.exclude;
        request.filter.only = filter.only;
        request.filter.kinds = filter.kinds;
        Ok(Self { query: validate(request)?, time_budget, solver })
    }
}

/// How an answer came about.
#[derive(Clone, Copy, Default)]
pub struct Provenance {
    pub queued: Duration,
    pub solving: Duration,
    pub cached: bool,
}

impl TopKRequest {
    pub fn time_budget(&self) -> Option<Duration> {
        (self.time_budget_ms > 0).then(|| Duration::from_millis(self.time_budget_ms.into()))
    }
}

impl TopKResponse {
    pub fn new(answer: &Answer, graph_version: String, solver: Solver, provenance: Provenance) -> Self {
        let outcome = match answer.outcome {
            aesp::Outcome::Running => Outcome::Running,
            aesp::Outcome::Converged => Outcome::Converged,
            aesp::Outcome::Certified => Outcome::Certified,
            _ => Outcome::BudgetSpent,
        };
        let neighbor = |&aesp::Neighbor { ref id, score, lower, upper, ref reasons, .. }| Neighbor {
            id: id.clone(),
            score,
            lower,
            upper,
            reasons: reasons
                .iter()
                .map(|reason| Reason { id: reason.id.clone(), share: reason.share })
                .collect(),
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
            sequence: 0,
            conductance: answer.conductance,
            exhausted: answer.exhausted,
            unknown_filter_ids: answer.unknown_filter_ids as u32,
            filter_hint: answer.filter_hint.clone().unwrap_or_default(),
        }
    }
}

impl GetGraphInfoResponse {
    pub fn new(
        Revision { snapshot: graph, sequence, version, .. }: &Revision,
        sample_size: usize,
        by_degree: bool,
    ) -> Self {
        let (mut random, bound) = (fastrand::Rng::with_seed(0), graph.node_bound());
        let sample_size = if graph.node_count() == 0 { 0 } else { sample_size };
        // Only an arc's source is worth asking about.
        let ends = graph.file().edge_count() * if graph.is_directed() { 1 } else { 2 };
        // Bounded, since nearly every node may have been removed.
        let draws = (0..DRAWS_PER_SAMPLE * sample_size).map(|_| match ends {
            1.. if by_degree => graph.file().edge_end(random.u64(..ends)),
            _ => random.u32(..bound),
        });
        let sample = draws.chain(0..bound).filter(|&node| graph.contains(node));
        Self {
            nodes: graph.node_count(),
            edges: graph.edge_count(),
            weighted: graph.is_weighted(),
            directed: graph.is_directed(),
            kinds: graph.kinds().map(|(kind, nodes)| (kind.to_owned(), nodes)).collect(),
            graph_version: version.clone(),
            sequence: *sequence,
            sample_ids: sample.take(sample_size).map(|node| graph.id(node)).collect(),
        }
    }
}

pub fn status(error: &QueryError) -> Status {
    let is_unknown = matches!(error, QueryError::UnknownSeed { .. });
    brief_status(if is_unknown { Code::NotFound } else { Code::InvalidArgument }, error)
}
