//! What an import tells its caller, during the work and after it.

use std::path::{Path, PathBuf};

/// What an import read and wrote.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ImportSummary {
    /// Each file, in the order read.
    pub inputs: Vec<InputSummary>,
    /// Rows, matrix entries or listed neighbours. Each is an edge, or is in one of the counts below. With
    /// [`Import::directed`](crate::Import::directed), an edge of an input that says it is undirected is two arcs.
    pub rows: u64,
    /// Rows dropped because they join a node to itself.
    pub self_loops: u64,
    /// Rows that join a node to itself in a directed graph, which keeps them.
    pub kept_self_loops: u64,
    /// Rows dropped because their weight is zero.
    pub zero_weights: u64,
    /// Rows dropped by [`Import::min_weight`](crate::Import::min_weight).
    pub light_rows: u64,
    /// Rows dropped because one end is no node: an RDF literal, or a word of [`Import::null`](crate::Import::null).
    pub null_rows: u64,
    /// Those of them that end in an RDF literal.
    pub literal_rows: u64,
    /// Broken rows that [`Import::max_bad_rows`](crate::Import::max_bad_rows) let through.
    pub bad_rows: u64,
    /// Where the first few of those are, and what is wrong with them.
    pub first_bad_rows: Vec<String>,
    /// Rows merged into an earlier one that joins the same two nodes: in either order, unless the graph is directed.
    pub repeats: u64,
    /// Connected components of the input, whichever way its arcs lead. A node with no edge is one.
    pub components: u64,
    /// Nodes in the largest component.
    pub largest_component: u64,
    /// Nodes left out by [`Import::largest_component`](crate::Import::largest_component).
    pub dropped_nodes: u64,
    /// Rows left out with those nodes.
    pub dropped_rows: u64,
    /// Nodes written.
    pub nodes: u64,
    /// Edges written. An undirected one counts once.
    pub edges: u64,
    /// Whether the edges have weights.
    pub weighted: bool,
    /// Whether they are arcs.
    pub directed: bool,
    /// Each kind, with its number of nodes.
    pub kinds: Vec<(String, u64)>,
    /// The least memory limit, in bytes, that holds these ids.
    pub memory_needed: u64,
    /// Bytes of edges written to temporary files.
    pub spilled_bytes: u64,
    /// Each reason to doubt the graph, with the flags of `aesp build` that settle it.
    pub warnings: Vec<String>,
}

/// How an import would read its inputs, judged by their first rows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ImportPreview {
    /// The first few files of each input. Their counts are of the rows looked at.
    pub inputs: Vec<InputSummary>,
    /// The first edges of each file: two ids, and the weight before any decay.
    pub edges: Vec<Vec<(String, String, Option<f64>)>>,
    /// Whether they are arcs.
    pub directed: bool,
    /// As [`ImportSummary::first_bad_rows`].
    pub first_bad_rows: Vec<String>,
    /// Those of [`ImportSummary::warnings`] that show already.
    pub warnings: Vec<String>,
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
    /// The flag that would take weights from one of those, if one looks like weights.
    pub weight_hint: Option<String>,
    /// The row that was taken for a header, if neither an option nor its names said so.
    pub guessed_header: Option<String>,
    /// What else was passed over or changed, where no flag would do better.
    pub notes: Vec<String>,
    /// Its share of [`ImportSummary::rows`].
    pub rows: u64,
    /// Whether it has weights. If only other files do, each of its rows weighs 1.
    pub weighted: bool,
    /// Whether its rows name nodes to remove, and not edges.
    pub lists_nodes: bool,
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

/// What a file says of its edges.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Direction {
    #[default]
    Unstated,
    Directed,
    /// Each is listed once, with its ends in no particular order.
    Undirected,
}

impl From<bool> for Direction {
    fn from(is_directed: bool) -> Self {
        if is_directed { Self::Directed } else { Self::Undirected }
    }
}

/// What the layers of a reader have found out about one file.
#[derive(Default)]
pub(super) struct Reading {
    facts: Vec<String>,
    pub unused_columns: Vec<String>,
    pub weight_hint: Option<String>,
    pub guessed_header: Option<String>,
    pub notes: Vec<String>,
    pub weighted: bool,
    pub lists_nodes: bool,
    pub direction: Direction,
    /// A warning about its text.
    pub doubt: Option<String>,
}

impl Reading {
    pub fn note(&mut self, fact: impl Into<String>) {
        self.facts.push(fact.into());
    }

    pub fn pass_over_node_names(&mut self, attribute: &str) {
        self.notes.push(format!(
            "the nodes have a {attribute:?}, which is not read, so queries must use their ids; to use it, export \
             the edges with those names as CSV"
        ));
    }

    pub fn summarize(self, path: &Path, rows: u64) -> InputSummary {
        let Self { facts, unused_columns, weight_hint, guessed_header, notes, weighted, lists_nodes, .. } =
            self;
        InputSummary {
            path: path.into(),
            description: facts.join(", "),
            unused_columns,
            weight_hint,
            guessed_header,
            notes,
            rows,
            weighted,
            lists_nodes,
        }
    }
}
