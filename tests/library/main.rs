//! The library against a dense solve, and the graph file against damage.

mod awkward;
mod dense;
mod directed;
mod graph_file;
mod locality;
mod lookups;
mod pagerank;
mod paper;
mod promises;
mod queries;
mod recommending;
mod series;
mod shapes;
mod snapshots;
mod stopping;
mod truth;
