//! What happens between batches: opening, reloading, folding and trimming.

use std::{
    path::{self, Path, PathBuf},
    sync::Arc,
    thread,
    time::{Duration, Instant, SystemTime},
};

use arc_swap::ArcSwap;
use parking_lot::Mutex;
use tracing::{error, info, warn};

use super::{
    clock::{self, ago},
    disk,
    error::{At, LiveError, Result},
    fold,
    folder::{Folder, Manifest},
    log::Stamp,
    options::{LiveEvent, LiveOptions},
    receipt::Receipts,
    replay::Replay,
    revision::Revision,
    state::{State, date},
    writer::Writer,
};
use crate::{Graph, graph::from_unix_micros};

/// A replay catches up beside the writer until a pass is this short, and only then makes it wait.
const SHORT_PASS: Duration = Duration::from_millis(20);
const MOST_PASSES: usize = 8;
/// However short `keep_changes` is, a change is not folded for its age alone before this.
const LEAST_FOLD_AGE: Duration = Duration::from_secs(3600);

pub(super) struct Store {
    pub writer: Mutex<Writer>,
    pub current: Arc<ArcSwap<Revision>>,
    pub receipts: Arc<Mutex<Receipts>>,
    pub options: LiveOptions,
    /// Held by a fold, a reload or a trim, each of which would upset the others. It is taken before `writer`.
    upkeep: Mutex<()>,
    folder: Arc<Folder>,
    graph_path: PathBuf,
}

impl Store {
    pub fn open(graph_path: &Path, folder: &Path, options: LiveOptions, is_replica: bool) -> Result<Self> {
        let graph = Graph::open_with(graph_path, options.residency)?;
        let graph_path = path::absolute(graph_path).at(graph_path)?;
        let folder = Arc::new(Folder::lock(folder)?);
        if folder
            .folded()
            .canonicalize()
            .is_ok_and(|folded| graph_path.canonicalize().is_ok_and(|own| own == folded))
        {
            let problem =
                "is rewritten by every fold; give the file that the folder began with, or a copy of this one";
            return Err(LiveError::Mismatch(format!("{} {problem}", graph_path.display())));
        }
        let (log, manifest) = folder.open(&graph_path.to_string_lossy(), &graph, is_replica)?;
        check_owner(&folder, &manifest, &graph_path, &graph, is_replica)?;
        folder.clear_workshop()?;
        let state =
            State::new(graph.clone(), graph.checksum(), manifest.history, manifest.corrections.clone());
        let current = Arc::new(ArcSwap::from_pointee(state.revision()));
        let saved = Receipts::read(&folder.receipts(), log.identity())?;
        // A folder that was copied while it changed may have them from after its log.
        let saved = Some(saved).filter(|saved| saved.complete_to <= log.last().sequence);
        let receipts = Arc::new(Mutex::new(saved.unwrap_or_default()));
        let writer = Writer {
            log,
            manifest,
            state,
            folder: Arc::clone(&folder),
            options: options.clone(),
            current: Arc::clone(&current),
            receipts: Arc::clone(&receipts),
        };
        let upkeep = Mutex::default();
        let store = Self { writer: writer.into(), current, receipts, options, upkeep, folder, graph_path };
        store.recover(graph)?;
        store.correct_times(&mut store.writer.lock())?;
        Ok(store)
    }

    /// Serves the folded file if it comes from `graph`, and otherwise takes `graph` as a reload would.
    fn recover(&self, graph: Graph) -> Result<()> {
        let (path, origin) = (self.folder.folded(), graph.checksum());
        if !path.try_exists().at(&path)? {
            return self.serve(graph, origin, false);
        }
        let folded = Graph::open_with(&path, self.options.residency)?;
        let history = self.writer.lock().manifest.history;
        let Some(fold) = folded.provenance().fold.filter(|fold| Some(fold.history) == history) else {
            return Err(LiveError::damaged(&path, "it was not folded from this folder's log"));
        };
        if fold.origin != origin {
            match self.serve(graph, origin, false) {
                Err(error @ LiveError::Mismatch(_)) => {
                    error!(%error, "reload failed; still serving the old graph")
                }
                result => return result,
            }
            (self.options.observer)(LiveEvent::FileRefused);
        }
        self.serve(folded, fold.origin, false)
    }

    pub fn reload(&self) -> Result<()> {
        let _upkeep = self.upkeep.lock();
        let graph = Graph::open_with(&self.graph_path, self.options.residency)?;
        let origin = graph.checksum();
        if origin == self.writer.lock().state.origin {
            return Ok(());
        }
        let result = self.serve(graph, origin, false);
        if let Err(LiveError::Mismatch(_)) = result
            && let Err(error) = self.preserve()
        {
            error!(%error, "cannot keep a copy of the old graph; a restart will need a file that fits the log");
        }
        let _ = self.folder.clear_workshop();
        result
    }

    /// Folds without serving the result, so that a restart can do without the user's file, which is gone.
    fn preserve(&self) -> Result<()> {
        let state = self.writer.lock().state.clone();
        let Some(history) = state.history.filter(|_| state.is_on_users_file()) else {
            return Ok(());
        };
        fold::write(&state.snapshot, state.provenance(history), &self.folder.folding(), &self.options)?;
        disk::rename(&self.folder.folding(), &self.folder.folded())
    }

