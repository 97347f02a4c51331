//! Between the RPCs and the workers: admits calls, and answers each from the cache, a running twin or a new job.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use aesp::Graph;
use arc_swap::ArcSwapOption;
use dashmap::{DashMap, Entry};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Status;

use super::{
    cache::{Cache, Key},
    deadline::{self, Timing},
    flight::{Flight, Reply, Ticket, Waiter},
    job::Job,
    metrics::Metrics,
    pool::Pool,
};
use crate::wire::{Order, Provenance};

/// How far behind single queries those of a batch stand in line.
const BATCH_SETBACK: Duration = Duration::from_millis(100);

#[derive(Clone, Copy)]
pub struct Limits {
    pub threads: usize,
    pub max_calls: u32,
    pub max_query_time: Duration,
    pub max_query_bytes: usize,
    pub cache_bytes: usize,
    pub slow_query: Duration,
    pub max_stall: Duration,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Delivery {
    Unary,
    Stream,
    Batch,
}

pub struct Engine {
    pub limits: Limits,
    pub metrics: Metrics,
    pub cache: Cache,
    pub flights: DashMap<Arc<Key>, Arc<Flight>>,
    /// The memory of all searches that have begun and not ended.
    pub search_bytes: AtomicUsize,
    graph: ArcSwapOption<Graph>,
    places: Arc<Semaphore>,
    pool: Pool<Job>,
    is_draining: AtomicBool,
    is_ending: AtomicBool,
}

impl Engine {
    pub fn new(limits: Limits) -> anyhow::Result<Arc<Self>> {
        Ok(Arc::new(Self {
            limits,
            metrics: Metrics::new()?,
            cache: Cache::new(limits.cache_bytes),
            flights: DashMap::new(),
            search_bytes: AtomicUsize::new(0),
            graph: ArcSwapOption::empty(),
            places: Arc::new(Semaphore::new(limits.max_calls as usize)),
            pool: Pool::new(limits.threads)?,
            is_draining: AtomicBool::new(false),
            is_ending: AtomicBool::new(false),
        }))
    }

    /// Calls that have begun keep the graph that they began with.
    pub fn install(&self, graph: Graph) {
        self.metrics.describe(&graph);
        let version = graph.version();
        if self.graph.swap(Some(Arc::new(graph))).is_some_and(|old| old.version() != version) {
            self.cache.clear();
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
                self.limits.max_calls
            ))
        })?;
        Ok((place, graph))
    }

    pub fn calls_in_flight(&self) -> usize {
        self.limits.max_calls as usize - self.places.available_permits()
    }

    pub fn submit(
        self: &Arc<Self>,
        graph: &Graph,
        order: Order,
        timing: Timing,
        delivery: Delivery,
    ) -> Result<Ticket, Status> {
        if self.is_ending() {
            return Err(shutting_down());
        }
        if timing.deadline.is_some_and(|deadline| deadline.passes <= Instant::now()) {
            return Err(deadline::passed_in_queue());
        }
        let budget = order.time_budget.unwrap_or(Duration::MAX).min(self.limits.max_query_time);
        let key = Arc::new(Key { graph_version: graph.version(), query: order.query });
        let (mut waiter, ticket) = Waiter::new(timing, budget, delivery, order.solver, graph.version());
        let flight = if self.cache.is_enabled() {
            if let Some(answer) = self.cache.get(&key) {
                self.metrics.cache_lookups.with_label_values(&["hit"]).inc();
                waiter.send(Ok(Reply {
                    answer,
                    provenance: Provenance { cached: true, ..Provenance::default() },
                }));
                return Ok(ticket);
            }
            let entry = self.flights.entry(Arc::clone(&key));
            if let Entry::Occupied(twin) = &entry {
                let Err(too_late) = twin.get().join(waiter) else {
                    self.metrics.cache_lookups.with_label_values(&["shared"]).inc();
                    return Ok(ticket);
                };
                waiter = too_late;
            }
            self.metrics.cache_lookups.with_label_values(&["miss"]).inc();
            Arc::clone(&entry.insert(Flight::new(waiter)))
        } else {
            Flight::new(waiter)
        };
        let setback = if delivery == Delivery::Batch { BATCH_SETBACK } else { Duration::ZERO };
        self.pool.submit(Job::new(Arc::clone(self), graph.clone(), key, flight), setback);
        Ok(ticket)
    }

    pub fn refuse_new_calls(&self) {
        self.is_draining.store(true, Relaxed);
    }

    /// Ends each query at its next turn, as if its budget were spent.
    pub fn end_all_queries(&self) {
        self.is_ending.store(true, Relaxed);
    }

    pub fn is_ending(&self) -> bool {
        self.is_ending.load(Relaxed)
    }

    /// Waits until no call is running.
    pub async fn idle(&self) {
        let _ = self.places.acquire_many(self.limits.max_calls).await;
    }
}

pub fn shutting_down() -> Status {
    Status::unavailable("the server is shutting down")
}
