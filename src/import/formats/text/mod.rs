//! The formats of text in lines.

pub(super) mod adjacency;
mod coordinates;
pub(super) mod delimited;
pub(super) mod dense;
pub(super) mod dialect;
pub(super) mod json_lines;
pub(super) mod konect;
pub(super) mod matrix_market;
pub(super) mod metis;
pub(super) mod networkx;
pub(super) mod triples;
