//! Reads the body of a Matrix Market or KONECT file: a row, a column and perhaps more values on each line.

use std::ops::RangeInclusive;

use crate::import::{
    error::{Fault, quoted},
    formats::{
        lines::chunks::{Text, lines, node_number, words},
        row::{Place, Value},
        table::{Declared, Rows},
    },
};

/// The sizes that a header declares.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    pub line: u64,
    pub shape: [u64; 2],
    pub entries: u64,
}

impl From<Sizes> for Declared {
    fn from(Sizes { line, shape, entries }: Sizes) -> Self {
        Self { line: Some(line), nodes: shape.map(|count| 1..count + 1), entries: Some(entries) }
    }
}

/// `widths` are the numbers of values that a line may have. A third that is left out is 1.
pub(super) fn rows(
    Text { chunks, spellings }: Text,
    sizes: Option<Sizes>,
    widths: RangeInclusive<usize>,
) -> Rows {
    let shape = sizes.map_or([i64::MAX as u64; 2], |sizes| sizes.shape);
    Rows::chunked(chunks, spellings, move |chunk, sink| {
        let mut cells = Vec::new();
        for (number, line) in lines(&chunk.bytes, chunk.first_line) {
            if !matches!(line, [] | [b'%', ..]) {
                match split(line, shape, &widths, &mut cells) {
                    Ok(()) => sink.row(Place::Line(number), &cells)?,
                    Err(problem) => sink.broken(Fault::at(number, problem))?,
                }
            }
        }
        Ok(())
    })
}

fn split<'a>(
    line: &'a [u8],
    shape: [u64; 2],
    widths: &RangeInclusive<usize>,
    cells: &mut Vec<Value<'a>>,
) -> Result<(), String> {
    cells.clear();
    cells.extend(words(line).take(widths.end() + 1).map(Value::text));
    if !widths.contains(&cells.len()) {
        let amount = if cells.len() < *widths.start() { "few" } else { "many" };
        return Err(format!(
            "{} has too {amount} values for what the header declares; correct one of them",
            quoted(line)
        ));
    }
    for (cell, count) in cells.iter_mut().zip(shape) {
        *cell = Value::Integer(node_number(cell.bytes(), count)? as i64);
    }
    cells.extend((cells.len() == 2).then_some(Value::Integer(1)));
    Ok(())
}
