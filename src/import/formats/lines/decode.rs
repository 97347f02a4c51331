//! Brings text to UTF-8 with `\n` line ends.
//!
//! An encoding that is marked or given is decoded as a stream. Any other text is UTF-8 or Windows-1252, and
//! may show which only at its last id, so [`Spellings`] decides id by id and checks that they agree.

use std::{
    borrow::Cow,
    io::{self, BufRead, BufReader, Read},
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::import::{
    error::{Fault, quoted},
    input::stream::{BUFFER_BYTES, Stream, peek},
    report::Reading,
};

const NEVER: u64 = u64::MAX;

pub(in crate::import::formats) fn decode(
    mut stream: Stream,
    given: Option<&'static Encoding>,
    reading: &mut Reading,
) -> Result<(Stream, Spellings), Fault> {
    let start = peek(&mut stream, 512)?;
    if start.starts_with(b"\xff\xfe\0\0") || start.starts_with(b"\0\0\xfe\xff") {
        return Err("UTF-32 is not read; save the file as UTF-8".into());
    }
    if start.get(257..262) == Some(b"ustar") && start.contains(&0) {
        return Err("this is a tar archive; unpack it, and name the file that holds the edges".into());
    }
    let (marked, mark_bytes) = Encoding::for_bom(&start).unzip();
    stream.read_exact(&mut [0; 3][..mark_bytes.unwrap_or(0)])?;
    let encoding = marked.or(given).or_else(|| unmarked_utf16(&start)).or_else(|| declared_in_xml(&start));
    if let Some(encoding) = encoding.filter(|&encoding| encoding != UTF_8) {
        reading.note(encoding.name());
        let decoder = Some(encoding.new_decoder_without_bom_handling());
        let inner = BufReader::with_capacity(BUFFER_BYTES, stream);
        // The buffer spares the decoder reads too small for a character.
        stream = Box::new(BufReader::with_capacity(BUFFER_BYTES, Transcoder { inner, decoder }));
    } else if start.contains(&0) {
        return Err("this is not text, nor any binary format that aesp reads; see `aesp build --help`".into());
    }
    let spellings = Spellings { is_utf8: encoding.is_some(), ..Spellings::utf8() };
    Ok((Box::new(LineFeeds { inner: stream, after_return: false }), spellings))
}

/// Delimiters and line ends are ASCII, so UTF-16 has many zero bytes, nearly all on one side of each pair.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let zeros = |side: usize| start.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    let is_high = |side: usize| zeros(side) > start.len() / 16 && zeros(side) > 8 * zeros(1 - side);
    [UTF_16BE, UTF_16LE]
        .into_iter()
        .enumerate()
        .find(|&(side, _)| is_high(side))
        .map(|(_, encoding)| encoding)
}

fn declared_in_xml(start: &[u8]) -> Option<&'static Encoding> {
    let declaration = start.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let after = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = after.split(|byte| b"\"'".contains(byte)).nth(1)?;
    Encoding::for_label_no_replacement(label).filter(|encoding| encoding.is_ascii_compatible())
}

struct Transcoder {
    inner: BufReader<Stream>,
    /// Gone once it has seen the end.
    decoder: Option<Decoder>,
}

impl Read for Transcoder {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let input = self.inner.fill_buf()?;
            let is_last = input.is_empty();
            let (result, read, written) = decoder.decode_to_utf8_without_replacement(input, output, is_last);
            self.inner.consume(read);
            match result {
                DecoderResult::Malformed(..) => {
                    return Err(io::Error::other(format!("it is not valid {}", decoder.encoding().name())));
                }
                DecoderResult::InputEmpty if is_last => self.decoder = None,
                _ => {}
            }
            if written > 0 {
                return Ok(written);
            }
        }
        Ok(0)
    }
}

/// Turns CRLF and a bare CR into LF.
struct LineFeeds {
    inner: Stream,
    after_return: bool,
}

impl Read for LineFeeds {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let read = self.inner.read(buffer)?;
            if read == 0 || !self.after_return && memchr::memchr(b'\r', &buffer[..read]).is_none() {
                return Ok(read);
            }
            let mut kept = 0;
            for at in 0..read {
                let byte = buffer[at];
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(!(self.after_return && byte == b'\n'));
                self.after_return = byte == b'\r';
            }
            if kept > 0 {
                return Ok(kept);
            }
        }
    }
}

/// Decodes the ids of one file, and remembers the first line in each encoding.
pub(in crate::import) struct Spellings {
    is_utf8: bool,
    first_utf8: AtomicU64,
    first_legacy: AtomicU64,
    /// Of an id with more accents in a row than a Western language has.
    first_garbled: AtomicU64,
}

impl Spellings {
    pub fn utf8() -> Self {
        Self {
            is_utf8: true,
            first_utf8: NEVER.into(),
            first_legacy: NEVER.into(),
            first_garbled: NEVER.into(),
        }
    }

    #[inline]
    pub fn to_utf8<'a>(&self, id: &'a [u8], line: u64) -> Result<Cow<'a, [u8]>, String> {
        if id.is_ascii() { Ok(id.into()) } else { self.decode(id, line) }
    }

    fn decode<'a>(&self, id: &'a [u8], line: u64) -> Result<Cow<'a, [u8]>, String> {
        let (first, decoded) = match str::from_utf8(id) {
            Ok(_) => (&self.first_utf8, id.into()),
            Err(_) if self.is_utf8 => {
                return Err(format!("the id {} is not valid UTF-8; save the file again", quoted(id)));
            }
            Err(_) => {
                if id.windows(4).any(|run| !run.iter().any(u8::is_ascii)) {
                    self.first_garbled.fetch_min(line, Relaxed);
                }
                (&self.first_legacy, lenient(id).into_bytes().into())
            }
        };
        if line < first.load(Relaxed) {
            first.fetch_min(line, Relaxed);
        }
        Ok(decoded)
    }

    pub fn finish(&self, reading: &mut Reading) -> Result<(), Fault> {
        match (self.first_utf8.load(Relaxed), self.first_legacy.load(Relaxed)) {
            (_, NEVER) => {}
            (NEVER, _) => reading.note("not UTF-8 so taken as Windows-1252 (--encoding names another)"),
            (utf8, legacy) => {
                let problem = format!(
                    "an id here is not UTF-8, but one on line {utf8} is; save the file in one encoding, or \
                     name it with --encoding"
                );
                return Err(Fault::at(legacy, problem));
            }
        }
        let line = self.first_garbled.load(Relaxed);
        reading.doubt = (line != NEVER).then(|| {
            format!("an id on line {line} is not UTF-8, and makes no sense as Windows-1252; name the --encoding, such as windows-1251, gbk or shift_jis")
        });
        Ok(())
    }
}

/// Reads UTF-8, or else Windows-1252.
pub(in crate::import::formats) fn lenient(bytes: &[u8]) -> String {
    str::from_utf8(bytes)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0.into(), String::from)
}
