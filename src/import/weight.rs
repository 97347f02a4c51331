//! Reads and checks one weight.

use super::{
    error::quoted,
    limits::{WeightFlaw, check_weight},
};

const REMEDY: &str = "correct it, or pass --no-weights";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    /// The mark that `spelling` must be using, if it makes sense under only one.
    pub fn evident_in(spelling: &[u8]) -> Option<Self> {
        let spelling = str::from_utf8(spelling).ok()?;
        match (Self::Point.read(spelling), Self::Comma.read(spelling)) {
            (Some(_), None) => Some(Self::Point),
            (None, Some(_)) => Some(Self::Comma),
            _ => None,
        }
    }

    /// Reads a number whose thousands may be set off by the other mark, an apostrophe or a space.
    fn read(self, spelling: &str) -> Option<f64> {
        let (mark, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let (whole, fraction) = spelling.split_once(mark).unzip();
        let mut groups = whole.unwrap_or(spelling).split([other, '\'', ' ', '\u{a0}', '\u{202f}']);
        let mut plain = groups.next()?.to_owned();
        let may_lead = (1..=3).contains(&plain.len()) && !plain.starts_with('0');
        for group in groups {
            (may_lead && group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit())).then_some(())?;
            plain.push_str(group);
        }
        plain.extend(fraction.into_iter().flat_map(|fraction| [".", fraction]));
        plain.parse().ok()
    }
}

/// Whether `spelling` is a finite number, under either decimal mark.
pub(super) fn is_number(spelling: &[u8]) -> bool {
    let spelling = str::from_utf8(spelling).unwrap_or(" ");
    let is_finite = |mark: DecimalMark| mark.read(spelling).is_some_and(f64::is_finite);
    !spelling.contains(' ') && (is_finite(DecimalMark::Point) || is_finite(DecimalMark::Comma))
}

/// Reads a weight from text. With no `mark` known, a point is a decimal point, and a comma must be clear.
#[inline]
pub(super) fn parse(spelling: &[u8], mark: Option<DecimalMark>) -> Result<f64, String> {
    let text = str::from_utf8(spelling).unwrap_or("?");
    let weight = match text.parse() {
        Ok(weight) if mark != Some(DecimalMark::Comma) => weight,
        _ => {
            parse_local(text, mark).map_err(|problem| format!("the weight {} {problem}", quoted(spelling)))?
        }
    };
    let underflowed = || text.bytes().take_while(|byte| !b"eE".contains(byte)).any(|byte| byte > b'0');
    let flaw = flaw(if weight == 0.0 && underflowed() { f64::MIN_POSITIVE } else { weight });
    flaw.map_or(Ok(weight), |flaw| Err(format!("the weight {} {flaw}; {REMEDY}", quoted(spelling))))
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

/// Checks a weight from a binary format.
#[inline]
pub(super) fn check(weight: f64) -> Result<f64, String> {
    flaw(weight).map_or(Ok(weight), |flaw| Err(format!("the weight {weight:?} {flaw}; {REMEDY}")))
}

#[inline]
fn flaw(weight: f64) -> Option<WeightFlaw> {
    check_weight(weight).err().filter(|_| weight != 0.0)
}
