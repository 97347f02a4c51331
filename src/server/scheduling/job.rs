//! One search on the workers, a slice at a time, within the budgets of those who wait for it.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, atomic::Ordering::Relaxed},
    time::{Duration, Instant},
};

use aesp::{Answer, Outcome, Search, Snapshot, Status};
use tracing::{Span, error};

use super::{
    cache::Key,
    flight::{Clock, Flight, Waiter},
    pool::{SLICE, Task},
    shared::Shared,
};
use crate::{spare, wire};

/// Even a job whose budget went on waiting gets this much, which is enough for a first estimate.
const LEAST_WORK: Duration = Duration::from_micros(200);

pub struct Job {
    shared: Arc<Shared>,
    graph: Snapshot,
    key: Arc<Key>,
    flight: Arc<Flight>,
    span: Span,
    /// Boxed, because jobs are moved about in the queue.
    search: Option<Box<Search>>,
    solving: Duration,
    /// This job's part of [`Shared::search_bytes`].
    counted_bytes: usize,
    counted_visits: u64,
}

impl Job {
    pub fn new(shared: Arc<Shared>, graph: Snapshot, key: Arc<Key>, flight: Arc<Flight>) -> Self {
        let span = Span::current();
        Self {
            shared,
            graph,
            key,
            flight,
            span,
            search: None,
            solving: Duration::ZERO,
            counted_bytes: 0,
            counted_visits: 0,
        }
    }

    fn work(&mut self, hurry: bool) -> bool {
        let (started, has_begun) = (Instant::now(), self.search.is_some());
        let clock = Clock { now: started, solving: self.solving };
        self.flight.prune(started, has_begun);
        let Some(answer_by) = self.flight.answer_by(clock) else {
            return false;
        };
        let Some(mut search) = self.search.take().or_else(|| self.begin()) else {
            return false;
        };
        let is_due = has_begun && (hurry || started + search.answer_time() >= answer_by);
        let status = if is_due { Status::Paused } else { self.advance(&mut search, started, answer_by) };
        let due_by = if is_due { answer_by } else { started };
        let has_more = self.deliver(&mut search, status, clock, due_by);
        self.search = Some(search);
        self.solving += started.elapsed();
        self.shared.metrics.solve_seconds.inc_by(started.elapsed().as_secs_f64());
        has_more
    }

    fn begin(&self) -> Option<Box<Search>> {
        let refuse =
            |error| self.flight.take_all().iter().for_each(|waiter| waiter.send(Err(wire::status(&error))));
        Search::on_snapshot(&self.graph, &self.key.query, spare::take()).map(Box::new).map_err(refuse).ok()
    }

    fn advance(&self, search: &mut Search, started: Instant, answer_by: Instant) -> Status {
        let max_bytes = self.shared.limits.max_query_bytes;
        let should_pause = |search: &Search| {
            let now = Instant::now();
            let is_due =
                now + search.answer_time() >= answer_by && self.solving + (now - started) >= LEAST_WORK;
            is_due || now - started >= SLICE || search.bytes_in_use() > max_bytes
        };
        loop {
            match search.advance(should_pause) {
                Status::Improved if should_pause(search) && !self.flight.wants_an_estimate() => {
                    return Status::Paused;
                }
                Status::Improved => {
                    if self.flight.wants_an_estimate()
                        && let estimate = search.answer()
                        && !estimate.neighbors.is_empty()
                    {
                        self.flight.share_estimate(&estimate.into(), self.solving + started.elapsed());
                    }
                }
                status => return status,
            }
        }
    }

    /// Answers whoever should be answered now or is due by `due_by`, and returns whether anyone is left.
    fn deliver(&mut self, search: &mut Search, status: Status, clock: Clock, due_by: Instant) -> bool {
        let is_out_of_memory = self.account(search);
        let answer = |waiters: Vec<Waiter>, answer: Arc<Answer>| {
            waiters.iter().for_each(|waiter| waiter.answer(&answer, self.solving + clock.now.elapsed()));
        };
        if status == Status::Finished {
            let last = Arc::new(search.answer());
            // Before the flight ends, so that a twin finds one or the other.
            if last.outcome != Outcome::BudgetSpent {
                self.shared.cache.insert(&self.key, &last);
            }
            answer(self.flight.take_all(), last);
            return false;
        }
        let due = if is_out_of_memory || self.shared.is_ending.load(Relaxed) {
            self.flight.take_all()
        } else {
            self.flight.take_due(clock, due_by.max(Instant::now() + search.answer_time()))
        };
        if !due.is_empty() {
            answer(due, search.last_answer().into());
        }
        self.flight.answer_by(clock).is_some()
    }

    /// Records the search's work and memory, and returns whether it has too much memory.
    fn account(&mut self, search: &Search) -> bool {
        let Shared { limits, metrics, search_bytes, .. } = &*self.shared;
        let (bytes, visits) = (search.bytes_in_use(), search.work().edge_visits);
        metrics.edge_visits.inc_by(visits - std::mem::replace(&mut self.counted_visits, visits));
        search_bytes.fetch_add(bytes, Relaxed);
        let total = search_bytes.fetch_sub(std::mem::replace(&mut self.counted_bytes, bytes), Relaxed);
        // Paused searches keep their memory, so many heavy ones need a limit of their own.
        let shared_limit = limits.max_query_bytes.saturating_mul(2 * limits.threads);
        bytes > limits.max_query_bytes
            || (total > shared_limit && bytes > shared_limit / limits.max_calls as usize)
    }
}

impl Task for Job {
    fn run_slice(&mut self, hurry: bool) -> bool {
        let _entered = self.span.clone().entered();
        catch_unwind(AssertUnwindSafe(|| self.work(hurry))).unwrap_or_else(|_| {
            error!("a query panicked; its callers get INTERNAL");
            false
        })
    }

    fn due(&self, now: Instant) -> (Instant, Duration) {
        let clock = Clock { now, solving: self.solving };
        let (due, takes) = match &self.search {
            Some(search) => (self.flight.answer_by(clock), search.answer_time()),
            None => (self.flight.budget_ends(clock), LEAST_WORK),
        };
        (due.unwrap_or(now), takes)
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        // Anyone still here after a panic sees the channel close.
        self.flight.take_all();
        if self.shared.cache.is_enabled() {
            self.shared.flights.remove_if(&self.key, |_, flight| Arc::ptr_eq(flight, &self.flight));
        }
        self.shared.search_bytes.fetch_sub(self.counted_bytes, Relaxed);
        if let Some(search) = self.search.take() {
            spare::keep(*search);
        }
    }
}
