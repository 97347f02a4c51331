//! A query in this process, answered in the server's messages.

use std::time::Instant;

use aesp::{Answer, QueryError, Revision, Search, Status};

use crate::{
    spare,
    wire::{Order, Provenance, TopKResponse},
};

pub struct Local {
    search: Search,
    order: Order,
    graph_version: String,
    sequence: u64,
    started: Instant,
}

/// Why [`Local::advance`] returned.
pub enum News {
    Paused,
    Estimate(TopKResponse),
    /// It is time for [`Local::finish`].
    Ended,
}

impl Local {
    pub fn begin(graph: &Revision, order: Order) -> Result<Self, QueryError> {
        let started = Instant::now();
        Ok(Self {
            search: Search::on_snapshot(&graph.snapshot, &order.query, spare::take())?,
            order,
            graph_version: graph.version.clone(),
            sequence: graph.sequence,
            started,
        })
    }

    /// Works until the answer is final or due, until `should_pause` says so or, if it `streams`, until there is a better
    /// estimate.
    pub fn advance(&mut self, streams: bool, mut should_pause: impl FnMut() -> bool) -> News {
        let (budget, started, mut is_due) = (self.order.time_budget, self.started, false);
        loop {
            let status = self.search.advance(|search| {
                is_due = budget.is_some_and(|budget| started.elapsed() + search.answer_time() >= budget);
                is_due || should_pause()
            });
            match status {
                Status::Improved if streams => {
                    let estimate = self.search.answer();
                    if !estimate.neighbors.is_empty() {
                        return News::Estimate(self.response(&estimate));
                    }
                }
                Status::Improved => {}
                Status::Paused if !is_due => return News::Paused,
                _ => return News::Ended,
            }
        }
    }

    /// The answer as it stands.
    pub fn finish(mut self) -> TopKResponse {
        let answer = self.search.last_answer();
        let response = self.response(&answer);
        spare::keep(self.search);
        response
    }

    fn response(&self, answer: &Answer) -> TopKResponse {
        let provenance = Provenance { solving: self.started.elapsed(), ..Provenance::default() };
        let response = TopKResponse::new(answer, self.graph_version.clone(), self.order.solver, provenance);
        TopKResponse { sequence: self.sequence, ..response }
    }
}
