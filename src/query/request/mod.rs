//! A request as the caller writes it, and the checked form that the rest of the crate works with.

mod seeds;
pub(super) mod sorting;

use std::{
    hash::{Hash, Hasher},
    mem::take,
    ops::RangeInclusive,
};

pub(crate) use self::seeds::{Seed, normalized_seeds};
use self::{
    seeds::{Number, check_length},
    sorting::sort_by_name,
};
use super::{QueryError, error::require};
use crate::{
    graph::Name,
    snapshot::Snapshot,
    solver::{Damping, Solver},
};

const DEFAULT_K: u32 = 10;
pub(super) const DEFAULT_DAMPING: f64 = 0.85;
const MAX_K: u32 = 10_000;
const MAX_SEEDS: usize = 100_000;
const MAX_FILTER_IDS: usize = 100_000;
const MAX_REASONS: u32 = 10;
const PRECISION_RANGE: RangeInclusive<f64> = 0.9..=0.999;
pub(crate) const MIN_EPSILON: f64 = 1e-12;
const EPSILON_RANGE: RangeInclusive<f64> = MIN_EPSILON..=1.0;

/// What to rank and how well. Start from [`Request::from_source`] or the default, then set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// The ids that walks start from, with their weights. Weights are scaled to sum to 1, and repeats add.
    pub seeds: Vec<(String, f64)>,
    /// For each of `seeds` in turn, whether walks start from its neighbours instead, which share its weight by
    /// edge weight. Seeds beyond the end of this list are not expanded. Filters still refer to the seeds.
    pub expand: Vec<bool>,
    /// Multiplies each starting node's weight by its in-degree to this power, from -1 to 1. That moves weight among
    /// the neighbours of each expanded seed, and among the seeds that are not expanded.
    pub seed_degree_power: f64,
    /// How many nodes to return, at most 10,000. Zero asks for 10.
    pub k: u32,
    /// The probability that a walk takes another step. Defaults to 0.85.
    pub damping: Option<f64>,
    /// Instead of `damping`: the paper's `(1 - damping) / (1 + damping)`.
    pub alpha: Option<f64>,
    /// The largest error per unit of degree or, on a directed graph, of all nodes together per edge. Without it, the
    /// search ends once the list is unlikely to change.
    pub epsilon: Option<f64>,
    /// Instead of `epsilon`: the share of the list that should be right, on average, from 0.9 to 0.999.
    pub precision: Option<f64>,
    /// Which nodes may be returned.
    pub filter: Filter,
    /// Divides every score by its node's [in-degree](crate::Graph::in_degree) to this power, from 0 to 1.
    pub degree_penalty: f64,
    /// Works until the returned set is proven to be the top k, but not beyond `epsilon` if that is given.
    pub stop_when_certified: bool,
    /// Drops seeds that the graph does not have instead of failing.
    pub skip_unknown_seeds: bool,
    /// The algorithm.
    pub solver: Solver,
    /// Explains each result with up to this many starting nodes, at most 10.
    pub reasons: u32,
    /// Ranks by PageRank over degree, seeds included, and returns the prefix that has the least conductance.
    pub cut_at_cluster: bool,
    /// For a graph that changes: the change that must have been applied first. See [`Query::min_sequence`].
    pub min_sequence: u64,
}

/// A node is returned only if it passes every part. Ids that the graph does not have are only counted.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Filter {
    /// Lets the seeds themselves be returned.
    pub include_seeds: bool,
    /// Leaves out nodes that an edge leads to from a seed.
    pub exclude_seed_neighbors: bool,
    /// Leaves out these ids.
    pub exclude: Vec<String>,
    /// If not empty, ranks these ids and no others.
    pub only: Vec<String>,
    /// If not empty, returns nodes of these kinds and no others.
    pub kinds: Vec<String>,
}

/// A valid [`Request`] in normal form: two that differ only in order, repeats or spelled-out defaults are equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Query {
    pub(super) seeds: Vec<Seed>,
    pub(super) seed_degree_power: Number,
    pub(super) k: usize,
    walk: Walk,
    pub(super) epsilon: Option<Number>,
    pub(super) precision: Option<Number>,
    pub(super) filter: Sieve,
    /// The ids in `only` were just those of the seeds, and have been taken out so that they are looked up once.
    pub(super) only_seeds: bool,
    pub(super) degree_penalty: Number,
    pub(super) stop_when_certified: bool,
    pub(super) skip_unknown_seeds: bool,
    pub(crate) solver: Solver,
    pub(super) reasons: usize,
    pub(super) cut_at_cluster: bool,
    min_sequence: Uncompared,
}

