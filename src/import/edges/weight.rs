//! Reads one weight or one time.

use crate::{
    graph::{WeightFlaw, check_weight},
    import::{error::quoted, formats::row::Value, moment, number::DecimalMark},
};

const REMEDY: &str = "correct it, or pass --no-weights";

/// A weight that is zero, in range, or less than `least`.
#[inline]
pub(super) fn read(value: &Value, mark: Option<DecimalMark>, least: Option<f64>) -> Result<f64, String> {
    let weight = match *value {
        Value::Text(ref spelling) => parse(spelling, mark)?,
        Value::Integer(integer) | Value::Time { ticks: integer, .. } => integer as f64,
        Value::Real(real) => real,
    };
    match check_weight(weight) {
        Err(flaw) if weight != 0.0 && !least.is_some_and(|least| weight < least) => Err(refusal(value, flaw)),
        _ => Ok(weight),
    }
}

#[cold]
fn refusal(value: &Value, flaw: WeightFlaw) -> String {
    let shown = if let Value::Real(real) = value { format!("{real:?}") } else { quoted(value.spelled()) };
    let remedy = match flaw {
        WeightFlaw::Negative => {
            "pass --min-weight 0 to drop such rows (--no-weights would make them edges like any other)"
        }
        _ => REMEDY,
    };
    format!("the weight {shown} {flaw}; {remedy}")
}

/// In seconds from 1970.
pub(super) fn time(value: &Value, has_compact_dates: bool) -> Result<f64, String> {
    if let Value::Time { ticks, per_second } = *value {
        return Ok(ticks as f64 / per_second);
    }
    let text = value.spelled();
    let time = if has_compact_dates {
        moment::compact_date(&text)
            .ok_or_else(|| format!("the time {} is not a date like the others; correct it", quoted(&text)))?
    } else {
        moment::parse(&text)?
    };
    Ok(time.as_microsecond() as f64 / 1e6)
}

/// Reads a weight from text. With no `mark` known, a point is a decimal point, and a comma must be clear.
#[inline]
fn parse(spelling: &[u8], mark: Option<DecimalMark>) -> Result<f64, String> {
    let text = str::from_utf8(spelling).unwrap_or("?");
    let weight = match text.parse() {
        Ok(weight) if mark != Some(DecimalMark::Comma) => weight,
        _ => {
            parse_local(text, mark).map_err(|problem| format!("the weight {} {problem}", quoted(spelling)))?
        }
    };
    let underflowed = || text.bytes().take_while(|byte| !b"eE".contains(byte)).any(|byte| byte > b'0');
    Ok(if weight == 0.0 && underflowed() { f64::MIN_POSITIVE } else { weight })
}

fn parse_local(text: &str, mark: Option<DecimalMark>) -> Result<f64, String> {
    let (point, comma) = (DecimalMark::Point.read(text), DecimalMark::Comma.read(text));
    match (mark, point, comma) {
        (_, None, None) if text.is_empty() => Err(format!("is missing; {REMEDY}")),
        (_, None, None) => Err(format!("is not a number; {REMEDY}")),
        (None, Some(point), Some(comma)) if point != comma => {
            Err(format!("could be {comma} or {point}; pass --decimal comma or --decimal point"))
        }
        (Some(DecimalMark::Point), weight, _) | (Some(DecimalMark::Comma), _, weight) => {
            weight.ok_or_else(|| format!("has another decimal mark than the rest; {REMEDY}"))
        }
        (None, Some(weight), _) | (None, _, Some(weight)) => Ok(weight),
    }
}
