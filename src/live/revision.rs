//! A snapshot with its place in the log.

use std::time::SystemTime;

use crate::{Graph, Snapshot};

/// The graph after one batch of changes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Revision {
    /// What to run queries on.
    pub snapshot: Snapshot,
    /// The last batch that it holds, or 0 before the first.
    pub sequence: u64,
    /// None of its batches was logged later than this.
    pub time: SystemTime,
    /// Differs whenever answers may differ. With no changes over the file, it is [`Graph::version`].
    pub version: String,
}

impl From<Graph> for Revision {
    fn from(file: Graph) -> Self {
        Self {
            sequence: file.provenance().sequence().unwrap_or(0),
            time: file.provenance().as_of.unwrap_or(SystemTime::UNIX_EPOCH),
            version: file.version(),
            snapshot: file.into(),
        }
    }
}
