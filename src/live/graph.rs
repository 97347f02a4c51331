//! The public face of a graph that changes.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    path::Path,
    sync::{Arc, OnceLock},
};

use parking_lot::{Condvar, Mutex, MutexGuard};

use super::{
    error::{At, LiveError, Result},
    options::LiveOptions,
    revision::Revision,
    store::Store,
    upkeep::Upkeep,
};
use crate::Change;

/// A group takes no more batches once it has this many changes, which bounds how far it overshoots the memory limit.
const GROUP_CHANGES: usize = 50_000;

/// A graph that takes changes while it is queried, and loses none.
///
/// Changes go to a log in a data folder, and are folded into a new graph file there in the background. Your own
/// file is never written. Share it between threads by reference or in an `Arc`. Dropping it waits for a fold.
///
/// ```
/// use aesp::{Change, LiveGraph, Request, Workspace};
///
/// # let folder = tempfile::tempdir()?;
/// # std::env::set_current_dir(&folder)?;
/// # std::fs::write("friends.txt", "ann bo\nbo cy\n")?;
/// # aesp::Import::new(["friends.txt"]).write("friends.aesp")?;
/// let graph = LiveGraph::open("friends.aesp", "data")?;
/// let sequence = graph.apply(vec![
///     Change::SetEdge { source: "ann".into(), target: "di".into(), weight: None },
///     Change::RemoveNode { id: "bo".into() },
/// ])?;
/// drop(graph);
///
/// let now = LiveGraph::open("friends.aesp", "data")?.current();
/// assert_eq!(now.sequence, sequence);
/// let query = Request::from_source("ann").validate()?;
/// let answer = Workspace::default().top_k_on_snapshot(&now.snapshot, &query)?;
/// assert_eq!(answer.neighbors.iter().map(|neighbor| &neighbor.id).collect::<Vec<_>>(), ["di"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct LiveGraph {
    pub(super) store: Arc<Store>,
    upkeep: Upkeep,
    line: Mutex<Line>,
    committed: Condvar,
}

/// A batch, and the place for its outcome.
type Waiting = (Vec<Change>, Arc<OnceLock<Result<u64>>>);

/// The batches that wait to share the next sync.
#[derive(Default)]
struct Line {
    waiting: Vec<Waiting>,
    is_committing: bool,
}

impl LiveGraph {
    /// Opens the graph file with the changes in `folder`, which is made if it is missing.
    pub fn open(graph: impl AsRef<Path>, folder: impl AsRef<Path>) -> Result<Self, LiveError> {
        Self::open_with(graph, folder, LiveOptions::default())
    }

    /// Like [`Self::open`], with other settings.
    pub fn open_with(
        graph: impl AsRef<Path>,
        folder: impl AsRef<Path>,
        options: LiveOptions,
    ) -> Result<Self, LiveError> {
        Self::start(graph.as_ref(), folder.as_ref(), options, false)
    }

    pub(super) fn start(graph: &Path, folder: &Path, options: LiveOptions, is_replica: bool) -> Result<Self> {
        let store = Arc::new(Store::open(graph, folder, options, is_replica)?);
        let upkeep = Upkeep::start(Arc::clone(&store)).at(folder)?;
        Ok(Self { store, upkeep, line: Mutex::default(), committed: Condvar::new() })
    }

    /// The graph with every batch that has been acknowledged. It takes no lock, and later changes leave it alone.
    pub fn current(&self) -> Arc<Revision> {
        self.store.current.load_full()
    }

    /// Whether the changes in memory are at their limit, so that no more are taken until a fold ends.
    pub fn is_full(&self) -> bool {
        self.store.current.load().snapshot.bytes_in_use() >= self.store.options.max_change_bytes.max(1)
    }

    /// Applies all of `changes` in order, or none, and returns the batch's sequence once it is on disk.
    ///
    /// Calls from several threads share a sync.
    pub fn apply(&self, changes: Vec<Change>) -> Result<u64, LiveError> {
        let outcome = Arc::new(OnceLock::new());
        let mut line = self.line.lock();
        line.waiting.push((changes, Arc::clone(&outcome)));
        loop {
            if let Some(result) = outcome.get() {
                return result.clone();
            }
            if line.is_committing {
                self.committed.wait(&mut line);
                continue;
            }
            let mut size = 0;
            let fits = |(changes, _): &&Waiting| {
                size += changes.len();
                size - changes.len() < GROUP_CHANGES
            };
            let count = line.waiting.iter().take_while(fits).count();
            let group = line.waiting.drain(..count).collect();
            line.is_committing = true;
            self.commit_unlocked(&mut line, group);
            line.is_committing = false;
            self.committed.notify_all();
        }
    }

    /// Even a panic gives each batch an outcome, or all later writers would wait for ever.
    fn commit_unlocked(&self, line: &mut MutexGuard<Line>, group: Vec<Waiting>) {
        let outcomes: Vec<_> = group.iter().map(|(_, outcome)| Arc::clone(outcome)).collect();
        if MutexGuard::unlocked(line, || catch_unwind(AssertUnwindSafe(|| self.commit(group)))).is_err() {
            outcomes.iter().for_each(|outcome| drop(outcome.set(Err(LiveError::Bug("a write panicked")))));
        }
    }

    fn commit(&self, mut group: Vec<Waiting>) {
        let mut writer = self.store.writer.lock();
        // Under the lock, since a reload may change what is valid.
        group.retain(|(changes, outcome)| {
            writer.state.snapshot.check(changes).map_err(|error| outcome.set(Err(error.into()))).is_ok()
        });
        if group.is_empty() {
            return;
        }
        let (batches, outcomes): (Vec<_>, Vec<_>) = group.into_iter().unzip();
        let first = if self.is_full() { Err(LiveError::Full) } else { writer.commit_batches(batches) };
        drop(writer);
        for (offset, outcome) in (0..).zip(outcomes) {
            let _ = outcome.set(first.clone().map(|first| first + offset));
        }
        self.fold_if_ripe();
    }

    /// Opens the graph file again and, if it is a new one, replays the changes since its export onto it.
    ///
    /// It is refused if a change would be lost, and the old graph stays.
    pub fn reload(&self) -> Result<(), LiveError> {
        self.store.reload()
    }

    /// Writes the graph as it is now to `folded.aesp` in the data folder, and serves from there. Writes go on.
    pub fn fold(&self) -> Result<(), LiveError> {
        self.store.fold()
    }

    pub(super) fn fold_if_ripe(&self) {
        if self.store.is_ripe() {
            self.upkeep.nudge();
        }
    }
}
