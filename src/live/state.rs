//! A graph file and the log's entries up to some point. Writing and replaying share this, and so agree.

use xxhash_rust::xxh3::xxh3_64;

use super::{
    clock::Corrections,
    error::{LiveError, Result},
    log::{Entry, Kind, Stamp},
    receipt::Outcome,
    revision::Revision,
};
use crate::{
    Change, Graph, Provenance, Snapshot,
    graph::{Fold, from_unix_micros, unix_micros},
};

/// Changes are applied this many at a time, which shares the cost of a new snapshot among small batches.
const SETTLE_AT: usize = 16_384;

#[derive(Clone)]
pub(super) struct State {
    /// Without `pending`.
    pub snapshot: Snapshot,
    pending: Vec<Change>,
    /// Of each entry since the last settling, with where its changes start in `pending`.
    unsettled: Vec<(Outcome, usize)>,
    corrections: Corrections,
    /// The checksum of the user's file, which the snapshot's file is or was folded from.
    pub origin: u64,
    /// The log that sequences count in.
    pub history: Option<u64>,
    /// The last entry taken.
    pub at: Stamp,
    /// The file itself holds every entry up to this sequence.
    pub held: u64,
    /// The time of the first entry after that.
    pub unheld_since: Option<u64>,
}

impl State {
    pub fn new(file: Graph, origin: u64, history: Option<u64>, corrections: Corrections) -> Self {
        let (pending, unsettled, at, held, unheld_since) = Default::default();
        Self {
            snapshot: file.into(),
            pending,
            unsettled,
            corrections,
            origin,
            history,
            at,
            held,
            unheld_since,
        }
    }

    pub fn correct(&mut self, corrections: Corrections) {
        self.at = corrections.apply(self.at);
        self.unheld_since = self.unheld_since.map(|since| since.min(self.at.time));
        self.corrections = corrections;
    }

    /// `stamp` is as the log has it.
    pub fn corrected(&self, stamp: Stamp) -> Stamp {
        self.corrections.apply(stamp)
    }

    /// Whether its file is the user's own, and not a fold of it.
    pub fn is_on_users_file(&self) -> bool {
        self.snapshot.file().checksum() == self.origin
    }

    /// The file holds every change from before this time.
    pub fn as_of(&self) -> u64 {
        let provenance = self.snapshot.file().provenance();
        let time = provenance.as_of.map_or(0, unix_micros);
        provenance.sequence().map_or(time, |sequence| self.corrected(Stamp { sequence, time }).time)
    }

    /// The sequence that the file holds, if it was folded from this history.
    pub fn folded_to(&self) -> Option<u64> {
        let fold = self.snapshot.file().provenance().fold?;
        (Some(fold.history) == self.history).then_some(fold.sequence)
    }

    /// Whether the file holds every entry up to `stamp`.
    pub fn holds(&self, stamp: Stamp) -> bool {
        stamp.sequence == 0
            || self.folded_to().map_or(stamp.time < self.as_of(), |last| stamp.sequence <= last)
    }

    /// An entry that says that the batches up to `sequence` are in the file, and not in the log.
    pub fn gap(&self, sequence: u64) -> Entry {
        let time = self.as_of().saturating_sub(1).max(self.at.time);
        Entry { stamp: Stamp { sequence, time }, kind: Kind::Gap, key: None, changes: Vec::new() }
    }

    /// Takes the next entry. Its changes are in the snapshot by the next [`Self::settle`], which it may call.
    pub fn take(&mut self, Entry { stamp, kind, key, mut changes }: Entry) -> Result<Vec<Outcome>> {
        let (stamp, start, mut skipped) = (self.corrected(stamp), self.pending.len(), kind == Kind::Skipped);
        if self.holds(stamp) || (kind == Kind::Gap && stamp.time < self.as_of()) {
            if self.unheld_since.is_none() {
                self.held = stamp.sequence;
            }
        } else {
            match (kind, self.snapshot.check(&changes)) {
                (Kind::Gap, _) => return Err(self.out_of_reach(stamp)),
                (Kind::Accepted, Err(error)) => {
                    return Err(LiveError::Mismatch(format!(
                        "the acknowledged batch {} does not fit the graph file: {error}; build it with the same \
                         kinds and weights as before, or with an --as-of after {}",
                        stamp.sequence,
                        date(stamp.time)
                    )));
                }
                (Kind::Skipped, Err(_)) => {}
                (_, Ok(())) => {
                    skipped &= changes.is_empty();
                    self.pending.append(&mut changes);
                }
            }
            self.unheld_since.get_or_insert(stamp.time);
        }
        self.at = stamp;
        let outcome = Outcome { stamp, key: key.filter(|_| !skipped), missed: Vec::new(), skipped };
        self.unsettled.push((outcome, start));
        if self.pending.len().max(self.unsettled.len()) >= SETTLE_AT { self.settle() } else { Ok(Vec::new()) }
    }

    /// Returns the outcomes that a receipt could not do without.
    pub fn settle(&mut self) -> Result<Vec<Outcome>> {
        let (mut entries, changes) = (std::mem::take(&mut self.unsettled), std::mem::take(&mut self.pending));
        let (snapshot, missed) = self.snapshot.with_checked_changes(&changes)?;
        self.snapshot = snapshot;
        for at in missed {
            let entry = entries.partition_point(|&(_, start)| start <= at) - 1;
            let (outcome, start) = &mut entries[entry];
            outcome.missed.push((at - *start) as u32);
        }
        let outcomes = entries.into_iter().map(|(outcome, _)| outcome);
        Ok(outcomes.filter(|it| it.key.is_some() || it.skipped || !it.missed.is_empty()).collect())
    }

    /// The error for a file that needs entries up to `missing`, which the log lacks.
    pub fn out_of_reach(&self, missing: Stamp) -> LiveError {
        let needs = match self.as_of() {
            0 => "was built without --as-of, so it needs every change".into(),
            as_of => format!("needs the changes since {}", date(as_of)),
        };
        LiveError::Mismatch(format!(
            "the graph file {needs}, but the log does not reach back beyond {} (sequence {}); build a file from a \
             later export with --as-of, and see that --keep-changes covers the time since",
            date(missing.time),
            missing.sequence
        ))
    }

    /// What a file that is folded from this state records.
    pub fn provenance(&self, history: u64) -> Provenance {
        Provenance {
            as_of: Some(from_unix_micros(self.as_of().max(self.at.time + 1))),
            fold: Some(Fold { origin: self.origin, history, sequence: self.at.sequence }),
        }
    }

    pub fn revision(&self) -> Revision {
        let file = self.snapshot.file();
        let version = match self.snapshot.change_count() {
            0 => file.version(),
            // With the time, since a folder that was restored from a backup uses its sequences again.
            _ => format!(
                "{:016x}",
                xxh3_64(bytemuck::bytes_of(&[file.checksum(), self.at.sequence, self.at.time]))
            ),
        };
        let (sequence, time) = (self.at.sequence, from_unix_micros(self.at.time));
        Revision { snapshot: self.snapshot.clone(), sequence, time, version }
    }
}

pub(super) fn date(micros: u64) -> String {
    let moment = jiff::Timestamp::try_from(from_unix_micros(micros));
    moment.map_or_else(|_| "the far future".into(), |moment| moment.to_string())
}
