//! Final answers by graph version and query, bounded in bytes.
//!
//! Eviction is by second chance: a hit only sets a flag, so readers never wait for each other.

use std::{
    collections::VecDeque,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use aesp::{Answer, Neighbor, Query};
use dashmap::{DashMap, Entry};
use parking_lot::Mutex;

/// What the map, the ring and the allocator spend on an entry, and on each of its strings.
const ENTRY_OVERHEAD: usize = 256;
const STRING_OVERHEAD: usize = 24;

#[derive(PartialEq, Eq, Hash)]
pub struct Key {
    pub graph_version: String,
    pub query: Query,
}

pub struct Cache {
    capacity: usize,
    answers: DashMap<Arc<Key>, (Arc<Answer>, AtomicBool)>,
    ring: Mutex<Ring>,
}

#[derive(Default)]
struct Ring {
    /// Oldest first, each with its size.
    keys: VecDeque<(Arc<Key>, usize)>,
    bytes: usize,
}

impl Cache {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, answers: DashMap::new(), ring: Mutex::default() }
    }

    pub fn is_enabled(&self) -> bool {
        self.capacity > 0
    }

    pub fn bytes(&self) -> usize {
        self.ring.lock().bytes
    }

    pub fn get(&self, key: &Key) -> Option<Arc<Answer>> {
        let entry = self.answers.get(key)?;
        let (answer, was_hit) = entry.value();
        was_hit.store(true, Relaxed);
        Some(Arc::clone(answer))
    }

    pub fn insert(&self, key: &Arc<Key>, answer: &Arc<Answer>) {
        let bytes = size(key, answer);
        // One huge entry should not flush all the others.
        if bytes > self.capacity / 4 {
            return;
        }
        let mut ring = self.ring.lock();
        match self.answers.entry(Arc::clone(key)) {
            Entry::Occupied(_) => return,
            Entry::Vacant(place) => drop(place.insert((Arc::clone(answer), AtomicBool::new(false)))),
        }
        // Bounded, since hits can set flags again as fast as they are cleared.
        let mut chances = ring.keys.len();
        ring.bytes += bytes;
        while ring.bytes > self.capacity
            && let Some((oldest, bytes)) = ring.keys.pop_front()
        {
            if self
                .answers
                .remove_if(&oldest, |_, (_, was_hit)| !was_hit.swap(false, Relaxed) || chances == 0)
                .is_some()
            {
                ring.bytes -= bytes;
            } else {
                chances -= 1;
                ring.keys.push_back((oldest, bytes));
            }
        }
        ring.keys.push_back((Arc::clone(key), bytes));
    }

    pub fn clear(&self) {
        let mut ring = self.ring.lock();
        self.answers.clear();
        let old = std::mem::take(&mut *ring);
        drop(ring);
        drop(old);
    }
}

fn size(key: &Key, answer: &Answer) -> usize {
    let ids = answer
        .neighbors
        .iter()
        .map(|neighbor| &neighbor.id)
        .chain(&answer.skipped_seeds)
        .chain(&answer.filter_hint);
    let listed: usize = ids.map(|id| size_of::<Neighbor>() + STRING_OVERHEAD + id.capacity()).sum();
    ENTRY_OVERHEAD + key.query.bytes_in_use() + size_of::<Answer>() + listed
}
