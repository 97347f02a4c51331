//! The public face of a graph that changes.

use std::{path::Path, sync::Arc};

use super::{
    error::{At, LiveError, Result},
    intake::Intake,
    log::BatchKey,
    options::LiveOptions,
    receipt::Receipt,
    revision::Revision,
    store::Store,
    upkeep::Upkeep,
};
use crate::Change;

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
    intake: Intake,
    upkeep: Upkeep,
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
        let intake = Intake::start(Arc::clone(&store)).at(folder)?;
        Ok(Self { store, intake, upkeep })
    }

    /// The graph with every batch that has been acknowledged. It takes no lock, and later changes leave it alone.
    pub fn current(&self) -> Arc<Revision> {
        self.store.current.load_full()
    }

    /// Whether the changes in memory are at their limit, so that no more are taken until a fold ends.
    pub fn is_full(&self) -> bool {
        self.store.is_full()
    }

    /// Applies all of `changes` in order, or none, and returns the batch's sequence once it is on disk.
    ///
    /// Calls from several threads share a sync.
    pub fn apply(&self, changes: Vec<Change>) -> Result<u64, LiveError> {
        self.apply_once("", changes).map(|receipt| receipt.sequence)
    }

    /// As [`Self::apply`], unless a batch with this `id` has been applied within [`BATCH_MEMORY`](super::BATCH_MEMORY).
    /// An empty id is never known.
    pub fn apply_once(&self, id: &str, changes: Vec<Change>) -> Result<Receipt, LiveError> {
        let outcome = self.intake.submit(BatchKey::of(id), changes);
        self.fold_if_ripe();
        outcome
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
