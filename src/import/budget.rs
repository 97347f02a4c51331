//! Shares the memory limit between the ids, which must fit, and the edges, which pass through.

use super::{error::ImportError, limits::BYTES_PER_ID, pipeline::wave_size};

/// Larger buffers are no faster.
const MAX_BUFFER_BYTES: u64 = 128 << 20;

#[derive(Clone, Copy)]
pub(super) struct Budget {
    total: u64,
}

impl Budget {
    pub fn new(total: u64) -> Self {
        Self { total }
    }

    /// The part that the ids may never take.
    fn buffer_bytes(self) -> usize {
        (self.total / 4).min(MAX_BUFFER_BYTES) as usize
    }

    /// How many bytes of edges stay in memory before they go to a file.
    pub fn resident_bytes(self) -> usize {
        self.buffer_bytes() / 8
    }

    /// How much text one task parses. Two waves are in flight, and short rows grow tenfold when parsed.
    pub fn chunk_bytes(self) -> usize {
        (self.buffer_bytes() / (2 * wave_size() * 12)).clamp(256, 1 << 20)
    }

    /// How many rows one task takes from a reader that works alone.
    pub fn batch_rows(self) -> usize {
        self.chunk_bytes() / 8
    }

    /// The largest page of a Parquet file, which is decompressed whole.
    pub fn page_bytes(self) -> u64 {
        (self.total / 8).max(16 << 20)
    }

    /// What a decoder may take for a window, or a reader for a table of its own.
    pub fn reader_bytes(self) -> u64 {
        self.total / 2
    }

    /// What is free for sorting, when each id is down to its count and its place.
    pub fn sorting_bytes(self, ids: usize) -> usize {
        let free = self.total.saturating_sub(12 * ids as u64);
        usize::try_from(free).unwrap_or(usize::MAX).saturating_sub(self.buffer_bytes())
    }

    /// The least limit that holds these ids, or an error if that is more than this one.
    pub fn admit(self, ids: u64, text_bytes: u64) -> Result<u64, ImportError> {
        let bytes = ids.saturating_mul(BYTES_PER_ID).saturating_add(2 * text_bytes);
        let needed = bytes.saturating_add(bytes.div_ceil(3).min(MAX_BUFFER_BYTES));
        if needed <= self.total { Ok(needed) } else { Err(ImportError::Memory { ids, needed }) }
    }
}
