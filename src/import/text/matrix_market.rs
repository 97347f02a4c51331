//! Reads a Matrix Market coordinate file: a banner, comments, a line of sizes, and the entries.

use super::{
    chunks::{Text, integer, lines, words},
    coordinates::{Coordinates, Declared},
};
use crate::import::{Fault, Loader, Reading, Weights, error::quoted, matrix};

pub(super) fn recognises(sample: &[u8]) -> bool {
    banner(sample).is_some()
}

/// The line of the banner, and its words after `%%MatrixMarket`. Some collections write only one `%`.
fn banner(sample: &[u8]) -> Option<(u64, Vec<String>)> {
    let (number, line) = lines(sample, 1).find(|(_, line)| !line.is_empty())?;
    let line = str::from_utf8(line.strip_prefix(b"%")?).ok()?.to_ascii_lowercase();
    let rest = line.trim_start_matches(['%', ' ']).strip_prefix("matrixmarket")?;
    Some((number, rest.split_whitespace().take(5).map(String::from).collect()))
}

pub(super) fn read(
    Text { mut chunks, .. }: Text,
    loader: &mut Loader,
    reading: &mut Reading,
) -> Result<(), Fault> {
    matrix::refuse_columns(loader.options, "a Matrix Market file")?;
    let (line, banner) = banner(chunks.sample()).unwrap_or((1, Vec::new()));
    let refuse = |problem: &str| Err(Fault::at(line, problem));
    let wants_weights = loader.options.weights != Weights::Ignored;
    let (field, symmetry) = match banner.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["matrix", "coordinate", field, symmetry] => (field, symmetry),
        ["matrix", "array", ..] => return refuse("this matrix is dense; save it in coordinate form"),
        _ => return refuse("expected a banner like `%%MatrixMarket matrix coordinate real general`"),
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

    let declared = sizes(chunks.sample())?;
    let relation = loader.relation(matrix::sides(declared.shape))?;
    if is_mirrored && (relation.has_two_kinds() || declared.shape[0] != declared.shape[1]) {
        return refuse(
            "a symmetric matrix must be square, with one kind of node; check its sizes and --kinds",
        );
    }
    reading
        .note(format!("Matrix Market, {} by {}, {field}, {symmetry}", declared.shape[0], declared.shape[1]));
    reading.weighted = values > 0 && wants_weights;
    reading.unused_columns.extend((values > 0 && !wants_weights).then(|| "the values".into()));
    chunks.skip_to(declared.line + 1);
    let (widths, weight) = (2 + values..=2 + values, reading.weighted.then_some(2));
    Coordinates { relation, declared: Some(declared), widths, weight }.load(chunks, loader)
}

fn sizes(sample: &[u8]) -> Result<Declared, Fault> {
    let (line, text) = lines(sample, 1)
        .find(|(_, line)| !matches!(line, [] | [b'%', ..]))
        .ok_or("the file ends before its line of sizes; fetch the whole file again")?;
    match words(text).take(4).map(integer).collect::<Vec<_>>()[..] {
        [Some(rows), Some(columns), Some(entries)] => Ok(Declared { line, shape: [rows, columns], entries }),
        _ => Err(Fault::at(
            line,
            format!("expected the numbers of rows, columns and entries, not {}", quoted(text)),
        )),
    }
}