/// A [`Filter`] whose lists are sorted and distinct.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Sieve {
    pub include_seeds: bool,
    pub exclude_seed_neighbors: bool,
    pub exclude: Vec<Name>,
    pub only: Vec<Name>,
    pub kinds: Vec<String>,
}

/// The lists of ids in a [`Request`], which a caller that has numbers need not spell out.
pub(crate) struct Names {
    pub seeds: Vec<(Name, f64)>,
    pub exclude: Vec<Name>,
    pub only: Vec<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Walk {
    Damping(Number),
    Alpha(Number),
}

/// A setting that does not change the answer on a given graph, and so is no part of a key.
#[derive(Clone, Copy, Debug, Eq)]
struct Uncompared(u64);

impl PartialEq for Uncompared {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Hash for Uncompared {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl Request {
    /// A request with one seed and every default.
    pub fn from_source(id: impl Into<String>) -> Self {
        Self { seeds: vec![(id.into(), 1.0)], ..Self::default() }
    }

    /// Checks everything that can be checked without a graph.
    pub fn validate(mut self) -> Result<Query, QueryError> {
        let seeds = take(&mut self.seeds).into_iter().map(|(id, weight)| (id.into(), weight)).collect();
        let [exclude, only] = [&mut self.filter.exclude, &mut self.filter.only]
            .map(|ids| take(ids).into_iter().map(Name::from).collect());
        self.validate_with(Names { seeds, exclude, only })
    }

    /// As [`Self::validate`], with `names` in place of the request's own ids.
    pub(crate) fn validate_with(self, names: Names) -> Result<Query, QueryError> {
        let Self { k, epsilon, degree_penalty, solver, .. } = self;
        require!(k <= MAX_K, "k is {k}, but must be at most {MAX_K}");
        if let Some(epsilon) = epsilon {
            require!(EPSILON_RANGE.contains(&epsilon), "epsilon is {epsilon:?}, but must be from 1e-12 to 1");
        }
        require!(
            (0.0..=1.0).contains(&degree_penalty),
            "degree_penalty is {degree_penalty:?}, but must be from 0 to 1"
        );
        self.check_extras(&names)?;
        // A cluster is a list with these two settings, cut short.
        let degree_penalty = if self.cut_at_cluster { 1.0 } else { degree_penalty };
        let filter =
            Filter { include_seeds: self.filter.include_seeds || self.cut_at_cluster, ..self.filter };
        let (seeds, filter, only_seeds) = normalized(names, &self.expand, filter)?;
        let query = Query {
            walk: Walk::new(self.damping, self.alpha)?,
            seeds,
            seed_degree_power: Number(self.seed_degree_power),
            k: if k == 0 { DEFAULT_K } else { k } as usize,
            epsilon: epsilon.map(Number),
            precision: self.precision.map(Number),
            filter,
            only_seeds,
            degree_penalty: Number(degree_penalty),
            stop_when_certified: self.stop_when_certified,
            skip_unknown_seeds: self.skip_unknown_seeds,
            solver,
            reasons: self.reasons as usize,
            cut_at_cluster: self.cut_at_cluster,
            min_sequence: Uncompared(self.min_sequence),
        };
        let alpha = query.damping().alpha;
        require!(
            solver.allows(alpha),
            "alpha is {alpha:?}, but a published AESP solver needs it below 0.5, that is damping above 1/3; \
             the default solver has no such limit"
        );
        Ok(query)
    }

    fn check_extras(&self, names: &Names) -> Result<(), QueryError> {
        let &Self { seed_degree_power: power, reasons, degree_penalty, .. } = self;
        require!((-1.0..=1.0).contains(&power), "seed_degree_power is {power:?}, but must be from -1 to 1");
        require!(reasons <= MAX_REASONS, "reasons is {reasons}, but must be at most {MAX_REASONS}");
        let (flags, seeds) = (self.expand.len(), names.seeds.len());
        require!(flags <= seeds, "expand has {flags} entries, but there are {seeds} seeds");
        if let Some(precision) = self.precision {
            require!(
                PRECISION_RANGE.contains(&precision),
                "precision is {precision:?}, but must be from 0.9 to 0.999"
            );
            require!(
                self.epsilon.is_none(),
                "precision and epsilon are both set, but each says when to stop: give one"
            );
        }
        if self.cut_at_cluster {
            require!(
                self.filter == Filter::default() && names.exclude.is_empty() && names.only.is_empty(),
                "cut_at_cluster is set, and a cluster takes no filter"
            );
            require!(
                degree_penalty == 0.0,
                "degree_penalty is {degree_penalty:?}, but cut_at_cluster already ranks by PageRank over degree"
            );
        }
        Ok(())
    }
}

impl Query {
    /// Roughly how much memory the query holds, for a cache that keeps it as a key.
    pub fn bytes_in_use(&self) -> usize {
        let Sieve { exclude, only, kinds, .. } = &self.filter;
        let names = self.seeds.iter().map(|seed| &seed.id).chain(exclude).chain(only);
        let ids = names.map(Name::letters).chain(kinds.iter().map(String::as_str));
        size_of::<Self>() + ids.map(|id| 2 * size_of::<String>() + id.len()).sum::<usize>()
    }

