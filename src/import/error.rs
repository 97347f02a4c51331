//! Why an import stops.

use std::{
    io,
    path::{Path, PathBuf},
};

use super::limits::BYTES_PER_ID;

/// An import that failed. Its message names the remedy, by the flags of `aesp build`.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ImportError {
    /// The options make no sense, whatever the inputs hold.
    #[error("{problem}")]
    #[non_exhaustive]
    Options {
        /// What is wrong.
        problem: String,
    },
    /// The operating system would not hand over an input.
    #[error("cannot read {}: {cause}", name(path))]
    #[non_exhaustive]
    Read {
        /// The input.
        path: PathBuf,
        /// What the operating system said.
        cause: io::Error,
    },
    /// An input is damaged, ambiguous or not a graph.
    #[error("{}{}: {problem}", name(path), line.map(|line| format!(", line {line}")).unwrap_or_default())]
    #[non_exhaustive]
    Input {
        /// The input.
        path: PathBuf,
        /// The line of a text file, from 1.
        line: Option<u64>,
        /// What is wrong, and what to do about it.
        problem: String,
    },
    /// A strict import met something doubtful.
    #[error("--strict allows no warning, so nothing was written")]
    #[non_exhaustive]
    Strict {
        /// Each doubt, with the flags that settle it.
        warnings: Vec<String>,
    },
    /// Rows that were to be changes met something doubtful.
    #[error("a change cannot be taken back, so nothing was sent; settle each warning with its flag")]
    #[non_exhaustive]
    Doubt {
        /// Each doubt, with the flags that settle it.
        warnings: Vec<String>,
    },
    /// The ids do not fit in the memory allowed.
    #[error(
        "the {ids} ids met so far need --memory {}M or more, at {BYTES_PER_ID} bytes each plus twice the \
         length of those that are not numbers; raise --memory to hold all of them",
        needed.div_ceil(1 << 20)
    )]
    #[non_exhaustive]
    Memory {
        /// How many were met before the import gave up.
        ids: u64,
        /// The least limit, in bytes, that holds so many.
        needed: u64,
    },
    /// The output or a temporary file could not be written.
    #[error("cannot write to {}: {cause}{}", path.display(), write_remedy(cause))]
    #[non_exhaustive]
    Write {
        /// The output, or the folder of the temporary file.
        path: PathBuf,
        /// What the operating system said.
        cause: io::Error,
    },
}

pub(super) fn name(path: &Path) -> String {
    if path == "-" { "standard input".into() } else { path.display().to_string() }
}

fn write_remedy(cause: &io::Error) -> &'static str {
    match cause.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
            "; free some space, or point -o or --temp-dir at a larger disk"
        }
        _ => "",
    }
}

/// An [`ImportError`] that does not know its file yet.
#[derive(Debug)]
pub(super) enum Fault {
    /// Nothing is wrong: a preview has seen enough, or a pipe has paused.
    Enough,
    Read(io::Error),
    Content {
        line: Option<u64>,
        problem: String,
    },
    Other(ImportError),
}

impl Fault {
    pub fn at(line: u64, problem: impl Into<String>) -> Self {
        Self::Content { line: Some(line), problem: problem.into() }
    }

    /// Places a fault that has no line yet.
    pub fn or_at(self, line: u64) -> Self {
        match self {
            Self::Content { line: None, problem } => Self::at(line, problem),
            fault => fault,
        }
    }

    pub fn reworded(self, reword: impl FnOnce(String) -> String) -> Self {
        match self {
            Self::Content { line, problem } => Self::Content { line, problem: reword(problem) },
            fault => fault,
        }
    }

    pub fn in_file(self, path: &Path) -> ImportError {
        let path = path.into();
        match self {
            Self::Read(cause) => ImportError::Read { path, cause },
            Self::Content { line, problem } => ImportError::Input { path, line, problem },
            Self::Other(error) => error,
            Self::Enough => {
                ImportError::Input { path, line: None, problem: "the reading stopped early".into() }
            }
        }
    }
}

/// What a pipe yields in place of the bytes that have not arrived. Decoders pass it on, and can go on after it.
#[derive(Debug, thiserror::Error)]
#[error("the pipe has paused")]
pub(super) struct Pause;

impl Pause {
    pub fn is(error: &io::Error) -> bool {
        error.get_ref().is_some_and(|cause| cause.is::<Self>())
    }
}

impl From<Pause> for io::Error {
    fn from(pause: Pause) -> Self {
        Self::new(io::ErrorKind::WouldBlock, pause)
    }
}

impl From<io::Error> for Fault {
    fn from(cause: io::Error) -> Self {
        if Pause::is(&cause) {
            return Self::Enough;
        }
        // What does not come from the operating system comes from a decoder.
        if cause.raw_os_error().is_some() { Self::Read(cause) } else { damaged(cause).into() }
    }
}

impl From<ImportError> for Fault {
    fn from(error: ImportError) -> Self {
        Self::Other(error)
    }
}

impl From<String> for Fault {
    fn from(problem: String) -> Self {
        Self::Content { line: None, problem }
    }
}

impl From<&str> for Fault {
    fn from(problem: &str) -> Self {
        problem.to_owned().into()
    }
}

pub(super) fn damaged(detail: impl std::fmt::Display) -> String {
    format!("the file is cut off or damaged ({detail}); download or export it again")
}

/// A value from an input, made short and safe to print.
pub(super) fn quoted(value: impl AsRef<[u8]>) -> String {
    const SHOWN: usize = 60;
    let value = value.as_ref();
    let ellipsis = if value.len() > SHOWN { "..." } else { "" };
    format!("{:?}{ellipsis}", String::from_utf8_lossy(&value[..value.len().min(SHOWN)]))
}

/// The value of a flag, as it must be typed into a shell.
pub(super) fn argument(value: &str) -> String {
    let is_plain = value.chars().all(|letter| letter.is_alphanumeric() || "_-.,/:=+".contains(letter));
    if is_plain {
        value.into()
    } else {
        format!("'{}'", value.replace(char::is_control, "?").replace('\'', r"'\''"))
    }
}
