//! Says which starting nodes each result owes its score to.
//!
//! A start `s` with the share `b` gives `t` the part `b ppr(s, t)` of its score. Since
//! `d(s) ppr(s, t) = d(t) ppr(t, s)`, one short walk out of `t` estimates that for every `s` at once. A directed
//! graph has no such rule, and needs the [`tracer`].

mod sources;
mod tracer;

use self::{sources::Sources, tracer::Tracer};
use super::{Answer, Neighbor, Reason, excursion::Excursion, looks::Looks};
use crate::{
    graph::Node,
    snapshot::Snapshot,
    solver::{Solve, State, TARGETS},
};

/// The visits of one walk: a base, and one for so many that the ranking took, so that ten walks cost under half as
/// much. `benches/queries.py reasons` checks that these are enough.
const WALK: u64 = 200;
const VISITS_PER_STEP: u64 = 25;
/// Likewise the sources' edges that are read after each walk. That is one step, so it has a limit.
const READ: u64 = 2000;
const VISITS_PER_READ: u64 = 3;
const MOST_READ: u64 = 300_000;

/// Works through a finished list, a step at a time.
#[derive(Default)]
pub(super) struct Explainer {
    wanted: usize,
    /// Its first `explained` neighbours have their reasons.
    answer: Option<Answer>,
    explained: usize,
    sources: Sources,
    allowance: u64,
    /// The visits after which the excursion from the next neighbour is read.
    due: u64,
    /// On a directed graph, in place of those three.
    tracer: Option<Tracer>,
}

impl Explainer {
    pub fn new(wanted: usize) -> Self {
        Self { wanted, ..Self::default() }
    }

    /// Takes on `answer`, or hands it back if there is nothing to explain.
    pub fn begin(&mut self, graph: &Snapshot, ranking: &Solve, answer: Answer) -> Option<Answer> {
        if self.wanted == 0 || answer.neighbors.is_empty() {
            return Some(answer);
        }
        let (view, state, visits) = (graph.view(), ranking.state(), ranking.state().edge_visits());
        if view.is_directed {
            self.tracer = Some(Tracer::new(&view, state, ranking.damping()));
        } else {
            self.sources = Sources::new(&view, state, MOST_READ.min(READ + visits / VISITS_PER_READ));
        }
        self.allowance = WALK + visits / VISITS_PER_STEP;
        (self.answer, self.due) = (Some(answer), self.allowance);
        None
    }

    pub fn answer_so_far(&self) -> Option<&Answer> {
        self.answer.as_ref()
    }

    /// Does a little work, and returns the answer once every neighbour has its reasons.
    pub fn step(&mut self, looks: &mut Looks, ranking: &State, excursion: &mut Excursion) -> Option<Answer> {
        let (Looks { graph, criteria, guess }, answer) = (looks, self.answer.as_mut()?);
        let (view, left @ [_, ..]) = (graph.view(), &mut answer.neighbors[self.explained..]) else {
            return self.answer.take();
        };
        if let Some(tracer) = &mut self.tracer {
            if tracer.is_idle() {
                let result = |neighbor: &Neighbor| {
                    let node = graph.node(&neighbor.id).expect("a listed node is found by its id");
                    let factor = criteria.penalty.factor(view.popularity(node));
                    (node, neighbor.score * answer.total / factor)
                };
                tracer.aim(&view, ranking, &Vec::from_iter(left.iter().take(TARGETS).map(result)));
            }
            for (neighbor, shares) in left.iter_mut().zip(tracer.step(&view, ranking, self.wanted)?) {
                neighbor.reasons = named(graph, if neighbor.score > 0.0 { shares } else { Vec::new() });
                self.explained += 1;
            }
            return None;
        }
        let neighbor = &mut left[0];
        if let Some(node) = graph.node(&neighbor.id).filter(|_| neighbor.score > 0.0) {
            let mut halt = excursion.advance(&view, node, self.due)?;
            guess.glance(&view, &mut halt.rest);
            let weighing = self.sources.weigh(&view, &halt.rest.bounds(), guess, self.wanted);
            if !weighing.has_met_a_source && !halt.is_final {
                self.due = 2 * halt.rest.bounds().state.edge_visits();
                return None;
            }
            drop(halt);
            excursion.end();
            neighbor.reasons = named(graph, weighing.shares);
        }
        (self.explained, self.due) = (self.explained + 1, self.allowance);
        None
    }

    pub fn bytes_in_use(&self) -> usize {
        self.sources.bytes_in_use() + self.tracer.as_ref().map_or(0, Tracer::bytes_in_use)
    }
}

fn named(graph: &Snapshot, shares: Vec<(f64, Node)>) -> Vec<Reason> {
    shares.into_iter().map(|(share, node)| Reason { id: graph.id(node), share }).collect()
}
