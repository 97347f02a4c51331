//! Reads one column of a row group.

use std::sync::Arc;

use parquet::{
    basic::{ConvertedType, LogicalType, TimeUnit, Type},
    column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader},
    data_type::{ByteArray, DataType},
    file::{metadata::ColumnChunkMetaData, serialized_reader::SerializedPageReader},
    schema::types::ColumnDescriptor,
};

use super::guard::{GuardedFile, GuardedPages};
use crate::import::{
    error::{Fault, damaged, quoted},
    formats::row::Value,
};

/// No 128 bits have more digits.
const MAX_DECIMAL_PLACES: u32 = 38;

/// A value that shares its text with the page.
pub(super) enum Stored {
    Text(ByteArray),
    Other(Value<'static>),
}

impl Stored {
    pub fn value(&self) -> Value<'_> {
        match self {
            Self::Text(text) => Value::text(text.data()),
            Self::Other(value) => value.borrowed(),
        }
    }
}

/// What the integers or bytes of a column stand for.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Plain,
    Unsigned,
    Decimal { places: u32 },
    Time { per_second: f64 },
    Uuid,
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Self {
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (Some(LogicalType::Timestamp(time)), _) if time.unit == TimeUnit::NANOS => {
                Self::Time { per_second: 1e9 }
            }
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Time { per_second: 1e6 },
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Time { per_second: 1e3 },
            (Some(LogicalType::Timestamp(time)), _) => {
                Self::Time { per_second: if time.unit == TimeUnit::MILLIS { 1e3 } else { 1e6 } }
            }
            (_, ConvertedType::DATE) => Self::Time { per_second: 1.0 / 86_400.0 },
            (_, ConvertedType::DECIMAL) => Self::Decimal { places: column.type_scale().max(0) as u32 },
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Self::Unsigned,
            _ => Self::Plain,
        }
    }

    fn integer(self, integer: i128) -> Stored {
        Stored::Other(match self {
            Self::Time { per_second } => Value::Time { ticks: integer as i64, per_second },
            Self::Decimal { places } => decimal(integer, places),
            _ => decimal(integer, 0),
        })
    }

    fn bytes(self, bytes: ByteArray) -> Stored {
        match self {
            Self::Decimal { .. } if bytes.len() <= 16 => self.integer(from_big_endian(bytes.data())),
            Self::Decimal { .. } => Stored::Other(Value::MISSING),
            Self::Uuid => {
                let hex = format!("{:032x}", from_big_endian(bytes.data()));
                let groups = [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]];
                Stored::Other(Value::Text(groups.join("-").into_bytes().into()))
            }
            _ => Stored::Text(bytes),
        }
    }
}

/// Exact: a whole number as one, and any other in digits.
fn decimal(unscaled: i128, places: u32) -> Value<'static> {
    if places == 0
        && let Ok(integer) = unscaled.try_into()
    {
        return Value::Integer(integer);
    }
    let unit = 10i128.pow(places);
    let (whole, fraction) = (unscaled / unit, (unscaled % unit).unsigned_abs());
    let digits = match i64::try_from(whole) {
        Ok(whole) if fraction == 0 => return Value::Integer(whole),
        Err(_) if fraction == 0 => whole.to_string(),
        _ => {
            let sign = if unscaled < 0 { "-" } else { "" };
            format!("{sign}{}.{fraction:0width$}", whole.unsigned_abs(), width = places as usize)
                .trim_end_matches('0')
                .into()
        }
    };
    Value::Text(digits.into_bytes().into())
}

pub(super) struct Column {
    reader: ColumnReader,
    /// The definition level of a value that is not null.
    present: i16,
    meaning: Meaning,
}

impl Column {
    pub fn check_type(column: &ColumnDescriptor) -> Result<(), String> {
        let is_read = match (column.physical_type(), Meaning::of(column)) {
            (_, Meaning::Decimal { places }) if places > MAX_DECIMAL_PLACES => false,
            (Type::BOOLEAN, _) => false,
            (Type::FIXED_LEN_BYTE_ARRAY, Meaning::Decimal { .. } | Meaning::Uuid) => {
                (1..=16).contains(&column.type_length())
            }
            (physical, _) => physical != Type::FIXED_LEN_BYTE_ARRAY,
        };
        if is_read && column.max_rep_level() == 0 {
            return Ok(());
        }
        let name = quoted(column.path().string());
        Err(format!("the column {name} holds neither plain numbers nor text; cast it, or choose another"))
    }

    pub fn open(file: &GuardedFile, chunk: &ColumnChunkMetaData, rows: usize) -> Result<Self, Fault> {
        let column = chunk.column_descr_ptr();
        if chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset()).min(chunk.compressed_size()) < 0
        {
            return Err(damaged("a column has a negative offset or size").into());
        }
        let pages = GuardedPages {
            pages: SerializedPageReader::new(Arc::new(file.clone()), chunk, rows, None)?,
            is_nullable: column.max_def_level() > 0,
            max_values: file.max_page_bytes.unwrap_or(0) / 4,
            value_bytes: if column.type_length() > 0 { column.type_length().min(4) as u64 } else { 4 },
        };
        Ok(Self {
            present: column.max_def_level(),
            meaning: Meaning::of(&column),
            reader: get_column_reader(column, Box::new(pages)),
        })
    }

    /// Exactly the next `rows` values.
    pub fn read(&mut self, rows: usize) -> Result<Vec<Stored>, Fault> {
        let Self { present, meaning, .. } = *self;
        let is_unsigned = meaning == Meaning::Unsigned;
        let real = |real| Stored::Other(Value::Real(real));
        match &mut self.reader {
            ColumnReader::Int32ColumnReader(reader) => read(reader, rows, present, |value| {
                meaning.integer(if is_unsigned { value.cast_unsigned().into() } else { value.into() })
            }),
            ColumnReader::Int64ColumnReader(reader) => read(reader, rows, present, |value| {
                meaning.integer(if is_unsigned { value.cast_unsigned().into() } else { value.into() })
            }),
            ColumnReader::Int96ColumnReader(reader) => read(reader, rows, present, |value| {
                Stored::Other(Value::Time { ticks: value.to_micros(), per_second: 1e6 })
            }),
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                read(reader, rows, present, |value| meaning.bytes(value.into()))
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                read(reader, rows, present, |value| meaning.bytes(value))
            }
            ColumnReader::FloatColumnReader(reader) => {
                read(reader, rows, present, |value| real(value.into()))
            }
            ColumnReader::DoubleColumnReader(reader) => read(reader, rows, present, real),
            _ => Err(damaged("a column has changed its type").into()),
        }
    }
}

fn from_big_endian(bytes: &[u8]) -> i128 {
    let sign = if bytes.first().is_some_and(|&first| first >= 0x80) { -1 } else { 0 };
    bytes.iter().fold(sign, |value, &byte| value << 8 | i128::from(byte))
}

fn read<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    rows: usize,
    present: i16,
    convert: impl Fn(T::T) -> Stored,
) -> Result<Vec<Stored>, Fault> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    if reader.read_records(rows, Some(&mut levels), None, &mut values)?.0 != rows {
        return Err(damaged("a column has fewer rows than its footer declares").into());
    }
    let mut values = values.into_iter().map(convert);
    let is_present = |row: usize| levels.get(row).is_none_or(|&level| level == present);
    Ok((0..rows)
        .map(|row| is_present(row).then(|| values.next()).flatten().unwrap_or(Stored::Other(Value::MISSING)))
        .collect())
}
