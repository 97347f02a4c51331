//! How a live graph is run, and what it reports.

use std::{sync::Arc, time::Duration};

use super::revision::Revision;
use crate::Residency;

/// The settings of a [`LiveGraph`](crate::LiveGraph). Start from the default.
#[derive(Clone)]
#[non_exhaustive]
pub struct LiveOptions {
    /// Folds once this many changes are in memory. Five million by default.
    pub fold_after: u64,
    /// Refuses writes while the changes in memory take this much, and folds at half of it. 1 GiB by default.
    pub max_change_bytes: usize,
    /// The memory for a fold, as [`Import::memory`](crate::Import::memory). 4 GiB by default.
    pub fold_bytes: u64,
    /// How long the log keeps changes that a file already holds, to replay onto a new one. 48 hours by default.
    pub keep_changes: Duration,
    /// Where the bytes of the graph file live.
    pub residency: Residency,
    /// Hears of each event on the thread where it happens. It must be quick, and must not call the graph.
    pub observer: Arc<dyn Fn(LiveEvent) + Send + Sync>,
}

impl Default for LiveOptions {
    fn default() -> Self {
        Self {
            fold_after: 5_000_000,
            max_change_bytes: 1 << 30,
            fold_bytes: 4 << 30,
            keep_changes: Duration::from_secs(48 * 3600),
            residency: Residency::default(),
            observer: Arc::new(drop),
        }
    }
}

/// Something that a [`LiveGraph`](crate::LiveGraph) did. Failures in the background are also logged, by `tracing`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum LiveEvent {
    /// This is now the current revision. Its batches are acknowledged only after the observer returns.
    Published(Arc<Revision>),
    /// A group of batches was written to the log and synced.
    #[non_exhaustive]
    Logged {
        /// How many changes they applied.
        changes: u64,
        /// How many of a broker's messages were no valid batch.
        skipped: u64,
        /// The time to write and sync.
        took: Duration,
    },
    /// A fold began.
    FoldBegan,
    /// A fold ended.
    #[non_exhaustive]
    FoldEnded {
        /// Whether its file is now being served.
        succeeded: bool,
        /// How long it ran.
        took: Duration,
    },
    /// On opening, the graph file was refused as a reload would refuse it, and the folded file is served instead.
    FileRefused,
}
