//! Reads text with one edge a row: CSV, TSV, SNAP edge lists and their kin.

use super::{
    chunks::{Chunk, Text},
    decode::Spellings,
    dialect::Sample,
    header::Table,
    records::{Cell, Delimiter, Dialect, Record, Records},
};
use crate::graph::Id;
use crate::import::{
    Fault, Kinds, Loader, Reading,
    batch::{Batch, Relation},
    columns::Selection,
    error::quoted,
    weight::{self, DecimalMark, is_number},
};

/// The header of an earlier file. A table that was split into parts often has one in the first part only.
pub(in crate::import) struct Precedent {
    selection: Selection,
    delimiter: Delimiter,
    kinds: Kinds,
}

pub(super) fn read(text: Text, loader: &mut Loader, reading: &mut Reading) -> Result<(), Fault> {
    let Text { mut chunks, spellings } = text;
    let options = loader.options;
    let sample = Sample::detect(chunks.sample(), options)?;
    let table = Table::new(&sample, options);
    let Some(first_row) = table.header.or(table.data.first()) else {
        return read_nothing(chunks, sample.dialect, options.comments.is_none(), reading);
    };
    reading.note(format!("text separated by {}", sample.dialect.delimiter));
    let selection = select(&sample, &table, loader, reading).map_err(|fault| fault.or_at(first_row.line))?;
    selection.describe(reading);
    let decimal_mark = options.decimal_mark.or_else(|| decimal_mark(&table, selection.weight?));
    if decimal_mark == Some(DecimalMark::Comma) {
        reading.note("decimal commas");
    }

    // Without a header to end the preamble, a comment at the top may be a row too.
    chunks.skip_to(table.header.map_or(sample.first_line, |header| header.line));
    chunks.dialect = Some(sample.dialect);
    let is_numeric = |at: usize| table.column(at).all(|id| is_number(id.as_bytes()));
    let has_numeric_ids = selection.ends.into_iter().all(is_numeric);
    let is_plain_edge_list = has_numeric_ids && sample.dialect.delimiter == Delimiter::Blanks;
    if selection.names.is_empty() && !has_numeric_ids && options.header.is_none() {
        reading.note("the first row taken as an edge (--header if it is not)");
    }
    if has_numeric_ids && selection.ends.iter().any(|&at| table.column(at).any(|id| id.ends_with(".0"))) {
        reading.note("ids kept as spelled, so 1.0 is not 1");
    }
    let parser = Parser {
        relation: loader.relation(selection.sides())?,
        dialect: sample.dialect,
        header_line: table.header.map(|header| header.line),
        header: table.header.map(|header| header.cells.clone()).unwrap_or_default(),
        doubts_comments: options.comments.is_none() && selection.ends.contains(&0) && !is_plain_edge_list,
        widths: match (selection.names.is_empty(), options.columns.is_some()) {
            (true, false) => selection.width..=selection.width,
            (true, true) => needed_cells(&selection)..=usize::MAX,
            (false, _) => needed_cells(&selection)..=selection.width,
        },
        has_numeric_ids,
        selection,
        decimal_mark,
        spellings,
    };
    loader.load(chunks, |chunk| parser.parse(&chunk))?;
    parser.spellings.finish(reading)
}

/// Makes sure that a file whose sample has no row is as empty as it seems.
fn read_nothing(
    chunks: impl Iterator<Item = Result<Chunk, Fault>>,
    dialect: Dialect,
    doubts_comments: bool,
    reading: &mut Reading,
) -> Result<(), Fault> {
    let mut has_comments = false;
    for chunk in chunks {
        let chunk = chunk?;
        let (mut records, mut cells) = (Records::new(&chunk.bytes, chunk.first_line, dialect), Vec::new());
        while let Some((line, record)) = records.next(&mut cells)? {
            match record {
                Record::Comment(_) => has_comments = true,
                Record::Row if line == 1 => {}
                Record::Row => {
                    return Err(Fault::at(line, "the first row comes too late; remove the lines above it"));
                }
            }
        }
    }
    let hint = "nothing but comments (if ids start with # or %, pass --no-comments)";
    reading.note(if has_comments && doubts_comments { hint } else { "empty" });
    Ok(())
}

fn select(
    sample: &Sample,
    table: &Table,
    loader: &mut Loader,
    reading: &mut Reading,
) -> Result<Selection, Fault> {
    let (options, delimiter) = (loader.options, sample.dialect.delimiter);
    if let (None, [first, ..], 0) = (table.header, table.data, sample.width) {
        let value = quoted(&first.cells[0]);
        return Err(format!("the row {value} has one cell, and an edge needs two; check --delimiter").into());
    }
    let Some(header) = table.header else {
        let width = table.data.iter().map(|row| row.cells.len()).find(|&width| width >= 2).unwrap_or(2);
        let continues = |earlier: &&Precedent| {
            (earlier.delimiter, earlier.selection.width, &earlier.kinds)
                == (delimiter, width, &loader.kinds_given)
        };
        if let Some(earlier) = loader.precedent.as_ref().filter(continues) {
            reading.note("header of an earlier file");
            return Ok(earlier.selection.clone());
        }
        reading.note("no header");
        return Ok(Selection::new(options, Vec::new(), width, table.has_index(&[], width, options)?)?);
    };
    let titles = if table.titles > 0 { " below a title" } else { "" };
    reading.note(format!("header on line {}{titles}", header.line));
    let names = table.names();
    let (width, has_index) = (names.len(), table.has_index(&names, names.len(), options)?);
    let selection = Selection::new(options, names, width, has_index)?;
    loader.precedent =
        Some(Precedent { selection: selection.clone(), delimiter, kinds: loader.kinds_given.clone() });
    Ok(selection)
}

