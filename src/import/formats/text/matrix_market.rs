//! Reads a Matrix Market file: a banner, comments, a line of sizes, and the entries.

use super::coordinates::{self, Sizes};
use crate::import::{
    choices::Weights,
    error::{Fault, quoted},
    formats::{
        declared::{check_count, sides},
        lines::chunks::{Text, integer, lines, words},
        row::{Place, Value},
        table::{Declared, Edges, Rows, Sides, Values},
    },
    options::Import,
    report::{Direction, Reading},
};

const FORMAT: &str = "a Matrix Market file";
const NOT_SQUARE: &str =
    "a symmetric matrix must be square, with one kind of node; check its sizes and --kinds";

pub(in crate::import::formats) fn recognises(sample: &[u8]) -> bool {
    banner(sample).is_some()
}

/// The line of the banner, and its words after `%%MatrixMarket`. Some collections write only one `%`.
fn banner(sample: &[u8]) -> Option<(u64, Vec<String>)> {
    let (number, line) = lines(sample, 1).find(|(_, line)| !line.is_empty())?;
    let line = str::from_utf8(line.strip_prefix(b"%")?).ok()?.to_ascii_lowercase();
    let rest = line.trim_start_matches(['%', ' ']).strip_prefix("matrixmarket")?;
    Some((number, rest.split_whitespace().take(5).map(String::from).collect()))
}

pub(in crate::import::formats) fn open(
    mut text: Text,
    options: &Import,
    reading: &mut Reading,
) -> Result<Edges, Fault> {
    let (line, banner) = banner(text.chunks.sample()).unwrap_or((1, Vec::new()));
    let refuse = |problem: &str| Err(Fault::at(line, problem));
    let wants_weights = options.weights != Weights::Ignored;
    let (is_dense, field, symmetry) = match banner.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["matrix", layout @ ("coordinate" | "array"), field, symmetry] => {
            (layout == "array", field, symmetry)
        }
        _ => {
            return refuse(
                "expected a banner like `%%MatrixMarket matrix coordinate real general`; add it, or drop --format",
            );
        }
    };
    let values = match field {
        "pattern" => 0,
        "real" | "double" | "integer" | "unsigned-integer" => 1,
        "complex" if wants_weights => return refuse("complex values cannot be weights; pass --no-weights"),
        "complex" => 2,
        _ => return refuse(&format!("the field {} is not pattern, real, integer or complex", quoted(field))),
    };
    let is_mirrored = match symmetry {
        "general" => false,
        "skew-symmetric" if wants_weights => {
            return refuse("half the values of a skew-symmetric matrix are negative; pass --no-weights");
        }
        "symmetric" | "skew-symmetric" | "hermitian" => true,
        _ => return refuse(&format!("the symmetry {} is not general or symmetric", quoted(symmetry))),
    };

    let sizes = sizes(text.chunks.sample(), is_dense, values)?;
    let shape = sizes.map(|sizes| sizes.shape);
    if is_mirrored && shape.is_some_and(|[rows, columns]| rows != columns) {
        return refuse(NOT_SQUARE);
    }
    let size = shape.map_or("no line of sizes".into(), |[rows, columns]| format!("{rows} by {columns}"));
    reading
        .note(format!("Matrix Market, {}{size}, {field}, {symmetry}", if is_dense { "dense, " } else { "" }));
    if is_mirrored {
        reading.direction = Direction::Undirected;
    }
    text.chunks.skip_to(sizes.map_or(0, |sizes| sizes.line + 1));
    let sides = shape.map_or(if is_mirrored { Sides::Alike } else { Sides::Unknown }, sides);
    let declared = sizes.map(Declared::from).unwrap_or_default();
    let edges = match sizes {
        Some(_) if is_dense && values != 1 => {
            return refuse("a dense matrix must be real or integer; convert it");
        }
        Some(Sizes { shape, .. }) if is_dense => {
            let first_row = is_mirrored.then_some(u64::from(symmetry == "skew-symmetric"));
            let rows = dense_rows(text, shape, first_row);
            let declared = Declared { entries: None, ..declared };
            Edges { declared, ..Edges::new(FORMAT, Values::UnlessAllOnes(2), sides, rows) }
        }
        _ => {
            let rows = coordinates::rows(text, sizes, 2 + values..=2 + values);
            let values = if values > 0 { Values::Weights(2) } else { Values::None };
            Edges { declared, ..Edges::new(FORMAT, values, sides, rows) }
        }
    };
    Ok(Edges { one_kind: is_mirrored.then_some(NOT_SQUARE), ..edges })
}

/// Some collections leave the sizes out, which shows if the first line can only be an entry.
fn sizes(sample: &[u8], is_dense: bool, values: usize) -> Result<Option<Sizes>, Fault> {
    let (line, text) = lines(sample, 1)
        .find(|(_, line)| !matches!(line, [] | [b'%', ..]))
        .ok_or("the file ends before its line of sizes; fetch the whole file again")?;
    match words(text).take(5).map(integer).collect::<Vec<_>>()[..] {
        [Some(rows), Some(columns)] if is_dense => {
            Ok(Some(Sizes { line, shape: [rows, columns], entries: 0 }))
        }
        [Some(rows), Some(columns), Some(entries)] if !is_dense => {
            Ok(Some(Sizes { line, shape: [rows, columns], entries }))
        }
        [Some(_), Some(_), ref rest @ ..] if !is_dense && rest.len() == values => Ok(None),
        _ => Err(Fault::at(
            line,
            format!("expected the numbers of rows, columns and entries, not {}", quoted(text)),
        )),
    }
}

/// The values go down each column. A mirrored matrix starts each one `below_diagonal`.
fn dense_rows(
    Text { chunks, spellings }: Text,
    [rows, columns]: [u64; 2],
    below_diagonal: Option<u64>,
) -> Rows {
    Rows::alone(spellings, move |sink| {
        let top = |column: u64| below_diagonal.map_or(1, |offset| column + offset);
        let expected = below_diagonal.map_or(rows.saturating_mul(columns), |offset| {
            rows.saturating_sub(offset).saturating_mul(rows + 1 - offset) / 2
        });
        let (mut row, mut column, mut found) = (top(1), 1, 0);
        for chunk in chunks {
            let chunk = chunk?;
            for (number, line) in
                lines(&chunk.bytes, chunk.first_line).filter(|(_, line)| !line.starts_with(b"%"))
            {
                for value in words(line) {
                    found += 1;
                    let is_zero = str::from_utf8(value).is_ok_and(|value| value.parse() == Ok(0.0));
                    if !is_zero && found <= expected {
                        let cells =
                            [Value::Integer(row as i64), Value::Integer(column as i64), Value::text(value)];
                        sink.row(Place::Line(number), &cells)?;
                    }
                    (row, column) =
                        if row < rows { (row + 1, column) } else { (top(column + 1), column + 1) };
                }
            }
        }
        Ok(check_count("values", expected, found)?)
    })
}
