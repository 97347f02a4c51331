//! The thread that commits batches, in groups that share a sync.
//!
//! It is always the same thread because the allocator keeps a pool for each, and changes that were spread over many
//! pools took several times the memory.

use std::{
    io, iter,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        Arc,
        mpsc::{self, Receiver, Sender, SyncSender},
    },
    thread::{self, JoinHandle},
};

use hashbrown::HashMap;

use super::{
    error::{LiveError, Result},
    log::BatchKey,
    receipt::Receipt,
    store::Store,
};
use crate::Change;

/// A group takes no more batches once it has this many changes, which bounds how far it overshoots the memory limit.
const GROUP_CHANGES: usize = 50_000;

struct Waiting {
    key: Option<BatchKey>,
    changes: Vec<Change>,
    reply: SyncSender<Result<Receipt>>,
}

/// Dropping it waits for the thread, which holds the folder's lock.
pub(super) struct Intake {
    line: Sender<Waiting>,
    thread: Option<JoinHandle<()>>,
}

impl Intake {
    pub fn start(store: Arc<Store>) -> io::Result<Self> {
        let (line, waiting) = mpsc::channel();
        let thread = thread::Builder::new().name("aesp-writer".into()).spawn(move || {
            while let Some(group) = gather(&waiting) {
                // A panic fails its own group, and later writers go on.
                let _ = catch_unwind(AssertUnwindSafe(|| commit(&store, group)));
            }
        })?;
        Ok(Self { line, thread: Some(thread) })
    }

    /// Returns once the batch is on disk.
    pub fn submit(&self, key: Option<BatchKey>, changes: Vec<Change>) -> Result<Receipt> {
        let (reply, outcome) = mpsc::sync_channel(1);
        let _ = self.line.send(Waiting { key, changes, reply });
        outcome.recv().unwrap_or(Err(LiveError::Bug("a write panicked")))
    }
}

impl Drop for Intake {
    fn drop(&mut self) {
        // Hangs up, which ends the thread.
        self.line = mpsc::channel().0;
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

/// Waits for one batch, and adds those that wait behind it.
fn gather(waiting: &Receiver<Waiting>) -> Option<Vec<Waiting>> {
    let (mut group, mut size) = (Vec::new(), 0);
    for batch in iter::once(waiting.recv().ok()?).chain(waiting.try_iter()) {
        size += batch.changes.len();
        group.push(batch);
        if size >= GROUP_CHANGES {
            break;
        }
    }
    Some(group)
}

fn commit(store: &Store, group: Vec<Waiting>) {
    let mut writer = store.writer.lock();
    let (mut batches, mut replies, mut offsets) = (Vec::new(), Vec::new(), HashMap::new());
    for Waiting { key, changes, reply } in group {
        let earlier = key.and_then(|key| store.receipts.lock().of_key(key));
        if let Some(receipt) = earlier {
            let _ = reply.send(Ok(receipt));
        } else if let Some(&offset) = key.and_then(|key| offsets.get(&key)) {
            replies.push((reply, offset, true));
        // Under the lock, since a reload may change what is valid.
        } else if let Err(error) = writer.state.snapshot.check(&changes) {
            let _ = reply.send(Err(error.into()));
        } else {
            offsets.extend(key.map(|key| (key, batches.len() as u64)));
            replies.push((reply, batches.len() as u64, false));
            batches.push((key, changes));
        }
    }
    if batches.is_empty() {
        return;
    }
    // Freeing the old snapshot takes a while, so it happens after the replies.
    let _old = writer.state.snapshot.clone();
    let first = match store.correct_times(&mut writer) {
        _ if store.is_full() => Err(LiveError::Full),
        corrected => corrected.and_then(|()| writer.commit_batches(batches)),
    };
    drop(writer);
    for (reply, offset, repeated) in replies {
        let receipt = |first| Receipt { repeated, ..store.receipts.lock().of_sequence(first + offset) };
        let _ = reply.send(first.clone().map(receipt));
    }
}
