//! Reads a matrix with every cell written out, as pandas, R and `numpy.savetxt` do. A zero is no row.

use std::collections::HashSet;

use super::dialect::Head;
use crate::import::{
    error::Fault,
    formats::{
        declared::check_count,
        lines::{
            chunks::Text,
            records::{Record, Records},
        },
        row::{Place, Value},
        table::{Edges, Rows, SampledRow, Sides, Values},
    },
    names::{find_ends, is_null_word},
    number::is_number,
    report::Reading,
};

pub(in crate::import::formats) struct Layout {
    has_header: bool,
    has_row_labels: bool,
    /// The label or else the number of each column of values.
    columns: Vec<String>,
    is_square: bool,
    /// Whether no list of edges would look like this.
    pub is_evident: bool,
}

fn is_blank(cell: &str) -> bool {
    cell.is_empty() || is_null_word(cell) || cell == "-" || cell.replace(',', ".").parse() == Ok(0.0)
}

fn is_value(cell: &str) -> bool {
    is_number(cell.as_bytes()) || is_blank(cell)
}

fn cell(row: &SampledRow, at: usize) -> &str {
    row.cells.get(at).map_or("", String::as_str)
}

impl Layout {
    pub fn of(head: &Head, is_whole: bool) -> Option<Self> {
        let [top, below @ ..] = &head.rows[..] else { return None };
        let width = below.first().unwrap_or(top).padded_width;
        let is_short = top.padded_width + 1 == width;
        let labels: HashSet<_> = top.cells.iter().skip(usize::from(!is_short)).map(String::as_str).collect();
        let firsts: HashSet<_> = below.iter().map(|row| cell(row, 0)).collect();
        let are_distinct = labels.len() + 1 == width && firsts.len() == below.len();
        let labels_recur = are_distinct && firsts.is_subset(&labels) && (!is_whole || firsts == labels);
        let has_corner = is_short || top.cells[0].is_empty();
        // pandas and R number the columns that have no name.
        let counts_from =
            |first: usize| top.cells.iter().zip(first..).all(|(cell, at)| cell.parse() == Ok(at));
        let is_numbered = width > 2
            && top.cells.len() == width
            && (below.len() == width || !is_whole)
            && (counts_from(0) || counts_from(1));
        let has_header = has_corner || is_numbered || !top.cells.iter().all(|cell| is_value(cell));
        let has_row_labels =
            has_corner || has_header && labels_recur || !firsts.iter().all(|cell| is_value(cell));
        // The label of a row is not a header.
        let has_header = has_header
            && (has_corner
                || !has_row_labels
                || !top.cells[1..].iter().all(|cell| is_value(cell))
                || labels_recur);

        let (rows, skip) = (if has_header { below } else { &head.rows[..] }, usize::from(has_row_labels));
        let count = width.checked_sub(skip).filter(|&count| count > 0 && !rows.is_empty())?;
        let columns: Vec<_> = if has_header {
            (0..count).map(|at| cell(top, at + skip - usize::from(is_short)).to_owned()).collect()
        } else {
            (0..count).map(|at| at.to_string()).collect()
        };
        let value = |row: usize, column: usize| cell(&rows[row], column + skip);
        let cells = || (0..rows.len()).flat_map(|row| (0..count).map(move |column| (row, column)));
        let fits_square = rows.len() == count || !is_whole && rows.len() < count;
        let is_square = fits_square && (labels_recur || !(has_header && has_row_labels));

        let has_blank_diagonal = || (0..rows.len()).all(|at| is_blank(value(at, at)));
        let is_symmetric =
            || cells().all(|(row, column)| column >= rows.len() || value(row, column) == value(column, row));
        let is_binary = || {
            cells().all(|(row, column)| is_blank(value(row, column)) || value(row, column).parse() == Ok(1.0))
        };
        // No column of ids is zero so often.
        let is_sparse = |column: usize| {
            4 * (0..rows.len()).filter(|&row| is_blank(value(row, column))).count() >= rows.len()
        };
        let is_evident = rows.iter().all(|row| row.padded_width == width)
            && cells().all(|(row, column)| is_value(value(row, column)))
            && match (has_header, has_row_labels) {
                (true, true) if labels_recur => count >= 2,
                (true, true) => {
                    let has_text_labels = !firsts.iter().any(|cell| is_value(cell));
                    are_distinct
                        && find_ends(&top.cells).is_none()
                        && rows.len() >= 2
                        && (count > 3 && is_sparse(0) && is_sparse(1)
                            || has_corner
                                && has_text_labels
                                && count >= 2
                                && (0..count).filter(|&at| is_sparse(at)).count() * 2 > count)
                }
                _ if is_square && count == 3 => has_blank_diagonal() && (is_symmetric() || is_binary()),
                _ if is_square && count > 3 => has_blank_diagonal() || is_symmetric() || is_binary(),
                (false, false) => {
                    count > 4
                        && rows.len() > 2
                        && (0..count).filter(|&at| is_sparse(at)).count() * 4 > count * 3
                        && is_sparse(0)
                        && is_sparse(1)
                }
                _ => false,
            };
        Some(Self { has_header, has_row_labels, columns, is_square, is_evident })
    }
}

