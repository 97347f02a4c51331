//! The values that the options of an import take.

use std::{fmt, str::FromStr};

use super::error::ImportError;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) enum Kinds {
    /// Whatever the format implies.
    #[default]
    Unstated,
    None,
    Named([String; 2]),
}

impl Kinds {
    pub fn names(&self) -> &[String] {
        if let Self::Named(names) = self { names } else { &[] }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Weights {
    /// By the format, or by a column named weight.
    Declared,
    Column(Column),
    Ignored,
}

/// A column of a table.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// Its name in the header, in any letter case.
    Name(String),
    /// Its position, from 1.
    Number(usize),
}

impl From<&str> for Column {
    fn from(name: &str) -> Self {
        Self::Name(name.into())
    }
}

impl From<String> for Column {
    fn from(name: String) -> Self {
        Self::Name(name)
    }
}

impl From<usize> for Column {
    fn from(number: usize) -> Self {
        Self::Number(number)
    }
}

/// The format of an input, under any compression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Text with one edge a row, such as CSV, TSV or a SNAP edge list.
    Delimited,
    /// Text with a node and then its neighbours on each line. Never chosen by content.
    Adjacency,
    /// A Matrix Market coordinate file.
    MatrixMarket,
    /// A KONECT `out.*` file.
    Konect,
    /// A METIS graph file.
    Metis,
    /// A sparse matrix saved by `scipy.sparse.save_npz`.
    Npz,
    /// A Parquet table with one edge a row.
    Parquet,
    /// A JSON object or array on each line, with one edge each.
    JsonLines,
    /// A GraphML document.
    GraphMl,
    /// A dense matrix as delimited text, with or without labels.
    Matrix,
    /// RDF as N-Triples or N-Quads.
    NTriples,
    /// Cytoscape's lines of a node, a relation and other nodes.
    Sif,
    /// A JSON document with a list of nodes and a list of links or edges.
    NodeLink,
}

impl FromStr for Format {
    type Err = ImportError;

    fn from_str(name: &str) -> Result<Self, ImportError> {
        Ok(match name.to_ascii_lowercase().as_str() {
            "delimited" | "csv" | "tsv" => Self::Delimited,
            "adjacency" => Self::Adjacency,
            "mtx" => Self::MatrixMarket,
            "konect" => Self::Konect,
            "metis" => Self::Metis,
            "npz" => Self::Npz,
            "parquet" => Self::Parquet,
            "jsonl" | "ndjson" => Self::JsonLines,
            "graphml" => Self::GraphMl,
            "matrix" | "dense" => Self::Matrix,
            "ntriples" => Self::NTriples,
            "sif" => Self::Sif,
            "node-link" => Self::NodeLink,
            _ => {
                let problem = "the formats are delimited, jsonl, parquet, adjacency, sif, ntriples, graphml, \
                               node-link, matrix, mtx, konect, metis and npz";
                return Err(ImportError::Options { problem: problem.into() });
            }
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Delimiter {
    /// Any run of spaces and tabs.
    Blanks,
    Byte(u8),
    DoubleColon,
}

impl Delimiter {
    /// Each line is one cell.
    pub const LINES: Self = Self::Byte(b'\n');

    pub fn named(name: &str) -> Option<Self> {
        match name.as_bytes() {
            b"space" | b" " => Some(Self::Blanks),
            b"tab" | b"\\t" | b"\t" => Some(Self::Byte(b'\t')),
            b"::" => Some(Self::DoubleColon),
            &[byte] if byte.is_ascii() && !byte.is_ascii_alphanumeric() && !b"\"\r\n".contains(&byte) => {
                Some(Self::Byte(byte))
            }
            _ => None,
        }
    }
}

impl fmt::Display for Delimiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Blanks => f.write_str("spaces"),
            Self::Byte(b'\t') => f.write_str("tabs"),
            &Self::LINES => f.write_str("lines"),
            Self::Byte(byte) => write!(f, "{:?}", char::from(*byte)),
            Self::DoubleColon => f.write_str("'::'"),
        }
    }
}
