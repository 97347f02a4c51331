//! Rows, as every format yields them.

use std::borrow::Cow;

use crate::import::{error::Fault, report::Direction};

/// One cell.
#[derive(Clone)]
pub(in crate::import) enum Value<'a> {
    /// Empty if the value is missing.
    Text(Cow<'a, [u8]>),
    Integer(i64),
    Real(f64),
    /// Counted from 1970.
    Time {
        ticks: i64,
        per_second: f64,
    },
}

impl<'a> Value<'a> {
    pub const MISSING: Self = Self::Text(Cow::Borrowed(b""));

    #[inline]
    pub fn text(text: &'a [u8]) -> Self {
        Self::Text(text.into())
    }

    /// Empty unless it is text.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        if let Self::Text(text) = self { text } else { &[] }
    }

    #[inline]
    pub fn borrowed(&self) -> Value<'_> {
        if let Self::Text(text) = self { Value::text(text) } else { self.clone() }
    }

    /// As a text file would have it.
    pub fn spelled(&self) -> String {
        match *self {
            Self::Text(ref text) => String::from_utf8_lossy(text).into(),
            Self::Integer(integer) => integer.to_string(),
            Self::Real(real) => real.to_string(),
            Self::Time { ticks, per_second } => {
                jiff::Timestamp::from_second((ticks as f64 / per_second) as i64)
                    .map_or_else(|_| ticks.to_string(), |time| time.to_string())
            }
        }
    }
}

/// Where a row is.
#[derive(Clone, Copy)]
pub(in crate::import) enum Place {
    Line(u64),
    Row(u64),
    Edge(u64),
    Entry([u64; 2]),
}

impl Place {
    pub fn fault(self, problem: impl std::fmt::Display) -> Fault {
        match self {
            Self::Line(line) => Fault::at(line, problem.to_string()),
            Self::Row(row) => format!("in row {row}: {problem}").into(),
            Self::Edge(edge) => format!("in edge {edge}: {problem}").into(),
            Self::Entry([row, column]) => format!("at row {row}, column {column}: {problem}").into(),
        }
    }
}

/// Takes what a format yields. An error stops the format.
pub(in crate::import) trait Sink: Send {
    fn row(&mut self, place: Place, cells: &[Value]) -> Result<(), Fault>;

    /// A short cut for rows of a chunk that are two numbers and nothing else, where [`Framing`] allows it.
    ///
    /// [`Framing`]: super::table::Framing
    fn pair(&mut self, numbers: [u64; 2]);

    /// A node of the source (0) or the target (1) side, which may have no edge.
    fn node(&mut self, place: Place, side: usize, id: &Value) -> Result<(), Fault>;

    /// A row that cannot be split into its cells.
    fn broken(&mut self, fault: Fault) -> Result<(), Fault>;

    /// The next rows differ from what the file says of its edges as a whole.
    fn expect(&mut self, direction: Direction);

    /// A row that gives a node a value, and not a neighbour.
    fn literal(&mut self);

    fn repeated_header(&mut self);
}
