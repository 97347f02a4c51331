//! Between the RPCs and the workers: admits calls, and answers each from the cache, a running twin or a new job.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use aesp::Graph;
use arc_swap::ArcSwapOption;
use dashmap::Entry;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Status;

use super::{
    cache::Key,
    deadline::{self, Timing},
    flight::{Delivery, Flight, Reply, Ticket, Waiter},
    job::Job,
    pool::Pool,
    shared::{Limits, Shared},
};
use crate::server::metrics::Metrics;
use crate::wire::{Order, Provenance};

/// How far behind single queries those of a batch stand in line.
const BATCH_SETBACK: Duration = Duration::from_millis(100);

pub struct Engine {
    shared: Arc<Shared>,
    graph: ArcSwapOption<Graph>,
    places: Arc<Semaphore>,
    pool: Pool<Job>,
    is_draining: AtomicBool,
}

impl Engine {
    pub fn new(limits: Limits) -> anyhow::Result<Arc<Self>> {
        Ok(Arc::new(Self {
            shared: Arc::new(Shared::new(limits, Arc::new(Metrics::new()?))),
            graph: ArcSwapOption::empty(),
            places: Arc::new(Semaphore::new(limits.max_calls as usize)),
            pool: Pool::new(limits.threads)?,
            is_draining: AtomicBool::new(false),
        }))
    }

    pub fn limits(&self) -> &Limits {
        &self.shared.limits
    }

    pub fn metrics(&self) -> &Arc<Metrics> {
        &self.shared.metrics
    }

    /// Calls that have begun keep the graph that they began with.
    pub fn install(&self, graph: Graph) {
        self.shared.metrics.describe(&graph);
        let version = graph.version();
        if self.graph.swap(Some(Arc::new(graph))).is_some_and(|old| old.version() != version) {
            self.shared.cache.clear();
        }
    }

    pub fn graph(&self) -> Result<Arc<Graph>, Status> {
        if self.is_draining.load(Relaxed) {
            return Err(shutting_down());
        }
        self.graph.load_full().ok_or_else(|| Status::unavailable("the server is still loading its graph"))
    }

    /// Takes a place in the queue, which the call holds for as long as it runs.
    pub fn admit(&self) -> Result<(OwnedSemaphorePermit, Arc<Graph>), Status> {
        let graph = self.graph()?;
        let place = Arc::clone(&self.places).try_acquire_owned().map_err(|_| {
            Status::resource_exhausted(format!(
                "the queue is full, with {} calls; retry later",
                self.shared.limits.max_calls
            ))
        })?;
        Ok((place, graph))
    }

    /// Sets the gauges that are only worked out for a scrape.
    pub fn update_gauges(&self) {
        let Shared { limits, metrics, cache, search_bytes, .. } = &*self.shared;
        metrics.calls_in_flight.set(i64::from(limits.max_calls) - self.places.available_permits() as i64);
        metrics.cache_bytes.set(cache.bytes() as i64);
        metrics.search_bytes.set(search_bytes.load(Relaxed) as i64);
    }

    pub fn submit(
        &self,
        graph: &Graph,
        order: Order,
        timing: Timing,
        delivery: Delivery,
    ) -> Result<Ticket, Status> {
        if self.shared.is_ending.load(Relaxed) {
            return Err(shutting_down());
        }
        if timing.deadline.is_some_and(|deadline| deadline.passes <= Instant::now()) {
            return Err(deadline::passed_in_queue());
        }
        let budget = order.time_budget.unwrap_or(Duration::MAX).min(self.shared.limits.max_query_time);
        let key = Arc::new(Key { graph_version: graph.version(), query: order.query });
        let (mut waiter, ticket) = Waiter::new(timing, budget, delivery, order.solver, graph.version());
        let flight = if self.shared.cache.is_enabled() {
            if let Some(answer) = self.shared.cache.get(&key) {
                self.shared.metrics.cache_lookups.with_label_values(&["hit"]).inc();
                waiter.send(Ok(Reply {
                    answer,
                    provenance: Provenance { cached: true, ..Provenance::default() },
                }));
                return Ok(ticket);
            }
            let entry = self.shared.flights.entry(Arc::clone(&key));
            if let Entry::Occupied(twin) = &entry {
                let Err(too_late) = twin.get().join(waiter) else {
                    self.shared.metrics.cache_lookups.with_label_values(&["shared"]).inc();
                    return Ok(ticket);
                };
                waiter = too_late;
            }
            self.shared.metrics.cache_lookups.with_label_values(&["miss"]).inc();
            Arc::clone(&entry.insert(Flight::new(waiter)))
        } else {
            Flight::new(waiter)
        };
        let setback = if delivery == Delivery::Batch { BATCH_SETBACK } else { Duration::ZERO };
        self.pool.submit(Job::new(Arc::clone(&self.shared), graph.clone(), key, flight), setback);
        Ok(ticket)
    }

    pub fn refuse_new_calls(&self) {
        self.is_draining.store(true, Relaxed);
    }

    /// Ends each query at its next turn, as if its budget were spent.
    pub fn end_all_queries(&self) {
        self.shared.is_ending.store(true, Relaxed);
    }

    /// Waits until no call is running.
    pub async fn idle(&self) {
        let _ = self.places.acquire_many(self.shared.limits.max_calls).await;
    }
}

pub fn shutting_down() -> Status {
    Status::unavailable("the server is shutting down")
}
