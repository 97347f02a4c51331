//! The two ways to read a file: from start to end, or at any position.

use std::{
    fs::File,
    io::{self, Cursor, Read, Seek, SeekFrom},
    os::unix::fs::FileExt,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use crate::import::error::Pause;

pub(in crate::import) const BUFFER_BYTES: usize = 64 << 10;

pub(in crate::import) type Stream = Box<dyn Read + Send>;

/// Up to `count` bytes from the start of `stream`, which will still yield them.
pub(in crate::import) fn peek(stream: &mut Stream, count: usize) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    read_up_to(stream, count, &mut start)?;
    let rest = std::mem::replace(stream, Box::new(io::empty()));
    *stream = Box::new(Cursor::new(start.clone()).chain(rest));
    Ok(start)
}

/// Appends up to `count` bytes, and returns whether the stream ended first. A pipe may pause first.
pub(in crate::import) fn read_up_to(
    stream: &mut Stream,
    count: usize,
    bytes: &mut Vec<u8>,
) -> io::Result<bool> {
    match stream.take(count as u64).read_to_end(bytes) {
        Err(error) if Pause::is(&error) => Ok(false),
        read => Ok(read? < count),
    }
}

/// Adds the bytes that pass to a count, for the progress.
pub(super) struct Counted {
    pub inner: Stream,
    pub count: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.inner.read(buffer)?;
        self.count.fetch_add(read as u64, Relaxed);
        Ok(read)
    }
}

/// A file with a position of its own, for the formats that read several parts of it in step.
#[derive(Clone)]
pub(in crate::import) struct Seekable {
    file: Arc<File>,
    length: u64,
    position: u64,
    count: Arc<AtomicU64>,
}

impl Seekable {
    pub fn new(file: File, count: Arc<AtomicU64>) -> io::Result<Self> {
        Ok(Self { length: file.metadata()?.len(), file: file.into(), position: 0, count })
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn at(&self, position: u64) -> Self {
        Self { position, ..self.clone() }
    }
}

impl Read for Seekable {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.file.read_at(buffer, self.position.min(self.length))?;
        self.position += read as u64;
        self.count.fetch_add(read as u64, Relaxed);
        Ok(read)
    }
}

impl Seek for Seekable {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.length.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or_else(|| io::Error::other("an offset lies outside the file"))?;
        Ok(self.position)
    }
}