pub(in crate::import::formats) fn open(
    text: Text,
    head: &Head,
    layout: Layout,
    reading: &mut Reading,
) -> Edges {
    let (Text { mut chunks, spellings }, dialect) = (text, head.dialect);
    let Layout { has_header, has_row_labels, mut columns, is_square, .. } = layout;
    let labels = if has_header || has_row_labels { "with labels" } else { "numbered from 0" };
    reading.note(format!(
        "dense matrix of {} columns, {labels}, separated by {}",
        columns.len(),
        dialect.delimiter
    ));
    if is_square && has_row_labels && !has_header && head.rows.len() == columns.len() {
        columns = head.rows.iter().map(|row| row.cells[0].clone()).collect();
    }
    chunks.skip_to(head.rows[usize::from(has_header)].line);
    chunks.dialect = Some(dialect);
    let skip = usize::from(has_row_labels);
    let rows = Rows::alone(spellings, move |sink| {
        let label = |at: usize| columns.get(at).map(|label| Value::text(label.as_bytes()));
        let mut count = 0;
        for chunk in chunks {
            let chunk = chunk?;
            let (mut records, mut cells) =
                (Records::new(&chunk.bytes, chunk.first_line, dialect), Vec::new());
            while let Some((line, record)) = records.next(&mut cells)? {
                let (Record::Row { padded_width }, place) = (record, Place::Line(line)) else { continue };
                let width = skip + columns.len();
                if !(cells.len()..=padded_width).contains(&width) {
                    return Err(place.fault(format!(
                        "the row has {padded_width} cells, and the matrix {width}; correct it"
                    )));
                }
                let own = match label(count) {
                    _ if has_row_labels => cells[0].borrowed(),
                    Some(label) if is_square => label,
                    _ => Value::Integer(count as i64),
                };
                count += 1;
                sink.node(place, 0, &own)?;
                for (at, column) in (0..columns.len()).filter_map(label).enumerate() {
                    if count == 1 {
                        sink.node(place, 1, &column)?;
                    }
                    let is_entry = |cell: &&Value| {
                        cell.bytes() != b"0" && !str::from_utf8(cell.bytes()).is_ok_and(is_blank)
                    };
                    if let Some(value) = cells.get(skip + at).filter(is_entry) {
                        sink.row(place, &[own.borrowed(), column, value.borrowed()])?;
                    }
                }
            }
        }
        if is_square {
            check_count("rows", columns.len() as u64, count as u64).map_err(Fault::from)
        } else {
            Ok(())
        }
    });
    Edges::new(
        "a dense matrix",
        Values::UnlessAllOnes(2),
        if is_square { Sides::Alike } else { Sides::Apart },
        rows,
    )
}
