//! Reads a Parquet table with one edge a row. Only the chosen columns are decoded.

mod column;
mod guard;

use std::{io::Read, thread};

use parquet::{
    errors::ParquetError,
    file::metadata::{ParquetMetaDataReader, RowGroupMetaData},
};

use self::{column::Column, guard::GuardedFile};
use super::{
    Fault, Loader, Reading,
    batch::Relation,
    columns::{Selection, is_index_name},
    error::damaged,
    loader::Feed,
    matrix::check_count,
    source::Seekable,
};

const ROWS_AT_ONCE: usize = 4096;
/// The crate recurses into the schema, which can nest once for every few bytes of the footer.
const STACK_PER_FOOTER_BYTE: usize = 256;
const STACK_BYTES: std::ops::RangeInclusive<usize> = 8 << 20..=1 << 30;

/// Works on a thread of its own, where a panic of the `parquet` crate over a damaged file ends as an error.
pub(super) fn read(file: Seekable, loader: &mut Loader, reading: &mut Reading) -> Result<(), Fault> {
    let mut footer_bytes = [0; 4];
    file.at(file.length().saturating_sub(8)).read_exact(&mut footer_bytes)?;
    let footer_bytes = u64::from(u32::from_le_bytes(footer_bytes)).min(file.length()) as usize;
    let stack =
        footer_bytes.saturating_mul(STACK_PER_FOOTER_BYTE).clamp(*STACK_BYTES.start(), *STACK_BYTES.end());
    thread::scope(|scope| {
        let reader = thread::Builder::new()
            .name("parquet".into())
            .stack_size(stack)
            .spawn_scoped(scope, || read_table(file, loader, reading))?;
        reader.join().unwrap_or_else(|_| Err(damaged("its pages cannot be decoded").into()))
    })
}

fn read_table(file: Seekable, loader: &mut Loader, reading: &mut Reading) -> Result<(), Fault> {
    let mut file = GuardedFile { file, max_page_bytes: None };
    let metadata = ParquetMetaDataReader::new().parse_and_finish(&file)?;
    file.max_page_bytes = Some(loader.budget.page_bytes());
    let columns = metadata.file_metadata().schema_descr().columns();
    let names: Vec<_> = columns.iter().map(|column| column.path().string()).collect();
    let has_index = names.len() > 2 && is_index_name(&names[0]);
    let selection = Selection::new(loader.options, names, columns.len(), has_index)?;
    selection.ends.iter().chain(&selection.weight).try_for_each(|&at| Column::check_type(&columns[at]))?;
    reading.note("Parquet");
    selection.describe(reading);

    let relation = loader.relation(selection.sides())?;
    loader.feed(relation, |feed| {
        let mut table = Table { file: &file, selection: &selection, relation, rows_read: 0 };
        metadata.row_groups().iter().try_for_each(|group| table.read_group(group, feed))?;
        Ok(check_count("rows", metadata.file_metadata().num_rows() as u64, table.rows_read)?)
    })
}

struct Table<'a> {
    file: &'a GuardedFile,
    selection: &'a Selection,
    relation: Relation,
    rows_read: u64,
}

impl Table<'_> {
    fn read_group(&mut self, group: &RowGroupMetaData, feed: &mut Feed) -> Result<(), Fault> {
        let rows = usize::try_from(group.num_rows()).map_err(damaged)?;
        let open = |at: usize| Column::open(self.file, group.column(at), rows);
        let [mut sources, mut targets] = [open(self.selection.ends[0])?, open(self.selection.ends[1])?];
        let mut weights = self.selection.weight.map(open).transpose()?;
        let [mut source_digits, mut target_digits] = [Vec::new(), Vec::new()];
        for first in (0..rows).step_by(ROWS_AT_ONCE) {
            let count = ROWS_AT_ONCE.min(rows - first);
            let weights = weights.as_mut().map(|column| column.read(count)).transpose()?;
            for (at, (source, target)) in sources.read(count)?.iter().zip(&targets.read(count)?).enumerate() {
                self.rows_read += 1;
                let here = |problem| Fault::from(format!("in row {}: {problem}", self.rows_read));
                let source = source.id(self.relation, 0, &mut source_digits).map_err(here)?;
                let target = target.id(self.relation, 1, &mut target_digits).map_err(here)?;
                let weight =
                    weights.as_ref().map(|weights| weights[at].weight()).transpose().map_err(here)?;
                feed.push(source, target, weight)?;
            }
        }
        Ok(())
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