    /// The change that the caller needs to see. Whoever chooses the snapshot waits for it; a search does not.
    pub fn min_sequence(&self) -> u64 {
        self.min_sequence.0
    }

    /// Refuses what has no meaning on `graph`.
    pub(super) fn check_direction(&self, graph: &Snapshot) -> Result<(), QueryError> {
        let needs = "an undirected graph, and this one is directed";
        require!(!graph.is_directed() || !self.cut_at_cluster, "cut_at_cluster needs {needs}");
        require!(
            !graph.is_directed() || self.solver == Solver::Aesp,
            "solver is {:?}, but the published solvers need {needs}; leave it unset",
            self.solver
        );
        Ok(())
    }

    pub(crate) fn damping(&self) -> Damping {
        self.walk.damping()
    }

    pub(crate) fn epsilon(&self) -> Option<f64> {
        self.epsilon.map(|epsilon| epsilon.0)
    }
}

impl Walk {
    pub fn damping(self) -> Damping {
        match self {
            Self::Damping(damping) => Damping::from_follow(damping.0),
            Self::Alpha(alpha) => Damping::from_alpha(alpha.0),
        }
    }

    pub fn new(damping: Option<f64>, alpha: Option<f64>) -> Result<Self, QueryError> {
        let probability = |field: &str, value: f64| {
            require!(value > 0.0 && value < 1.0, "{field} is {value:?}, but must be above 0 and below 1");
            Ok(Number(value))
        };
        match (damping, alpha) {
            (Some(damping), Some(alpha)) => Err(QueryError::Invalid(format!(
                "damping is {damping:?} and alpha is {alpha:?}, but they are one setting: give at most one"
            ))),
            (None, Some(alpha)) => probability("alpha", alpha).map(Self::Alpha),
            (damping, None) => probability("damping", damping.unwrap_or(DEFAULT_DAMPING)).map(Self::Damping),
        }
    }
}

/// Also returns whether `only` named just the seeds.
fn normalized(
    Names { seeds, exclude, only }: Names,
    expand: &[bool],
    Filter { include_seeds, exclude_seed_neighbors, mut kinds, .. }: Filter,
) -> Result<(Vec<Seed>, Sieve, bool), QueryError> {
    require!(seeds.len() <= MAX_SEEDS, "seeds has {} entries, but may have at most {MAX_SEEDS}", seeds.len());
    // As a retrieval system sends them, which saves a sort.
    let is_copy = only.iter().eq(seeds.iter().map(|(id, _)| id));
    let seeds = normalized_seeds(seeds, expand)?;
    let exclude = distinct("filter.exclude", exclude)?;
    let only = if is_copy { Vec::new() } else { distinct("filter.only", only)? };
    let only_seeds = is_copy || only.iter().eq(seeds.chunk_by(|a, b| a.id == b.id).map(|it| &it[0].id));
    check_list("filter.kinds", kinds.iter().map(String::as_str))?;
    kinds.sort_unstable();
    kinds.dedup();
    kinds.shrink_to_fit();
    let only = if only_seeds { Vec::new() } else { only };
    Ok((seeds, Sieve { include_seeds, exclude_seed_neighbors, exclude, only, kinds }, only_seeds))
}

fn distinct(field: &str, mut ids: Vec<Name>) -> Result<Vec<Name>, QueryError> {
    check_list(field, ids.iter().map(Name::letters))?;
    sort_by_name(&mut ids, |id| id, Ord::cmp);
    ids.dedup();
    ids.shrink_to_fit();
    Ok(ids)
}

fn check_list<'a>(field: &str, mut ids: impl ExactSizeIterator<Item = &'a str>) -> Result<(), QueryError> {
    let count = ids.len();
    require!(count <= MAX_FILTER_IDS, "{field} has {count} entries, but may have at most {MAX_FILTER_IDS}");
    ids.try_for_each(|id| check_length(field, id))
}
