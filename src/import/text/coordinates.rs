//! Reads the body of a Matrix Market or KONECT file: a row, a column and perhaps a value on each line.

use super::chunks::{Chunk, Chunks, lines, node_number, words};
use crate::{
    graph::Id,
    import::{
        Fault, Loader,
        batch::{Batch, Relation},
        error::quoted,
        matrix::check_count,
        weight,
    },
};

/// The sizes that a header declares.
#[derive(Clone, Copy)]
pub(super) struct Declared {
    pub line: u64,
    pub shape: [u64; 2],
    pub entries: u64,
}

pub(super) struct Coordinates {
    pub relation: Relation,
    pub declared: Option<Declared>,
    /// The numbers of values that a line may have.
    pub widths: std::ops::RangeInclusive<usize>,
    /// A line that ends before this column weighs 1.
    pub weight: Option<usize>,
}

impl Coordinates {
    pub fn load(&self, chunks: Chunks, loader: &mut Loader) -> Result<(), Fault> {
        let rows_before = loader.tally.rows;
        loader.load(chunks, |chunk| self.parse(&chunk))?;
        let Some(Declared { line, shape, entries }) = self.declared else { return Ok(()) };
        check_count("entries", entries, loader.tally.rows - rows_before)
            .map_err(|problem| Fault::at(line, problem))?;
        loader.declare(self.relation, shape.map(|count| 1..count + 1)).map_err(|fault| fault.or_at(line))
    }

    fn parse(&self, chunk: &Chunk) -> Result<Batch, Fault> {
        let mut batch = Batch::new(self.relation, chunk.line_count);
        let mut values = Vec::new();
        for (number, line) in lines(&chunk.bytes, chunk.first_line) {
            if !matches!(line, [] | [b'%', ..]) {
                values.clear();
                values.extend(words(line).take(self.widths.end() + 1));
                self.push(line, &values, &mut batch).map_err(|problem| Fault::at(number, problem))?;
            }
        }
        Ok(batch)
    }

    fn push(&self, line: &[u8], values: &[&[u8]], batch: &mut Batch) -> Result<(), String> {
        if !self.widths.contains(&values.len()) {
            let amount = if values.len() < *self.widths.start() { "few" } else { "many" };
            return Err(format!(
                "{} has too {amount} values for what the header declares; correct one of them",
                quoted(line)
            ));
        }
        let node = |side: usize| {
            let count = self.declared.map_or(i64::MAX as u64, |declared| declared.shape[side]);
            node_number(values[side], count).map(Id::Number)
        };
        let weight = self.weight.map(|at| values.get(at).map_or(Ok(1.0), |value| weight::parse(value, None)));
        batch.push(node(0)?, node(1)?, weight.transpose()?);
        Ok(())
    }
}
