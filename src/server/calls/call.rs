//! The record of one call: its span, its metrics and its line in the log.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use tonic::{Code, Request, Status};
use tracing::{Span, debug, info_span, warn};

use super::unread;
use crate::server::{
    metrics::code_name,
    scheduling::{Engine, deadline::Timing},
};
use crate::wire::{Outcome, TopKRequest, TopKResponse};

/// Counted when it is dropped, so that a call whose client went away is counted too.
pub struct Call {
    pub engine: Arc<Engine>,
    pub timing: Timing,
    pub span: Span,
    method: &'static str,
    code: Code,
}

impl Call {
    pub fn begin<T>(engine: &Arc<Engine>, method: &'static str, request: &Request<T>) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        unread::mark_read(request);
        let timing =
            request.extensions().get().copied().unwrap_or(Timing { arrived: Instant::now(), deadline: None });
        let span = info_span!("call", method, id = NEXT_ID.fetch_add(1, Relaxed));
        Self { engine: Arc::clone(engine), timing, span, method, code: Code::Cancelled }
    }

    /// Notes how the call ends.
    pub fn end<T>(&mut self, result: Result<T, Status>) -> Result<T, Status> {
        self.code = Code::Ok;
        result.inspect_err(|status| {
            self.code = status.code();
            debug!(parent: &self.span, reason = ?status.message(), "refused");
        })
    }

    /// Notes an error as the call's end, and lets anything else go on.
    pub fn check<T>(&mut self, result: Result<T, Status>) -> Result<T, Status> {
        result.or_else(|status| self.end(Err(status)))
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        let (metrics, elapsed) = (self.engine.metrics(), self.timing.arrived.elapsed());
        let code = code_name(self.code);
        metrics.calls.with_label_values(&[self.method, code]).inc();
        // Refusals take microseconds, and would make an overloaded server look fast.
        if self.code == Code::Ok {
            metrics.call_seconds.with_label_values(&[self.method]).observe(elapsed.as_secs_f64());
        }
        debug!(parent: &self.span, code, micros = elapsed.as_micros() as u64, "ended");
    }
}

/// The record of one query. A batch is one call with many.
pub struct QueryLog {
    engine: Arc<Engine>,
    first_seed: String,
}

impl QueryLog {
    pub fn new(engine: &Arc<Engine>, request: &TopKRequest) -> Self {
        let first_seed = request.seeds.first().map_or(&request.source, |seed| &seed.id).clone();
        Self { engine: Arc::clone(engine), first_seed }
    }

    /// Notes a query's final answer.
    pub fn answered(&self, response: &TopKResponse) {
        let (metrics, stats) = (self.engine.metrics(), response.stats.unwrap_or_default());
        let outcome = match response.outcome() {
            Outcome::Converged => "converged",
            Outcome::Certified => "certified",
            _ => "budget_spent",
        };
        metrics.answers.with_label_values(&[outcome]).inc();
        metrics.queue_seconds.observe(Duration::from_micros(stats.queue_micros).as_secs_f64());
        if Duration::from_micros(stats.queue_micros + stats.solve_micros) >= self.engine.limits().slow_query {
            warn!(
                // Debug formatting escapes whatever the client put in the id.
                seed = ?self.first_seed,
                outcome,
                epsilon = response.epsilon,
                edge_visits = stats.edge_visits,
                queue_micros = stats.queue_micros,
                solve_micros = stats.solve_micros,
                "slow query"
            );
        }
    }
}
