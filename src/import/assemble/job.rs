//! What sorting and writing the edges needs to know.

use std::path::Path;

use crate::import::{budget::Budget, error::ImportError, options::Import, scratch::ScratchFolder};

pub(super) struct Job<'a> {
    pub options: &'a Import,
    pub scratch: &'a ScratchFolder<'a>,
    pub budget: Budget,
    pub output: &'a Path,
    pub ids: usize,
    pub kept_rows: u64,
}

impl Job<'_> {
    pub fn error(&self, cause: std::io::Error) -> ImportError {
        ImportError::Write { path: self.output.into(), cause }
    }
}
