//! Personalized PageRank with proven error bounds.

mod compensated;
mod graph;
mod import;

pub use graph::{Defect, Graph, MAX_ID_BYTES, Node, OpenError, Residency};
pub use import::{
    Column, Format, Import, ImportError, ImportProgress, ImportStage, ImportSummary, InputSummary,
};
