//! Reads one id.

use crate::{
    graph::IdFlaw,
    import::{error::quoted, formats::row::Value},
};

/// Whole numbers up to here are exact as `f64`.
const MAX_EXACT: f64 = (1u64 << 53) as f64;

/// The whole number that a cell without text stands for.
#[inline]
pub(super) fn integer(value: &Value) -> Result<i64, String> {
    match *value {
        Value::Integer(integer) | Value::Time { ticks: integer, .. } => Ok(integer),
        // pandas turns a column of integers into floats as soon as one has been missing.
        Value::Real(real) if real.fract() == 0.0 && real.abs() <= MAX_EXACT => Ok(real as i64),
        _ => Err(format!("{} is no id; choose the id columns with --columns", value.spelled())),
    }
}

#[cold]
pub(super) fn refusal(spelling: &[u8], flaw: IdFlaw) -> String {
    let remedy = match flaw {
        IdFlaw::Missing => return "an id is missing; fill it in or remove the row".into(),
        IdFlaw::Null => return format!("the id \\N {flaw}; fill it in or remove the row"),
        IdFlaw::TooLong(_) => "shorten it, or choose other columns with --columns",
        IdFlaw::Control => "look for an unclosed quote, or name the file's --encoding",
    };
    format!("the id {} {flaw}; {remedy}", quoted(spelling))
}
