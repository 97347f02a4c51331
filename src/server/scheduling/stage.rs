//! The revision that calls begin on, and whether they may.

use std::{sync::Arc, time::Instant};

use aesp::Revision;
use arc_swap::ArcSwapOption;
use tokio::{
    sync::{Notify, watch},
    time::timeout_at,
};
use tonic::Status;

/// Whether the graph is fit to answer from.
#[derive(Clone, PartialEq)]
pub enum Standing {
    Current,
    /// Calls are answered, but balancers should send them elsewhere.
    Behind,
    /// Calls are refused, for this reason.
    Unfit(String),
    /// The same, and for good.
    Draining,
}

pub struct Stage {
    revision: ArcSwapOption<Revision>,
    standing: watch::Sender<Standing>,
    /// Of either.
    changed: Notify,
}

const LOADING: &str = "the server is still loading its graph";

impl Stage {
    pub fn new() -> Self {
        let standing = watch::Sender::new(Standing::Unfit(LOADING.into()));
        Self { revision: ArcSwapOption::empty(), standing, changed: Notify::new() }
    }

    /// Returns the one before it.
    pub fn install(&self, revision: Arc<Revision>) -> Option<Arc<Revision>> {
        let old = self.revision.swap(Some(revision));
        self.changed.notify_waiters();
        old
    }

    pub fn set_standing(&self, new: Standing) {
        let replace = |old: &mut Standing| *old != Standing::Draining && std::mem::replace(old, new) != *old;
        if self.standing.send_if_modified(replace) {
            self.changed.notify_waiters();
        }
    }

    pub fn standing(&self) -> watch::Receiver<Standing> {
        self.standing.subscribe()
    }

    /// The revision, fit or not.
    pub fn latest(&self) -> Option<Arc<Revision>> {
        self.revision.load_full()
    }

    /// The revision for a new call.
    pub fn revision(&self) -> Result<Arc<Revision>, Status> {
        match &*self.standing.borrow() {
            Standing::Unfit(reason) => Err(Status::unavailable(reason)),
            Standing::Draining => Err(shutting_down()),
            Standing::Current | Standing::Behind => self.latest().ok_or_else(|| Status::unavailable(LOADING)),
        }
    }

    /// The first revision that holds `sequence`, for a call that has been admitted.
    pub async fn reach(&self, sequence: u64, by: Instant) -> Result<Arc<Revision>, Status> {
        loop {
            let changed = self.changed.notified();
            if let Some(revision) = self.latest().filter(|revision| revision.sequence >= sequence) {
                return Ok(revision);
            }
            let reached = self.revision()?.sequence;
            if timeout_at(by.into(), changed).await.is_err() {
                return Err(Status::deadline_exceeded(format!(
                    "sequence {sequence} was not reached in time; this server is at {reached}"
                )));
            }
        }
    }
}

pub fn shutting_down() -> Status {
    Status::unavailable("the server is shutting down")
}
