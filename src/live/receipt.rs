//! What became of each recent batch, so that one which is sent again is applied once.

use std::{collections::VecDeque, fs, io, path::Path, time::Duration};

use bytemuck::{Pod, Zeroable};
use hashbrown::HashMap;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{
    clock::ago,
    error::{At, LiveError, Result},
    log::{BatchKey, Stamp},
};

/// For how long a batch that has an id is known by it.
pub const BATCH_MEMORY: Duration = Duration::from_secs(600);

/// The last outcomes may be of writes that have yet to be answered, however the clocks stand.
const LEAST_KEPT: usize = 1 << 14;

/// A batch that is on disk.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Receipt {
    /// Its place in the log.
    pub sequence: u64,
    /// The position in the batch of each removal that found nothing to remove.
    pub missed: Vec<usize>,
    /// A batch with its id had been applied already, and the rest of the receipt is that one's.
    pub repeated: bool,
    /// It is a broker's message that was not applied.
    pub skipped: bool,
}

/// Of an entry that has an id, has missed something or was skipped.
#[derive(Clone)]
pub(super) struct Outcome {
    pub stamp: Stamp,
    pub key: Option<BatchKey>,
    pub missed: Vec<u32>,
    pub skipped: bool,
}

/// An [`Outcome`] in the file, where its missed positions follow it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Saved {
    stamp: Stamp,
    key: BatchKey,
    missed: u64,
}

#[derive(Default)]
pub(super) struct Receipts {
    /// In order.
    outcomes: VecDeque<Outcome>,
    sequences: HashMap<BatchKey, u64>,
    /// It has heard of every entry up to here.
    pub complete_to: u64,
}

impl Receipts {
    /// Takes the outcomes of the entries up to `sequence`, less those that it has.
    pub fn record(&mut self, outcomes: impl IntoIterator<Item = Outcome>, sequence: u64) {
        let is_spent = |outcome: &mut Outcome| outcome.stamp.time < horizon();
        while self.outcomes.len() > LEAST_KEPT
            && let Some(Outcome { key, stamp, .. }) = self.outcomes.pop_front_if(is_spent)
        {
            if let Some(key) = key.filter(|key| self.sequences.get(key) == Some(&stamp.sequence)) {
                self.sequences.remove(&key);
            }
        }
        for outcome in outcomes.into_iter().filter(|outcome| outcome.stamp.sequence > self.complete_to) {
            self.sequences.extend(outcome.key.map(|key| (key, outcome.stamp.sequence)));
            self.outcomes.push_back(outcome);
        }
        self.complete_to = self.complete_to.max(sequence);
    }

    pub fn absorb(&mut self, later: Self) {
        self.record(later.outcomes, later.complete_to);
    }

    pub fn of_sequence(&self, sequence: u64) -> Receipt {
        let Some(Outcome { missed, skipped, .. }) = self.outcome(sequence) else {
            return Receipt { sequence, ..Receipt::default() };
        };
        let missed = missed.iter().map(|&position| position as usize).collect();
        Receipt { sequence, missed, repeated: false, skipped: *skipped }
    }

    pub fn of_key(&self, key: BatchKey) -> Option<Receipt> {
        let first = self.outcome(*self.sequences.get(&key)?).filter(|first| first.stamp.time >= horizon())?;
        Some(Receipt { repeated: true, ..self.of_sequence(first.stamp.sequence) })
    }

    fn outcome(&self, sequence: u64) -> Option<&Outcome> {
        let at = self.outcomes.binary_search_by_key(&sequence, |outcome| outcome.stamp.sequence).ok()?;
        self.outcomes.get(at)
    }

    /// The file that keeps them once the `log` has dropped their entries. `None` if no batch has an id.
    pub fn encode(&self, log: u64) -> Option<Vec<u8>> {
        let (mut bytes, horizon) = ([0, self.complete_to].map(u64::to_le_bytes).concat(), horizon());
        for Outcome { stamp, key, missed, .. } in self.outcomes.iter().filter(|it| it.stamp.time >= horizon) {
            if let Some(key) = *key {
                bytes.extend(bytemuck::bytes_of(&Saved { stamp: *stamp, key, missed: missed.len() as u64 }));
                bytes.extend(bytemuck::cast_slice::<u32, u8>(missed));
            }
        }
        let (checksum, rest) = bytes.split_at_mut(size_of::<u64>());
        checksum.copy_from_slice(&xxh3_64_with_seed(rest, log).to_le_bytes());
        (rest.len() > size_of::<u64>()).then_some(bytes)
    }

    pub fn read(path: &Path, log: u64) -> Result<Self> {
        match fs::read(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Self::default()),
            bytes => Self::decode(&bytes.at(path)?, log)
                .ok_or_else(|| LiveError::damaged(path, "it does not match its checksum")),
        }
    }

    fn decode(bytes: &[u8], log: u64) -> Option<Self> {
        let (checksum, rest) = bytes.split_first_chunk()?;
        (u64::from_le_bytes(*checksum) == xxh3_64_with_seed(rest, log)).then_some(())?;
        let (complete_to, mut rest) = rest.split_first_chunk()?;
        let (mut receipts, mut outcomes) = (Self::default(), Vec::new());
        while !rest.is_empty() {
            let saved: Saved = bytemuck::pod_read_unaligned(rest.split_off(..size_of::<Saved>())?);
            let positions = rest.split_off(..usize::try_from(saved.missed).ok()?.checked_mul(4)?)?;
            let missed = positions.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
            outcomes.push(Outcome { stamp: saved.stamp, key: Some(saved.key), missed, skipped: false });
        }
        receipts.record(outcomes, u64::from_le_bytes(*complete_to));
        Some(receipts)
    }
}

/// A batch from before this time may be forgotten.
pub(super) fn horizon() -> u64 {
    ago(BATCH_MEMORY)
}
