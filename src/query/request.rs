//! A request as the caller writes it, and the checked form that the rest of the crate works with.

use std::{
    hash::{Hash, Hasher},
    ops::RangeInclusive,
};

use super::{QueryError, error::require};
use crate::{
    compensated::Wide,
    graph::MAX_ID_BYTES,
    solver::{Damping, Solver},
};

const DEFAULT_K: u32 = 10;
const DEFAULT_DAMPING: f64 = 0.85;
const MAX_K: u32 = 10_000;
const MAX_SEEDS: usize = 10_000;
const MAX_FILTER_IDS: usize = 100_000;
pub(crate) const MIN_EPSILON: f64 = 1e-12;
const EPSILON_RANGE: RangeInclusive<f64> = MIN_EPSILON..=1.0;

/// What to rank and how well. Start from [`Request::from_source`] or the default, then set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// The ids that walks start from, with their weights. Weights are scaled to sum to 1, and repeats add.
    pub seeds: Vec<(String, f64)>,
    /// How many nodes to return, at most 10,000. Zero asks for 10.
    pub k: u32,
    /// The probability that a walk takes another step. Defaults to 0.85.
    pub damping: Option<f64>,
    /// Instead of `damping`: the paper's `(1 - damping) / (1 + damping)`.
    pub alpha: Option<f64>,
    /// The largest error per unit of degree. Without it, the search ends once the list is unlikely to change.
    pub epsilon: Option<f64>,
    /// Which nodes may be returned.
    pub filter: Filter,
    /// Divides every score by its node's degree to this power, from 0 to 1.
    pub degree_penalty: f64,
    /// Works until the returned set is proven to be the top k, but not beyond `epsilon` if that is given.
    pub stop_when_certified: bool,
    /// Drops seeds that the graph does not have instead of failing.
    pub skip_unknown_seeds: bool,
    /// The algorithm.
    pub solver: Solver,
}

/// A node is returned only if it passes every part. Ids that the graph does not have are ignored.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Filter {
    /// Lets the seeds themselves be returned.
    pub include_seeds: bool,
    /// Leaves out nodes that share an edge with a seed.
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
    /// Sorted and distinct, with the greatest weight before merging scaled to 1.
    pub(super) seeds: Vec<(String, Number)>,
    pub(super) k: usize,
    walk: Walk,
    pub(super) epsilon: Option<Number>,
    pub(super) filter: Filter,
    pub(super) degree_penalty: Number,
    pub(super) stop_when_certified: bool,
    pub(super) skip_unknown_seeds: bool,
    pub(crate) solver: Solver,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Walk {
    Damping(Number),
    Alpha(Number),
}

/// A float that is not NaN, and so can be part of a key.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Number(pub f64);

impl Eq for Number {}

impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // The sum turns -0, which equals 0, into 0.
        (self.0 + 0.0).to_bits().hash(state);
    }
}

impl Request {
    /// A request with one seed and every default.
    pub fn from_source(id: impl Into<String>) -> Self {
        Self { seeds: vec![(id.into(), 1.0)], ..Self::default() }
    }

    /// Checks everything that can be checked without a graph.
    pub fn validate(self) -> Result<Query, QueryError> {
        let Self { k, epsilon, degree_penalty, solver, .. } = self;
        require!(k <= MAX_K, "k is {k}, but must be at most {MAX_K}");
        if let Some(epsilon) = epsilon {
            require!(EPSILON_RANGE.contains(&epsilon), "epsilon is {epsilon:?}, but must be from 1e-12 to 1");
        }
        require!(
            (0.0..=1.0).contains(&degree_penalty),
            "degree_penalty is {degree_penalty:?}, but must be from 0 to 1"
        );
        let query = Query {
            walk: Walk::new(self.damping, self.alpha)?,
            seeds: normalized_seeds(self.seeds)?,
            k: if k == 0 { DEFAULT_K } else { k } as usize,
            epsilon: epsilon.map(Number),
            filter: self.filter.normalized()?,
            degree_penalty: Number(degree_penalty),
            stop_when_certified: self.stop_when_certified,
            skip_unknown_seeds: self.skip_unknown_seeds,
            solver,
        };
        let alpha = query.damping().alpha;
        require!(
            solver.allows(alpha),
            "alpha is {alpha:?}, but a published AESP solver needs it below 0.5, that is damping above 1/3; \
             the default solver has no such limit"
        );
        Ok(query)
    }
}

impl Query {
    /// Roughly how much memory the query holds, for a cache that keeps it as a key.
    pub fn bytes_in_use(&self) -> usize {
        let Filter { exclude, only, kinds, .. } = &self.filter;
        let ids = self.seeds.iter().map(|(id, _)| id).chain(exclude).chain(only).chain(kinds);
        size_of::<Self>() + ids.map(|id| 2 * size_of::<String>() + id.capacity()).sum::<usize>()
    }

    pub(crate) fn damping(&self) -> Damping {
        match self.walk {
            Walk::Damping(damping) => Damping::from_follow(damping.0),
            Walk::Alpha(alpha) => Damping::from_alpha(alpha.0),
        }
    }

    pub(crate) fn epsilon(&self) -> Option<f64> {
        self.epsilon.map(|epsilon| epsilon.0)
    }
}

impl Walk {
    fn new(damping: Option<f64>, alpha: Option<f64>) -> Result<Self, QueryError> {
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

fn normalized_seeds(mut seeds: Vec<(String, f64)>) -> Result<Vec<(String, Number)>, QueryError> {
    require!(!seeds.is_empty(), "there is no seed: give source or seeds");
    require!(seeds.len() <= MAX_SEEDS, "seeds has {} entries, but may have at most {MAX_SEEDS}", seeds.len());
    for (id, weight) in &seeds {
        check_length("source or seeds", id)?;
        require!(!id.is_empty(), "seeds has an entry with no id");
        require!(
            weight.is_finite() && *weight >= 0.0,
            "the weight of seed {id:?} is {weight:?}, but must be finite and not negative"
        );
    }
    // Scaling first keeps the sums finite.
    let greatest = seeds.iter().map(|&(_, weight)| weight).fold(0.0, f64::max);
    require!(greatest > 0.0, "every weight in seeds is 0, but at least one must be positive");
    seeds.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let merge = |repeats: &mut [(String, f64)]| {
        let total: Wide = repeats.iter().map(|(_, weight)| weight / greatest).collect();
        (std::mem::take(&mut repeats[0].0), Number(total.rounded()))
    };
    Ok(seeds.chunk_by_mut(|a, b| a.0 == b.0).map(merge).collect())
}

impl Filter {
    fn normalized(mut self) -> Result<Self, QueryError> {
        for (field, ids) in [
            ("filter.exclude", &mut self.exclude),
            ("filter.only", &mut self.only),
            ("filter.kinds", &mut self.kinds),
        ] {
            let count = ids.len();
            require!(
                count <= MAX_FILTER_IDS,
                "{field} has {count} entries, but may have at most {MAX_FILTER_IDS}"
            );
            ids.iter().try_for_each(|id| check_length(field, id))?;
            ids.sort_unstable();
            ids.dedup();
            ids.shrink_to_fit();
        }
        Ok(self)
    }
}

fn check_length(field: &str, id: &str) -> Result<(), QueryError> {
    require!(
        id.len() <= MAX_ID_BYTES,
        "an id in {field}, starting {:?}, has {} bytes, but may have at most {MAX_ID_BYTES}",
        &id[..id.floor_char_boundary(32)],
        id.len()
    );
    Ok(())
}
