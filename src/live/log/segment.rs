//! One file of the log: a header, then entries.

use std::{
    fs::File,
    io::{self, BufReader, Read, Seek, SeekFrom},
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
};

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::xxh3_64;

use super::entry::{Entry, Stamp};
use crate::live::{
    disk,
    error::{At, LiveError, Result},
};

const MAGIC: [u8; 8] = *b"\x89AESPLOG";
const HEADER_BYTES: u64 = size_of::<Header>() as u64;
pub(super) const EXTENSION: &str = "log";

/// It is rewritten in place, which is atomic because it lies within one sector.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    magic: [u8; 8],
    /// The identity of the log.
    pub log: u64,
    /// The last entry before this segment.
    pub after: Stamp,
    /// The bytes up to here have been synced, so a flaw among them is damage and not a write that was cut short.
    pub synced: u64,
    /// 1 once a later segment exists.
    pub is_sealed: u64,
    checksum: u64,
}

impl Header {
    fn checked(mut self) -> Self {
        self.checksum = xxh3_64(&bytemuck::bytes_of(&self)[..std::mem::offset_of!(Self, checksum)]);
        self
    }
}

#[derive(Clone)]
pub(super) struct Segment {
    pub path: PathBuf,
    pub header: Header,
    /// Where its entries end.
    pub end: u64,
}

/// A place between two entries.
#[derive(Clone, Copy)]
pub(in crate::live) struct Cursor {
    /// The last entry before it.
    pub stamp: Stamp,
    /// The sequence that its segment comes after.
    pub(super) segment: u64,
    pub(super) offset: u64,
}

impl Segment {
    pub fn create(folder: &Path, log: u64, after: Stamp) -> Result<(Self, File)> {
        let path = folder.join(format!("{:020}.{EXTENSION}", after.sequence));
        let header = Header { magic: MAGIC, log, after, synced: HEADER_BYTES, ..Zeroable::zeroed() };
        let file = disk::replace(&path, bytemuck::bytes_of(&header.checked()))?;
        Ok((Self { path, header, end: HEADER_BYTES }, file))
    }

    pub fn open(path: PathBuf) -> Result<Self> {
        let mut file = File::open(&path).at(&path)?;
        let (end, mut header) = (file.metadata().at(&path)?.len(), Header::zeroed());
        if end >= HEADER_BYTES {
            file.read_exact(bytemuck::bytes_of_mut(&mut header)).at(&path)?;
        }
        if header.magic != MAGIC || header.checksum != header.checked().checksum {
            return Err(LiveError::damaged(&path, "its header does not match its checksum"));
        }
        if end < header.synced {
            let problem = format!("it has {end} bytes, but {} were written and synced", header.synced);
            return Err(LiveError::damaged(&path, problem));
        }
        Ok(Self { path, header, end })
    }

    pub fn start(&self) -> Cursor {
        Cursor { stamp: self.header.after, segment: self.header.after.sequence, offset: HEADER_BYTES }
    }

    pub fn is_empty(&self) -> bool {
        self.end == HEADER_BYTES
    }

    /// Notes that all its entries have been synced. The note itself reaches the disk with the next sync.
    pub fn mark_synced(&mut self, file: &File) -> io::Result<()> {
        self.header.synced = self.end;
        file.write_all_at(bytemuck::bytes_of(&self.header.checked()), 0)
    }

    /// Visits the entries from `cursor` on, and moves it past them. A flaw before `sound_to` is an error, and a
    /// later one is the end.
    pub fn read(
        &self,
        cursor: &mut Cursor,
        sound_to: u64,
        mut visit: impl FnMut(Entry) -> Result<()>,
    ) -> Result<()> {
        let mut file = File::open(&self.path).at(&self.path)?;
        file.seek(SeekFrom::Start(cursor.offset)).at(&self.path)?;
        let mut input = BufReader::with_capacity(1 << 16, file).take(self.end - cursor.offset);
        while let Some(entry) = Entry::read(self.header.log, &mut input).at(&self.path)?
            && entry.follows(cursor.stamp)
        {
            (cursor.stamp, cursor.offset) = (entry.stamp, self.end - input.limit());
            visit(entry)?;
        }
        if cursor.offset < sound_to {
            let Cursor { stamp: Stamp { sequence, .. }, offset, .. } = cursor;
            let problem =
                format!("the entry after sequence {sequence}, at byte {offset}, is not as it was written");
            return Err(LiveError::damaged(&self.path, problem));
        }
        Ok(())
    }
}
