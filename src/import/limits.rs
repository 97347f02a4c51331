//! How many nodes a graph may have, and what its kinds may be called.

use crate::graph::Node;

pub(super) const MAX_KIND_BYTES: usize = 64;
pub(super) const MAX_NODES: u64 = Node::MAX as u64 - 1;
pub(super) const NODE_LIMIT: &str = "a graph holds at most 4,294,967,294 nodes";
/// The peak for one id. The interner takes up to 36 bytes. Numbering takes two copies of 17, and a little more.
pub(super) const BYTES_PER_ID: u64 = 40;

/// What is wrong with this name for a kind, if anything.
pub(super) fn unfit_kind(name: &str) -> Option<String> {
    (!(1..=MAX_KIND_BYTES).contains(&name.len()) || name.contains(is_unfit_in_kind))
        .then(|| format!("the kind {name:?} must have 1 to {MAX_KIND_BYTES} bytes, with no colon or space"))
}

pub(super) fn is_unfit_in_kind(letter: char) -> bool {
    letter == ':' || letter.is_whitespace() || letter.is_control()
}
