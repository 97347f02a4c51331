//! What the formats with numbered nodes have in common.

use super::{Fault, Import, Weights, loader::Sides};

/// Refuses the options that choose columns, in a format that has none to choose.
pub(super) fn refuse_columns(options: &Import, format: &str) -> Result<(), Fault> {
    if options.columns.is_some() || matches!(options.weights, Weights::Column(_)) {
        return Err(format!("{format} has no columns to choose; drop --columns and --weight").into());
    }
    Ok(())
}

pub(super) fn sides([rows, columns]: [u64; 2]) -> Sides {
    if rows == columns { Sides::Alike } else { Sides::Apart }
}

pub(super) fn check_count(what: &str, declared: u64, found: u64) -> Result<(), String> {
    if declared == found {
        return Ok(());
    }
    Err(format!(
        "the header declares {declared} {what}, but there are {found}; fetch the whole file again, or correct \
         the header"
    ))
}
