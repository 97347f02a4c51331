//! The bytes after the header, on their way to a temporary file.

use std::{
    fs::File,
    io::{self, BufWriter, Seek, Write},
};

use xxhash_rust::xxh3::Xxh3;

use super::{place::Place, staged::Staged};
use crate::graph::format::{ALIGNMENT, HEADER_BYTES, Header, Section};

const BUFFER_BYTES: usize = 256 << 10;

/// A section that grows alongside another, and so waits in an unnamed file.
pub(super) type Waiting = BufWriter<File>;

pub(super) fn waiting(place: Place) -> io::Result<Waiting> {
    place.file().map(|file| BufWriter::with_capacity(BUFFER_BYTES, file))
}

pub(super) struct Body {
    pub header: Header,
    output: BufWriter<Hashed>,
    position: usize,
}

impl Body {
    pub fn create(place: Place) -> io::Result<Self> {
        let mut staged = Staged::create(place)?;
        staged.file.write_all(&[0; HEADER_BYTES])?;
        let output = BufWriter::with_capacity(BUFFER_BYTES, Hashed { staged, hasher: Xxh3::new() });
        Ok(Self { header: Header::new(), output, position: HEADER_BYTES })
    }

    /// Moves on to where the next section starts, and returns that place.
    pub fn align(&mut self) -> io::Result<u64> {
        self.write_all(&[0; ALIGNMENT][..self.position.next_multiple_of(ALIGNMENT) - self.position])?;
        Ok(self.position as u64)
    }

    pub fn write_section(&mut self, section: Section, bytes: &[u8]) -> io::Result<()> {
        self.header.set_length(section, bytes.len() as u64);
        self.align()?;
        self.write_all(bytes)
    }

    pub fn copy_section(&mut self, section: Section, waiting: &mut Waiting) -> io::Result<()> {
        waiting.rewind()?;
        self.align()?;
        let bytes = io::copy(waiting.get_mut(), self)?;
        self.header.set_length(section, bytes);
        Ok(())
    }

    /// All that has been written so far.
    pub fn file(&mut self) -> io::Result<&File> {
        self.flush()?;
        Ok(&self.output.get_ref().staged.file)
    }

    pub fn seal(self) -> io::Result<Staged> {
        let Self { mut header, output, .. } = self;
        let Hashed { mut staged, hasher } = output.into_inner().map_err(io::IntoInnerError::into_error)?;
        header.body_checksum = hasher.digest();
        header.checksum = header.expected_checksum();
        staged.file.rewind()?;
        staged.file.write_all(bytemuck::bytes_of(&header))?;
        Ok(staged)
    }
}

impl Write for Body {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.output.write(bytes).inspect(|written| self.position += written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

struct Hashed {
    staged: Staged,
    hasher: Xxh3,
}

impl Write for Hashed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.staged.file.write(bytes).inspect(|&written| self.hasher.update(&bytes[..written]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.staged.file.flush()
    }
}
