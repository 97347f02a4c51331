//! What the engine and its jobs both use.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize},
    },
    time::Duration,
};

use dashmap::DashMap;

use super::{
    cache::{Cache, Key},
    flight::Flight,
};
use crate::server::metrics::Metrics;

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

pub struct Shared {
    pub limits: Limits,
    pub metrics: Arc<Metrics>,
    pub cache: Cache,
    pub flights: DashMap<Arc<Key>, Arc<Flight>>,
    /// The memory of all searches that have begun and not ended.
    pub search_bytes: AtomicUsize,
    /// Each query is to end at its next turn.
    pub is_ending: AtomicBool,
}

impl Shared {
    pub fn new(limits: Limits, metrics: Arc<Metrics>) -> Self {
        Self {
            limits,
            metrics,
            cache: Cache::new(limits.cache_bytes),
            flights: DashMap::new(),
            search_bytes: AtomicUsize::new(0),
            is_ending: AtomicBool::new(false),
        }
    }
}
