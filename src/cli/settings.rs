//! A flag for each field of a request but its seeds, shared by `query` and `bench`.

use std::io::{self, Write};

use clap::ValueEnum;

use super::Usage;
use crate::wire::{self, Filter, Order, TopKRequest};

#[derive(clap::Args)]
#[command(next_help_heading = "Request")]
pub struct Settings {
    /// How many nodes to return
    #[arg(short, long, value_name = "N", default_value_t = 10)]
    k: u32,
    /// The probability that a walk takes another step [default: 0.85]
    #[arg(long, allow_negative_numbers = true)]
    damping: Option<f64>,
    /// Instead of --damping: the paper's (1 - damping) / (1 + damping)
    #[arg(long, allow_negative_numbers = true)]
    alpha: Option<f64>,
    /// The largest error per unit of degree [default: whatever a good list needs]
    #[arg(long, allow_negative_numbers = true)]
    epsilon: Option<f64>,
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

impl Settings {
    /// A request with no seed yet. Bad settings are reported here, once, and not for each source.
    pub fn template(self) -> Result<TopKRequest, Usage> {
        warn_of_a_list("--exclude", &self.exclude);
        warn_of_a_list("--only", &self.only);
        let template = TopKRequest {
            k: self.k,
            damping: self.damping,
            alpha: self.alpha,
            epsilon: self.epsilon,
            filter: Some(Filter {
                include_seeds: self.include_seeds,
                exclude_seed_neighbors: self.exclude_seed_neighbors,
                exclude: self.exclude,
                only: self.only,
                kinds: self.kinds,
            }),
            degree_penalty: self.degree_penalty,
            time_budget_ms: self.time_budget_ms.unwrap_or(0),
            stop_when_certified: self.stop_when_certified,
            skip_unknown_seeds: self.skip_unknown_seeds,
            solver: self.solver as i32,
            ..TopKRequest::default()
        };
        check(&with_source(&template, "any"))?;
        Ok(template)
    }
}

/// An id may hold a comma and an unknown id is ignored, so a list like that of `--kinds` would fail silently.
fn warn_of_a_list(flag: &str, ids: &[String]) {
    if let Some(id) = ids.iter().find(|id| id.contains(',')) {
        let _ = writeln!(io::stderr(), "warning: {flag} {id:?} is one id; repeat {flag} to give several");
    }
}

pub fn with_source(template: &TopKRequest, source: &str) -> TopKRequest {
    TopKRequest { source: source.to_owned(), ..template.clone() }
}

pub fn check(request: &TopKRequest) -> Result<(), Usage> {
    Order::try_from(request.clone()).map(drop).map_err(|error| Usage(error.to_string()))
}
