//! Between the calls and the workers: admits calls, and answers each from the cache, a running twin or a new job.

use std::{
    sync::{Arc, atomic::Ordering::Relaxed},
    time::{Duration, Instant},
};

use aesp::Revision;
use dashmap::Entry;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Status;
use tracing::info;

use super::{
    cache::Key,
    deadline::{self, Timing},
    flight::{Delivery, Flight, Reply, Ticket, Waiter},
    job::Job,
    pool::Pool,
    shared::{Limits, Shared},
    stage::{Stage, Standing, shutting_down},
};
use crate::server::metrics::Metrics;
use crate::wire::{Order, Provenance, TopKRequest};

/// How far behind single queries those of a batch stand in line.
const BATCH_SETBACK: Duration = Duration::from_millis(100);

/// The batch that a request must see, and how long it may take in all.
pub struct Wait {
    pub min_sequence: u64,
    pub budget: Option<Duration>,
}

impl Wait {
    pub fn of(request: &TopKRequest) -> Self {
        Self { min_sequence: request.min_sequence, budget: request.time_budget() }
    }
}

pub struct Engine {
    shared: Arc<Shared>,
    pub stage: Stage,
    places: Arc<Semaphore>,
    /// Apart from the queries', so that a flood of writes cannot take theirs.
    write_places: Arc<Semaphore>,
    pool: Pool<Job>,
}

impl Engine {
    pub fn new(limits: Limits) -> anyhow::Result<Arc<Self>> {
        Ok(Arc::new(Self {
            shared: Arc::new(Shared::new(limits, Arc::new(Metrics::new()?))),
            stage: Stage::new(),
            places: Arc::new(Semaphore::new(limits.max_calls as usize)),
            pool: Pool::new(limits.threads)?,
            write_places: Arc::new(Semaphore::new(limits.max_calls as usize)),
        }))
    }

    pub fn limits(&self) -> &Limits {
        &self.shared.limits
    }

    pub fn metrics(&self) -> &Arc<Metrics> {
        &self.shared.metrics
    }

    /// Calls that have begun keep the graph that they began with.
    pub fn install(&self, revision: Arc<Revision>) {
        let Shared { metrics, cache, .. } = &*self.shared;
        metrics.describe(&revision);
        let file = revision.snapshot.file().version();
        // Answers from before a mere change are never looked up again, and make way as the cache fills.
        if self.stage.install(revision).is_none_or(|old| old.snapshot.file().version() != file) {
            metrics.describe_file(&file);
            cache.clear();
        }
    }

    /// Logs the graph that began to load at `started`.
    pub fn announce(&self, started: Instant) {
        if let Some(Revision { snapshot, sequence, version, .. }) = self.stage.latest().as_deref() {
            let (nodes, edges, changes) =
                (snapshot.node_count(), snapshot.edge_count(), snapshot.change_count());
            let millis = started.elapsed().as_millis() as u64;
            info!(version, nodes, edges, sequence, changes, millis, "loaded the graph");
        }
    }

    /// Takes a place in the queue, which the call holds for as long as it runs, and waits for the `min_sequence` of
    /// each request, for as long as the most patient of those allows.
    pub async fn admit(
        &self,
        requests: &[Wait],
        timing: Timing,
    ) -> Result<(OwnedSemaphorePermit, Arc<Revision>), Status> {
        let revision = self.stage.revision()?;
        let place = self.take_place(&self.places)?;
        let early = || requests.iter().filter(|request| request.min_sequence > revision.sequence);
        let Some(min_sequence) = early().map(|request| request.min_sequence).max() else {
            return Ok((place, revision));
        };
        let budget = early().try_fold(Duration::ZERO, |most, request| Some(most.max(request.budget?)));
        drop(revision);
        let by = timing
            .deadline
            .map_or(timing.arrived + self.limits().max_query_time, |deadline| deadline.answer_by);
        let by = budget.map_or(by, |budget| by.min(timing.arrived + budget));
        Ok((place, self.stage.reach(min_sequence, by).await?))
    }

    pub fn admit_write(&self) -> Result<OwnedSemaphorePermit, Status> {
        self.stage.revision()?;
        self.take_place(&self.write_places)
    }

    fn take_place(&self, places: &Arc<Semaphore>) -> Result<OwnedSemaphorePermit, Status> {
        Arc::clone(places).try_acquire_owned().map_err(|_| {
            let calls = self.limits().max_calls;
            Status::resource_exhausted(format!("the queue is full, with {calls} calls; retry later"))
        })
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
        revision: &Revision,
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
        let key = Arc::new(Key { graph_version: revision.version.clone(), query: order.query });
        let (mut waiter, ticket) = Waiter::new(timing, budget, delivery, order.solver, revision);
        let flight = if self.shared.cache.is_enabled() && delivery != Delivery::WholeStream {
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
        self.pool.submit(Job::new(Arc::clone(&self.shared), revision.snapshot.clone(), key, flight), setback);
        Ok(ticket)
    }

    pub fn refuse_new_calls(&self) {
        self.stage.set_standing(Standing::Draining);
    }

    /// Ends each query at its next turn, as if its budget were spent.
    pub fn end_all_queries(&self) {
        self.shared.is_ending.store(true, Relaxed);
    }

    /// Waits until no call is running.
    pub async fn idle(&self) {
        for places in [&self.places, &self.write_places] {
            let _ = places.acquire_many(self.limits().max_calls).await;
        }
    }
}
