//! Cuts text into chunks of whole rows, which can be parsed apart.

use memchr::{memchr, memchr_iter, memrchr};

use super::{
    decode::Spellings,
    records::{Dialect, Records},
};
use crate::import::{
    budget::Budget,
    error::{Fault, quoted},
    input::stream::{Stream, read_up_to},
};

pub(in crate::import::formats) const MAX_LINE_BYTES: usize = 16 << 20;
/// How much of a file decides its format. It is fixed, so that the memory limit cannot change the reading.
const SAMPLE_BYTES: usize = 64 << 10;
/// How much of a table decides its columns.
const PROFILE_BYTES: usize = 1 << 20;
/// The sample grows, up to the longest line, until it has this many that are not comments.
const SAMPLE_LINES: usize = 4;

/// Decoded text whose start can be looked at before it is read.
pub(in crate::import::formats) struct Text {
    pub chunks: Chunks,
    pub spellings: Spellings,
}

impl Text {
    pub fn open(stream: Stream, spellings: Spellings, budget: Budget) -> Result<Self, Fault> {
        let chunk_bytes = budget.chunk_bytes();
        let mut chunks = Chunks {
            stream,
            buffer: Vec::new(),
            start: 0,
            ended: false,
            paused: false,
            line: 1,
            chunk_bytes,
            dialect: None,
        };
        let mut wanted = SAMPLE_BYTES;
        loop {
            chunks.fill(wanted)?;
            let is_content = |(_, line): &(u64, &[u8])| !matches!(line, [] | [b'#' | b'%', ..]);
            if chunks.ended
                || chunks.paused
                || lines(chunks.sample(), 1).filter(is_content).nth(SAMPLE_LINES - 1).is_some()
            {
                break;
            }
            if wanted > MAX_LINE_BYTES {
                chunks.check_line_length(chunks.sample().len())?;
                break;
            }
            wanted = (2 * wanted).min(MAX_LINE_BYTES + 1);
        }
        Ok(Self { chunks, spellings })
    }
}

pub(in crate::import) struct Chunk {
    /// Ends with a line feed.
    pub bytes: Vec<u8>,
    pub first_line: u64,
    pub line_count: usize,
}

pub(in crate::import) struct Chunks {
    stream: Stream,
    buffer: Vec<u8>,
    /// Where the unread part of `buffer` starts.
    start: usize,
    ended: bool,
    /// The stream has no more for now.
    paused: bool,
    line: u64,
    chunk_bytes: usize,
    /// Set if a quoted cell may hold a line break.
    pub(in crate::import::formats) dialect: Option<Dialect>,
}

impl Chunks {
    /// The first whole lines.
    pub fn sample(&self) -> &[u8] {
        let unread = self.unread();
        &unread[..memrchr(b'\n', unread).map_or(0, |last| last + 1)]
    }

    /// Lengthens the sample.
    pub fn look_further(&mut self) -> Result<(), Fault> {
        self.fill(PROFILE_BYTES)
    }

    pub fn sample_is_everything(&self) -> bool {
        self.ended
    }

    /// The next line, if more may come although the chunks have run out.
    pub fn paused_at(&self) -> Option<u64> {
        self.paused.then_some(self.line)
    }

    /// Drops the lines of the sample that come before `line`.
    pub fn skip_to(&mut self, line: u64) {
        while let Some(end) = memchr(b'\n', self.unread()).filter(|_| self.line < line) {
            self.start += end + 1;
            self.line += 1;
        }
    }

    fn unread(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    fn fill(&mut self, wanted: usize) -> Result<(), Fault> {
        let missing = wanted.saturating_sub(self.unread().len());
        if missing > 0 && !self.ended {
            self.buffer.drain(..std::mem::take(&mut self.start));
            self.buffer.reserve_exact(missing + 1);
            self.ended = read_up_to(&mut self.stream, missing, &mut self.buffer)?;
            self.paused = !self.ended && self.buffer.len() < wanted;
            if self.ended && self.buffer.last().is_some_and(|&last| last != b'\n') {
                self.buffer.push(b'\n');
            }
        }
        Ok(())
    }

    /// Checks the row that starts at `offset` and whose end has not been seen.
    fn check_line_length(&self, offset: usize) -> Result<(), Fault> {
        let (before, row) = self.unread().split_at(offset);
        if row.len() <= MAX_LINE_BYTES {
            return Ok(());
        }
        let problem = format!(
            "the row {} is over 16 MiB long; look for an unclosed quote, and put each edge on a line of its own",
            quoted(row)
        );
        Err(Fault::at(self.line + memchr_iter(b'\n', before).count() as u64, problem))
    }

    /// The length of the whole rows among the next `limit` bytes.
    fn whole_rows(&self, limit: usize) -> usize {
        let unread = self.unread();
        if self.ended && unread.len() <= limit {
            return unread.len();
        }
        let lines = &unread[..memrchr(b'\n', &unread[..limit.min(unread.len())]).map_or(0, |last| last + 1)];
        match self.dialect {
            Some(dialect) if memchr(b'"', lines).is_some() => Records::new(lines, 1, dialect).whole_rows(),
            _ => lines.len(),
        }
    }

    fn next_chunk(&mut self) -> Result<Option<Chunk>, Fault> {
        let mut wanted = self.chunk_bytes;
        let length = loop {
            self.fill(wanted)?;
            match self.whole_rows(wanted) {
                0 if self.unread().is_empty() || self.paused && self.unread().len() < wanted => {
                    return Ok(None);
                }
                0 if wanted > MAX_LINE_BYTES => self.check_line_length(0)?,
                0 => wanted = (2 * wanted).min(MAX_LINE_BYTES + 1),
                length => break length,
            }
        };
        let bytes = self.unread()[..length].to_vec();
        let chunk = Chunk { first_line: self.line, line_count: memchr_iter(b'\n', &bytes).count(), bytes };
        self.start += length;
        self.line += chunk.line_count as u64;
        Ok(Some(chunk))
    }
}

impl Iterator for Chunks {
    type Item = Result<Chunk, Fault>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_chunk().transpose()
    }
}

/// Each line of `text` with its number, without the blanks around it.
pub(in crate::import::formats) fn lines(text: &[u8], first_line: u64) -> impl Iterator<Item = (u64, &[u8])> {
    let lines =
        memchr_iter(b'\n', text).scan(0, |start, end| Some(&text[std::mem::replace(start, end + 1)..end]));
    (first_line..).zip(lines.map(<[u8]>::trim_ascii))
}

pub(in crate::import::formats) fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// A count, or the number of a node, in a format where `007` is 7.
pub(in crate::import::formats) fn integer(word: &[u8]) -> Option<u64> {
    let digit = |byte: &u8| byte.is_ascii_digit().then(|| u64::from(byte - b'0'));
    let fits = (1..=18).contains(&word.len());
    word.iter().try_fold(fits.then_some(0)?, |sum, byte| Some(sum * 10 + digit(byte)?))
}

/// Reads the number of one of `count` nodes.
pub(in crate::import::formats) fn node_number(word: &[u8], count: u64) -> Result<u64, String> {
    integer(word).filter(|number| (1..=count).contains(number)).ok_or_else(|| {
        format!(
            "{} is not a node from 1 to {count}; correct it or the header, or check --format",
            quoted(word)
        )
    })
}
