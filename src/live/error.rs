//! Why a live graph cannot be opened, changed, folded or reloaded.

use std::{
    io,
    path::{Path, PathBuf},
    sync::Arc,
};

use crate::{ChangeError, ImportError, OpenError};

/// A failure of a [`LiveGraph`](crate::LiveGraph). None of them costs a batch that was acknowledged.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LiveError {
    /// A change is invalid, so none of its batch was applied.
    #[error(transparent)]
    Invalid(#[from] ChangeError),
    /// The changes in memory are at their limit.
    #[error("the changes in memory are at --max-change-memory until a fold ends; retry later")]
    Full,
    /// The operating system refused, as it does when the disk is full.
    #[error("cannot use {}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// What the operating system said.
        cause: Arc<io::Error>,
    },
    /// Another process has the data folder open.
    #[error("{} is in use by another server; give each its own --data-dir", .0.display())]
    Locked(PathBuf),
    /// A file of the data folder is not as it was written.
    #[error(
        "{} is damaged: {problem}; the folder was left as it is, so restore it from a backup, or start a new one",
        path.display()
    )]
    #[non_exhaustive]
    Damaged {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        problem: String,
    },
    /// The graph file, the data folder and the source of the changes do not belong together.
    #[error("{0}")]
    Mismatch(String),
    /// A graph file could not be opened.
    #[error(transparent)]
    Open(Arc<OpenError>),
    /// A folded file could not be made.
    #[error("cannot fold the changes into a file (for a fold, --memory is --fold-memory): {0}")]
    Fold(Arc<ImportError>),
    /// One of aesp's checks on itself failed.
    #[error("{0}; this is a bug")]
    Bug(&'static str),
}

impl LiveError {
    /// Whether memory or the disk has run out, so that the same call may succeed later.
    pub fn is_exhaustion(&self) -> bool {
        use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
        match self {
            Self::Io { cause, .. } => matches!(cause.kind(), StorageFull | QuotaExceeded | FileTooLarge),
            other => matches!(other, Self::Full),
        }
    }

    pub(super) fn damaged(path: &Path, problem: impl Into<String>) -> Self {
        Self::Damaged { path: path.into(), problem: problem.into() }
    }
}

impl From<OpenError> for LiveError {
    fn from(error: OpenError) -> Self {
        Self::Open(error.into())
    }
}

pub(super) type Result<T, E = LiveError> = std::result::Result<T, E>;

/// Says which path an error of the operating system is about.
pub(super) trait At<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|cause| LiveError::Io { path: path.into(), cause: cause.into() })
    }
}
