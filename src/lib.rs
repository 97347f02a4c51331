//! Personalized PageRank with proven error bounds.

mod compensated;
mod graph;

pub use graph::{Defect, Graph, MAX_ID_BYTES, Node, OpenError, Residency};
