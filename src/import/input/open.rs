//! Takes the wrappers off a file, and tells text from the binary formats.

use std::{
    fs::File,
    io::{Read, Write},
    path::PathBuf,
    sync::{Arc, atomic::AtomicU64},
};

use zip::ZipArchive;

use super::{
    compression::{self, Gzip},
    files::{GRAPH_MAGIC, Source},
    foreign,
    pipe::Pipe,
    stream::{BUFFER_BYTES, Counted, Seekable, Stream, peek},
    zip::member,
};
use crate::import::{
    budget::Budget,
    choices::Format,
    error::{Fault, quoted},
    options::Import,
    report::Reading,
    scratch::ScratchFolder,
};

/// A download is sometimes compressed a second time. Much deeper, and it is a file that unpacks to itself.
const MAX_WRAPPERS: usize = 3;

pub(in crate::import) enum Content {
    /// With the name of the file, or of the member of an archive.
    Text(Stream, String),
    Npy(Stream),
    Npz(ZipArchive<Seekable>),
    Parquet(Seekable),
    Graph(PathBuf),
}

/// What opening any file needs.
#[derive(Clone)]
pub(in crate::import) struct Opener<'a> {
    pub options: &'a Import,
    pub scratch: &'a ScratchFolder<'a>,
    pub budget: Budget,
    pub bytes_read: Arc<AtomicU64>,
    /// Stands for the only source, if that is to be read as it arrives.
    pub pipe: Option<Pipe>,
}

impl Opener<'_> {
    pub fn open(&self, source: &Source, reading: &mut Reading) -> Result<Content, Fault> {
        let raw = match &self.pipe {
            Some(pipe) => Box::new(pipe.clone()),
            None => source.open()?,
        };
        let mut stream: Stream = Box::new(Counted { inner: raw, count: self.bytes_read.clone() });
        let (mut name, format) = (source.path.to_string_lossy().into_owned(), self.options.format);
        for wrappers in 0..=MAX_WRAPPERS {
            let is_plain_file = wrappers == 0 && source.bytes.is_some();
            // Some formats are read from their end, which a stream cannot do.
            let seekable = |stream| -> Result<_, Fault> {
                Ok(if is_plain_file {
                    Seekable::new(File::open(&source.path)?, self.bytes_read.clone())?
                } else {
                    Seekable::new(self.copy(stream)?, Arc::default())?
                })
            };
            let magic = peek(&mut stream, 32)?;
            stream = match magic[..] {
                [0x1f, 0x8b, ..] => {
                    reading.note("gzip");
                    Box::new(Gzip::new(stream))
                }
                // The second is a skippable frame, with which `pzstd` starts.
                [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                    reading.note("zstd");
                    compression::zstd(stream, &magic, self.budget)?
                }
                _ if magic.starts_with(GRAPH_MAGIC) && is_plain_file => {
                    return Ok(Content::Graph(source.path.clone()));
                }
                _ if magic.starts_with(GRAPH_MAGIC) => {
                    return Err("a graph file is read in place; unpack or save it, and name the file".into());
                }
                _ if magic.starts_with(b"PK\x03\x04") || format == Some(Format::Npz) => {
                    let file = seekable(stream)?;
                    let archive = ZipArchive::new(file.clone())?;
                    if archive.index_for_name("format.npy").is_some() {
                        return Ok(Content::Npz(archive));
                    }
                    (name, stream) = member(archive, &file, self.options.member.as_deref())?;
                    reading.note(format!("zip member {}", quoted(&name)));
                    stream
                }
                [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => return Ok(Content::Npy(stream)),
                _ if format.map_or(is_parquet(&magic), |format| format == Format::Parquet) => {
                    return seekable(stream).map(Content::Parquet);
                }
                _ if format.is_some() => return Ok(Content::Text(stream, name)),
                _ => return foreign::refuse_binary(&magic).map(|()| Content::Text(stream, name)),
            };
        }
        Err(format!("the file is compressed more than {MAX_WRAPPERS} times over; unpack it first").into())
    }

    fn copy(&self, mut stream: Stream) -> Result<File, Fault> {
        let mut file = self.scratch.file()?;
        let mut buffer = Vec::new();
        while stream.by_ref().take(BUFFER_BYTES as u64).read_to_end(&mut buffer)? > 0 {
            file.write_all(&buffer).map_err(|cause| self.scratch.error(cause))?;
            buffer.clear();
        }
        Ok(file)
    }
}

/// A byte of Thrift follows the magic, which tells it from a gene named PAR1.
fn is_parquet(magic: &[u8]) -> bool {
    matches!(magic, [b'P', b'A', b'R', b'1', next, ..] if *next < b' ' && *next != b'\t')
}