    pub fn fold(&self) -> Result<()> {
        let _upkeep = self.upkeep.lock();
        let started = Instant::now();
        (self.options.observer)(LiveEvent::FoldBegan);
        // Half the cores at most, so that queries go on.
        let threads = thread::available_parallelism().map_or(1, |cores| (cores.get() / 2).max(1));
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(threads).thread_name(|_| "aesp-fold".into()).build();
        let pool = pool.map_err(std::io::Error::other).at(&self.folder.path);
        let result = pool.and_then(|pool| pool.install(|| self.fold_here()));
        let _ = self.folder.clear_workshop();
        (self.options.observer)(LiveEvent::FoldEnded { succeeded: result.is_ok(), took: started.elapsed() });
        result
    }

    fn fold_here(&self) -> Result<()> {
        let started = Instant::now();
        let state = {
            let mut writer = self.writer.lock();
            writer.log.roll()?;
            writer.state.clone()
        };
        // A replica that has joined nothing has had no changes.
        let Some(history) = state.history else {
            return Ok(());
        };
        let file =
            fold::write(&state.snapshot, state.provenance(history), &self.folder.folding(), &self.options)?;
        self.serve(file, state.origin, true)?;
        let (sequence, changes) = (state.at.sequence, state.snapshot.change_count());
        info!(sequence, changes, millis = started.elapsed().as_millis() as u64, "folded the changes");
        Ok(())
    }

    /// Replays the log onto `file`, and swaps it in.
    fn serve(&self, file: Graph, origin: u64, is_new_fold: bool) -> Result<()> {
        self.writer.lock().manifest.check_direction(&file)?;
        let extent = || self.writer.lock().log.extent();
        let Manifest { history, corrections, log, .. } = self.writer.lock().manifest.clone();
        let (state, known_to) =
            (State::new(file, origin, history, corrections), self.receipts.lock().complete_to);
        let mut replay = Replay::begin(state, known_to, &extent(), &self.folder, &self.options)?;
        replay.is_new_fold = is_new_fold;
        for _ in 0..MOST_PASSES {
            let started = Instant::now();
            replay.advance(&extent())?;
            if started.elapsed() < SHORT_PASS {
                break;
            }
        }
        self.save_receipts(std::mem::take(&mut replay.receipts), log)?;
        let mut writer = self.writer.lock();
        // Freeing the old changes takes a while, so it happens once writers can go on.
        let old = writer.state.clone();
        let result = writer.switch_to(replay, &self.graph_path.to_string_lossy());
        drop(writer);
        drop(old);
        result
    }

    /// A new file lets the log drop the entries that it holds, and their ids must not go with them.
    fn save_receipts(&self, replayed: Receipts, log: u64) -> Result<()> {
        let bytes = {
            let mut receipts = self.receipts.lock();
            receipts.absorb(replayed);
            receipts.encode(log)
        };
        let path = self.folder.receipts();
        match bytes {
            Some(bytes) => disk::replace(&path, &bytes).map(drop),
            None if path.exists() => disk::remove(&path),
            None => Ok(()),
        }
    }

    pub fn is_misdated(&self, time: SystemTime) -> bool {
        clock::is_misdated(time, &self.graph_path)
    }

    /// Sets back the times of a log that was written under a clock which was far ahead.
    pub fn correct_times(&self, writer: &mut Writer) -> Result<()> {
        let latest = writer.state.at.time;
        if !self.is_misdated(from_unix_micros(latest)) {
            return Ok(());
        }
        warn!(latest = date(latest), "the log was written under a clock that was far ahead; dating it now");
        writer.correct_times()
    }

    pub fn is_full(&self) -> bool {
        self.current.load().snapshot.bytes_in_use() >= self.options.max_change_bytes.max(1)
    }

    /// Whether there are enough changes for a fold.
    pub fn is_ripe(&self) -> bool {
        let snapshot = &self.current.load().snapshot;
        snapshot.change_count() >= self.options.fold_after.max(1)
            || snapshot.bytes_in_use() > self.options.max_change_bytes / 2
    }

    /// Whether a change has waited for a fold for so long that a removed id should have left the disk.
    pub fn is_stale(&self) -> bool {
        let since = self.writer.lock().state.unheld_since;
        since.is_some_and(|since| since < ago(self.options.keep_changes.max(LEAST_FOLD_AGE)))
    }

    /// Deletes the entries that the file holds and that have been kept for long enough.
    pub fn trim(&self) -> Result<()> {
        let (_upkeep, expiry) = (self.upkeep.lock(), ago(self.options.keep_changes));
        let state = self.writer.lock().state.clone();
        let is_spent = |last: Stamp| last.sequence <= state.held && state.corrected(last).time < expiry;
        while self.writer.lock().log.trim(is_spent)? {}
        Ok(())
    }
}

/// A new file at the old one's path is its successor, whether or not a server saw it arrive.
fn check_owner(
    folder: &Folder,
    manifest: &Manifest,
    path: &Path,
    graph: &Graph,
    is_replica: bool,
) -> Result<()> {
    let is_own_fold = graph.provenance().fold.is_some_and(|fold| Some(fold.history) == manifest.history);
    let problem = match (manifest.is_replica(), is_replica) {
        (true, false) => {
            "follows a broker; give --nats, or start a new folder from a copy of its folded file".into()
        }
        (false, true) => {
            "has a log of its own; to use --nats, start a new folder from a copy of its folded file".into()
        }
        _ if manifest.graph == graph.checksum()
            || manifest.graph_path == path.to_string_lossy()
            || is_own_fold =>
        {
            return Ok(());
        }
        _ => format!(
            "belongs to another graph, {} (version {:016x}); give {} a --data-dir of its own or, to carry the \
             changes over, move it to that path",
            manifest.graph_path,
            manifest.graph,
            path.display()
        ),
    };
    Err(LiveError::Mismatch(format!("{} {problem}", folder.path.display())))
}
