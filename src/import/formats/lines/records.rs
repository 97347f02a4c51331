//! Splits delimited text into rows and cells.
//!
//! The `csv` crate knows neither runs of blanks, nor `::`, nor padding before a quote.

use std::borrow::Cow;

use memchr::{memchr, memchr_iter};

use super::digits::leading_number;
use crate::{
    graph::unpadded,
    import::{
        choices::Delimiter,
        error::{Fault, quoted},
        formats::row::Value,
    },
};

/// Bounds the memory that one row can take.
const MAX_CELLS: usize = 1 << 16;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

type Cell<'a> = Cow<'a, [u8]>;

impl Delimiter {
    /// Where the first delimiter or line feed is in `text`, which ends with a line feed.
    #[inline]
    fn cell_end(self, text: &[u8]) -> usize {
        match self {
            Self::Blanks => text.iter().position(|byte| matches!(byte, b' ' | b'\t' | b'\n')),
            Self::Byte(delimiter) => text.iter().position(|&byte| byte == delimiter || byte == b'\n'),
            Self::DoubleColon => {
                (0..text.len()).find(|&at| matches!(text[at..], [b'\n', ..] | [b':', b':', ..]))
            }
        }
        .unwrap_or(text.len())
    }

    #[inline]
    fn is_padding(self, byte: u8) -> bool {
        byte == b' ' || (byte == b'\t' && self != Self::Byte(b'\t'))
    }
}

#[derive(Clone, Copy)]
pub(in crate::import::formats) struct Dialect {
    pub delimiter: Delimiter,
    /// Whether a line that starts with `#` or `%` is a comment.
    pub comments: bool,
}

pub(in crate::import::formats) enum Record<'a> {
    /// Its cells are in the buffer, without the empty ones at the end, which `padded_width` counts.
    Row { padded_width: usize },
    /// The line with its marker and its line feed.
    Comment(&'a [u8]),
}

