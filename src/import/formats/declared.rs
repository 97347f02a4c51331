//! What the formats that declare their sizes have in common.

use super::table::Sides;

pub(super) fn sides([rows, columns]: [u64; 2]) -> Sides {
    if rows == columns { Sides::Alike } else { Sides::Apart }
}

pub(in crate::import) fn check_count(what: &str, declared: u64, found: u64) -> Result<(), String> {
    if declared == found {
        return Ok(());
    }
    Err(format!(
        "the header declares {declared} {what}, but there are {found}; fetch the whole file again, or correct \
         the header"
    ))
}
