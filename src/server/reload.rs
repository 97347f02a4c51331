//! Loads the graph, and loads it again on SIGHUP or when the file is replaced.

use std::{
    fs::{self, File},
    os::unix::fs::{FileExt, MetadataExt},
    path::PathBuf,
    sync::Arc,
    time::{Duration, Instant},
};

use aesp::{Graph, Residency};
use tokio::{signal::unix::Signal, task::spawn_blocking, time::sleep};
use tracing::{error, info};

use super::{
    changes::{self, Changes, Log},
    scheduling::{Engine, Standing},
};

/// Polling sees renames, symlink swaps and network volumes alike, where file notifications miss some.
const WATCH_INTERVAL: Duration = Duration::from_millis(500);

/// Changes whenever the path leads to other bytes.
#[derive(PartialEq)]
struct Identity {
    /// Device, inode and length.
    file: [u64; 3],
    /// Not the time of change, which a `chown` moves, as Kubernetes does at every mount.
    modified: [i64; 2],
    /// Of the file's start, which has its checksum. An inode is used again, and a copy may keep its time.
    header: Option<[u8; 256]>,
}

pub struct Loader {
    path: PathBuf,
    residency: Residency,
    engine: Arc<Engine>,
    log: Option<&'static dyn Log>,
    /// The file last tried, good or bad, so that a bad one is reported once.
    tried: Option<Identity>,
}

impl Loader {
    /// Verifies and warms the file, and hands it to the engine with any `changes`.
    pub async fn start(
        path: PathBuf,
        residency: Residency,
        changes: Option<Changes>,
        engine: Arc<Engine>,
    ) -> anyhow::Result<Self> {
        let mut loader = Self { path, residency, engine, log: None, tried: None };
        if let Some(changes) = changes {
            loader.tried = loader.identity();
            loader.log = Some(changes::open(&loader.path, changes, &loader.engine).await?);
        } else {
            loader.load().await?;
            loader.engine.stage.set_standing(Standing::Current);
        }
        Ok(loader)
    }

    pub fn log(&self) -> Option<&'static dyn Log> {
        self.log
    }

    /// Never returns.
    pub async fn keep_current(&mut self, mut hangups: Signal, watch: bool) {
        loop {
            tokio::select! {
                _ = hangups.recv() => {}
                () = self.replaced(), if watch => {}
            }
            let result = self.load().await;
            self.engine.metrics().reloads.count(result.is_ok());
            if let Err(error) = result {
                error!(%error, "reload failed; still serving the old graph");
            }
        }
    }

    async fn load(&mut self) -> anyhow::Result<()> {
        self.tried = self.identity();
        let (path, residency, engine, log) =
            (self.path.clone(), self.residency, Arc::clone(&self.engine), self.log);
        let load = move || {
            let started = Instant::now();
            match log {
                Some(log) => log.reload()?,
                None => engine.install(Arc::new(Graph::open_with(&path, residency)?.into())),
            }
            engine.announce(started);
            Ok(())
        };
        spawn_blocking(load).await?
    }

    async fn replaced(&self) {
        while self.identity() == self.tried {
            sleep(WATCH_INTERVAL).await;
        }
    }

    fn identity(&self) -> Option<Identity> {
        let file = fs::metadata(&self.path).ok()?;
        let read_header = || {
            let mut header = [0; _];
            File::open(&self.path).and_then(|file| file.read_at(&mut header, 0)).ok().map(|_| header)
        };
        Some(Identity {
            file: [file.dev(), file.ino(), file.len()],
            modified: [file.mtime(), file.mtime_nsec()],
            // Opening a pipe would block.
            header: file.is_file().then(read_header).flatten(),
        })
    }
}

/// Folds on each signal, which is how a backup begins. Never returns.
pub async fn fold_on(mut signals: Signal, log: Option<&'static dyn Log>) {
    loop {
        signals.recv().await;
        let Some(log) = log else {
            info!("there is nothing to fold without --data-dir");
            continue;
        };
        if let Ok(Err(error)) = spawn_blocking(|| log.fold()).await {
            error!(%error, "a fold failed; the changes are safe in the log");
        }
    }
}
