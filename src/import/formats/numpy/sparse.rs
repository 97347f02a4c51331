//! Reads a sparse matrix saved by `scipy.sparse.save_npz`: a zip archive of arrays, in CSR, CSC or COO form.

use std::io::Read;

use xxhash_rust::xxh3::xxh3_64;
use zip::ZipArchive;

use super::array::Array;
use crate::import::{
    budget::Budget,
    error::{Fault, damaged, quoted},
    formats::{
        declared::{check_count, sides},
        lines::decode::Spellings,
        row::{Place, Value},
        table::{Declared, Edges, Rows, Values},
    },
    input::stream::Seekable,
    report::Reading,
};

/// A clone has its own position in the file, so several arrays can be read in step.
type Archive = ZipArchive<Seekable>;

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    ByRow,
    ByColumn,
    Coordinates,
}

/// `wants_values` is false if they are to be ignored, and `looks_ahead` if there is no time for a first pass.
pub(in crate::import) fn open(
    mut archive: Archive,
    wants_values: bool,
    looks_ahead: bool,
    budget: Budget,
    reading: &mut Reading,
) -> Result<Edges, Fault> {
    let format = array(&mut archive, "format")?.text()?;
    let layout = match format.as_str() {
        "csr" => Layout::ByRow,
        "csc" => Layout::ByColumn,
        "coo" => Layout::Coordinates,
        _ => return Err(format!("the layout {} is not read; save matrix.tocsr()", quoted(format)).into()),
    };
    let shape = shape(&mut archive)?;
    reading.note(format!("SciPy {}, {} by {}", format.to_uppercase(), shape[0], shape[1]));
    let length = array(&mut archive, "data")?.length;
    let values = if !wants_values || !looks_ahead || !holds_only_ones(&mut archive)? {
        if looks_ahead { Values::Weights(2) } else { Values::UnlessAllOnes(2) }
    } else if has_repeats(&archive, layout, shape, length, budget)? {
        reading.note("repeated entries add");
        Values::Weights(2)
    } else {
        reading.note("every value 1 so no weights");
        Values::None
    };

    let reads_values = wants_values && values != Values::None;
    let rows = Rows::alone(Spellings::utf8(), move |sink| {
        let positions = archive.clone();
        let mut values = array(&mut archive, "data")?;
        for_each_entry(&positions, layout, shape, length, |[row, column]| {
            let place = Place::Entry([row, column]);
            if row >= shape[0] || column >= shape[1] {
                return Err(place.fault(damaged("the entry lies outside the declared shape")));
            }
            let value = Value::Real(if reads_values { values.number()? } else { 1.0 });
            sink.row(place, &[Value::Integer(row as i64), Value::Integer(column as i64), value])
        })?;
        if reads_values { values.finish() } else { Ok(()) }
    });
    let declared = Declared { nodes: shape.map(|count| 0..count), ..Declared::default() };
    Ok(Edges { declared, ..Edges::new("a SciPy matrix", values, sides(shape), rows) })
}

fn array<'a>(archive: &'a mut Archive, name: &str) -> Result<Array<impl Read + use<'a>>, Fault> {
    Array::open(archive.by_name(&format!("{name}.npy"))?)
}

fn shape(archive: &mut Archive) -> Result<[u64; 2], Fault> {
    let mut sizes = array(archive, "shape")?;
    if sizes.length != 2 {
        return Err(format!("the array has {} dimensions, and a matrix has 2", sizes.length).into());
    }
    let shape = [sizes.index()?, sizes.index()?];
    sizes.finish().map(|()| shape)
}

/// SciPy cannot save a pattern alone, so an unweighted graph comes as a matrix of ones.
fn holds_only_ones(archive: &mut Archive) -> Result<bool, Fault> {
    let mut values = array(archive, "data")?;
    for _ in 0..values.length {
        if values.number()? != 1.0 {
            return Ok(false);
        }
    }
    values.finish().map(|()| true)
}

/// Whether two entries are in one place, where SciPy adds them.
fn has_repeats(
    archive: &Archive,
    layout: Layout,
    shape: [u64; 2],
    length: u64,
    budget: Budget,
) -> Result<bool, Fault> {
    let (mut last, mut ascends) = (None, true);
    for_each_entry(archive, layout, shape, length, |[row, column]| {
        let place = Some(if layout == Layout::ByColumn { [column, row] } else { [row, column] });
        ascends &= std::mem::replace(&mut last, place) < place;
        Ok(())
    })?;
    // Entries in any other order are sorted, as many at a time as the memory holds.
    let passes = if ascends { 0 } else { length.div_ceil((budget.reader_bytes() / 32).max(1 << 16)) };
    for pass in 0..passes {
        let mut places = Vec::new();
        let found = for_each_entry(archive, layout, shape, length, |place| {
            if xxh3_64(bytemuck::bytes_of(&place)) % passes == pass {
                places.push(place[0] << 32 ^ place[1]);
            }
            // Only repeats make a pass this much larger than its share.
            if places.len() as u64 > 2 * length / passes { Err(Fault::Enough) } else { Ok(()) }
        });
        places.sort_unstable();
        if places.windows(2).any(|pair| pair[0] == pair[1]) {
            return Ok(true);
        }
        found?;
    }
    Ok(false)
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
    let (mut outer, mut inner) = (array(&mut first, names[0])?, array(&mut second, names[1])?);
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
