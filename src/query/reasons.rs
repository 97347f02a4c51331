//! Says which starting nodes each result owes its score to.
//!
//! A start `s` with the share `b` gives `t` the part `b ppr(s, t)` of its score. Since
//! `d(s) ppr(s, t) = d(t) ppr(t, s)`, one short walk out of `t` estimates that for every `s` at once.

use super::{Answer, Reason, best::Best, guess::Guess};
use crate::{
    graph::Node,
    snapshot::{Snapshot, View},
    solver::{Bounds, Damping, Origin, Progress, Solve, Solver, State, Variant},
};

/// The visits of one walk, as a share of those that the ranking took, and at least.
const WALK_SHARE: f64 = 0.1;
const LEAST_WALK: u64 = 400;
/// No more starting nodes than this are weighed: those with the greatest share for their degree.
const MOST_SOURCES: usize = 20_000;

#[derive(Clone, Copy)]
struct Source {
    node: Node,
    share: f64,
}

/// Works through a finished list, a step at a time.
pub(super) struct Explainer {
    wanted: usize,
    damping: Damping,
    /// Its first `explained` neighbours have their reasons.
    answer: Option<Answer>,
    explained: usize,
    sources: Vec<Source>,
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
        self.sources = sources(&graph.view(), ranking);
        self.allowance = LEAST_WALK.max((WALK_SHARE * ranking.edge_visits() as f64) as u64);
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
            let is_done = matches!(walk.step(&view, super::request::MIN_EPSILON), Progress::Reached(_));
            let visits = walk.state().edge_visits();
            if !is_done && visits < *due {
                return None;
            }
            let parts = walk.inspect(&view, |bounds| weigh(&view, bounds, &self.sources, self.wanted));
            if parts.is_empty() && !is_done {
                *due = 2 * visits;
                return None;
            }
            neighbor.reasons =
                parts.into_iter().map(|(share, node)| Reason { id: graph.id(node), share }).collect();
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
        self.walk.as_ref().map_or(0, |(walk, _)| walk.state().bytes_in_use())
    }

    pub fn into_state(self) -> State {
        self.walk.map_or(self.spare, |(walk, _)| walk.into_state())
    }
}

/// The starting nodes or, if there is only one, its neighbours, which pass on all that it gives.
fn sources(graph: &View, ranking: &State) -> Vec<Source> {
    let mut sources: Vec<_> = ranking.start().map(|(node, share)| Source { node, share }).collect();
    if let [Source { node: only, .. }] = sources[..] {
        sources.clear();
        graph
            .list(only)
            .for_each(|node, weight| sources.push(Source { node, share: weight / graph.strength(only) }));
    }
    sources.truncate(MOST_SOURCES);
    sources
}

fn weigh(graph: &View, bounds: &Bounds, sources: &[Source], wanted: usize) -> Vec<(f64, Node)> {
    let (guess, mut best, mut total) = (Guess::new(bounds), Best::new(wanted), 0.0);
    for &Source { node, share } in sources {
        let slot = bounds.state.slot(node);
        let around = bounds.surroundings(graph, node, slot);
        let part = share
            * (bounds.center(slot) / graph.degree(node)
                + guess.pulled(around, guess.deep(bounds.state.density(slot), around)));
        if part > 0.0 {
            best.offer(part, node);
            total += part;
        }
    }
    best.into_sorted().map(|(part, node)| (part / total, node)).collect()
}
