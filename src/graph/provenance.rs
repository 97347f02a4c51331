//! What a graph file says about the changes that it already holds.

use std::time::{Duration, SystemTime};

use bytemuck::{Pod, Zeroable};

/// How current a graph file is, which tells a server what to replay onto it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Provenance {
    /// The file holds every change from before this moment. It is kept to the microsecond, from 1970 on.
    pub as_of: Option<SystemTime>,
    pub(crate) fold: Option<Fold>,
}

/// The mark of a file that was made by folding a log's changes into another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Fold {
    /// The checksum of the user's file that the changes were made to.
    pub origin: u64,
    /// The log that `sequence` counts in. Never zero.
    pub history: u64,
    /// The last batch that the file holds.
    pub sequence: u64,
}

impl Provenance {
    /// The last batch of changes that the file holds, if a fold made it.
    pub fn sequence(&self) -> Option<u64> {
        self.fold.map(|fold| fold.sequence)
    }
}

/// A [`Provenance`] as it ends a file of version 2 or later.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Trailer {
    as_of: u64,
    fold: Fold,
    /// 1 if the graph has weights, which the sections do not show once changes have removed every edge.
    pub is_weighted: u64,
}

const NO_TIME: u64 = u64::MAX;

impl Trailer {
    pub fn new(Provenance { as_of, fold }: Provenance, is_weighted: bool) -> Self {
        let as_of = as_of.map_or(NO_TIME, unix_micros);
        Self { as_of, fold: fold.unwrap_or_else(Fold::zeroed), is_weighted: is_weighted.into() }
    }
}

impl From<Trailer> for Provenance {
    fn from(Trailer { as_of, fold, .. }: Trailer) -> Self {
        Self {
            as_of: (as_of != NO_TIME).then(|| from_unix_micros(as_of)),
            fold: (fold.history != 0).then_some(fold),
        }
    }
}

/// Rounds down, and takes any time before 1970 for its start.
pub(crate) fn unix_micros(time: SystemTime) -> u64 {
    let since = time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    since.as_micros().min((NO_TIME - 1).into()) as u64
}

pub(crate) fn from_unix_micros(micros: u64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_micros(micros)
}
