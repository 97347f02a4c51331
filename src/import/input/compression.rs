//! Undoes gzip and zstd.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::stream::{BUFFER_BYTES, Stream};
use crate::import::{budget::Budget, error::Fault};

/// The window that zstd allows unless it is told otherwise.
const USUAL_WINDOW_BYTES: u64 = 128 << 20;

/// Reads every member of a gzip file, and the zeros that pad it to a whole block.
pub(super) struct Gzip(Option<GzDecoder<BufReader<Stream>>>);

impl Gzip {
    pub fn new(stream: Stream) -> Self {
        Self(Some(GzDecoder::new(BufReader::with_capacity(BUFFER_BYTES, stream))))
    }
}

impl Read for Gzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let read = member.read(buffer)?;
            if read > 0 || buffer.is_empty() {
                return Ok(read);
            }
            let rest = member.get_mut();
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                rest.consume(zeros);
            }
            let has_more = !rest.fill_buf()?.is_empty();
            self.0 = self.0.take().filter(|_| has_more).map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

/// `start` is the first bytes of `stream`.
pub(super) fn zstd(stream: Stream, start: &[u8], budget: Budget) -> Result<Stream, Fault> {
    let allowed = budget.reader_bytes().max(USUAL_WINDOW_BYTES);
    if let Some(window) = window_bytes(start).filter(|&window| window > allowed) {
        let mebibytes = window.div_ceil(1 << 20);
        return Err(format!(
            "its zstd window is {mebibytes} MiB; pass --memory {}M, or pipe it in: zstd -dc --long=31 FILE | \
             aesp build -",
            2 * mebibytes
        )
        .into());
    }
    let mut decoder = zstd::Decoder::new(stream)?;
    decoder.window_log_max((allowed.ilog2() + 1).min(31))?;
    Ok(Box::new(decoder))
}

fn window_bytes(frame: &[u8]) -> Option<u64> {
    let [0x28, _, _, _, flags, window, ..] = *frame else { return None };
    if flags & 0x20 != 0 {
        // A frame of one segment is its own window.
        return zstd::zstd_safe::get_frame_content_size(frame).ok()?;
    }
    let base = 1u64 << (10 + (window >> 3));
    Some(base + base / 8 * u64::from(window & 7))
}