pub(in crate::import::formats) struct Records<'a> {
    /// Ends with a line feed.
    rest: &'a [u8],
    next_line: u64,
    dialect: Dialect,
    /// Set when the text ends inside a quoted cell.
    ended_in_quotes: bool,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a [u8], first_line: u64, dialect: Dialect) -> Self {
        Self { rest: text, next_line: first_line, dialect, ended_in_quotes: false }
    }

    /// The next comment or row that is not empty, with its line. An error takes up one line.
    #[inline]
    pub fn next(&mut self, cells: &mut Vec<Value<'a>>) -> Result<Option<(u64, Record<'a>)>, Fault> {
        while !self.rest.is_empty() {
            let (line, start) = (self.next_line, self.rest);
            match self.read_record(cells) {
                Ok(Record::Row { .. }) if cells.is_empty() => {}
                Ok(record) => return Ok(Some((line, record))),
                Err(problem) => {
                    (self.next_line, self.rest) = (line + 1, after_line(start));
                    return Err(Fault::at(line, problem));
                }
            }
        }
        Ok(None)
    }

    /// A short cut for the commonest row by far: two numbers and nothing else. Leaves any other row unread.
    #[inline]
    pub fn number_pair(&mut self) -> Option<[u64; 2]> {
        let (first, rest) = leading_number(self.rest)?;
        let rest = match (self.dialect.delimiter, rest) {
            (Delimiter::Blanks, [b' ' | b'\t', rest @ ..]) => rest,
            (Delimiter::Byte(delimiter), [byte, rest @ ..]) if *byte == delimiter => rest,
            _ => return None,
        };
        let (second, rest) = leading_number(rest)?;
        self.rest = rest.strip_prefix(b"\n")?;
        self.next_line += 1;
        Some([first, second])
    }

    /// The length of the text, less a last row whose quoted cell goes on beyond it.
    pub fn whole_rows(mut self) -> usize {
        let (length, mut cells) = (self.rest.len(), Vec::new());
        while !self.rest.is_empty() {
            let start = self.rest;
            if self.read_record(&mut cells).is_err() {
                if self.ended_in_quotes {
                    return length - start.len();
                }
                // Any other error is met again, and reported, when the chunk is parsed.
                self.rest = after_line(start);
            }
        }
        length
    }

    #[inline]
    fn read_record(&mut self, cells: &mut Vec<Value<'a>>) -> Result<Record<'a>, String> {
        cells.clear();
        self.next_line += 1;
        // Files joined with `cat` keep their marks.
        self.rest = self.rest.strip_prefix(BYTE_ORDER_MARK).unwrap_or(self.rest);
        self.skip_padding();
        if self.dialect.comments && matches!(self.rest, [b'#' | b'%', ..]) {
            let comment;
            (comment, self.rest) = self.rest.split_at(self.rest.len() - after_line(self.rest).len());
            return Ok(Record::Comment(comment));
        }
        loop {
            let is_quoted = self.rest.first() == Some(&b'"');
            cells.push(Value::Text(if is_quoted { self.quoted_cell()? } else { self.plain_cell() }));
            match (self.rest, self.dialect.delimiter) {
                ([b'\n', rest @ ..] | rest @ [], _) => {
                    self.rest = rest;
                    break;
                }
                (_, Delimiter::Blanks) => {}
                (rest, Delimiter::Byte(_)) => self.rest = &rest[1..],
                (rest, Delimiter::DoubleColon) => self.rest = &rest[2..],
            }
            self.skip_padding();
            if cells.len() == MAX_CELLS {
                return Err(format!(
                    "the row has over {MAX_CELLS} cells; if it lists neighbours, pass --format adjacency"
                ));
            }
        }
        let padded_width = cells.len();
        while cells.pop_if(|cell| cell.bytes().is_empty()).is_some() {}
        let is_padded = self.dialect.delimiter != Delimiter::Blanks;
        Ok(Record::Row { padded_width: if is_padded { padded_width } else { cells.len() } })
    }

    #[inline]
    fn skip_padding(&mut self) {
        while let [first, rest @ ..] = self.rest
            && self.dialect.delimiter.is_padding(*first)
        {
            self.rest = rest;
        }
    }

    #[inline]
    fn plain_cell(&mut self) -> Cell<'a> {
        let cell;
        (cell, self.rest) = self.rest.split_at(self.dialect.delimiter.cell_end(self.rest));
        unpadded(cell).into()
    }

    fn quoted_cell(&mut self) -> Result<Cell<'a>, String> {
        let (start, delimiter) = (self.rest, self.dialect.delimiter);
        let mut cell = Cell::default();
        loop {
            let Some(length) = memchr(b'"', &self.rest[1..]) else {
                self.ended_in_quotes = true;
                return Err(format!(
                    "the quote that opens {} is never closed; close or remove it",
                    quoted(start)
                ));
            };
            let piece = &self.rest[1..=length];
            self.rest = &self.rest[length + 2..];
            if cell.is_empty() {
                cell = piece.into();
            } else {
                cell.to_mut().extend(piece);
            }
            if self.rest.first() != Some(&b'"') {
                break;
            }
            cell.to_mut().push(b'"');
        }
        if delimiter != Delimiter::Blanks {
            self.skip_padding();
        }
        if delimiter.cell_end(self.rest) == 0 {
            self.next_line += memchr_iter(b'\n', &cell).count() as u64;
            Ok(cell)
        } else if delimiter.cell_end(&cell) == cell.len() {
            // The quotes are part of the text, as in `"Weird Al" Yankovic`.
            self.rest = start;
            Ok(self.plain_cell())
        } else {
            Err(format!(
                "text follows the closing quote of {}; write a quote inside a cell twice",
                quoted(&cell)
            ))
        }
    }
}

fn after_line(text: &[u8]) -> &[u8] {
    memchr(b'\n', text).map_or(&[], |end| &text[end + 1..])
}
