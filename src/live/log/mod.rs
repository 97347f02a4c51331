//! The batches of changes in order, on disk.
//!
//! It is a row of files that are only appended to. A batch costs one sync, a failed write is simply cut off
//! again, and an old batch leaves the disk with its file. `docs/architecture.md` says why it is not a key-value store.

mod entry;
mod segment;

use std::{
    fs::{self, File},
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
};

use tracing::warn;

use self::segment::{EXTENSION, Segment};
pub(super) use self::{
    entry::{BatchKey, Entry, Kind, Stamp},
    segment::Cursor,
};
use super::{
    disk,
    error::{At, LiveError, Result},
};

const SEGMENT_BYTES: u64 = 64 << 20;

pub(super) struct Log {
    folder: PathBuf,
    /// Oldest first.
    sealed: Vec<Segment>,
    active: Segment,
    file: File,
    last: Stamp,
    /// A failed append may have left bytes after the active segment's end.
    has_debris: bool,
    /// A later segment may exist, so the active one must take no more.
    is_rolling: bool,
}

impl Log {
    /// `identity` is random, and tells this log from all others.
    pub fn create(folder: &Path, identity: u64) -> Result<Self> {
        disk::create_folder(folder)?;
        let (active, file) = Segment::create(folder, identity, Stamp::default())?;
        let (sealed, last) = Default::default();
        Ok(Self { folder: folder.into(), sealed, active, file, last, has_debris: false, is_rolling: false })
    }

    /// Finds the log's end, if there is a log. The older segments are checked as they are read.
    pub fn open(folder: &Path) -> Result<Option<Self>> {
        let mut sealed = list(folder)?;
        let Some(mut active) = sealed.pop() else {
            return Ok(None);
        };
        if active.header.is_sealed != 0 {
            return Err(LiveError::damaged(
                folder,
                format!("the file after {} is missing", active.path.display()),
            ));
        }
        if let Some(stranger) = sealed.iter().find(|segment| segment.header.log != active.header.log) {
            let problem = format!("it is not of the same log as {}", active.path.display());
            return Err(LiveError::damaged(&stranger.path, problem));
        }
        let mut end = active.start();
        active.read(&mut end, active.header.synced, |_| Ok(()))?;
        let torn_bytes = std::mem::replace(&mut active.end, end.offset) - end.offset;
        if torn_bytes > 0 {
            warn!(path = %active.path.display(), torn_bytes, "dropping a torn write that was never acknowledged");
        }
        let file = File::options().write(true).open(&active.path).at(&active.path)?;
        // What a killed process wrote is about to be served, and may not have reached the disk.
        file.sync_data().at(&active.path)?;
        disk::sync_folder(folder)?;
        let _ = active.mark_synced(&file);
        let (last, has_debris) = (end.stamp, torn_bytes > 0);
        Ok(Some(Self { folder: folder.into(), sealed, active, file, last, has_debris, is_rolling: false }))
    }

    pub fn identity(&self) -> u64 {
        self.active.header.log
    }

    pub fn last(&self) -> Stamp {
        self.last
    }

    /// Writes and syncs the encoded `entries`, which end at `last`. After an error the log is as it was.
    pub fn append(&mut self, entries: &[u8], last: Stamp) -> Result<()> {
        self.clear_debris()?;
        if self.is_rolling || self.active.end >= SEGMENT_BYTES {
            self.roll()?;
        }
        let written = self.file.write_all_at(entries, self.active.end).and_then(|()| self.file.sync_data());
        if written.is_err() {
            self.has_debris = true;
            // At once, or a restart could find a batch that was refused.
            let _ = self.clear_debris();
            return written.at(&self.active.path);
        }
        self.active.end += entries.len() as u64;
        self.last = last;
        // The entries are safe whatever becomes of this.
        let _ = self.active.mark_synced(&self.file);
        Ok(())
    }

    /// Begins a new segment, so that all entries until now can later be dropped.
    pub fn roll(&mut self) -> Result<()> {
        if self.active.is_empty() {
            return Ok(());
        }
        self.clear_debris()?;
        self.is_rolling = true;
        let (next, file) = Segment::create(&self.folder, self.identity(), self.last)?;
        self.active.header.is_sealed = 1;
        self.active.mark_synced(&self.file).and_then(|()| self.file.sync_data()).at(&self.active.path)?;
        self.sealed.push(std::mem::replace(&mut self.active, next));
        (self.file, self.is_rolling) = (file, false);
        Ok(())
    }

    /// Deletes the oldest segment if its last entry `is_spent`, and returns whether it did.
    pub fn trim(&mut self, is_spent: impl Fn(Stamp) -> bool) -> Result<bool> {
        let next = self.sealed.get(1).unwrap_or(&self.active);
        let Some(oldest) = self.sealed.first().filter(|_| is_spent(next.header.after)) else {
            return Ok(false);
        };
        disk::remove(&oldest.path)?;
        self.sealed.remove(0);
        Ok(true)
    }

    /// The entries so far, which can be read while more are appended, but not while the log is trimmed.
    pub fn extent(&self) -> Extent {
        Extent(self.sealed.iter().chain([&self.active]).cloned().collect())
    }

    fn clear_debris(&mut self) -> Result<()> {
        if self.has_debris {
            self.file.set_len(self.active.end).and_then(|()| self.file.sync_data()).at(&self.active.path)?;
            self.has_debris = false;
        }
        Ok(())
    }
}

fn list(folder: &Path) -> Result<Vec<Segment>> {
    if !folder.try_exists().at(folder)? {
        return Ok(Vec::new());
    }
    let mut segments = Vec::new();
    for file in fs::read_dir(folder).at(folder)? {
        let path = file.at(folder)?.path();
        if path.extension().is_some_and(|extension| extension == EXTENSION) {
            segments.push(Segment::open(path)?);
        }
    }
    segments.sort_by_key(|segment| segment.header.after.sequence);
    Ok(segments)
}

pub(super) struct Extent(Vec<Segment>);

impl Extent {
    /// Where each segment starts, oldest first.
    pub fn starts(&self) -> impl DoubleEndedIterator<Item = Cursor> {
        self.0.iter().map(Segment::start)
    }

    /// Visits the entries from `cursor` on, and moves it past them.
    pub fn read(&self, cursor: &mut Cursor, mut visit: impl FnMut(Entry) -> Result<()>) -> Result<()> {
        let first = cursor.segment;
        for segment in self.0.iter().filter(|segment| segment.header.after.sequence >= first) {
            let start = segment.start();
            if start.segment != cursor.segment {
                if start.stamp != cursor.stamp {
                    let (from, to) = (cursor.stamp.sequence + 1, start.stamp.sequence);
                    return Err(LiveError::damaged(
                        &segment.path,
                        format!("batches {from} to {to} are missing before it"),
                    ));
                }
                *cursor = start;
            }
            segment.read(cursor, segment.end, &mut visit)?;
        }
        Ok(())
    }
}
