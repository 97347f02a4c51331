//! What sorting and writing the edges needs to know.

use std::path::Path;

use crate::import::{
    budget::Budget, error::ImportError, options::Import, report::ImportStage, scratch::ScratchFolder,
};

pub(super) struct Job<'a> {
    pub options: &'a Import,
    pub scratch: &'a ScratchFolder<'a>,
    pub budget: Budget,
    pub output: &'a Path,
    pub ids: usize,
    pub kept_rows: u64,
}

/// The lists that a row from `a` to `b` goes on. A directed graph takes a pass for each side.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Way {
    Both,
    /// That of `a`.
    Out,
    /// That of `b`.
    In,
}

impl Job<'_> {
    /// So many arcs have been through a `stage` of this pass. Two passes count as one stage each.
    pub fn report(&self, way: Way, stage: ImportStage, arcs: u64) {
        let earlier = if way != Way::Both && stage == ImportStage::Writing { self.kept_rows } else { 0 };
        let stage = match way {
            Way::Both => stage,
            Way::Out => ImportStage::Sorting,
            Way::In => ImportStage::Writing,
        };
        self.options.report(stage, (earlier + arcs) / 2, Some(self.kept_rows));
    }

    pub fn error(&self, cause: std::io::Error) -> ImportError {
        ImportError::Write { path: self.output.into(), cause }
    }
}
