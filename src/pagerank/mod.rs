//! Every node's PageRank, by sweeps over the whole file.
//!
//! With damping `c`, `a = 1 - c`, the walk matrix `W` and the seeds' shares `b`, it solves `x = a b + c W x` and
//! returns `x / Σx`. So a walk at a node with no edge out starts again at the seeds, as in igraph and NetworkX.
//!
//! [`rounds`] drive the residual down, each with one [`sweep`] and a step of [`momentum`]. On a directed graph some
//! also drain its [`traps`]. The [`bound`] is then worked out afresh from the estimate, so it is true however that was
//! reached. Every sum is taken in an order that depends on the graph alone, so the number of threads changes no bit.

mod bound;
mod gather;
mod momentum;
mod rounds;
mod sweep;
mod traps;

use self::rounds::{Rounds, Start};
use crate::{
    graph::{Graph, Name},
    query::{QueryError, Seeds, Walk, normalized_seeds, require},
    solver::Damping,
};

const DEFAULT_TOLERANCE: f64 = 1e-8;
/// The rounds keep track of the residual, and rounding can put that out. A proof then fails, and sets it right.
const MOST_PROOFS: usize = 32;

/// Which PageRank [`Graph::pagerank`] finds, and how well. Start from the default, then set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PageRankRequest {
    /// The ids that walks start from, with their weights. With none they start anywhere, which is global PageRank.
    pub seeds: Vec<(String, f64)>,
    /// The probability that a walk takes another step. Defaults to 0.85.
    pub damping: Option<f64>,
    /// The most that the errors of all scores may add up to. Defaults to 1e-8.
    pub tolerance: Option<f64>,
}

/// A score for every node.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PageRank {
    /// By [node](crate::Node). They sum to 1.
    pub scores: Vec<f64>,
    /// The errors of all scores add up to no more than this, rounding included.
    pub error: f64,
    /// How many passes over all edges it took.
    pub sweeps: u64,
}

/// How far [`Graph::pagerank_while`] has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PageRankProgress {
    /// So far.
    pub sweeps: u64,
    /// About what could be proven now.
    pub error: f64,
    /// Roughly the share of the work that is done, from 0 to 1.
    pub share: f64,
}

impl Graph {
    /// Every node's PageRank, on the threads of rayon's pool. It takes 40 bytes for each node.
    ///
    /// ```
    /// # let (graph, _) = aesp::EdgeList::new(["ann", "bo", "cy"], vec![0, 1], vec![1, 2]).build()?;
    /// let pagerank = graph.pagerank(Default::default())?;
    /// let bo = graph.node("bo").unwrap();
    /// assert!((pagerank.scores[bo as usize] - 18.0 / 37.0).abs() <= pagerank.error);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn pagerank(&self, request: PageRankRequest) -> Result<PageRank, QueryError> {
        self.pagerank_while(request, |_| true)
    }

    /// As [`Self::pagerank`], asking after each sweep whether to go on. If not, the result has a greater `error`.
    pub fn pagerank_while(
        &self,
        mut request: PageRankRequest,
        goes_on: impl FnMut(PageRankProgress) -> bool + Send,
    ) -> Result<PageRank, QueryError> {
        let seeds = request.seeds.drain(..).map(|(id, weight)| (id.into(), weight)).collect();
        self.pagerank_from(seeds, &request, goes_on)
    }

    /// With `seeds` in place of the request's own.
    pub(crate) fn pagerank_from(
        &self,
        seeds: Vec<(Name, f64)>,
        request: &PageRankRequest,
        goes_on: impl FnMut(PageRankProgress) -> bool + Send,
    ) -> Result<PageRank, QueryError> {
        let damping = Walk::new(request.damping, None)?.damping();
        let tolerance = checked_tolerance(request.tolerance.unwrap_or(DEFAULT_TOLERANCE), damping)?;
        let start = if !seeds.is_empty() {
            let seeds = Seeds::look_up(&self.clone().into(), &normalized_seeds(seeds, &[])?, false)?;
            Start::Seeds(seeds.origin.plain)
        } else if self.node_count() > 0 {
            Start::Anywhere
        } else {
            return Ok(PageRank { scores: Vec::new(), error: 0.0, sweeps: 0 });
        };
        // From outside the pool, each sweep would wait for a thread to wake.
        rayon::scope(|_| converge(Rounds::new(self, start, damping), tolerance, goes_on))
    }
}

fn checked_tolerance(tolerance: f64, damping: Damping) -> Result<f64, QueryError> {
    require!(
        tolerance > 0.0 && tolerance <= 1.0,
        "tolerance is {tolerance:?}, but must be above 0 and at most 1"
    );
    let least = bound::least_tolerance(damping);
    require!(
        tolerance >= least,
        "tolerance is {tolerance:e}, but at a damping of {} rounding needs at least {:.1e}",
        damping.follow,
        1.05 * least
    );
    Ok(tolerance)
}

fn converge(
    mut rounds: Rounds,
    tolerance: f64,
    mut goes_on: impl FnMut(PageRankProgress) -> bool,
) -> Result<PageRank, QueryError> {
    let (mut aim, mut error, mut is_wanted) = (tolerance, bound::WORST, true);
    for _ in 0..MOST_PROOFS {
        while is_wanted && let Some(expected) = rounds.advance(aim) {
            error = error.min(expected);
            let share = (bound::WORST / error).ln() / (bound::WORST / tolerance).ln();
            is_wanted = goes_on(PageRankProgress { sweeps: rounds.sweeps, error, share: share.min(1.0) });
        }
        error = rounds.prove();
        if error <= tolerance || !is_wanted {
            return Ok(PageRank { error, sweeps: rounds.sweeps, scores: rounds.into_scores() });
        }
        aim = aim.midpoint(0.75 * tolerance);
    }
    Err(QueryError::Invalid(format!(
        "tolerance is {tolerance:e}, but on this graph rounding keeps the error at {error:.1e}"
    )))
}
