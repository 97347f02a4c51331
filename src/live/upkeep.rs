//! The thread that folds and trims in the background.

use std::{
    io,
    sync::{
        Arc,
        mpsc::{self, Receiver, SyncSender},
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant, SystemTime},
};

use tracing::{error, warn};

use super::{clock::AHEAD, store::Store};

const TICK: Duration = Duration::from_secs(1);
/// The log gets a new segment this often, so that its oldest entries can be deleted.
const ROLL_EVERY: Duration = Duration::from_secs(3600);
const LONGEST_PAUSE: Duration = Duration::from_secs(300);

enum Order {
    Look,
    Stop,
}

/// Dropping it waits for a fold in progress, which must not outlive the folder's lock.
pub(super) struct Upkeep {
    orders: SyncSender<Order>,
    thread: Option<JoinHandle<()>>,
}

impl Upkeep {
    pub fn start(store: Arc<Store>) -> io::Result<Self> {
        let (orders, inbox) = mpsc::sync_channel(1);
        let thread = thread::Builder::new().name("aesp-upkeep".into()).spawn(move || tend(&store, &inbox))?;
        Ok(Self { orders, thread: Some(thread) })
    }

    /// Has it see at once whether a fold is due.
    pub fn nudge(&self) {
        let _ = self.orders.try_send(Order::Look);
    }
}

impl Drop for Upkeep {
    fn drop(&mut self) {
        let _ = self.orders.send(Order::Stop);
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

fn tend(store: &Store, inbox: &Receiver<Order>) {
    let (mut pause, mut warned) = (TICK, None);
    let (mut fold_from, mut rolled) = (Instant::now(), Instant::now());
    while !matches!(inbox.recv_timeout(TICK), Ok(Order::Stop)) {
        // First, since it may free the space that a fold needs.
        let corrected = store.correct_times(&mut store.writer.lock());
        let mut tidied = corrected.and_then(|()| store.trim());
        let ahead = store.current.load().time.duration_since(SystemTime::now()).unwrap_or_default();
        if ahead > AHEAD && warned.is_none_or(|at: Instant| at.elapsed() >= ROLL_EVERY) {
            warned = Some(Instant::now());
            warn!(
                seconds = ahead.as_secs(),
                "the log is ahead of the clock; until that has caught up, changes stay on disk and replay over a newer file"
            );
        }
        if rolled.elapsed() >= ROLL_EVERY {
            rolled = Instant::now();
            tidied = tidied.and(store.writer.lock().log.roll());
        }
        if let Err(error) = tidied {
            error!(%error, "cannot trim the log");
        }
        if Instant::now() >= fold_from && (store.is_ripe() || store.is_stale()) {
            match store.fold() {
                Ok(()) => pause = TICK,
                Err(error) => {
                    error!(%error, retry_in = ?pause, "a fold failed; the changes are safe in the log");
                    fold_from = Instant::now() + pause;
                    pause = LONGEST_PAUSE.min(2 * pause);
                }
            }
        }
    }
}
