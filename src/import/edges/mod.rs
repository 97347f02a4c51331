//! Turns rows into edges: reads the chosen cells, gives each id an index, and spools the edges.

pub(super) mod batch;
mod ids;
pub(super) mod interner;
mod kinds;
pub(super) mod loader;
mod recipe;
pub(super) mod resident;
pub(super) mod spool;
mod weight;
