//! Loads the graph, and loads it again on SIGHUP or when the file is replaced.

use std::{
    fs,
    os::unix::fs::MetadataExt,
    path::PathBuf,
    sync::Arc,
    time::{Duration, Instant},
};

use aesp::{Graph, Residency};
use tokio::{signal::unix::Signal, task::spawn_blocking, time::sleep};
use tracing::{error, info};

use super::scheduling::Engine;

/// Polling sees renames, symlink swaps and network volumes alike, where file notifications miss some.
const WATCH_INTERVAL: Duration = Duration::from_millis(500);

/// Changes whenever the path leads to other bytes: device, inode, length and time of change.
type Identity = (u64, u64, u64, i64, i64);

pub struct Loader {
    path: PathBuf,
    residency: Residency,
    engine: Arc<Engine>,
    /// The file last tried, good or bad, so that a bad one is reported once.
    tried: Option<Identity>,
}

impl Loader {
    pub fn new(path: PathBuf, residency: Residency, engine: Arc<Engine>) -> Self {
        Self { path, residency, engine, tried: None }
    }

    /// Verifies and warms the file, and only then swaps it in.
    pub async fn load(&mut self) -> anyhow::Result<()> {
        self.tried = self.identity();
        let (path, residency, engine) = (self.path.clone(), self.residency, Arc::clone(&self.engine));
        let load = move || {
            let started = Instant::now();
            let graph = Graph::open_with(&path, residency)?;
            let (version, nodes, edges) = (graph.version(), graph.node_count(), graph.edge_count());
            engine.install(graph);
            info!(version, nodes, edges, millis = started.elapsed().as_millis() as u64, "loaded the graph");
            Ok(())
        };
        spawn_blocking(load).await?
    }

    /// Never returns.
    pub async fn keep_current(&mut self, mut hangups: Signal, watch: bool) {
        loop {
            tokio::select! {
                _ = hangups.recv() => {}
                () = self.replaced(), if watch => {}
            }
            let result = self.load().await;
            self.engine
                .metrics()
                .reloads
                .with_label_values(&[if result.is_ok() { "ok" } else { "failed" }])
                .inc();
            if let Err(error) = result {
                error!(%error, "reload failed; still serving the old graph");
            }
        }
    }

    async fn replaced(&self) {
        while self.identity() == self.tried {
            sleep(WATCH_INTERVAL).await;
        }
    }

    fn identity(&self) -> Option<Identity> {
        let file = fs::metadata(&self.path).ok()?;
        Some((file.dev(), file.ino(), file.len(), file.ctime(), file.ctime_nsec()))
    }
}
