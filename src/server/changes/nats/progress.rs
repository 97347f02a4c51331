//! How far behind the stream this replica is, and what that means for its readiness.
//!
//! It is worked out from sightings of the stream's end, so no two hosts' clocks are compared.

use std::{
    collections::VecDeque,
    sync::Arc,
    time::{Duration, Instant, SystemTime},
};

use aesp::LiveError;
use tracing::{error, info, warn};

use crate::server::scheduling::{Engine, Standing};

/// A replica has caught up when it reaches where the stream ended this recently.
const CAUGHT_UP: Duration = Duration::from_secs(1);

/// Why following stopped. It is tried again in each case.
#[derive(Clone, PartialEq)]
pub enum Trouble {
    /// The broker did not answer. What has been applied is sound, and is served.
    Away(String),
    /// The replica's own disk failed it, which is no worse for queries.
    Disk { reason: String, is_full: bool },
    /// The stream seems to be gone or to have lost its end, as it may for a moment while a cluster recovers.
    Doubt(String),
    /// The graph is not what the stream says, and is not served.
    Unfit(String),
}

pub struct Progress {
    engine: Arc<Engine>,
    max_lag: Option<Duration>,
    applied: u64,
    /// The ends that have been seen and not reached, oldest first, each with when it was asked for.
    ahead: VecDeque<(Instant, u64)>,
    last_sighting: Instant,
    /// The broker's time in one of its answers, and when that answer had arrived.
    broker_clock: Option<(SystemTime, Instant)>,
    changes_per_batch: f64,
    pub trouble: Option<Trouble>,
    /// Why queries are refused until it has caught up.
    unfit: Option<String>,
}

impl Progress {
    pub fn new(engine: Arc<Engine>, max_lag: Option<Duration>) -> Self {
        Self {
            engine,
            max_lag,
            applied: 0,
            ahead: VecDeque::new(),
            last_sighting: Instant::now(),
            broker_clock: None,
            changes_per_batch: 1.0,
            trouble: None,
            unfit: Some("the replica is catching up with the broker".into()),
        }
    }

    /// The stream ended at `end` when it was `asked`.
    pub fn sighted(&mut self, asked: Instant, end: u64, applied: u64) {
        self.last_sighting = asked;
        if self.ahead.back().is_none_or(|&(_, known)| known < end) {
            self.ahead.push_back((asked, end));
        }
        if matches!(self.trouble, Some(Trouble::Away(_) | Trouble::Doubt(_))) || end <= applied {
            self.recover();
        }
        self.reach(applied);
    }

    /// The answer to what was `asked` has just come, and says that it is `time`.
    pub fn read_clock(&mut self, asked: Instant, time: SystemTime) {
        // A slow answer would set the estimate back, and expire sound batches.
        if asked.elapsed() < CAUGHT_UP / 4 || self.broker_clock.is_none() {
            self.broker_clock = Some((time, Instant::now()));
        }
    }

    /// What the broker's clock will show at `moment`, or a little less.
    pub fn broker_time(&self, moment: Instant) -> Option<SystemTime> {
        self.broker_clock.map(|(time, read)| time + moment.saturating_duration_since(read))
    }

    pub fn followed(&mut self, applied: u64, changes_per_batch: f64) {
        self.changes_per_batch = changes_per_batch;
        self.recover();
        self.reach(applied);
    }

    pub fn stopped(&mut self, trouble: Trouble) {
        match &trouble {
            _ if self.trouble.as_ref() == Some(&trouble) => {}
            Trouble::Away(reason) | Trouble::Doubt(reason) => {
                warn!(reason, "cannot follow the stream; retrying")
            }
            Trouble::Disk { reason, .. } => error!(reason, "cannot apply the stream; retrying"),
            Trouble::Unfit(reason) => {
                error!(reason, "this replica is not current, and answers no queries");
                self.unfit = Some(format!("this replica is not current: {reason}"));
            }
        }
        self.trouble = Some(trouble);
        self.report();
    }

    /// Brings the metrics and the engine's standing up to date.
    pub fn report(&self) {
        let is_away = matches!(self.trouble, Some(Trouble::Away(_) | Trouble::Doubt(_)));
        let unreached = self.ahead.front().map(|&(asked, _)| asked);
        let lag = unreached
            .or(is_away.then_some(self.last_sighting))
            .map_or(Duration::ZERO, |since| since.elapsed());
        let batches = self.ahead.back().map_or(0, |&(_, end)| end - self.applied);
        let metrics = &self.engine.metrics().changes;
        metrics.following.set(self.trouble.is_none().into());
        metrics.lag_seconds.set(lag.as_secs_f64());
        metrics.lag_batches.set(batches as i64);
        metrics.lag_changes.set((batches as f64 * self.changes_per_batch).ceil() as i64);
        self.engine.stage.set_standing(match &self.unfit {
            Some(reason) => Standing::Unfit(reason.clone()),
            None if self.max_lag.is_some_and(|most| lag > most) => Standing::Behind,
            None => Standing::Current,
        });
    }

    fn recover(&mut self) {
        if self.trouble.take().is_some() {
            info!("following the stream");
        }
    }

    fn reach(&mut self, applied: u64) {
        self.applied = applied;
        while let Some((asked, _)) = self.ahead.pop_front_if(|(_, end)| *end <= applied) {
            if asked.elapsed() < CAUGHT_UP
                || self.ahead.is_empty() && self.last_sighting.elapsed() < CAUGHT_UP
            {
                self.unfit = None;
            }
        }
        self.report();
    }
}

impl From<LiveError> for Trouble {
    fn from(error: LiveError) -> Self {
        match error {
            LiveError::Io { .. } | LiveError::Full => {
                Self::Disk { reason: error.to_string(), is_full: error.is_exhaustion() }
            }
            _ => Self::Unfit(error.to_string()),
        }
    }
}
