//! Cuts changes into batches that a server and a broker take.

use super::edits::Edit;
use crate::{import::error::ImportError, snapshot::Change};

const BATCH_CHANGES: usize = 2000;
/// Well within a broker's default limit of 1 MB.
const BATCH_BYTES: usize = 256 << 10;

/// Changes to apply together, after those of the batch before.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ChangeBatch {
    /// Empty in a batch that only has something to say.
    pub changes: Vec<Change>,
    /// How many of them stand for a row. The others make the nodes that have no edge.
    pub rows: usize,
    /// Rows to remove that name one id twice. No change is sent for them, and they match nothing.
    pub missed: usize,
    /// What the user should hear before they are applied, in the terms of `aesp update`.
    pub notes: Vec<String>,
}

pub(super) fn send<E: From<ImportError>>(
    edits: impl Iterator<Item = Result<Edit, ImportError>>,
    notes: Vec<String>,
    take: &mut impl FnMut(ChangeBatch) -> Result<(), E>,
) -> Result<(), E> {
    let (mut batch, mut bytes) = (ChangeBatch { notes, ..ChangeBatch::default() }, 0);
    for edit in edits {
        let (edit, before) = (edit?, batch.changes.len());
        batch.rows += usize::from(matches!(edit, Edit::Row(_)));
        batch.changes.extend(edit.into_changes());
        bytes += batch.changes[before..].iter().flat_map(Change::ids).map(str::len).sum::<usize>();
        if batch.changes.len() >= BATCH_CHANGES || bytes >= BATCH_BYTES {
            take(std::mem::take(&mut batch))?;
            bytes = 0;
        }
    }
    if batch.changes.is_empty() && batch.notes.is_empty() { Ok(()) } else { take(batch) }
}
