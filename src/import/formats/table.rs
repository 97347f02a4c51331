//! What a format offers before its rows are read: a table, or a list of edges whose ends it knows.

use std::ops::{Range, RangeInclusive};

use super::{
    lines::{
        chunks::{Chunk, Chunks},
        decode::Spellings,
    },
    row::Sink,
};
use crate::import::{choices::Delimiter, error::Fault};

/// How far down a header is looked for.
pub(in crate::import) const MAX_TITLE_ROWS: usize = 10;
const MAX_SAMPLE_ROWS: usize = 20_000;
const MAX_SAMPLE_CELLS: usize = 100_000;

#[expect(clippy::large_enum_variant, reason = "there is one for each file")]
pub(in crate::import) enum Opened {
    Table(Box<dyn Table>),
    Edges(Edges),
    Empty,
}

/// Rows of any columns.
pub(in crate::import) trait Table {
    fn outline(&self) -> &Outline;

    /// The first rows. Their number is fixed, so that the memory limit cannot change the reading.
    fn sample(&mut self) -> Result<Sample, Fault>;

    fn rows(self: Box<Self>, framing: Framing) -> Result<Rows, Fault>;
}

#[derive(Clone, Default)]
pub(in crate::import) struct Outline {
    /// Empty if the format does not name its columns.
    pub names: Vec<String>,
    /// The columns that the writer used as its index.
    pub keys: Vec<usize>,
    /// The commonest number of cells, among rows that have two or more.
    pub width: usize,
    /// Set for delimited text.
    pub delimiter: Option<Delimiter>,
    /// The first rows, among which a header may be.
    pub head: Vec<SampledRow>,
    /// The last comment above the rows, split without its marker. It may be their header.
    pub caption: Option<SampledRow>,
}

#[derive(Clone)]
pub(in crate::import) struct SampledRow {
    pub line: u64,
    /// Without the empty ones at the end.
    pub cells: Vec<String>,
    /// The number of cells with those.
    pub padded_width: usize,
}

impl SampledRow {
    pub fn new(line: u64, cells: Vec<String>) -> Self {
        Self { line, padded_width: cells.len(), cells }
    }
}

pub(in crate::import) struct Sample {
    pub rows: Vec<SampledRow>,
}

pub(super) fn sample_rows(width: usize) -> usize {
    (MAX_SAMPLE_CELLS / width.max(1)).clamp(100, MAX_SAMPLE_ROWS)
}

/// What a table must know of the choices made, to tell its rows from what is around them.
pub(in crate::import) struct Framing {
    /// The columns that will be looked at. The others may be left empty.
    pub wanted: Vec<usize>,
    /// The last line that is not a row.
    pub header_line: Option<u64>,
    /// A row that has these cells is the header again.
    pub header: Vec<String>,
    /// The numbers of cells that a row may have.
    pub widths: RangeInclusive<usize>,
    /// A row may also have this many, if the empty ones at its end count.
    pub padded_width: usize,
    /// What to say of a row with another number of cells.
    pub misfit: Box<dyn Fn(usize) -> String + Send + Sync>,
    /// Whether an id might start with a comment marker, as a hashtag does.
    pub doubts_comments: bool,
    pub has_numeric_ids: bool,
    /// Whether a row of two numbers may go to [`Sink::pair`].
    pub takes_pairs: bool,
}

/// Rows that start with their two ends.
pub(in crate::import) struct Edges {
    /// The name of the format, after an article.
    pub format: &'static str,
    /// The name of each column, or `""`, if the options may choose among them.
    pub names: Vec<String>,
    pub values: Values,
    pub sides: Sides,
    /// Why the two sides cannot have two kinds, if so.
    pub one_kind: Option<&'static str>,
    pub declared: Declared,
    /// Whether any first few lines are a whole file of the format too.
    pub is_open_ended: bool,
    pub rows: Rows,
}

impl Edges {
    pub(super) fn new(format: &'static str, values: Values, sides: Sides, rows: Rows) -> Self {
        Self {
            format,
            names: Vec::new(),
            values,
            sides,
            one_kind: None,
            declared: Declared::default(),
            is_open_ended: false,
            rows,
        }
    }
}

/// Which cell of a row the format means as its weight.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::import) enum Values {
    None,
    Weights(usize),
    /// The format has no way to leave its weights out, so all ones mean that there are none.
    UnlessAllOnes(usize),
    /// None, but repeated rows add up.
    Counted,
}

/// What a format says about the nodes at the two ends.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::import) enum Sides {
    Alike,
    /// They are numbered apart, like the rows and columns of a rectangular matrix.
    Apart,
    Unknown,
    /// Unknown, with all the rows of a source on one line.
    Listed,
}

/// What a header promises.
#[derive(Clone, Default)]
pub(in crate::import) struct Declared {
    pub line: Option<u64>,
    /// The numbered nodes of each side, with or without an edge.
    pub nodes: [Range<u64>; 2],
    pub entries: Option<u64>,
}

pub(in crate::import) type ParseChunk = dyn Fn(&Chunk, &mut dyn Sink) -> Result<(), Fault> + Sync;
pub(in crate::import) type ReadAll = dyn FnOnce(&mut dyn Sink) -> Result<(), Fault> + Send;

pub(in crate::import) struct Rows {
    pub reader: Reader,
    /// The encoding of their text.
    pub spellings: Spellings,
}

pub(in crate::import) enum Reader {
    /// The chunks may be parsed on many threads.
    Chunked(Chunks, Box<ParseChunk>),
    Alone(Box<ReadAll>),
}

impl Rows {
    pub(super) fn chunked(
        chunks: Chunks,
        spellings: Spellings,
        parse: impl Fn(&Chunk, &mut dyn Sink) -> Result<(), Fault> + Sync + 'static,
    ) -> Self {
        Self { reader: Reader::Chunked(chunks, Box::new(parse)), spellings }
    }

    pub(super) fn alone(
        spellings: Spellings,
        read: impl FnOnce(&mut dyn Sink) -> Result<(), Fault> + Send + 'static,
    ) -> Self {
        Self { reader: Reader::Alone(Box::new(read)), spellings }
    }
}