fn decimal_mark(table: &Table, weight_column: usize) -> Option<DecimalMark> {
    table.column(weight_column).find_map(|cell| DecimalMark::evident_in(cell.as_bytes()))
}

/// A missing weight has a message of its own.
fn needed_cells(selection: &Selection) -> usize {
    selection.ends[0].max(selection.ends[1]) + 1
}

struct Parser {
    relation: Relation,
    dialect: Dialect,
    selection: Selection,
    header_line: Option<u64>,
    header: Vec<String>,
    /// Whether an id might start with a comment marker, as a hashtag does.
    doubts_comments: bool,
    has_numeric_ids: bool,
    /// The numbers of cells that a row may have.
    widths: std::ops::RangeInclusive<usize>,
    decimal_mark: Option<DecimalMark>,
    spellings: Spellings,
}

impl Parser {
    fn parse(&self, chunk: &Chunk) -> Result<Batch, Fault> {
        let mut batch = Batch::new(self.relation, chunk.line_count);
        let (mut records, mut cells) =
            (Records::new(&chunk.bytes, chunk.first_line, self.dialect), Vec::new());
        let is_past_header = self.header_line.is_none_or(|line| line < chunk.first_line);
        let takes_pairs = is_past_header && self.selection.width == 2 && self.selection.ends == [0, 1];
        loop {
            while takes_pairs && let Some([source, target]) = records.number_pair() {
                batch.push(Id::Number(source), Id::Number(target), None);
            }
            let Some((line, record)) = records.next(&mut cells)? else { return Ok(batch) };
            match record {
                _ if Some(line) == self.header_line => Ok(()),
                Record::Row if self.repeats_header(&cells) => Ok(()),
                Record::Row => self.push_row(&cells, line, &mut batch),
                Record::Comment(comment) => self.check_comment(comment),
            }
            .map_err(|problem| Fault::at(line, problem))?;
        }
    }

    /// Files joined with `cat` keep their headers.
    #[inline]
    fn repeats_header(&self, cells: &[Cell]) -> bool {
        cells.len() == self.header.len()
            && cells.iter().zip(&self.header).all(|(cell, name)| **cell == *name.as_bytes())
    }

    #[inline]
    fn push_row(&self, cells: &[Cell], line: u64, batch: &mut Batch) -> Result<(), String> {
        let cell = |at: usize| cells.get(at).map_or(&[][..], |cell| cell);
        if !self.widths.contains(&cells.len()) {
            return Err(self.wrong_width(cells));
        }
        let source = self.spellings.to_utf8(cell(self.selection.ends[0]), line)?;
        let target = self.spellings.to_utf8(cell(self.selection.ends[1]), line)?;
        let weight =
            self.selection.weight.map(|at| weight::parse(cell(at), self.decimal_mark)).transpose()?;
        batch.push(self.relation.id(0, &source)?, self.relation.id(1, &target)?, weight);
        Ok(())
    }

    #[cold]
    fn wrong_width(&self, cells: &[Cell]) -> String {
        let (found, expected) = (cells.len(), self.selection.width);
        let remedy = if found < needed_cells(&self.selection) {
            "an id is missing, so complete or remove the row, or check --delimiter"
        } else if self.selection.weight.is_some_and(|at| at >= found) {
            "the weight is missing, so complete the row or pass --no-weights"
        } else if self.selection.names.is_empty() {
            "pass --columns to read two cells of every row, or --format adjacency or metis if lines list neighbours"
        } else {
            "put quotes around a cell that holds the delimiter"
        };
        let (row, plural) = (quoted(cells.join(&b' ')), if found == 1 { "" } else { "s" });
        format!("the row {row} has {found} cell{plural} where {expected} are expected; {remedy}")
    }

    fn check_comment(&self, comment: &[u8]) -> Result<(), String> {
        if !self.doubts_comments || matches!(comment, [_, b' ' | b'\t' | b'\n' | b'#' | b'%', ..]) {
            return Ok(());
        }
        let mut cells = Vec::new();
        let as_row = Records::new(comment, 0, Dialect { comments: false, ..self.dialect }).next(&mut cells);
        // Among numbers, `#1,2` is a row put out of use, while `#N/A,2` is a spreadsheet's mistake.
        let is_struck_out = self.has_numeric_ids && comment.get(1).is_some_and(u8::is_ascii_digit);
        if as_row.is_err() || is_struck_out || !self.widths.contains(&cells.len()) {
            return Ok(());
        }
        Err(format!(
            "{} could be a comment or an edge; pass --comments to skip such lines, or --no-comments to read them",
            quoted(comment.trim_ascii_end())
        ))
    }
}
