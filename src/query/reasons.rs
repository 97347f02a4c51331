//! Says which starting nodes each result owes its score to.
//!
//! A start `s` with the share `b` gives `t` the part `b ppr(s, t)` of its score. Since
//! `d(s) ppr(s, t) = d(t) ppr(t, s)`, one short walk out of `t` estimates that for every `s` at once.

mod sources;

use self::sources::Sources;
use super::{Answer, Reason, request::MIN_EPSILON};
use crate::{
    snapshot::Snapshot,
    solver::{Damping, Origin, Progress, Solve, Solver, State, Variant},
};

/// The visits of one walk: a base, and a share of those that the ranking took. `benches/reasons.py` checks that
/// these are enough.
const WALK: f64 = 200.0;
const WALK_SHARE: f64 = 0.04;
/// Likewise the sources' edges that are read after each walk. That is one step, so it has a limit.
const READ: f64 = 2000.0;
const READ_SHARE: f64 = 0.3;
const MOST_READ: f64 = 300_000.0;

/// Works through a finished list, a step at a time.
pub(super) struct Explainer {
    wanted: usize,
    damping: Damping,
    /// Its first `explained` neighbours have their reasons.
    answer: Option<Answer>,
    explained: usize,
    sources: Sources,
    allowance: u64,
    /// The walk from the next neighbour, and the visits after which it is read.
    walk: Option<(Solve, u64)>,
    spare: State,
    edge_visits: u64,
}

impl Explainer {
    pub fn new(wanted: usize, damping: Damping, spare: State) -> Self {
        let (answer, explained, sources, allowance, walk, edge_visits) = Default::default();
        Self { wanted, damping, answer, explained, sources, allowance, walk, spare, edge_visits }
    }

    /// Takes on `answer`, or hands it back if there is nothing to explain.
    pub fn begin(&mut self, graph: &Snapshot, ranking: &State, answer: Answer) -> Option<Answer> {
        if self.wanted == 0 || answer.neighbors.is_empty() {
            return Some(answer);
        }
        let visits = ranking.edge_visits() as f64;
        let edges = (READ + READ_SHARE * visits).min(MOST_READ);
        self.sources = Sources::new(&graph.view(), ranking, edges as u64);
        self.allowance = (WALK + WALK_SHARE * visits) as u64;
        self.answer = Some(answer);
        None
    }

    pub fn answer_so_far(&self) -> Option<&Answer> {
        self.answer.as_ref()
    }

    /// Does a little work, and returns the answer once every neighbour has its reasons.
    pub fn step(&mut self, graph: &Snapshot) -> Option<Answer> {
        let (view, answer) = (graph.view(), self.answer.as_mut()?);
        let Some(neighbor) = answer.neighbors.get_mut(self.explained) else {
            return self.answer.take();
        };
        if neighbor.score > 0.0 {
            let (walk, due) = self.walk.get_or_insert_with(|| {
                let origin = Origin {
                    plain: graph.node(&neighbor.id).map(|node| (node, 1.0)).into_iter().collect(),
                    ..Origin::default()
                };
                let spare = std::mem::take(&mut self.spare);
                (
                    Solve::new(&view, &origin, self.damping, Solver::Aesp, Variant::default(), spare),
                    self.allowance,
                )
            });
            let is_done = matches!(walk.step(&view, MIN_EPSILON), Progress::Reached(_));
            let visits = walk.state().edge_visits();
            if !is_done && visits < *due {
                return None;
            }
            let weighing = walk.inspect(&view, |bounds| self.sources.weigh(&view, bounds, self.wanted));
            if !weighing.has_met_a_source && !is_done {
                *due = 2 * visits;
                return None;
            }
            neighbor.reasons = weighing
                .shares
                .into_iter()
                .map(|(share, node)| Reason { id: graph.id(node), share })
                .collect();
            self.edge_visits += visits;
            self.spare = self.walk.take()?.0.into_state();
        }
        self.explained += 1;
        None
    }

    pub fn edge_visits(&self) -> u64 {
        self.edge_visits
    }

    pub fn bytes_in_use(&self) -> usize {
        self.sources.bytes_in_use() + self.walk.as_ref().map_or(0, |(walk, _)| walk.state().bytes_in_use())
    }

    pub fn into_state(self) -> State {
        self.walk.map_or(self.spare, |(walk, _)| walk.into_state())
    }
}
