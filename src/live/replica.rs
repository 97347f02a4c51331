//! A live graph whose batches are ordered by a broker.

use std::{path::Path, sync::Arc, time::SystemTime};

use tracing::warn;

use super::{
    error::{LiveError, Result},
    folder::Manifest,
    graph::LiveGraph,
    log::{BatchKey, Entry, Kind, Stamp},
    options::LiveOptions,
    receipt::Receipt,
    revision::Revision,
};
use crate::{Change, graph::unix_micros};

/// A [`LiveGraph`] that follows a stream of batches which someone else keeps, such as a message broker.
///
/// It copies the stream into its own log, so it folds, reloads and restarts in the same way. Replicas with the
/// same graph file and the same stream have the same edges.
pub struct Replica(LiveGraph);

/// One message of a stream.
#[derive(Clone, Debug)]
pub struct Delivery {
    /// Its place in the stream, which numbers its messages one by one.
    pub sequence: u64,
    /// When the stream took it.
    pub time: SystemTime,
    /// Its batch, or why it is none.
    pub changes: Result<Vec<Change>, String>,
    /// A replica found it valid and acknowledged it. If it does not fit here, that is an error and not junk.
    pub was_checked: bool,
}

impl Replica {
    /// As [`LiveGraph::open_with`].
    pub fn open(
        graph: impl AsRef<Path>,
        folder: impl AsRef<Path>,
        options: LiveOptions,
    ) -> Result<Self, LiveError> {
        LiveGraph::start(graph.as_ref(), folder.as_ref(), options, true).map(Self)
    }

    /// As [`LiveGraph::current`].
    pub fn current(&self) -> Arc<Revision> {
        self.0.current()
    }

    /// As [`LiveGraph::is_full`].
    pub fn is_full(&self) -> bool {
        self.0.is_full()
    }

    /// As [`LiveGraph::reload`].
    pub fn reload(&self) -> Result<(), LiveError> {
        self.0.reload()
    }

    /// As [`LiveGraph::fold`].
    pub fn fold(&self) -> Result<(), LiveError> {
        self.0.fold()
    }

    /// What became of a batch that has just been followed.
    pub fn receipt(&self, sequence: u64) -> Receipt {
        self.0.store.receipts.lock().of_sequence(sequence)
    }

    /// The batch with this id, if it has been followed within [`BATCH_MEMORY`](super::BATCH_MEMORY).
    pub fn receipt_for_id(&self, id: &str) -> Option<Receipt> {
        self.0.store.receipts.lock().of_key(BatchKey::of(id)?)
    }

    /// The identity of the stream that the folder has joined.
    pub fn stream(&self) -> Option<u64> {
        self.0.store.writer.lock().manifest.history
    }

    /// Binds the folder for good to the stream with this `identity`, which is not zero, and which was made to
    /// count on from `begun_after`. It is an error if the sequences so far count in another.
    pub fn join(&self, identity: u64, begun_after: u64) -> Result<(), LiveError> {
        let mut writer = self.0.store.writer.lock();
        let fold = writer.state.snapshot.file().provenance().fold;
        let problem = match (writer.manifest.history, fold) {
            (Some(joined), _) if joined != identity => "is not the one that the data folder has followed",
            (None, Some(fold)) if fold.history != identity && fold.sequence != begun_after => {
                "is not the one that the graph file was folded from, and does not count on from it"
            }
            _ => {
                let manifest = Manifest { history: Some(identity), ..writer.manifest.clone() };
                writer.set_manifest(manifest)?;
                writer.state.history = Some(identity);
                return Ok(());
            }
        };
        Err(LiveError::Mismatch(format!("the stream {problem}; it may have been deleted and made again")))
    }

    /// Goes on after `sequence`, because the stream has dropped the messages up to it, all of which were from
    /// `dropped_by` or earlier. It is an error unless the graph file holds them.
    pub fn skip_to(&self, sequence: u64, dropped_by: SystemTime) -> Result<(), LiveError> {
        let mut writer = self.0.store.writer.lock();
        let state = &writer.state;
        if sequence <= state.at.sequence {
            return Ok(());
        }
        let missing = Stamp { sequence, time: unix_micros(dropped_by).max(state.at.time) };
        if missing.time >= state.as_of() {
            return Err(state.out_of_reach(missing));
        }
        let gap = state.gap(sequence);
        writer.commit([gap])
    }

    /// Applies the stream's next messages, all or none. One that is no valid batch is skipped and logged, and
    /// one that has been taken before is ignored.
    pub fn follow(&self, deliveries: Vec<Delivery>) -> Result<(), LiveError> {
        self.follow_with_ids(deliveries.into_iter().map(|delivery| (delivery, String::new())).collect())
    }

    /// As [`Self::follow`], with the id of each batch for [`Self::receipt_for_id`]. Keeping repeats out of the stream
    /// is the broker's job, since replicas that began at different points would not agree on them.
    pub fn follow_with_ids(&self, mut deliveries: Vec<(Delivery, String)>) -> Result<(), LiveError> {
        self.correct_times(&mut deliveries);
        let mut writer = self.0.store.writer.lock();
        if writer.manifest.history.is_none() {
            return Err(LiveError::Mismatch("a replica must join a stream before it follows it".into()));
        }
        if self.is_full() {
            return Err(LiveError::Full);
        }
        let (mut stamp, mut entries) = (writer.state.at, Vec::new());
        for (Delivery { sequence, time, changes, was_checked }, id) in deliveries {
            if sequence <= stamp.sequence {
                continue;
            }
            if sequence != stamp.sequence + 1 {
                return Err(LiveError::Mismatch(format!(
                    "message {sequence} does not follow {}",
                    stamp.sequence
                )));
            }
            stamp = Stamp { sequence, time: unix_micros(time).max(stamp.time) };
            let flaw = match &changes {
                Ok(_) if was_checked => None,
                Ok(changes) => writer.state.snapshot.check(changes).err().map(|error| error.to_string()),
                Err(flaw) => Some(flaw.clone()),
            };
            let kind = flaw.map_or(Kind::Accepted, |reason| {
                warn!(sequence, ?reason, "skipping a message that is not a valid batch");
                Kind::Skipped
            });
            entries.push(Entry { stamp, kind, key: BatchKey::of(&id), changes: changes.unwrap_or_default() });
        }
        writer.commit(entries)?;
        drop(writer);
        self.0.fold_if_ripe();
        Ok(())
    }

    /// Whether `time` is so far ahead that the broker's clock was wrong. Such a message is given an earlier one.
    pub fn is_misdated(&self, time: SystemTime) -> bool {
        self.0.store.is_misdated(time)
    }

    fn correct_times(&self, deliveries: &mut [(Delivery, String)]) {
        let (mut next, mut misdated) = (SystemTime::now(), None);
        for (Delivery { sequence, time, .. }, _) in deliveries.iter_mut().rev() {
            if self.is_misdated(*time) {
                (*time, misdated) = (next, Some(*sequence));
            }
            next = *time;
        }
        if let Some(sequence) = misdated {
            warn!(sequence, "the broker's clock was far ahead at this batch; dating it earlier");
        }
    }
}
