//! The server: bind, load, serve, drain.

mod calls;
mod changes;
mod doors;
mod http;
mod metrics;
mod monitor;
mod reload;
mod rpc;
mod scheduling;
mod shutdown;
mod transport;

use std::{net::SocketAddr, path::PathBuf, sync::Arc, time::Duration};

use aesp::Residency;
use anyhow::Context;
use tokio::{
    net::TcpListener,
    signal::unix::{SignalKind, signal},
    time::{sleep, timeout},
};
use tracing::{info, warn};

pub use self::{
    calls::{Admission, Writers, read_token},
    changes::{Broker, Changes, Login},
    scheduling::Limits,
    transport::{Connections, Tls, with_remedy},
};
use self::{
    calls::{Calls, LogSlot},
    doors::Doors,
    http::Site,
    reload::Loader,
    rpc::Health,
    scheduling::{Engine, Standing},
    shutdown::Shutdown,
    transport::Transport,
};

/// After the drain: the time for cut-short answers to be made, and again for connections to flush and close.
const LAST_WORDS: Duration = Duration::from_secs(1);

pub struct Config {
    pub graph: PathBuf,
    pub residency: Residency,
    pub watch: bool,
    pub changes: Option<Changes>,
    pub listen: String,
    pub http: bool,
    pub metrics_listen: Option<String>,
    pub limits: Limits,
    pub admission: Admission,
    pub connections: Connections,
    pub drain_delay: Duration,
    pub drain_timeout: Duration,
}

/// Serves until SIGTERM or SIGINT. Calls `on_ready` once queries are answered.
pub async fn serve(config: Config, on_ready: impl FnOnce(SocketAddr)) -> anyhow::Result<()> {
    // First, since until now each of these signals kills the process.
    let hangups = signal(SignalKind::hangup())?;
    let fold_requests = signal(SignalKind::user_defined1())?;
    let mut shutdown = Shutdown::listen()?;

    let engine = Engine::new(config.limits)?;
    let health = Health::default();
    let log = LogSlot::default();
    let listener = bind(&config.listen, "--listen").await?;
    let address = listener.local_addr()?;
    let tls = config.connections.tls.as_ref();
    let site = config.http.then(|| Site {
        is_loopback: address.ip().to_canonical().is_loopback(),
        wants_client_certificates: tls.is_some_and(|tls| tls.client_authorities.is_some()),
    });
    let doors = Doors::new(Calls::new(config.admission, &engine, Arc::clone(&log)), &health, site)?;
    let transport = Transport::start(listener, doors, &config.connections, config.limits.max_stall)?;
    info!(%address, threads = config.limits.threads, tls = tls.is_some(), "listening");
    if config.http {
        let scheme = if tls.is_some() { "https" } else { "http" };
        info!(url = %format_args!("{scheme}://{address}/"), "serving HTTP and the console");
    }
    if let Some(metrics_listen) = &config.metrics_listen {
        let listener = bind(metrics_listen, "--metrics-listen").await?;
        info!(address = %listener.local_addr()?, "serving metrics");
        tokio::spawn(monitor::serve(listener, Arc::clone(&engine)));
    }

    let mut loader = tokio::select! {
        loader = Loader::start(config.graph, config.residency, config.changes, Arc::clone(&engine)) => loader?,
        () = shutdown.requested() => return Ok(()),
    };
    let opened = loader.log().map(|opened| *log.get_or_init(|| opened));
    tokio::select! {
        () = report_standing(&engine, &health, || on_ready(address)) => {}
        () = loader.keep_current(hangups, config.watch) => {}
        () = reload::fold_on(fold_requests, opened) => {}
        () = shutdown.requested() => {}
    }

    report(&engine, &health, false);
    info!("draining");
    tokio::select! {
        () = drain(&engine, config.drain_delay, config.drain_timeout) => {}
        () = shutdown.insisted() => warn!("stopping at once on a second signal"),
    }
    health.close();
    let _ = timeout(LAST_WORDS, transport.close()).await;
    info!("stopped");
    Ok(())
}

async fn drain(engine: &Engine, delay: Duration, limit: Duration) {
    sleep(delay).await;
    engine.refuse_new_calls();
    if timeout(limit, engine.idle()).await.is_err() {
        warn!("the drain timed out; ending the running queries with their best answers");
        engine.end_all_queries();
        let _ = timeout(LAST_WORDS, engine.idle()).await;
    }
}

async fn bind(address: &str, flag: &str) -> anyhow::Result<TcpListener> {
    TcpListener::bind(address).await.with_context(|| format!("cannot listen on {address} ({flag})"))
}

/// Keeps the health service in step with the graph's standing. Never returns.
async fn report_standing(engine: &Engine, health: &Health, on_ready: impl FnOnce()) {
    let (mut standing, mut on_ready) = (engine.stage.standing(), Some(on_ready));
    loop {
        let is_ready = *standing.borrow_and_update() == Standing::Current;
        report(engine, health, is_ready);
        if is_ready {
            info!("ready");
            on_ready.take().into_iter().for_each(|on_ready| on_ready());
        } else if on_ready.is_none() {
            warn!("no longer ready");
        }
        let _ = standing.wait_for(|standing| (*standing == Standing::Current) != is_ready).await;
    }
}

fn report(engine: &Engine, health: &Health, is_ready: bool) {
    engine.metrics().ready.set(is_ready.into());
    health.set(is_ready);
}
