//! A flag for each field of a request but its seeds, shared by `query` and `bench`.

use std::io::{self, Write};

use clap::ValueEnum;

use super::Usage;
use crate::wire::{self, Filter, Order, Seed, TopKRequest};

pub const DEFAULT_K: u32 = 10;

#[derive(clap::Args)]
#[command(next_help_heading = "Request")]
pub struct Settings {
    /// How many nodes to return
    #[arg(short, long, value_name = "N", default_value_t = DEFAULT_K)]
    k: u32,
    /// The probability that a walk takes another step [default: 0.85]
    #[arg(long, allow_negative_numbers = true)]
    damping: Option<f64>,
    /// Instead of --damping: the paper's (1 - damping) / (1 + damping)
    #[arg(long, allow_negative_numbers = true)]
    alpha: Option<f64>,
    /// The largest error per unit of degree; on a directed graph, of all nodes together per edge [default: whatever a good list needs]
    #[arg(long, allow_negative_numbers = true)]
    epsilon: Option<f64>,
    /// Instead of --epsilon: the share of the list that should be right, from 0.9 to 0.999
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true)]
    precision: Option<f64>,
    /// Start from each seed's neighbours instead, such as a user's items; with =KIND, for seeds of that kind only
    #[arg(long, value_name = "KIND", require_equals = true)]
    expand: Option<Option<String>>,
    /// Weight each starting node by its degree to this power, from -1 to 1
    #[arg(long, value_name = "POWER", default_value_t = 0.0, allow_negative_numbers = true)]
    seed_degree_power: f64,
    /// Explain each result with up to this many starting nodes, at most 10
    #[arg(long, value_name = "N", default_value_t = 0)]
    reasons: u32,
    /// Return the community around the seeds, of at most k nodes
    #[arg(long)]
    cut_at_cluster: bool,
    /// Wait until the server has applied the change with this sequence number
    #[arg(long, value_name = "N", default_value_t = 0)]
    min_sequence: u64,
    /// Rank by PageRank over degree to this power, from 0 to 1
    #[arg(long, value_name = "POWER", default_value_t = 0.0, allow_negative_numbers = true)]
    degree_penalty: f64,
    /// Answer with the best estimate after this many milliseconds
    #[arg(long, value_name = "N")]
    time_budget_ms: Option<u32>,
    /// Work until the set is proven to be the top k
    #[arg(long)]
    stop_when_certified: bool,
    /// Drop seeds that the graph does not have
    #[arg(long)]
    skip_unknown_seeds: bool,
    /// The algorithm
    #[arg(long, default_value = "aesp")]
    solver: Solver,
    /// Let the seeds themselves be returned
    #[arg(long)]
    include_seeds: bool,
    /// Leave out the seeds' neighbours, such as the items that a user has seen
    #[arg(long)]
    exclude_seed_neighbors: bool,
    /// Leave out this id; repeat for more
    #[arg(long, value_name = "ID")]
    exclude: Vec<String>,
    /// Rank only this id; repeat for more
    #[arg(long, value_name = "ID")]
    only: Vec<String>,
    /// Return only nodes of these kinds
    #[arg(long, value_name = "KIND,...", value_delimiter = ',')]
    kinds: Vec<String>,
    /// Likewise for one kind, whose name may hold a comma; repeat for more
    #[arg(long)]
    kind: Vec<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Solver {
    Aesp = wire::Solver::Aesp as isize,
    AespLocAppr = wire::Solver::AespLocAppr as isize,
    AespLocGd = wire::Solver::AespLocGd as isize,
    Appr = wire::Solver::Appr as isize,
    ApprOpt = wire::Solver::ApprOpt as isize,
    LocGd = wire::Solver::LocGd as isize,
}

/// A request with no seed yet.
pub struct Template {
    pub request: TopKRequest,
    /// Seeds whose ids start with this are expanded.
    expanded_prefix: Option<String>,
}

impl Settings {
    /// Bad settings are reported here, once, and not for each source.
    pub fn template(self) -> Result<Template, Usage> {
        warn_of_a_list("--exclude", &self.exclude);
        warn_of_a_list("--only", &self.only);
        let request = TopKRequest {
            k: self.k,
            damping: self.damping,
            alpha: self.alpha,
            epsilon: self.epsilon,
            filter: Some(Filter {
                include_seeds: self.include_seeds,
                exclude_seed_neighbors: self.exclude_seed_neighbors,
                exclude: self.exclude,
                only: self.only,
                kinds: [self.kinds, self.kind].concat(),
            }),
            degree_penalty: self.degree_penalty,
            time_budget_ms: self.time_budget_ms.unwrap_or(0),
            stop_when_certified: self.stop_when_certified,
            skip_unknown_seeds: self.skip_unknown_seeds,
            solver: self.solver as i32,
            precision: self.precision,
            min_sequence: self.min_sequence,
            seed_degree_power: self.seed_degree_power,
            reasons: self.reasons,
            cut_at_cluster: self.cut_at_cluster,
            ..TopKRequest::default()
        };
        let expanded_prefix = self.expand.map(|kind| kind.map_or_else(String::new, |kind| kind + ":"));
        let template = Template { request, expanded_prefix };
        check(&template.with_source("any"))?;
        Ok(template)
    }
}

impl Template {
    pub fn with_source(&self, source: &str) -> TopKRequest {
        match self.seed(source.to_owned(), None) {
            Seed { id, expand: false, .. } => TopKRequest { source: id, ..self.request.clone() },
            seed => TopKRequest { seeds: vec![seed], ..self.request.clone() },
        }
    }

    pub fn with_seeds(&self, seeds: Vec<(String, Option<f64>)>) -> Result<TopKRequest, Usage> {
        let seeds: Vec<_> = seeds.into_iter().map(|(id, weight)| self.seed(id, weight)).collect();
        if let Some(prefix) = &self.expanded_prefix
            && !seeds.iter().any(|seed| seed.expand)
        {
            return Err(Usage(format!("--expand names a kind, but no seed starts with {prefix:?}")));
        }
        let request = TopKRequest { seeds, ..self.request.clone() };
        check(&request).map(|()| request)
    }

    fn seed(&self, id: String, weight: Option<f64>) -> Seed {
        let expand = self.expanded_prefix.as_ref().is_some_and(|prefix| id.starts_with(prefix));
        Seed { id, weight, expand }
    }
}

/// An id may hold a comma and an unknown id is ignored, so a list like that of `--kinds` would fail silently.
fn warn_of_a_list(flag: &str, ids: &[String]) {
    if let Some(id) = ids.iter().find(|id| id.contains(',')) {
        let _ = writeln!(io::stderr(), "warning: {flag} {id:?} is one id; repeat {flag} to give several");
    }
}

fn check(request: &TopKRequest) -> Result<(), Usage> {
    Order::try_from(request.clone()).map(drop).map_err(|error| Usage(error.to_string()))
}
