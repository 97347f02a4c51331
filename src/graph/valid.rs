//! Which ids and weights a graph may be given, whether by a file or by a change.

use super::{ids::MAX_ID_BYTES, writer::WEIGHT_RANGE};

/// Why an id is refused. It reads as the end of a sentence that starts with the id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum IdFlaw {
    #[error("is missing")]
    Missing,
    #[error("is a database's mark for a missing value")]
    Null,
    #[error("has {0} bytes, and the limit is {MAX_ID_BYTES}")]
    TooLong(usize),
    #[error("holds a line break or a control character")]
    Control,
}

/// Why a weight is refused. It reads as the end of a sentence that starts with the weight.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum WeightFlaw {
    #[error("is not a number")]
    NotANumber,
    #[error("is negative")]
    Negative,
    #[error("is outside {:e} to {:e}", WEIGHT_RANGE.start(), WEIGHT_RANGE.end())]
    OutOfRange,
}

/// Checks an id without its kind, whose `kind:` prefix has `prefix_bytes`.
#[inline]
pub(crate) fn check_id(spelling: &[u8], prefix_bytes: usize) -> Result<(), IdFlaw> {
    match spelling {
        [] => Err(IdFlaw::Missing),
        b"\\N" => Err(IdFlaw::Null),
        _ if prefix_bytes + spelling.len() > MAX_ID_BYTES => {
            Err(IdFlaw::TooLong(prefix_bytes + spelling.len()))
        }
        _ if spelling.iter().any(|&byte| byte < b' ' && byte != b'\t') => Err(IdFlaw::Control),
        _ => Ok(()),
    }
}

/// Checks the weight of an edge. Zero is out of range: a row that weighs zero is no edge.
#[inline]
pub(crate) fn check_weight(weight: f64) -> Result<(), WeightFlaw> {
    if WEIGHT_RANGE.contains(&weight) {
        Ok(())
    } else if weight.is_nan() {
        Err(WeightFlaw::NotANumber)
    } else if weight < 0.0 {
        Err(WeightFlaw::Negative)
    } else {
        Err(WeightFlaw::OutOfRange)
    }
}
