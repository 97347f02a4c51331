//! Reads one id.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use crate::{
    graph::IdFlaw,
    import::{choices::IdForm, error::quoted, formats::row::Value},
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

/// The one spelling that `form` gives to `id`, which is UTF-8, and to its variants.
pub(in crate::import) fn respell(id: &[u8], form: IdForm) -> Cow<'_, [u8]> {
    if form == IdForm::Exact {
        return id.into();
    }
    let id = id.trim_ascii();
    let id = id
        .strip_suffix(b".0")
        .filter(|whole| !whole.is_empty() && whole.iter().all(u8::is_ascii_digit))
        .unwrap_or(id);
    let lowers = form == IdForm::Lowercase;
    if !id.is_ascii() {
        let text = String::from_utf8_lossy(id);
        let text = if lowers { text.to_lowercase().into() } else { text };
        text.nfc().collect::<String>().into_bytes().into()
    } else if lowers && id.iter().any(u8::is_ascii_uppercase) {
        id.to_ascii_lowercase().into()
    } else {
        id.into()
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
