//! Reads one column of a row group as ids or as weights.

use std::{io::Write, sync::Arc};

use parquet::{
    basic::{ConvertedType, Type},
    column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader},
    data_type::{ByteArray, DataType},
    file::{metadata::ColumnChunkMetaData, serialized_reader::SerializedPageReader},
    schema::types::ColumnDescriptor,
};

use super::guard::{GuardedFile, GuardedPages};
use crate::{
    graph::Id,
    import::{
        Fault,
        batch::Relation,
        error::{damaged, quoted},
        weight,
    },
};

/// Whole numbers up to here are exact as `f64`.
const MAX_EXACT: f64 = (1u64 << 53) as f64;

pub(super) enum Value {
    Null,
    Integer(i128),
    Real(f64),
    Text(ByteArray),
}

impl Value {
    /// `spelling` is room for the digits of a number that is not stored as one.
    pub fn id<'a>(
        &'a self,
        relation: Relation,
        side: usize,
        spelling: &'a mut Vec<u8>,
    ) -> Result<Id<'a>, String> {
        let integer = match *self {
            Self::Null => return relation.id(side, b""),
            Self::Text(ref text) if text.as_utf8().is_ok() => return relation.id(side, text.data()),
            Self::Text(ref text) => {
                return Err(format!("the id {} is not UTF-8; cast the column to text", quoted(text)));
            }
            Self::Integer(integer) => integer,
            // pandas turns a column of integers into floats as soon as one has been missing.
            Self::Real(real) if real.fract() == 0.0 && real.abs() <= MAX_EXACT => real as i128,
            Self::Real(real) => {
                return Err(format!("{real:?} is no id; choose the id columns with --columns"));
            }
        };
        if let Ok(number @ 0..) = i64::try_from(integer) {
            return Ok(Id::Number(number as u64));
        }
        spelling.clear();
        write!(spelling, "{integer}").expect("a vector takes any write");
        Ok(Id::Text(spelling))
    }

    pub fn weight(&self) -> Result<f64, String> {
        match self {
            Self::Null => weight::parse(b"", None),
            Self::Integer(integer) => weight::check(*integer as f64),
            Self::Real(real) => weight::check(*real),
            Self::Text(text) => weight::parse(text.data(), None),
        }
    }
}

pub(super) struct Column {
    reader: ColumnReader,
    /// The definition level of a value that is not null.
    present: i16,
    is_unsigned: bool,
    /// The number of decimal places, if the column holds decimals.
    scale: Option<i32>,
}

impl Column {
    pub fn check_type(column: &ColumnDescriptor) -> Result<(), String> {
        let is_read = match column.physical_type() {
            Type::BOOLEAN | Type::INT96 => false,
            Type::FIXED_LEN_BYTE_ARRAY => is_decimal(column) && (1..=16).contains(&column.type_length()),
            Type::BYTE_ARRAY => !is_decimal(column),
            _ => true,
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
            is_unsigned: matches!(column.converted_type(), ConvertedType::UINT_32 | ConvertedType::UINT_64),
            scale: is_decimal(&column).then(|| column.type_scale()),
            reader: get_column_reader(column, Box::new(pages)),
        })
    }

    /// Exactly the next `rows` values.
    pub fn read(&mut self, rows: usize) -> Result<Vec<Value>, Fault> {
        let Self { present, is_unsigned, scale, .. } = *self;
        let integer = |integer: i128| match scale {
            Some(places @ 1..) => Value::Real(integer as f64 / 10f64.powi(places)),
            _ => Value::Integer(integer),
        };
        match &mut self.reader {
            ColumnReader::Int32ColumnReader(reader) => read(reader, rows, present, |value| {
                integer(if is_unsigned { value.cast_unsigned().into() } else { value.into() })
            }),
            ColumnReader::Int64ColumnReader(reader) => read(reader, rows, present, |value| {
                integer(if is_unsigned { value.cast_unsigned().into() } else { value.into() })
            }),
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                read(reader, rows, present, |value| integer(from_big_endian(value.data())))
            }
            ColumnReader::FloatColumnReader(reader) => {
                read(reader, rows, present, |value| Value::Real(value.into()))
            }
            ColumnReader::DoubleColumnReader(reader) => read(reader, rows, present, Value::Real),
            ColumnReader::ByteArrayColumnReader(reader) => read(reader, rows, present, Value::Text),
            _ => Err(damaged("a column has changed its type").into()),
        }
    }
}

fn is_decimal(column: &ColumnDescriptor) -> bool {
    column.converted_type() == ConvertedType::DECIMAL
}

fn from_big_endian(bytes: &[u8]) -> i128 {
    let sign = if bytes.first().is_some_and(|&first| first >= 0x80) { -1 } else { 0 };
    bytes.iter().fold(sign, |value, &byte| value << 8 | i128::from(byte))
}

fn read<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    rows: usize,
    present: i16,
    convert: impl Fn(T::T) -> Value,
) -> Result<Vec<Value>, Fault> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    if reader.read_records(rows, Some(&mut levels), None, &mut values)?.0 != rows {
        return Err(damaged("a column has fewer rows than its footer declares").into());
    }
    let mut values = values.into_iter().map(convert);
    let is_present = |row: usize| levels.get(row).is_none_or(|&level| level == present);
    Ok((0..rows).map(|row| is_present(row).then(|| values.next()).flatten().unwrap_or(Value::Null)).collect())
}
