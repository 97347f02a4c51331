//! What an import tells its caller, during the work and after it.

use std::path::{Path, PathBuf};

/// What an import read and wrote.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ImportSummary {
    /// Each file, in the order read.
    pub inputs: Vec<InputSummary>,
    /// Rows, matrix entries or listed neighbours. Each is a self-loop, a zero weight, a repeat or an edge.
    pub rows: u64,
    /// Rows dropped because they join a node to itself.
    pub self_loops: u64,
    /// Rows dropped because their weight is zero.
    pub zero_weights: u64,
    /// Rows merged into an earlier one that joins the same two nodes, in either direction.
    pub repeats: u64,
    /// Connected components of the input. A node with no edge is one.
    pub components: u64,
    /// Nodes in the largest component.
    pub largest_component: u64,
    /// Nodes left out by [`Import::largest_component`](super::Import::largest_component).
    pub dropped_nodes: u64,
    /// Rows left out with those nodes.
    pub dropped_rows: u64,
    /// Nodes written.
    pub nodes: u64,
    /// Undirected edges written.
    pub edges: u64,
    /// Whether the edges have weights.
    pub weighted: bool,
    /// Each kind, with its number of nodes.
    pub kinds: Vec<(String, u64)>,
    /// The least memory limit, in bytes, that holds these ids.
    pub memory_needed: u64,
    /// Bytes of edges written to temporary files.
    pub spilled_bytes: u64,
}

/// How one file was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct InputSummary {
    /// The file.
    pub path: PathBuf,
    /// Its compression, encoding, format and columns, in words meant for people.
    pub description: String,
    /// The name, or else the number, of each column that was not read.
    pub unused_columns: Vec<String>,
    /// Its share of [`ImportSummary::rows`].
    pub rows: u64,
    /// Whether it has weights. If only other files do, each of its rows weighs 1.
    pub weighted: bool,
}

/// How far an import has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ImportProgress {
    /// What it is doing.
    pub stage: ImportStage,
    /// Bytes of input while reading, and rows after that.
    pub done: u64,
    /// The value of `done` at the end of the stage. Unknown for a pipe.
    pub total: Option<u64>,
}

/// The stages of an import, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ImportStage {
    /// Parsing the inputs.
    Reading,
    /// Finding the components and numbering the nodes.
    Numbering,
    /// Grouping the edges by node.
    Sorting,
    /// Merging repeats and writing the file.
    Writing,
}

/// What the layers of a reader have found out about one file.
#[derive(Default)]
pub(super) struct Reading {
    facts: Vec<String>,
    pub unused_columns: Vec<String>,
    pub weighted: bool,
}

impl Reading {
    pub fn note(&mut self, fact: impl Into<String>) {
        self.facts.push(fact.into());
    }

    pub fn summarize(self, path: &Path, rows: u64) -> InputSummary {
        let Self { facts, unused_columns, weighted } = self;
        InputSummary { path: path.into(), description: facts.join(", "), unused_columns, rows, weighted }
    }
}
