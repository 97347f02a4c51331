//! Reads a sparse matrix saved by `scipy.sparse.save_npz`: a zip archive of arrays, in CSR, CSC or COO form.

mod array;

use std::io::{self, Read};

use zip::{ZipArchive, result::ZipError};

use self::array::Array;
use super::{
    Fault, Loader, Reading, Weights,
    error::{damaged, quoted},
    matrix::{self, check_count},
    source::Seekable,
    weight,
};
use crate::graph::Id;

/// A clone has its own position in the file, so several arrays can be read in step.
type Archive = ZipArchive<Seekable>;

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    ByRow,
    ByColumn,
    Coordinates,
}

pub(super) fn read(file: Seekable, loader: &mut Loader, reading: &mut Reading) -> Result<(), Fault> {
    let mut archive = Archive::new(file)?;
    if archive.index_for_name("format.npy").is_none() {
        return Err(
            "this zip archive is not a matrix from scipy.sparse.save_npz; if it holds an edge list, pipe \
                    that in: unzip -p FILE | aesp build -. Save a spreadsheet as CSV"
                .into(),
        );
    }
    matrix::refuse_columns(loader.options, "a SciPy matrix")?;
    let format = open(&mut archive, "format")?.text()?;
    let layout = match format.as_str() {
        "csr" => Layout::ByRow,
        "csc" => Layout::ByColumn,
        "coo" => Layout::Coordinates,
        _ => return Err(format!("the layout {} is not read; save matrix.tocsr()", quoted(format)).into()),
    };
    let shape = shape(&mut archive)?;
    reading.note(format!("SciPy {}, {} by {}", format.to_uppercase(), shape[0], shape[1]));
    if loader.options.weights == Weights::Ignored {
        reading.unused_columns.push("the values".into());
    } else if holds_only_ones(&mut archive)? {
        reading.note("every value 1 so no weights");
    } else {
        reading.weighted = true;
    }

    let (relation, weighted) = (loader.relation(matrix::sides(shape))?, reading.weighted);
    loader.feed(relation, |feed| {
        let positions = archive.clone();
        let mut values = open(&mut archive, "data")?;
        for_each_entry(&positions, layout, shape, values.length, |[row, column]| {
            let here = |problem| Fault::from(format!("at row {row}, column {column}: {problem}"));
            if row >= shape[0] || column >= shape[1] {
                return Err(here(damaged("the entry lies outside the declared shape")));
            }
            let weight = if weighted { Some(weight::check(values.number()?).map_err(here)?) } else { None };
            feed.push(Id::Number(row), Id::Number(column), weight)
        })?;
        if weighted { values.finish() } else { Ok(()) }
    })?;
    loader.declare(relation, shape.map(|count| 0..count))
}

fn open<'a>(archive: &'a mut Archive, name: &str) -> Result<Array<impl Read + use<'a>>, Fault> {
    Array::open(archive.by_name(&format!("{name}.npy"))?)
}

fn shape(archive: &mut Archive) -> Result<[u64; 2], Fault> {
    let mut sizes = open(archive, "shape")?;
    if sizes.length != 2 {
        return Err(format!("the array has {} dimensions, and a matrix has 2", sizes.length).into());
    }
    let shape = [sizes.index()?, sizes.index()?];
    sizes.finish().map(|()| shape)
}

/// SciPy cannot save a pattern alone, so an unweighted graph comes as a matrix of ones.
fn holds_only_ones(archive: &mut Archive) -> Result<bool, Fault> {
    let mut values = open(archive, "data")?;
    for _ in 0..values.length {
        if values.number()? != 1.0 {
            return Ok(false);
        }
    }
    values.finish().map(|()| true)
}

/// Visits the row and column of each of the `length` entries, in the order of their values.
fn for_each_entry(
    archive: &Archive,
    layout: Layout,
    shape: [u64; 2],
    length: u64,
    mut visit: impl FnMut([u64; 2]) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let [mut first, mut second] = [archive.clone(), archive.clone()];
    let names = if layout == Layout::Coordinates { ["row", "col"] } else { ["indptr", "indices"] };
    let (mut outer, mut inner) = (open(&mut first, names[0])?, open(&mut second, names[1])?);
    check_count("entries", length, inner.length)?;
    if layout == Layout::Coordinates {
        (0..length).try_for_each(|_| visit([outer.index()?, inner.index()?]))?;
    } else {
        let is_by_row = layout == Layout::ByRow;
        let (what, lines) = if is_by_row { ("rows", shape[0]) } else { ("columns", shape[1]) };
        check_count(what, lines, outer.length.saturating_sub(1))?;
        let mut start = outer.index()?;
        let mut visited = 0;
        for line in 0..lines {
            let end = outer.index()?;
            if start != visited || !(start..=length).contains(&end) {
                return Err(damaged("its offsets are out of order").into());
            }
            for _ in start..end {
                let other = inner.index()?;
                visit(if is_by_row { [line, other] } else { [other, line] })?;
            }
            (start, visited) = (end, end);
        }
        check_count("entries", length, visited)?;
    }
    outer.finish().and(inner.finish())
}

impl From<ZipError> for Fault {
    fn from(error: ZipError) -> Self {
        match error {
            ZipError::Io(cause) => cause.into(),
            error => io::Error::other(error).into(),
        }
    }
}
