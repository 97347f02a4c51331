//! What a query returns.

/// A ranked list, with what is proven about it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// Highest score first.
    pub neighbors: Vec<Neighbor>,
    /// Why the search ended, if it has.
    pub outcome: Outcome,
    /// Before any penalty, no estimate is further than this times its node's degree from the truth. On a directed
    /// graph, the errors of all nodes together are at most this times the number of edges.
    pub epsilon: f64,
    /// This many neighbours, from the first on, are proven members of the true top k.
    pub certified: usize,
    /// The seeds that the graph does not have, sorted.
    pub skipped_seeds: Vec<String>,
    /// The work done.
    pub work: Work,
    /// With `cut_at_cluster`: the weight of the edges that leave the returned set, over the lesser of its volume
    /// and the rest's.
    pub conductance: Option<f64>,
    /// The list is shorter than k because no other eligible node can be reached. A finished list that is short
    /// without this lacks only nodes that are fainter than the least epsilon.
    pub exhausted: bool,
    /// How many ids in the filter's `exclude` and `only` the graph lacks.
    pub unknown_filter_ids: usize,
    /// Set if one of the first few of those names a node once a kind is put before it. For people to read.
    pub filter_hint: Option<String>,
    /// What the solver's values were divided by.
    pub(super) total: f64,
}

/// A ranked node. Its true value lies from `lower` to `upper`, rounding included.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighbor {
    /// The node's id.
    pub id: String,
    /// The best estimate of its PageRank, after any degree penalty.
    pub score: f64,
    /// At least zero, and at most `score`.
    pub lower: f64,
    /// At least `score`.
    pub upper: f64,
    /// If they were asked for: where most of its score comes from, greatest first.
    pub reasons: Vec<Reason>,
}

/// A starting node that a result owes part of its score to. If there is only one, a neighbour of that.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reason {
    /// The node's id.
    pub id: String,
    /// An estimate of its share of the score.
    pub share: f64,
}

/// Why a search ended. The bounds hold in every case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// It has not: this is an estimate along the way.
    Running,
    /// The requested accuracy was reached.
    Converged,
    /// The set was proven to be the top k, as `stop_when_certified` asked.
    Certified,
    /// Time, memory or the precision of `f64` ran out first.
    BudgetSpent,
}

/// Counts that do not depend on the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Work {
    /// Rounds of the outer loop, or passes of a solver that has none.
    pub rounds: u32,
    /// Edges followed by pushes, which the paper calls operations.
    pub edge_visits: u64,
    /// Nodes that the search holds state for.
    pub nodes_touched: u64,
}
