//! The data folder: its lock, its manifest and the places of its files. See `docs/file-format.md`.

use std::{
    fs::{self, File, TryLockError},
    io,
    path::{Path, PathBuf},
};

use serde_json::{Value, json};
use xxhash_rust::xxh3::xxh3_64;

use super::{
    clock::Corrections,
    disk,
    error::{At, LiveError, Result},
    log::{Log, Stamp},
};
use crate::Graph;

/// The second has batch ids, added weights and corrections of time. The first needs no more than a new manifest.
const FORMAT: u64 = 2;
/// The same, for changes that are arcs.
const DIRECTED_FORMAT: u64 = 3;

pub(super) fn format_for(graph: &Graph) -> u64 {
    if graph.is_directed() { DIRECTED_FORMAT } else { FORMAT }
}

/// What the folder belongs to.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Manifest {
    /// The identity of its own log.
    pub log: u64,
    /// The log that sequences count in: its own, or a broker's. `None` until a replica has joined one.
    pub history: Option<u64>,
    /// The user's file when it was last accepted: its absolute path and its checksum.
    pub graph_path: String,
    pub graph: u64,
    pub corrections: Corrections,
    pub format: u64,
}

impl Manifest {
    pub fn is_replica(&self) -> bool {
        self.history != Some(self.log)
    }

    /// Every change would mean something else on a graph of the other sort.
    pub fn check_direction(&self, graph: &Graph) -> Result<()> {
        let (file, folder, remedy) = match (graph.is_directed(), self.format == DIRECTED_FORMAT) {
            (true, false) => ("directed", "an undirected", "without"),
            (false, true) => ("undirected", "a directed", "with"),
            _ => return Ok(()),
        };
        Err(LiveError::Mismatch(format!(
            "the graph file is {file}, but the data folder holds the changes of {folder} graph; build it {remedy} \
             --directed, or give it a --data-dir of its own"
        )))
    }

    fn to_json(&self) -> Value {
        let hex = |number: u64| format!("{number:016x}");
        let mut fields = json!({
            "format": self.format,
            "log": hex(self.log),
            "history": self.history.map(hex),
            "graph_path": self.graph_path,
            "graph_version": hex(self.graph),
        });
        if !self.corrections.0.is_empty() {
            fields["corrections"] =
                self.corrections.0.iter().map(|it| json!([it.sequence, it.time])).collect();
        }
        fields["checksum"] = hex(xxh3_64(fields.to_string().as_bytes())).into();
        fields
    }

    fn from_json(fields: &Value) -> Option<Self> {
        let hex = |name: &str| u64::from_str_radix(fields[name].as_str()?, 16).ok();
        let graph_path = fields["graph_path"].as_str()?.into();
        let stamp = |pair: &Value| Some(Stamp { sequence: pair[0].as_u64()?, time: pair[1].as_u64()? });
        let corrections = fields["corrections"].as_array().into_iter().flatten().filter_map(stamp);
        let manifest = Self {
            log: hex("log")?,
            history: hex("history"),
            graph_path,
            graph: hex("graph_version")?,
            corrections: Corrections(corrections.collect()),
            format: fields["format"].as_u64()?,
        };
        (manifest.to_json() == *fields).then_some(manifest)
    }
}

pub(super) struct Folder {
    pub path: PathBuf,
    /// The operating system releases it, however the process ends.
    _lock: File,
}

impl Folder {
    pub fn lock(path: &Path) -> Result<Self> {
        disk::create_folder(path)?;
        let lock = File::options().create(true).append(true).open(path.join("lock")).at(path)?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Err(LiveError::Locked(path.into())),
            Err(TryLockError::Error(cause)) => return Err(cause).at(path),
        }
        // A killed process may have renamed a file that the log is about to be trimmed on the strength of.
        disk::sync_folder(path)?;
        Ok(Self { path: path.into(), _lock: lock })
    }

    /// Opens the log and the manifest, or makes them for `graph` if the folder is new.
    pub fn open(&self, graph_path: &str, graph: &Graph, is_replica: bool) -> Result<(Log, Manifest)> {
        let (manifest, log_path) = (self.read_manifest()?, self.path.join("log"));
        let log = match (Log::open(&log_path)?, manifest) {
            (Some(log), Some(manifest)) if log.identity() == manifest.log => return Ok((log, manifest)),
            (Some(_), Some(_)) => return Err(LiveError::damaged(&log_path, "it is another folder's log")),
            (None, Some(_)) => return Err(LiveError::damaged(&log_path, "its files are missing")),
            // The log is made first, so an empty one may be all that a crash has left.
            (log, None)
                if self.folded().exists() || log.as_ref().is_some_and(|log| log.last().sequence > 0) =>
            {
                return Err(LiveError::damaged(&self.manifest(), "it is missing"));
            }
            (Some(log), None) => log,
            (None, None) => Log::create(&log_path, fastrand::u64(1..))?,
        };
        let history = (!is_replica).then_some(log.identity());
        let manifest = Manifest {
            log: log.identity(),
            history,
            graph_path: graph_path.into(),
            graph: graph.checksum(),
            corrections: Corrections::default(),
            format: format_for(graph),
        };
        self.write_manifest(&manifest)?;
        Ok((log, manifest))
    }

    pub fn write_manifest(&self, manifest: &Manifest) -> Result<()> {
        disk::replace(&self.manifest(), format!("{:#}\n", manifest.to_json()).as_bytes()).map(drop)
    }

    /// The user's file with changes folded in.
    pub fn folded(&self) -> PathBuf {
        self.path.join("folded.aesp")
    }

    /// The recent batch ids, which outlive their entries.
    pub fn receipts(&self) -> PathBuf {
        self.path.join("batches")
    }

    /// A folded file until it takes over. Its folder also holds the import's temporary files.
    pub fn folding(&self) -> PathBuf {
        self.workshop().join("next.aesp")
    }

    /// Removes what an unfinished fold has left.
    pub fn clear_workshop(&self) -> Result<()> {
        match fs::remove_dir_all(self.workshop()) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            removed => removed.at(&self.workshop()),
        }
    }

    fn workshop(&self) -> PathBuf {
        self.path.join(".aesp-folding")
    }

    fn manifest(&self) -> PathBuf {
        self.path.join("manifest.json")
    }

    fn read_manifest(&self) -> Result<Option<Manifest>> {
        let path = self.manifest();
        let fields: Value = match fs::read(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            bytes => serde_json::from_slice(&bytes.at(&path)?).unwrap_or_default(),
        };
        if let Some(format) = fields["format"].as_u64().filter(|&format| format > DIRECTED_FORMAT) {
            return Err(LiveError::Mismatch(format!(
                "{} has format version {format}, newer than the {DIRECTED_FORMAT} that this aesp reads; upgrade aesp",
                self.path.display()
            )));
        }
        let manifest = Manifest::from_json(&fields);
        manifest.map(Some).ok_or_else(|| LiveError::damaged(&path, "it does not match its checksum"))
    }
}
