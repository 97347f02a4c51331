//! Reads a Parquet table. Beyond the sample, only the wanted columns are decoded.

mod column;
mod guard;

use std::{io::Read, thread};

use parquet::{
    errors::ParquetError,
    file::metadata::{ParquetMetaData, ParquetMetaDataReader},
};

use self::{column::Column, guard::GuardedFile};
use super::{
    declared::check_count,
    lines::decode::Spellings,
    row::{Place, Sink, Value},
    table::{Framing, Opened, Outline, Rows, Sample, SampledRow, Table, sample_rows},
};
use crate::import::{
    budget::Budget,
    error::{Fault, damaged},
    input::stream::Seekable,
    report::Reading,
};

const ROWS_AT_ONCE: usize = 4096;
/// Each costs a page to sample. The columns after these are chosen by their names alone.
const MAX_SAMPLED_COLUMNS: usize = 64;
/// The crate recurses into the schema, which can nest once for every few bytes of the footer.
const STACK_PER_FOOTER_BYTE: usize = 256;
const STACK_BYTES: std::ops::RangeInclusive<usize> = 8 << 20..=1 << 30;

struct Parquet {
    file: GuardedFile,
    outline: Outline,
    /// The start and the step of a last column that pandas keeps in the metadata alone.
    range_index: Option<[i64; 2]>,
}

pub(in crate::import) fn open(
    file: Seekable,
    budget: Budget,
    reading: &mut Reading,
) -> Result<Opened, Fault> {
    reading.note("Parquet");
    let file = GuardedFile { file, max_page_bytes: Some(budget.page_bytes()) };
    let (outline, range_index) = with_footer(&file, |footer| Ok(outline(footer)))?;
    Ok(Opened::Table(Box::new(Parquet { file, outline, range_index })))
}

/// Works on a thread of its own, where a panic of the `parquet` crate over a damaged file ends as an error.
fn with_footer<T: Send>(
    file: &GuardedFile,
    work: impl FnOnce(&ParquetMetaData) -> Result<T, Fault> + Send,
) -> Result<T, Fault> {
    let (length, mut footer_bytes) = (file.file.length(), [0; 4]);
    file.file.at(length.saturating_sub(8)).read_exact(&mut footer_bytes)?;
    let footer_bytes = u64::from(u32::from_le_bytes(footer_bytes)).min(length) as usize;
    let stack =
        footer_bytes.saturating_mul(STACK_PER_FOOTER_BYTE).clamp(*STACK_BYTES.start(), *STACK_BYTES.end());
    let whole = GuardedFile { max_page_bytes: None, ..file.clone() };
    thread::scope(|scope| {
        let reader = thread::Builder::new()
            .name("parquet".into())
            .stack_size(stack)
            .spawn_scoped(scope, || work(&ParquetMetaDataReader::new().parse_and_finish(&whole)?))?;
        reader.join().unwrap_or_else(|_| Err(damaged("its pages cannot be decoded").into()))
    })
}

/// pandas writes its index after the other columns, and names it in the metadata.
fn outline(footer: &ParquetMetaData) -> (Outline, Option<[i64; 2]>) {
    let about = footer.file_metadata();
    let mut names: Vec<_> =
        about.schema_descr().columns().iter().map(|column| column.path().string()).collect();
    let pandas = about.key_value_metadata().into_iter().flatten().find(|entry| entry.key == "pandas");
    let pandas: serde_json::Value =
        pandas.and_then(|entry| serde_json::from_str(entry.value.as_ref()?).ok()).unwrap_or_default();
    let index = pandas["index_columns"].as_array().map_or(&[][..], Vec::as_slice);
    let mut keys: Vec<_> = index.iter().filter_map(|key| names.iter().position(|name| key == name)).collect();
    let range_index = index.first().and_then(|range| {
        let [start, stop, step] =
            [range["start"].as_i64()?, range["stop"].as_i64()?, range["step"].as_i64()?];
        // Each part of a larger table carries the range of the whole.
        (step.checked_mul(about.num_rows())?.checked_add(start)? == stop).then_some(())?;
        keys.push(names.len());
        names.push(range["name"].as_str()?.into());
        Some([start, step])
    });
    keys.retain(|&key| key < names.len());
    (Outline { width: names.len(), names, keys, ..Outline::default() }, range_index)
}

