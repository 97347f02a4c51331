//! Why a graph file cannot be opened.

use std::{io, path::PathBuf};

/// A graph file that could not be opened.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum OpenError {
    /// The operating system refused.
    #[error("cannot read {}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the operating system said.
        cause: io::Error,
    },
    /// The file is not a sound graph file.
    #[error("{} {defect}", path.display())]
    #[non_exhaustive]
    Invalid {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        defect: Defect,
    },
}

/// What is wrong with the content of a graph file.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Defect {
    /// It is some other kind of file.
    #[error("is not an aesp graph file; make one from an edge list with `aesp build`")]
    Foreign,
    /// A later release wrote it.
    #[error("has format version {found}, newer than the {supported} that this aesp reads; upgrade aesp")]
    #[non_exhaustive]
    Newer {
        /// The file's format version.
        found: u32,
        /// The latest version that this release reads.
        supported: u32,
    },
    /// It was cut short or added to.
    #[error("is damaged: it has {found} bytes where its header says {expected}; copy or build it again")]
    #[non_exhaustive]
    WrongLength {
        /// The length that the header gives.
        expected: u64,
        /// The length of the file.
        found: u64,
    },
    /// Its bytes fail a checksum or contradict each other.
    #[error("is damaged: {0}; copy or build it again")]
    Damaged(&'static str),
}
