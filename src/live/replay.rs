//! Brings a graph file up to date from the log.

use std::{
    thread,
    time::{Duration, SystemTime},
};

use super::{
    error::{LiveError, Result},
    fold,
    folder::Folder,
    log::{Cursor, Extent},
    options::LiveOptions,
    receipt::{Receipts, horizon},
    state::{State, date},
};

/// A file's time may be ahead by as much as the clocks of two hosts differ.
const CLOCK_SKEW: Duration = Duration::from_secs(5);

pub(super) struct Replay<'a> {
    pub state: State,
    /// The state's file is at [`Folder::folding`], and has yet to take over.
    pub is_new_fold: bool,
    /// Of the entries that it has read.
    pub receipts: Receipts,
    cursor: Cursor,
    folder: &'a Folder,
    options: &'a LiveOptions,
}

impl<'a> Replay<'a> {
    /// Starts as late in the log as the file of a new `state` allows, but early enough to learn the recent batch
    /// ids after `known_to`.
    pub fn begin(
        mut state: State,
        known_to: u64,
        log: &Extent,
        folder: &'a Folder,
        options: &'a LiveOptions,
    ) -> Result<Self> {
        let provenance = state.snapshot.file().provenance();
        let ahead = provenance.as_of.and_then(|as_of| as_of.duration_since(SystemTime::now()).ok());
        match ahead.filter(|_| provenance.fold.is_none()) {
            Some(ahead) if ahead > CLOCK_SKEW => {
                return Err(LiveError::Mismatch(format!(
                    "the graph file claims to hold every change until {}, which is in the future; check the time \
                     zone of its --as-of",
                    date(state.as_of())
                )));
            }
            Some(ahead) => thread::sleep(ahead),
            None => {}
        }
        let mut starts: Vec<_> = log.starts().map(|start| (start, state.corrected(start.stamp))).collect();
        let first = starts.first().map(|&(_, stamp)| stamp).unwrap_or_default();
        starts.retain(|&(_, stamp)| state.holds(stamp));
        let latest = starts.iter().rfind(|(_, stamp)| stamp.sequence <= known_to || stamp.time < horizon());
        let &(cursor, stamp) = latest.or(starts.first()).ok_or_else(|| state.out_of_reach(first))?;
        (state.at, state.held) = (stamp, stamp.sequence);
        Ok(Self { state, is_new_fold: false, receipts: Receipts::default(), cursor, folder, options })
    }

    /// Takes the entries that it has not seen yet. If they outgrow memory, it folds on the way.
    pub fn advance(&mut self, log: &Extent) -> Result<()> {
        let Self { state, is_new_fold, receipts, cursor, folder, options } = self;
        log.read(cursor, |entry| {
            receipts.record(state.take(entry)?, 0);
            // Twice, since what was within the limit before a restart must not need a fold now.
            if let Some(history) = state.history
                && state.snapshot.bytes_in_use() / 2 > options.max_change_bytes
            {
                receipts.record(state.settle()?, 0);
                let file =
                    fold::write(&state.snapshot, state.provenance(history), &folder.folding(), options)?;
                (state.snapshot, state.held, state.unheld_since) = (file.into(), state.at.sequence, None);
                *is_new_fold = true;
            }
            Ok(())
        })?;
        receipts.record(state.settle()?, state.at.sequence);
        Ok(())
    }
}