impl Parquet {
    fn stored_width(&self) -> usize {
        self.outline.width - usize::from(self.range_index.is_some())
    }

    fn index_of(&self, row: u64) -> Option<Value<'static>> {
        self.range_index
            .map(|[start, step]| Value::Integer(start.wrapping_add(step.wrapping_mul(row as i64))))
    }

    fn read(&self, footer: &ParquetMetaData, wanted: &[usize], sink: &mut dyn Sink) -> Result<(), Fault> {
        let schema = footer.file_metadata().schema_descr();
        wanted.iter().try_for_each(|&at| Column::check_type(&schema.column(at)))?;
        let mut rows_read = 0;
        for group in footer.row_groups() {
            let rows = usize::try_from(group.num_rows()).map_err(damaged)?;
            let open = |&at: &usize| Column::open(&self.file, group.column(at), rows);
            let mut columns: Vec<_> = wanted.iter().map(open).collect::<Result<_, _>>()?;
            for first in (0..rows).step_by(ROWS_AT_ONCE) {
                let count = ROWS_AT_ONCE.min(rows - first);
                let values: Vec<_> =
                    columns.iter_mut().map(|column| column.read(count)).collect::<Result<_, _>>()?;
                let mut cells = vec![Value::MISSING; self.outline.width];
                for row in 0..count {
                    wanted.iter().zip(&values).for_each(|(&at, values)| cells[at] = values[row].value());
                    if let Some(index) = self.index_of(rows_read) {
                        cells[self.stored_width()] = index;
                    }
                    rows_read += 1;
                    sink.row(Place::Row(rows_read), &cells)?;
                }
            }
        }
        Ok(check_count("rows", footer.file_metadata().num_rows() as u64, rows_read)?)
    }

    /// Up to `limit` values. A column that cannot be read ends early, and is refused only if it is chosen.
    fn first_values(&self, footer: &ParquetMetaData, at: usize, limit: usize) -> Vec<String> {
        let mut values = Vec::new();
        let _ = footer.row_groups().iter().try_for_each(|group| -> Result<(), Fault> {
            Column::check_type(group.column(at).column_descr())?;
            let rows = usize::try_from(group.num_rows()).map_err(damaged)?;
            let stored =
                Column::open(&self.file, group.column(at), rows)?.read(rows.min(limit - values.len()))?;
            values.extend(
                stored.iter().map(|stored| stored.value().spelled().chars().take(200).collect::<String>()),
            );
            if values.len() < limit { Ok(()) } else { Err(Fault::Enough) }
        });
        values
    }
}

impl Table for Parquet {
    fn outline(&self) -> &Outline {
        &self.outline
    }

    fn sample(&mut self) -> Result<Sample, Fault> {
        with_footer(&self.file, |footer| {
            let (width, limit) = (self.outline.width, sample_rows(self.outline.width));
            let mut rows = Vec::new();
            for at in (0..self.stored_width())
                .filter(|at| *at < MAX_SAMPLED_COLUMNS || self.outline.keys.contains(at))
            {
                for (row, value) in self.first_values(footer, at, limit).into_iter().enumerate() {
                    if row == rows.len() {
                        let mut cells = vec![String::new(); self.stored_width()];
                        cells.extend(self.index_of(row as u64).map(|index| index.spelled()));
                        rows.push(SampledRow { line: row as u64 + 1, cells, padded_width: width });
                    }
                    rows[row].cells[at] = value;
                }
            }
            Ok(Sample { rows })
        })
    }

    fn rows(self: Box<Self>, Framing { mut wanted, .. }: Framing) -> Result<Rows, Fault> {
        wanted.retain(|&at| at < self.stored_width());
        if wanted.is_empty() {
            return Err("no column of the file is chosen; check --columns".into());
        }
        Ok(Rows::alone(Spellings::utf8(), move |sink| {
            with_footer(&self.file, |footer| self.read(footer, &wanted, sink))
        }))
    }
}

impl From<ParquetError> for Fault {
    fn from(error: ParquetError) -> Self {
        let message = error.to_string();
        if matches!(error, ParquetError::NYI(_)) || message.contains("Disabled feature") {
            return format!("{message}; write the table again with Snappy, gzip, LZ4 or zstd").into();
        }
        damaged(message).into()
    }
}
