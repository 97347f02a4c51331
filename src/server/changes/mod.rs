//! Where changes go, and how they reach the engine.

mod local;
mod log;
mod nats;

use std::{
    path::{Path, PathBuf},
    sync::Arc,
    time::Instant,
};

use aesp::{LiveEvent, LiveGraph, LiveOptions, Replica};
use tokio::task::spawn_blocking;

pub use self::{
    log::Log,
    nats::{Broker, Login},
};
use super::scheduling::{Engine, Standing};

pub struct Changes {
    pub folder: PathBuf,
    pub options: LiveOptions,
    pub broker: Option<Broker>,
}

/// Opens the graph with its changes, and keeps `engine` current from then on.
///
/// The log is never dropped, since that would wait for a fold. It is as safe to exit as to crash.
pub async fn open(graph: &Path, changes: Changes, engine: &Arc<Engine>) -> anyhow::Result<&'static dyn Log> {
    let Changes { folder, mut options, broker } = changes;
    let (graph, started, observed) = (graph.to_owned(), Instant::now(), Arc::clone(engine));
    options.observer = Arc::new(move |event| observe(&observed, event));
    let Some(broker) = broker else {
        let open = move || LiveGraph::open_with(graph, folder, options).map(|live| &*Box::leak(live.into()));
        let live: &LiveGraph = spawn_blocking(open).await??;
        engine.announce(started);
        engine.stage.set_standing(Standing::Current);
        return Ok(live);
    };
    let open = move || Replica::open(graph, folder, options).map(|replica| &*Box::leak(replica.into()));
    let replica: &Replica = spawn_blocking(open).await??;
    engine.announce(started);
    Ok(Box::leak(Box::new(nats::follow(broker, replica, Arc::clone(engine)).await?)))
}

fn observe(engine: &Engine, event: LiveEvent) {
    let metrics = &engine.metrics().changes;
    match event {
        LiveEvent::Published(revision) => engine.install(revision),
        LiveEvent::Logged { changes, skipped, took, .. } => {
            metrics.applied.inc_by(changes);
            metrics.skipped.inc_by(skipped);
            metrics.sync_seconds.observe(took.as_secs_f64());
        }
        LiveEvent::FoldBegan => metrics.folding.set(1),
        LiveEvent::FoldEnded { succeeded, took, .. } => {
            metrics.folding.set(0);
            metrics.fold_seconds.inc_by(took.as_secs_f64());
            metrics.folds.count(succeeded);
        }
        LiveEvent::FileRefused => engine.metrics().reloads.count(false),
        _ => {}
    }
}
