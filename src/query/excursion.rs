//! A short solve out of one node, beside the query's own. Proofs and reasons both use it.

use super::request::MIN_EPSILON;
use crate::{
    graph::Node,
    snapshot::View,
    solver::{Damping, Origin, Progress, Rest, Solve, Solver, State, Variant},
};

pub(super) struct Excursion {
    damping: Damping,
    solve: Option<Solve>,
    /// The memory for the next one.
    spare: State,
    /// Of those that have ended.
    pub edge_visits: u64,
}

/// Where an excursion has got to.
pub(super) struct Halt<'a> {
    pub rest: Rest<'a>,
    /// It can go no further.
    pub is_final: bool,
}

impl Excursion {
    pub fn new(damping: Damping, spare: State) -> Self {
        Self { damping, solve: None, spare, edge_visits: 0 }
    }

    /// Works a little, starting out from `node` if none is under way, and halts once it has made `visits`.
    pub fn advance(&mut self, graph: &View, node: Node, visits: u64) -> Option<Halt<'_>> {
        let solve = self.solve.get_or_insert_with(|| {
            let origin = Origin { plain: vec![(node, 1.0)], ..Origin::default() };
            let state = std::mem::take(&mut self.spare);
            Solve::new(graph, &origin, self.damping, Solver::Aesp, Variant::default(), state)
        });
        let is_final = matches!(solve.step(graph, MIN_EPSILON), Progress::Reached(_));
        (is_final || solve.state().edge_visits() >= visits)
            .then(|| Halt { rest: solve.rest(graph), is_final })
    }

    pub fn end(&mut self) {
        if let Some(solve) = self.solve.take() {
            self.edge_visits += solve.state().edge_visits();
            self.spare = solve.into_state();
        }
    }

    pub fn bytes_in_use(&self) -> usize {
        self.solve.as_ref().map_or(0, |solve| solve.state().bytes_in_use())
    }

    pub fn into_state(mut self) -> State {
        self.end();
        self.spare
    }
}
