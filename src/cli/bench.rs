//! `aesp bench`

mod tally;

use std::{
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

use anyhow::ensure;
use clap::value_parser;
use parking_lot::Mutex;
use tokio::{runtime::Handle, sync::Semaphore, task::JoinSet, time::timeout};
use tonic::{Request, Status};

use self::tally::Tally;
use super::{
    client::{self, Access, Client, explain},
    parse_period,
    settings::{Settings, Template},
    sources,
};
use crate::wire::{GetGraphInfoRequest, MAX_BATCH};

/// At a fixed rate, a call beyond this many unanswered ones is counted as not sent.
const MOST_OUTSTANDING: u32 = 20_000;

#[derive(clap::Args)]
pub struct Args {
    /// The server's address
    #[arg(long, value_name = "ADDR")]
    server: String,
    /// Start this many calls a second, answered or not, and time each from when it was due
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1_000_000))]
    rate: Option<u32>,
    /// Without --rate: keep this many calls open
    #[arg(long, value_name = "N", default_value_t = 4, conflicts_with = "rate", value_parser = value_parser!(u32).range(1..=10_000))]
    concurrency: u32,
    /// How long to run
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = parse_period)]
    duration: Duration,
    /// Each call's deadline
    #[arg(long, value_name = "TIME", default_value = "30s", value_parser = parse_period)]
    deadline: Duration,
    /// Spread the calls over this many connections
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u32).range(1..=1000))]
    connections: u32,
    /// Take the sources in turn from this file [default: 10,000 random nodes]
    #[arg(long, value_name = "FILE")]
    sources: Option<PathBuf>,
    /// Draw the random nodes in proportion to their number of edges, as real traffic does
    #[arg(long, conflicts_with = "sources")]
    by_degree: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    access: Access,
}

struct Load {
    clients: Vec<Client>,
    template: Template,
    sources: Vec<String>,
    deadline: Duration,
    sent: AtomicUsize,
    tally: Mutex<Tally>,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let template = args.settings.template()?;
    client::runtime()?.block_on(async {
        let mut clients = Vec::new();
        for _ in 0..args.connections {
            clients.push(args.access.client(&args.server).await?);
        }
        let sources: Vec<String> = match &args.sources {
            Some(path) => sources::read(path)?.collect::<Result<_, _>>()?,
            None => {
                let request =
                    GetGraphInfoRequest { sample_size: MAX_BATCH as u32, sample_by_degree: args.by_degree };
                let sample = clients[0].get_graph_info(request);
                timeout(args.deadline, sample).await?.map_err(explain)?.into_inner().sample_ids
            }
        };
        ensure!(!sources.is_empty(), "there are no sources to ask about");
        let tally = Mutex::new(Tally::new()?);
        let load =
            Arc::new(Load { clients, template, sources, deadline: args.deadline, sent: 0.into(), tally });

        let started = Instant::now();
        match args.rate {
            Some(rate) => at_rate(&load, rate, args.duration).await?,
            None => at_concurrency(&load, args.concurrency, started + args.duration).await,
        }
        load.tally.lock().report(started.elapsed(), args.json)
    })
}

async fn at_concurrency(load: &Arc<Load>, callers: u32, end: Instant) {
    let caller = |load: Arc<Load>| async move {
        while Instant::now() < end {
            load.call(Instant::now()).await;
        }
    };
    (0..callers).map(|_| caller(Arc::clone(load))).collect::<JoinSet<_>>().join_all().await;
}

async fn at_rate(load: &Arc<Load>, rate: u32, duration: Duration) -> anyhow::Result<()> {
    let outstanding = Arc::new(Semaphore::new(MOST_OUTSTANDING as usize));
    let (load, places, runtime) = (Arc::clone(load), Arc::clone(&outstanding), Handle::current());
    // On a thread, because the runtime's timers are a millisecond coarse and that would count as latency.
    let pace = move || {
        let started = Instant::now();
        let offsets = (0u64..).map(|call| Duration::from_secs_f64(call as f64 / f64::from(rate)));
        for due in offsets.take_while(|&offset| offset < duration).map(|offset| started + offset) {
            thread::sleep(due.saturating_duration_since(Instant::now()));
            let Ok(place) = Arc::clone(&places).try_acquire_owned() else {
                load.tally.lock().not_sent();
                continue;
            };
            let load = Arc::clone(&load);
            runtime.spawn(async move {
                load.call(due).await;
                drop(place);
            });
        }
    };
    tokio::task::spawn_blocking(pace).await?;
    drop(outstanding.acquire_many(MOST_OUTSTANDING).await?);
    Ok(())
}

impl Load {
    async fn call(&self, due: Instant) {
        let number = self.sent.fetch_add(1, Relaxed);
        let mut client = self.clients[number % self.clients.len()].clone();
        let send = async {
            loop {
                let mut request =
                    Request::new(self.template.with_source(&self.sources[number % self.sources.len()]));
                request.set_timeout(self.deadline);
                match client.top_k(request).await {
                    // Other gRPC clients do this by themselves.
                    Err(status) if client::was_not_sent(&status) => tokio::task::yield_now().await,
                    result => return result,
                }
            }
        };
        let result = match timeout(self.deadline, send).await {
            Ok(result) => result.map(tonic::Response::into_inner),
            Err(_) => Err(Status::deadline_exceeded("no answer in time")),
        };
        self.tally.lock().record(due.elapsed(), result);
    }
}
