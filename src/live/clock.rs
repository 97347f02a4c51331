//! What to do about a log whose times are ahead of the clock.
//!
//! Times in the log never fall, so that a clock which is set back cannot make a change seem older than a graph
//! file. One write under a clock that was far ahead would then date all later ones in the future. So such entries
//! get an earlier time, which is no earlier than their true one.

use std::{
    path::Path,
    sync::Arc,
    time::{Duration, SystemTime},
};

use super::log::Stamp;
use crate::graph::unix_micros;

/// Less is left to heal by itself, since it may as well be the clock that is behind.
const FAR_AHEAD: Duration = Duration::from_secs(24 * 3600);
/// Worth a warning.
pub(super) const AHEAD: Duration = Duration::from_secs(60);

/// As the log counts time.
pub(super) fn ago(time: Duration) -> u64 {
    SystemTime::now().checked_sub(time).map_or(0, unix_micros)
}

/// Whether `time` was read from a wrong clock. A clock by which the graph file is yet to be written is no judge.
pub(super) fn is_misdated(time: SystemTime, graph_path: &Path) -> bool {
    let now = SystemTime::now();
    let is_sane =
        || graph_path.metadata().and_then(|file| file.modified()).is_ok_and(|written| written <= now);
    time > now + FAR_AHEAD && is_sane()
}

/// Each says that the entries up to its sequence were written by its time.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Corrections(pub Arc<[Stamp]>);

impl Corrections {
    pub fn with(&self, correction: Stamp) -> Self {
        Self(self.0.iter().copied().chain([correction]).collect())
    }

    pub fn apply(&self, Stamp { sequence, time }: Stamp) -> Stamp {
        let later = self.0.iter().filter(|correction| correction.sequence >= sequence);
        Stamp { sequence, time: later.fold(time, |time, correction| time.min(correction.time)) }
    }
}
