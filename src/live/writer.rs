//! The one place where the current revision changes: apply, append, sync, publish.

use std::{
    sync::Arc,
    time::{Instant, SystemTime},
};

use arc_swap::ArcSwap;
use parking_lot::Mutex;

use super::{
    disk,
    error::{At, Result},
    folder::{Folder, Manifest, format_for},
    log::{BatchKey, Entry, Kind, Log, Stamp},
    options::{LiveEvent, LiveOptions},
    receipt::Receipts,
    replay::Replay,
    revision::Revision,
    state::State,
};
use crate::{Change, graph::unix_micros};

pub(super) struct Writer {
    pub log: Log,
    pub manifest: Manifest,
    pub state: State,
    pub folder: Arc<Folder>,
    pub options: LiveOptions,
    pub current: Arc<ArcSwap<Revision>>,
    /// Shared, so that asking about one batch does not wait for the next one's sync.
    pub receipts: Arc<Mutex<Receipts>>,
}

impl Writer {
    /// Commits checked batches of this log's own with one sync, and returns the sequence of the first.
    pub fn commit_batches(&mut self, batches: Vec<(Option<BatchKey>, Vec<Change>)>) -> Result<u64> {
        // Even if the clock is set back, a replay must not take these for older than the file.
        let time = unix_micros(SystemTime::now()).max(self.state.at.time).max(self.state.as_of());
        let first = self.state.at.sequence + 1;
        let entry = |((key, changes), sequence)| Entry {
            stamp: Stamp { sequence, time },
            kind: Kind::Accepted,
            key,
            changes,
        };
        self.commit(batches.into_iter().zip(first..).map(entry))?;
        Ok(first)
    }

    /// Makes all of `entries` durable and then visible, or none.
    pub fn commit(&mut self, entries: impl IntoIterator<Item = Entry>) -> Result<()> {
        // Applied first, so that the log never gets an entry that a restart could not replay.
        let (mut next, mut bytes) = (self.state.clone(), Vec::new());
        let (mut skipped, mut outcomes) = (0, Vec::new());
        for entry in entries {
            entry.encode(self.log.identity(), &mut bytes).at(&self.folder.path)?;
            skipped += u64::from(entry.kind == Kind::Skipped);
            outcomes.extend(next.take(entry)?);
        }
        outcomes.extend(next.settle()?);
        let started = Instant::now();
        self.log.append(&bytes, next.at)?;
        let changes = next.snapshot.change_count() - self.state.snapshot.change_count();
        let took = started.elapsed();
        self.receipts.lock().record(outcomes, next.at.sequence);
        self.publish(next);
        (self.options.observer)(LiveEvent::Logged { changes, skipped, took });
        Ok(())
    }

    /// Serves another file from now on. `graph_path` is where the user's is.
    ///
    /// After a crash between any two steps, opening finds a file that the log reaches back to, since the log is
    /// trimmed only by the state that is published last.
    pub fn switch_to(&mut self, mut replay: Replay, graph_path: &str) -> Result<()> {
        replay.state.history = self.manifest.history;
        replay.state.correct(self.manifest.corrections.clone());
        replay.advance(&self.log.extent())?;
        let Replay { mut state, is_new_fold, .. } = replay;
        self.set_manifest(Manifest {
            graph: state.origin,
            graph_path: graph_path.into(),
            format: format_for(state.snapshot.file()),
            ..self.manifest.clone()
        })?;
        if let Some(sequence) = self.sequence_ahead(&state) {
            let (gap, mut bytes) = (state.gap(sequence), Vec::new());
            gap.encode(self.log.identity(), &mut bytes).at(&self.folder.path)?;
            state.take(gap)?;
            self.log.append(&bytes, state.at)?;
        }
        if is_new_fold {
            disk::rename(&self.folder.folding(), &self.folder.folded())?;
        } else if state.is_on_users_file() {
            disk::remove(&self.folder.folded())?;
        }
        self.publish(state);
        Ok(())
    }

    /// Dates every entry so far no later than now.
    pub fn correct_times(&mut self) -> Result<()> {
        let now = Stamp { sequence: self.state.at.sequence, time: unix_micros(SystemTime::now()) };
        let corrections = self.manifest.corrections.with(now);
        self.set_manifest(Manifest { corrections: corrections.clone(), ..self.manifest.clone() })?;
        let mut state = self.state.clone();
        state.correct(corrections);
        self.publish(state);
        Ok(())
    }

    pub fn set_manifest(&mut self, manifest: Manifest) -> Result<()> {
        if manifest != self.manifest {
            self.folder.write_manifest(&manifest)?;
            self.manifest = manifest;
        }
        Ok(())
    }

    /// The sequence that a folded file holds, if this log is behind it and should count on from there.
    fn sequence_ahead(&self, state: &State) -> Option<u64> {
        let is_new = state.at.sequence == 0 && !(self.manifest.is_replica() && state.history.is_some());
        let sequence = if is_new { state.snapshot.file().provenance().sequence() } else { state.folded_to() };
        sequence.filter(|&sequence| sequence > state.at.sequence)
    }

    fn publish(&mut self, state: State) {
        let revision = Arc::new(state.revision());
        self.state = state;
        self.current.store(Arc::clone(&revision));
        (self.options.observer)(LiveEvent::Published(revision));
    }
}
