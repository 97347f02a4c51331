//! Reads text with one row a line: CSV, TSV, SNAP edge lists and their kin.

use super::dialect::{Head, sampled};
use crate::import::{
    error::{Fault, quoted},
    formats::{
        lines::{
            chunks::{Chunk, Chunks, Text},
            records::{Dialect, Record, Records},
        },
        row::{Place, Sink, Value},
        table::{Framing, Opened, Outline, Rows, Sample, Table, sample_rows},
    },
    options::Import,
    report::Reading,
};

pub(in crate::import::formats) struct Delimited {
    text: Text,
    dialect: Dialect,
    first_line: u64,
    outline: Outline,
}

impl Delimited {
    pub fn open(
        mut text: Text,
        head: Head,
        options: &Import,
        reading: &mut Reading,
    ) -> Result<Opened, Fault> {
        let Head { dialect, first_line, rows, caption, width, .. } = head;
        if rows.is_empty() {
            let hint = "nothing but comments (if ids start with # or %, pass --no-comments)";
            let doubts_comments = has_only_comments(text.chunks, dialect)? && options.comments.is_none();
            reading.note(if doubts_comments { hint } else { "empty" });
            return Ok(Opened::Empty);
        }
        reading.note(format!("text separated by {}", dialect.delimiter));
        text.chunks.skip_to(first_line);
        let outline =
            Outline { width, delimiter: Some(dialect.delimiter), head: rows, caption, ..Outline::default() };
        Ok(Opened::Table(Box::new(Self { text, dialect, first_line, outline })))
    }
}

impl Table for Delimited {
    fn outline(&self) -> &Outline {
        &self.outline
    }

    fn sample(&mut self) -> Result<Sample, Fault> {
        self.text.chunks.look_further()?;
        let mut records = Records::new(self.text.chunks.sample(), self.first_line, self.dialect);
        let (mut rows, mut cells) = (Vec::new(), Vec::new());
        while rows.len() < sample_rows(self.outline.width) {
            match records.next(&mut cells) {
                Ok(Some((line, Record::Row { padded_width }))) => {
                    rows.push(sampled(line, &cells, padded_width))
                }
                Ok(None) => break,
                // A broken row is reported when it is read.
                _ => {}
            }
        }
        Ok(Sample { rows })
    }

    fn rows(self: Box<Self>, framing: Framing) -> Result<Rows, Fault> {
        let Self { text: Text { mut chunks, spellings }, dialect, .. } = *self;
        // Without a header to end the preamble, a comment at the top may be a row too.
        chunks.skip_to(framing.header_line.unwrap_or(0));
        chunks.dialect = Some(dialect);
        let parser = Parser { dialect, framing };
        Ok(Rows::chunked(chunks, spellings, move |chunk, sink| parser.parse(chunk, sink)))
    }
}

/// Makes sure that a file whose sample has no row is as empty as it seems.
fn has_only_comments(chunks: Chunks, dialect: Dialect) -> Result<bool, Fault> {
    let mut has_comments = false;
    for chunk in chunks {
        let chunk = chunk?;
        let (mut records, mut cells) = (Records::new(&chunk.bytes, chunk.first_line, dialect), Vec::new());
        while let Some((line, record)) = records.next(&mut cells)? {
            match record {
                Record::Comment(_) => has_comments = true,
                Record::Row { .. } if line == 1 => {}
                Record::Row { .. } => {
                    return Err(Fault::at(line, "the first row comes too late; remove the lines above it"));
                }
            }
        }
    }
    Ok(has_comments)
}

struct Parser {
    dialect: Dialect,
    framing: Framing,
}

impl Parser {
    fn parse(&self, chunk: &Chunk, sink: &mut dyn Sink) -> Result<(), Fault> {
        let framing = &self.framing;
        let (mut records, mut cells) =
            (Records::new(&chunk.bytes, chunk.first_line, self.dialect), Vec::new());
        let takes_pairs =
            framing.takes_pairs && framing.header_line.is_none_or(|line| line < chunk.first_line);
        loop {
            while takes_pairs && let Some(pair) = records.number_pair() {
                sink.pair(pair);
            }
            match records.next(&mut cells) {
                Ok(None) => return Ok(()),
                Err(fault) => sink.broken(fault)?,
                Ok(Some((line, _))) if Some(line) == framing.header_line => {}
                Ok(Some((line, Record::Comment(comment)))) => self.check_comment(comment, line)?,
                Ok(Some(_)) if self.repeats_header(&cells) => sink.repeated_header(),
                Ok(Some((line, Record::Row { padded_width }))) => {
                    if framing.widths.contains(&cells.len()) || padded_width == framing.padded_width {
                        sink.row(Place::Line(line), &cells)?;
                    } else {
                        sink.broken(self.misfit(&cells, line))?;
                    }
                }
            }
        }
    }

    /// Files joined with `cat` keep their headers.
    #[inline]
    fn repeats_header(&self, cells: &[Value]) -> bool {
        let header = &self.framing.header;
        cells.len() == header.len()
            && cells.iter().zip(header).all(|(cell, name)| cell.bytes() == name.as_bytes())
    }

    #[cold]
    fn misfit(&self, cells: &[Value], line: u64) -> Fault {
        let row = quoted(cells.iter().map(Value::bytes).collect::<Vec<_>>().join(&b' '));
        Fault::at(line, format!("the row {row} {}", (self.framing.misfit)(cells.len())))
    }

    fn check_comment(&self, comment: &[u8], line: u64) -> Result<(), Fault> {
        if !self.framing.doubts_comments || matches!(comment, [_, b' ' | b'\t' | b'\n' | b'#' | b'%', ..]) {
            return Ok(());
        }
        let mut cells = Vec::new();
        let as_row = Records::new(comment, 0, Dialect { comments: false, ..self.dialect }).next(&mut cells);
        // Among numbers, `#1,2` is a row put out of use, while `#N/A,2` is a spreadsheet's mistake.
        let is_struck_out = self.framing.has_numeric_ids && comment.get(1).is_some_and(u8::is_ascii_digit);
        let fits = self.framing.widths.contains(&cells.len()) || cells.len() == self.framing.padded_width;
        if as_row.is_err() || is_struck_out || !fits {
            return Ok(());
        }
        let remedy = "pass --comments to skip such lines, or --no-comments to read them";
        Err(Fault::at(
            line,
            format!("{} could be a comment or a row; {remedy}", quoted(comment.trim_ascii_end())),
        ))
    }
}
