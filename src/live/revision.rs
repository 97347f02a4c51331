//! A snapshot with its place in the log.

use crate::{Graph, Snapshot};

/// The graph after one batch of changes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Revision {
    /// What to run queries on.
    pub snapshot: Snapshot,
    /// The last batch that it holds, or 0 before the first.
    pub sequence: u64,
    /// Differs whenever answers may differ. With no changes over the file, it is [`Graph::version`].
    pub version: String,
}

impl From<Graph> for Revision {
    fn from(file: Graph) -> Self {
        Self {
            sequence: file.provenance().sequence().unwrap_or(0),
            version: file.version(),
            snapshot: file.into(),
        }
    }
}
