//! Finds the input files, undoes their compression and tells text from the binary formats.

use std::{
    fs::{self, File},
    io::{self, BufReader, Cursor, Read, Seek, SeekFrom, Write},
    os::unix::fs::{FileExt, MetadataExt},
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use super::{Fault, Format, Import, ImportError, Kinds, Loader, Reading, ScratchFolder};
use crate::graph::folder_of;

const BUFFER_BYTES: usize = 64 << 10;
/// A download is sometimes compressed a second time. Much deeper, and it is a file that unpacks to itself.
const MAX_COMPRESSIONS: usize = 3;

pub(super) type Stream = Box<dyn Read + Send>;

pub(super) struct Source {
    pub path: PathBuf,
    pub kinds: Kinds,
    /// Unknown for a pipe.
    pub bytes: Option<u64>,
}

pub(super) enum Content {
    Text(Stream),
    Npz(Seekable),
    Parquet(Seekable),
}

/// The files to read, with each folder replaced by the files under it in name order.
pub(super) fn list(options: &Import) -> Result<Vec<Source>, ImportError> {
    let mut sources = Vec::new();
    for (position, path) in options.inputs.iter().enumerate() {
        let kinds = options.kinds.get(position).or(options.kinds.first()).cloned().unwrap_or_default();
        let listed = sources.len();
        visit(path, &kinds, &mut sources)?;
        if sources.len() == listed {
            return Err(Fault::from("the folder holds no data files").in_file(path));
        }
    }
    Ok(sources)
}

fn visit(path: &Path, kinds: &Kinds, sources: &mut Vec<Source>) -> Result<(), ImportError> {
    let unreadable = |cause| ImportError::Read { path: path.into(), cause };
    let metadata = (path != "-").then(|| fs::metadata(path)).transpose().map_err(unreadable)?;
    if !metadata.as_ref().is_some_and(fs::Metadata::is_dir) {
        let bytes = metadata.filter(fs::Metadata::is_file).map(|metadata| metadata.len());
        sources.push(Source { path: path.into(), kinds: kinds.clone(), bytes });
        return Ok(());
    }
    let mut names: Vec<_> = fs::read_dir(path)
        .and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect())
        .map_err(unreadable)?;
    // Spark and Hadoop leave `_SUCCESS` and `.part-0.crc` beside the data.
    names.retain(|name| !matches!(name.as_encoded_bytes(), [b'.' | b'_', ..]));
    names.sort();
    names.iter().try_for_each(|name| visit(&path.join(name), kinds, sources))
}

/// Refuses an output that cannot or must not be replaced, before any work is done.
pub(super) fn check_output(output: &Path, sources: &[Source]) -> Result<(), ImportError> {
    let refuse = |why: &str| Err(ImportError::Write { path: output.into(), cause: io::Error::other(why) });
    let identity = |metadata: fs::Metadata| (metadata.dev(), metadata.ino());
    if let Ok(existing) = fs::metadata(output) {
        if !existing.is_file() {
            return refuse("it is not a regular file; name a file with -o");
        }
        let existing = Some(identity(existing));
        if sources.iter().any(|source| fs::metadata(&source.path).ok().map(identity) == existing) {
            return refuse("it is also an input; name another file with -o");
        }
    }
    ScratchFolder::new(folder_of(output)).map(drop)
}

impl Source {
    pub fn open(&self, loader: &Loader, reading: &mut Reading) -> Result<Content, Fault> {
        let raw: Stream = if self.path == Path::new("-") {
            Box::new(io::stdin())
        } else {
            Box::new(File::open(&self.path)?)
        };
        let mut stream: Stream = Box::new(Counted { inner: raw, count: loader.bytes_read.clone() });
        for compressions in 0..=MAX_COMPRESSIONS {
            let magic = peek(&mut stream, 16)?;
            let format = match magic[..] {
                [0x1f, 0x8b, ..] => {
                    reading.note("gzip");
                    let buffered = BufReader::with_capacity(BUFFER_BYTES, stream);
                    stream = Box::new(flate2::bufread::MultiGzDecoder::new(buffered));
                    continue;
                }
                // The second is a skippable frame, with which `pzstd` starts.
                [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                    reading.note("zstd");
                    stream = Box::new(zstd::Decoder::new(stream)?);
                    continue;
                }
                _ => {
                    loader.options.format.map_or_else(|| binary_format(&magic), |format| Ok(Some(format)))?
                }
            };
            // These formats are read from their end, which a stream cannot do.
            let seekable = |stream| -> Result<_, Fault> {
                let (file, count) = match (compressions, self.bytes) {
                    (0, Some(_)) => (File::open(&self.path)?, loader.bytes_read.clone()),
                    _ => (copy(stream, loader.scratch)?, Arc::default()),
                };
                Ok(Seekable { length: file.metadata()?.len(), file: file.into(), position: 0, count })
            };
            return match format {
                Some(Format::Npz) => seekable(stream).map(Content::Npz),
                Some(Format::Parquet) => seekable(stream).map(Content::Parquet),
                _ => Ok(Content::Text(stream)),
            };
        }
        Err(format!("the file is compressed more than {MAX_COMPRESSIONS} times over; unpack it first").into())
    }
}

fn binary_format(magic: &[u8]) -> Result<Option<Format>, &'static str> {
    match magic {
        // A byte of Thrift follows the magic, which tells it from a gene named PAR1.
        [b'P', b'A', b'R', b'1', next, ..] if *next < b' ' && *next != b'\t' => Ok(Some(Format::Parquet)),
        [b'P', b'K', 3, 4, ..] => Ok(Some(Format::Npz)),
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => {
            Err("bzip2 is not read; pipe it in: bzcat FILE | aesp build -")
        }
        [0xfd, b'7', b'z', b'X', b'Z', ..] => Err("xz is not read; pipe it in: xzcat FILE | aesp build -"),
        [0x89, b'A', b'E', b'S', b'P', ..] => Err("this is already a graph file; pass it to `aesp serve`"),
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => {
            Err("this is a dense NumPy array; save it with numpy.savetxt or scipy.sparse.save_npz")
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Err("this is a spreadsheet; save it as CSV"),
        _ => Ok(None),
    }
}

/// Up to `count` bytes from the start of `stream`, which will still yield them.
pub(super) fn peek(stream: &mut Stream, count: usize) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    stream.take(count as u64).read_to_end(&mut start)?;
    let rest = std::mem::replace(stream, Box::new(io::empty()));
    *stream = Box::new(Cursor::new(start.clone()).chain(rest));
    Ok(start)
}

fn copy(mut stream: Stream, scratch: &ScratchFolder) -> Result<File, Fault> {
    let mut file = scratch.file()?;
    let mut buffer = Vec::new();
    while stream.by_ref().take(BUFFER_BYTES as u64).read_to_end(&mut buffer)? > 0 {
        file.write_all(&buffer).map_err(|cause| scratch.error(cause))?;
        buffer.clear();
    }
    Ok(file)
}

struct Counted {
    inner: Stream,
    count: Arc<AtomicU64>,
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
pub(super) struct Seekable {
    file: Arc<File>,
    length: u64,
    position: u64,
    count: Arc<AtomicU64>,
}

impl Seekable {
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
