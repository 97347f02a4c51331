//! Cuts text into lines and cells, for every format that is text.

pub(in crate::import) mod chunks;
pub(in crate::import) mod decode;
mod digits;
pub(super) mod records;
