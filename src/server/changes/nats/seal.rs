//! The headers with which a replica vouches for a batch that it publishes, and limits how late it may arrive.

use std::time::{Duration, SystemTime};

use aesp::Revision;
use async_nats::HeaderMap;

const HEADER: &str = "Aesp-Checked";
const EXPIRES: &str = "Aesp-Expires";

/// Says that the batch was found valid on this revision. It thereby dates the batches before it, which the stream
/// cannot do once it has dropped them.
pub struct Seal {
    pub sequence: u64,
    pub time: SystemTime,
}

impl Seal {
    /// `expires` is by the broker's clock.
    pub fn headers_for(revision: &Revision, expires: Option<SystemTime>) -> HeaderMap {
        let mut headers = HeaderMap::new();
        headers.insert(HEADER, format!("{} {}", revision.sequence, micros(revision.time)));
        expires.into_iter().for_each(|expires| headers.insert(EXPIRES, micros(expires).to_string()));
        headers
    }

    pub fn find(headers: &HeaderMap) -> Option<Self> {
        let (sequence, micros) = headers.get(HEADER)?.as_str().split_once(' ')?;
        Some(Self { sequence: sequence.parse().ok()?, time: time(micros)? })
    }
}

/// Whether the stream took a message only after its sender had reported a failure. It may lie behind later changes
/// of the same caller's, and so no replica applies it.
pub fn is_late(headers: &HeaderMap, stored: SystemTime) -> bool {
    headers.get(EXPIRES).and_then(|expires| time(expires.as_str())).is_some_and(|expires| stored > expires)
}

fn micros(time: SystemTime) -> u128 {
    time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_micros()
}

fn time(micros: &str) -> Option<SystemTime> {
    SystemTime::UNIX_EPOCH.checked_add(Duration::from_micros(micros.parse().ok()?))
}
