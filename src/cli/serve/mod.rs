//! `aesp serve`

mod changes;

use std::{
    io::{self, IsTerminal},
    path::PathBuf,
    thread,
    time::Duration,
};

use aesp::Residency;
use anyhow::Context;
use clap::{ValueEnum, builder::BoolishValueParser, value_parser};
use tracing_subscriber::{
    EnvFilter,
    filter::{LevelFilter, filter_fn},
    layer::SubscriberExt,
    util::SubscriberInitExt,
};

use self::changes::ChangeArgs;
use super::{Usage, demo::Demo, parse_duration, parse_period, parse_size};
use crate::server::{self, Admission, Config, Connections, Limits, Tls};

#[derive(clap::Args)]
pub struct Args {
    /// A file made by `aesp build`
    #[arg(env = "AESP_GRAPH")]
    graph: Option<PathBuf>,
    /// Serve a small generated graph of users and items, which takes changes. It turns on --http
    #[arg(long, env = "AESP_DEMO", value_parser = BoolishValueParser::new())]
    demo: bool,
    /// The address to answer at; use 0.0.0.0:50051 to accept other hosts
    #[arg(long, env = "AESP_LISTEN", value_name = "ADDR", default_value = "127.0.0.1:50051")]
    listen: String,
    /// Also answer HTTP and JSON there, with a console for browsers at /
    #[arg(long, env = "AESP_HTTP", value_parser = BoolishValueParser::new())]
    http: bool,
    /// Worker threads [default: the CPUs available, within any container limit]
    #[arg(long, env = "AESP_THREADS", value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Memory for cached answers; 0 turns off the cache and the sharing of identical running queries
    #[arg(long, env = "AESP_CACHE_SIZE", value_name = "SIZE", default_value = "128M", value_parser = parse_size)]
    cache_size: u64,
    /// Reload the graph when its file is replaced. SIGHUP always reloads
    #[arg(long, env = "AESP_WATCH", value_parser = BoolishValueParser::new())]
    watch: bool,
    /// How the graph is held
    #[arg(long, env = "AESP_LOAD", value_name = "MODE", default_value = "map")]
    load: Load,
    #[command(flatten)]
    changes: ChangeArgs,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    life_cycle: LifeCycleArgs,
    #[command(flatten)]
    access: AccessArgs,
    #[command(flatten)]
    monitoring: MonitoringArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Load {
    /// Map the file and read it into the page cache
    Map,
    /// Keep a private copy in memory, which survives `cp` over the file
    Copy,
    /// Map the file and read pages on demand, for a graph larger than memory
    Lazy,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
struct LimitArgs {
    /// Calls that may wait or run at once; more are refused [default: 64 for each worker, and at least 256]
    #[arg(long, env = "AESP_MAX_QUEUE", value_name = "N", value_parser = value_parser!(u32).range(1..=100_000))]
    max_queue: Option<u32>,
    /// End a query this long after it arrives, with its best answer
    #[arg(long, env = "AESP_MAX_QUERY_TIME", value_name = "TIME", default_value = "10s", value_parser = parse_period)]
    max_query_time: Duration,
    /// End a query that needs more memory, with its best answer
    #[arg(long, env = "AESP_MAX_QUERY_MEMORY", value_name = "SIZE", default_value = "512M", value_parser = parse_size)]
    max_query_memory: u64,
    /// Refuse a larger message
    #[arg(long, env = "AESP_MAX_REQUEST_SIZE", value_name = "SIZE", default_value = "16M", value_parser = parse_size)]
    max_request_size: u64,
    /// Abort a stream or batch whose client reads nothing for this long
    #[arg(long, env = "AESP_MAX_STALL", value_name = "TIME", default_value = "60s", value_parser = parse_period)]
    max_stall: Duration,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Life cycle")]
struct LifeCycleArgs {
    /// After SIGTERM, report NOT_SERVING but take calls for this long, while balancers notice
    #[arg(long, env = "AESP_DRAIN_DELAY", value_name = "TIME", default_value = "0s", value_parser = parse_duration)]
    drain_delay: Duration,
    /// Then wait this long for running calls, before ending them with their best answers
    #[arg(long, env = "AESP_DRAIN_TIMEOUT", value_name = "TIME", default_value = "7s", value_parser = parse_duration)]
    drain_timeout: Duration,
    /// Ping a quiet connection this often, and close it if no reply comes in as long again
    #[arg(long, env = "AESP_KEEPALIVE", value_name = "TIME", default_value = "30s", value_parser = parse_period)]
    keepalive: Duration,
    /// Ask clients to reconnect after this long, which spreads them over new replicas
    #[arg(long, env = "AESP_MAX_CONNECTION_AGE", value_name = "TIME", default_value = "5m", value_parser = parse_period)]
    max_connection_age: Duration,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Access")]
struct AccessArgs {
    /// Serve TLS with this PEM certificate chain
    #[arg(long, env = "AESP_TLS_CERT", value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's PEM private key
    #[arg(long, env = "AESP_TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Require client certificates signed by an authority in this PEM file
    #[arg(long, env = "AESP_TLS_CLIENT_CA", value_name = "FILE", requires = "tls_cert")]
    tls_client_ca: Option<PathBuf>,
    /// Require the bearer token in this file, except for health checks, reflection and the console's files
    #[arg(long, env = "AESP_TOKEN_FILE", value_name = "FILE")]
    token_file: Option<PathBuf>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Monitoring")]
struct MonitoringArgs {
    /// Serve /metrics and /ready over HTTP at this address
    #[arg(long, env = "AESP_METRICS_LISTEN", value_name = "ADDR")]
    metrics_listen: Option<String>,
    /// What to log: a level, or a filter such as `info,aesp=debug` for a line per call
    #[arg(long, env = "AESP_LOG", value_name = "FILTER", default_value = "info")]
    log: String,
    /// The form of the log
    #[arg(long, env = "AESP_LOG_FORMAT", value_name = "FORMAT", default_value = "text")]
    log_format: LogFormat,
    /// Log a query that takes this long
    #[arg(long, env = "AESP_SLOW_QUERY", value_name = "TIME", default_value = "1s", value_parser = parse_duration)]
    slow_query: Duration,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    start_logging(&args.monitoring)?;
    return_large_blocks_to_the_system();
    let (demo, graph) = match (args.demo, &args.graph) {
        (false, Some(graph)) => (None, graph.clone()),
        (true, None) => Demo::build().map(|(demo, graph)| (Some(demo), graph))?,
        _ => return Err(Usage("give either a GRAPH file or --demo".into()).into()),
    };
    // The demo's changes need not last, and a replica can fetch its own from the broker again.
    let needs_folder = args.changes.data_dir.is_none() && (args.demo || args.changes.has_broker());
    let scratch = needs_folder
        .then(tempfile::tempdir)
        .transpose()
        .context("cannot make a temporary folder; give --data-dir")?;
    let config = configure(args, graph, scratch.as_ref().map(|folder| folder.path().into()))?;
    // Encoding a call costs far less than answering it.
    let async_threads = (config.limits.threads / 4).clamp(2, 16);
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(async_threads).enable_all().build()?;
    let (has_tls, has_token) = (config.connections.tls.is_some(), config.admission.token.is_some());
    let invite = |address| demo.iter().for_each(|demo| demo.invite(address, has_tls, has_token));
    let result = runtime.block_on(server::serve(config, invite));
    // Without waiting for a graph that is still loading.
    runtime.shutdown_background();
    result
}

fn configure(args: Args, graph: PathBuf, scratch: Option<PathBuf>) -> anyhow::Result<Config> {
    let Args { changes, limits, life_cycle, access, monitoring, .. } = args;
    let bytes = |size: u64| usize::try_from(size).unwrap_or(usize::MAX);
    let threads =
        args.threads.map_or_else(|| thread::available_parallelism().map_or(1, usize::from), usize::from);
    let residency = match args.load {
        Load::Map => Residency::Mapped,
        Load::Copy => Residency::Copied,
        Load::Lazy => Residency::Lazy,
    };
    let token = access.token_file.as_deref().map(server::read_token).transpose()?;
    let writers = changes.writers(&args.listen, token.as_deref(), args.demo)?;
    let folder = changes.data_dir.clone().or(scratch);
    Ok(Config {
        graph,
        residency,
        changes: folder.map(|folder| changes.configure(folder, residency)).transpose()?,
        watch: args.watch,
        listen: args.listen,
        http: args.http || args.demo,
        metrics_listen: monitoring.metrics_listen,
        limits: Limits {
            threads,
            max_calls: limits.max_queue.unwrap_or(64 * threads.max(4) as u32),
            max_query_time: limits.max_query_time,
            max_query_bytes: bytes(limits.max_query_memory),
            cache_bytes: bytes(args.cache_size),
            slow_query: monitoring.slow_query,
            max_stall: limits.max_stall,
        },
        drain_delay: life_cycle.drain_delay,
        drain_timeout: life_cycle.drain_timeout,
        connections: Connections {
            tls: access.tls_cert.zip(access.tls_key).map(|(certificate, key)| Tls {
                certificate,
                key,
                client_authorities: access.tls_client_ca,
            }),
            max_age: life_cycle.max_connection_age,
            keepalive: life_cycle.keepalive,
        },
        admission: Admission { max_request_bytes: bytes(limits.max_request_size), token, writers },
    })
}

fn start_logging(args: &MonitoringArgs) -> Result<(), Usage> {
    // The filter would take a mistyped level for the name of a module, and log nothing at all.
    if let Some(word) =
        args.log.split(',').find(|part| !part.contains('=') && part.parse::<LevelFilter>().is_err())
    {
        return Err(Usage(format!(
            "--log has {word:?}, but a level is off, error, warn, info, debug or trace"
        )));
    }
    let filter =
        EnvFilter::try_new(&args.log).map_err(|error| Usage(format!("--log {:?}: {error}", args.log)))?;
    // The client traces its login, password and all, and repeats what the server logs of the broker anyway.
    let hush = filter_fn(|event| !event.target().starts_with("async_nats"));
    let logger = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(io::stderr)
        .with_target(false)
        .log_internal_errors(false);
    match args.log_format {
        LogFormat::Text => logger.with_ansi(io::stderr().is_terminal()).finish().with(hush).init(),
        LogFormat::Json => logger.json().flatten_event(true).with_span_list(false).finish().with(hush).init(),
    }
    std::panic::set_hook(Box::new(|panic| tracing::error!(%panic, "this is a bug")));
    Ok(())
}

/// After one large block is freed, glibc would keep later ones of up to 32 MiB for ever.
fn return_large_blocks_to_the_system() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this only sets a parameter of the allocator, and no other thread exists yet.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20);
    }
}
