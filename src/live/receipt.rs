//! What became of a batch.

use std::collections::VecDeque;

/// How many missed removals a replica remembers. A writer asks within moments of its batch.
const REMEMBERED: usize = 1 << 20;

/// A batch that is on disk.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Receipt {
    /// Its place in the log.
    pub sequence: u64,
    /// The position in the batch of each removal that found nothing to remove.
    pub missed: Vec<usize>,
}

/// A removal that found nothing.
pub(super) struct Miss {
    pub sequence: u64,
    pub position: usize,
}

/// The latest, in order.
#[derive(Default)]
pub(super) struct Misses(VecDeque<Miss>);

impl Misses {
    pub fn record(&mut self, misses: Vec<Miss>) {
        self.0.drain(..self.0.len().saturating_sub(REMEMBERED));
        self.0.extend(misses);
    }

    pub fn receipt(&self, sequence: u64) -> Receipt {
        let later = self.0.range(self.0.partition_point(|miss| miss.sequence < sequence)..);
        let missed = later.take_while(|miss| miss.sequence == sequence).map(|miss| miss.position);
        Receipt { sequence, missed: missed.collect() }
    }
}
