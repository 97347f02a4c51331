//! The header with which a replica vouches for a batch that it publishes.

use std::time::{Duration, SystemTime};

use aesp::Revision;
use async_nats::HeaderMap;

const HEADER: &str = "Aesp-Checked";

/// Says that the batch was found valid on this revision. It thereby dates the batches before it, which the stream
/// cannot do once it has dropped them.
pub struct Seal {
    pub sequence: u64,
    pub time: SystemTime,
}

impl Seal {
    pub fn headers_for(revision: &Revision) -> HeaderMap {
        let micros = revision.time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_micros();
        let mut headers = HeaderMap::new();
        headers.insert(HEADER, format!("{} {micros}", revision.sequence));
        headers
    }

    pub fn find(headers: &HeaderMap) -> Option<Self> {
        let (sequence, micros) = headers.get(HEADER)?.as_str().split_once(' ')?;
        let time = SystemTime::UNIX_EPOCH.checked_add(Duration::from_micros(micros.parse().ok()?))?;
        Some(Self { sequence: sequence.parse().ok()?, time })
    }
}
