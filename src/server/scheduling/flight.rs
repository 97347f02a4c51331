//! The callers that wait for one computation. Each has its own deadline, and may leave without harming the rest.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use aesp::{Answer, Revision};
use parking_lot::Mutex;
use tokio::sync::mpsc;
use tonic::Status;

use super::deadline::{self, Deadline, Timing};
use crate::wire::{Provenance, Solver, TopKResponse};

/// A stream that is this far behind misses estimates. The last place is always kept for the final answer.
const BACKLOG: usize = 8;
/// More than any stream has.
const WHOLE_BACKLOG: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Delivery {
    Unary,
    Stream,
    /// With every estimate, so it shares no other caller's work.
    WholeStream,
    Batch,
}

/// A moment, and how long the computation had run by then.
#[derive(Clone, Copy)]
pub struct Clock {
    pub now: Instant,
    pub solving: Duration,
}

pub struct Reply {
    pub answer: Arc<Answer>,
    pub provenance: Provenance,
}

/// The caller's end. Dropping it withdraws the caller.
pub struct Ticket {
    replies: mpsc::Receiver<Result<Reply, Status>>,
    deadline: Option<Deadline>,
    solver: Solver,
    graph_version: String,
    sequence: u64,
}

impl Ticket {
    /// The next estimate of a stream, or the final answer.
    pub async fn next(&mut self) -> Result<TopKResponse, Status> {
        let reply = match self.deadline {
            None => self.replies.recv().await,
            Some(deadline) => tokio::time::timeout_at(deadline.passes.into(), self.replies.recv())
                .await
                .map_err(|_| Status::deadline_exceeded("the deadline passed before there was an answer"))?,
        };
        let reply =
            reply.ok_or_else(|| Status::internal("the query failed; the server's log says why"))??;
        let response =
            TopKResponse::new(&reply.answer, self.graph_version.clone(), self.solver, reply.provenance);
        Ok(TopKResponse { sequence: self.sequence, ..response })
    }
}

/// The worker's end.
pub struct Waiter {
    replies: mpsc::Sender<Result<Reply, Status>>,
    timing: Timing,
    budget: Duration,
    delivery: Delivery,
    /// It found the computation already asked for.
    joined: bool,
}

impl Waiter {
    pub fn new(
        timing: Timing,
        budget: Duration,
        delivery: Delivery,
        solver: Solver,
        revision: &Revision,
    ) -> (Self, Ticket) {
        let (sender, replies) =
            mpsc::channel(if delivery == Delivery::WholeStream { WHOLE_BACKLOG } else { BACKLOG });
        let waiter = Self { replies: sender, timing, budget, delivery, joined: false };
        (
            waiter,
            Ticket {
                replies,
                deadline: timing.deadline,
                solver,
                graph_version: revision.version.clone(),
                sequence: revision.sequence,
            },
        )
    }

    /// Never blocks, so a slow reader cannot hold a worker.
    pub fn send(&self, reply: Result<Reply, Status>) {
        let _ = self.replies.try_send(reply);
    }

    /// Sends an answer that took `solving` on a worker.
    pub fn answer(&self, answer: &Arc<Answer>, solving: Duration) {
        let queued = self.timing.arrived.elapsed().saturating_sub(solving);
        self.send(Ok(Reply {
            answer: Arc::clone(answer),
            provenance: Provenance { queued, solving, cached: self.joined },
        }));
    }

    fn budget_ends(&self, clock: Clock) -> Instant {
        match self.delivery {
            // The queries of a batch wait for each other by design, so only their own work counts.
            Delivery::Batch => clock.now + self.budget.saturating_sub(clock.solving),
            _ => self.timing.arrived + self.budget,
        }
    }

    fn answer_by(&self, clock: Clock) -> Instant {
        let budget_ends = self.budget_ends(clock);
        self.timing.deadline.map_or(budget_ends, |deadline| deadline.answer_by.min(budget_ends))
    }

    fn has_room_for_an_estimate(&self) -> bool {
        matches!(self.delivery, Delivery::Stream | Delivery::WholeStream) && self.replies.capacity() > 1
    }
}

/// Once it has no waiters it has ended, and none can join.
pub struct Flight {
    waiters: Mutex<Vec<Waiter>>,
}

impl Flight {
    pub fn new(first: Waiter) -> Arc<Self> {
        Arc::new(Self { waiters: Mutex::new(vec![first]) })
    }

    /// Hands `waiter` back if the flight has ended.
    pub fn join(&self, waiter: Waiter) -> Result<(), Waiter> {
        let mut waiters = self.waiters.lock();
        if waiters.is_empty() {
            return Err(waiter);
        }
        waiters.push(Waiter { joined: true, ..waiter });
        Ok(())
    }

    /// When the first waiter must be answered, or `None` if the flight has ended.
    pub fn answer_by(&self, clock: Clock) -> Option<Instant> {
        self.waiters.lock().iter().map(|waiter| waiter.answer_by(clock)).min()
    }

    /// The same by budgets alone. A deadline that passes in the queue is an error, where a budget is answered.
    pub fn budget_ends(&self, clock: Clock) -> Option<Instant> {
        self.waiters.lock().iter().map(|waiter| waiter.budget_ends(clock)).min()
    }

    /// Drops those who have gone and, if work has not `begun`, those whose deadline has passed.
    pub fn prune(&self, now: Instant, begun: bool) {
        self.waiters.lock().retain(|waiter| {
            let expired = !begun && waiter.timing.deadline.is_some_and(|deadline| deadline.passes <= now);
            if expired {
                waiter.send(Err(deadline::passed_in_queue()));
            }
            !expired && !waiter.replies.is_closed()
        });
    }

    pub fn wants_an_estimate(&self) -> bool {
        self.waiters.lock().iter().any(Waiter::has_room_for_an_estimate)
    }

    pub fn share_estimate(&self, estimate: &Arc<Answer>, solving: Duration) {
        let waiters = self.waiters.lock();
        waiters
            .iter()
            .filter(|waiter| waiter.has_room_for_an_estimate())
            .for_each(|waiter| waiter.answer(estimate, solving));
    }

    /// Removes those who must be answered by `time`.
    pub fn take_due(&self, clock: Clock, time: Instant) -> Vec<Waiter> {
        self.waiters.lock().extract_if(.., |waiter| waiter.answer_by(clock) <= time).collect()
    }

    pub fn take_all(&self) -> Vec<Waiter> {
        std::mem::take(&mut self.waiters.lock())
    }
}
