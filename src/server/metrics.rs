//! Prometheus metrics. No label takes its value from a client.

use aesp::Revision;
use prometheus::{
    Counter, Gauge, Histogram, HistogramOpts, HistogramVec, IntCounter, IntCounterVec, IntGauge, IntGaugeVec,
    Opts, Registry, Result, TextEncoder, core::Collector, exponential_buckets,
};
use tonic::Code;

const METHODS: [&str; 7] =
    ["TopK", "StreamTopK", "BatchTopK", "GetGraphInfo", "FindNodes", "GetEdges", "UpdateGraph"];
/// Every way that a call can end, once its message is read.
const CODES: [(Code, &str); 10] = [
    (Code::Ok, "OK"),
    (Code::Cancelled, "CANCELLED"),
    (Code::InvalidArgument, "INVALID_ARGUMENT"),
    (Code::DeadlineExceeded, "DEADLINE_EXCEEDED"),
    (Code::NotFound, "NOT_FOUND"),
    (Code::ResourceExhausted, "RESOURCE_EXHAUSTED"),
    (Code::FailedPrecondition, "FAILED_PRECONDITION"),
    (Code::Aborted, "ABORTED"),
    (Code::Unavailable, "UNAVAILABLE"),
    (Code::Internal, "INTERNAL"),
];

pub struct Metrics {
    registry: Registrar,
    pub calls: IntCounterVec,
    pub call_seconds: HistogramVec,
    pub calls_in_flight: IntGauge,
    pub unauthenticated: IntCounter,
    pub unread: IntCounter,
    pub forbidden: IntCounter,
    pub answers: IntCounterVec,
    pub queue_seconds: Histogram,
    pub solve_seconds: Counter,
    pub edge_visits: IntCounter,
    pub search_bytes: IntGauge,
    pub cache_lookups: IntCounterVec,
    pub cache_bytes: IntGauge,
    pub reloads: Attempts,
    pub ready: IntGauge,
    pub changes: ChangeMetrics,
    graph: IntGaugeVec,
    nodes: IntGauge,
    edges: IntGauge,
}

pub struct ChangeMetrics {
    pub applied: IntCounter,
    pub sync_seconds: Histogram,
    pub folds: Attempts,
    pub folding: IntGauge,
    pub fold_seconds: Counter,
    pub following: IntGauge,
    pub skipped: IntCounter,
    pub lag_batches: IntGauge,
    pub lag_changes: IntGauge,
    pub lag_seconds: Gauge,
    sequence: IntGauge,
    in_memory: IntGauge,
    bytes: IntGauge,
}

/// Counts something by whether it succeeded.
pub struct Attempts(IntCounterVec);

impl Attempts {
    pub fn count(&self, succeeded: bool) {
        self.0.with_label_values(&[if succeeded { "ok" } else { "failed" }]).inc();
    }
}

impl Metrics {
    pub fn new() -> Result<Self> {
        let new = Registrar(Registry::new_custom(Some("aesp".into()), None)?);
        let calls = Opts::new("calls_total", "Calls by method and gRPC status.");
        let calls = new.add(IntCounterVec::new(calls, &["method", "code"]))?;
        for (_, code) in CODES {
            METHODS.iter().for_each(|method| drop(calls.with_label_values(&[method, code])));
        }
        let call_seconds = seconds("call_duration_seconds", "Latency of calls that succeeded.")?;
        let outcomes = ["converged", "certified", "budget_spent"];
        let lookups = ["hit", "shared", "miss"];
        Ok(Self {
            calls,
            call_seconds: new.add(HistogramVec::new(call_seconds, &["method"]))?,
            calls_in_flight: new.gauge("calls_in_flight", "Calls that hold a place in the queue.")?,
            unauthenticated: new
                .counter("unauthenticated_calls_total", "Calls refused for a missing or wrong token.")?,
            unread: new
                .counter("unread_calls_total", "Calls whose message was too large, malformed or cut off.")?,
            forbidden: new.counter("forbidden_requests_total", "HTTP requests refused as another site's.")?,
            answers: new.counters("answers_total", "Final answers by outcome.", "outcome", &outcomes)?,
            queue_seconds: new.histogram("queue_wait_seconds", "Time that a query waited for a worker.")?,
            solve_seconds: new
                .add(Counter::new("solve_seconds_total", "Time that the workers spent on queries."))?,
            edge_visits: new.counter("edge_visits_total", "Edges followed by pushes.")?,
            search_bytes: new.gauge("query_memory_bytes", "Memory of the queries in progress.")?,
            cache_lookups: new.counters(
                "cache_lookups_total",
                "Cache lookups by result.",
                "result",
                &lookups,
            )?,
            cache_bytes: new.gauge("cache_bytes", "Memory of the cached answers.")?,
            reloads: new.attempts("reloads_total", "Reloads of the graph by result.")?,
            ready: new.gauge("ready", "1 while the health service says SERVING.")?,
            changes: ChangeMetrics::new(&new)?,
            graph: new.add(IntGaugeVec::new(
                Opts::new("graph_info", "The graph file being served."),
                &["version"],
            ))?,
            nodes: new.gauge("graph_nodes", "Nodes in the graph.")?,
            edges: new.gauge("graph_edges", "Edges in the graph.")?,
            registry: new,
        })
    }

    /// It takes the file's version, since the revision's would make a new series for every batch.
    pub fn describe_file(&self, version: &str) {
        self.graph.reset();
        self.graph.with_label_values(&[version]).set(1);
    }

    pub fn describe(&self, Revision { snapshot, sequence, .. }: &Revision) {
        self.nodes.set(snapshot.node_count() as i64);
        self.edges.set(snapshot.edge_count() as i64);
        self.changes.sequence.set(*sequence as i64);
        self.changes.in_memory.set(snapshot.change_count() as i64);
        self.changes.bytes.set(snapshot.bytes_in_use() as i64);
    }

    pub fn render(&self) -> Result<String> {
        TextEncoder::new().encode_to_string(&self.registry.0.gather())
    }
}

impl ChangeMetrics {
    fn new(new: &Registrar) -> Result<Self> {
        Ok(Self {
            applied: new.counter("changes_total", "Changes logged and applied.")?,
            sync_seconds: new.histogram("log_sync_seconds", "Time to write and sync a group of batches.")?,
            folds: new.attempts("folds_total", "Folds by result.")?,
            folding: new.gauge("folding", "1 during a fold.")?,
            fold_seconds: new
                .add(Counter::new("fold_seconds_total", "Time spent on folds that have ended."))?,
            following: new.gauge("broker_following", "1 while the replica follows the broker's stream.")?,
            skipped: new.counter(
                "skipped_messages_total",
                "Messages of the stream that were no valid batch, or came too late.",
            )?,
            lag_batches: new.gauge("lag_batches", "Messages of the stream that are yet to be applied.")?,
            lag_changes: new.gauge("lag_changes", "The changes in them, at the size of recent batches.")?,
            lag_seconds: new
                .add(Gauge::new("lag_seconds", "How long the replica has been behind or out of touch."))?,
            sequence: new.gauge("sequence", "The last batch applied.")?,
            in_memory: new.gauge("changes_in_memory", "Changes that lie over the graph file.")?,
            bytes: new.gauge("change_memory_bytes", "Memory of those changes.")?,
        })
    }
}

pub fn code_name(code: Code) -> &'static str {
    CODES.iter().find(|&&(known, _)| known == code).map_or("INTERNAL", |&(_, name)| name)
}

/// Makes metrics that are registered.
struct Registrar(Registry);

impl Registrar {
    fn add<M: Collector + Clone + 'static>(&self, metric: Result<M>) -> Result<M> {
        let metric = metric?;
        self.0.register(Box::new(metric.clone()))?;
        Ok(metric)
    }

    fn gauge(&self, name: &str, help: &str) -> Result<IntGauge> {
        self.add(IntGauge::new(name, help))
    }

    fn counter(&self, name: &str, help: &str) -> Result<IntCounter> {
        self.add(IntCounter::new(name, help))
    }

    fn histogram(&self, name: &str, help: &str) -> Result<Histogram> {
        self.add(Histogram::with_opts(seconds(name, help)?))
    }

    /// Each starts at zero, so that the first failure shows as an increase.
    fn counters(&self, name: &str, help: &str, label: &str, values: &[&str]) -> Result<IntCounterVec> {
        let counters = self.add(IntCounterVec::new(Opts::new(name, help), &[label]))?;
        values.iter().for_each(|value| drop(counters.with_label_values(&[value])));
        Ok(counters)
    }

    fn attempts(&self, name: &str, help: &str) -> Result<Attempts> {
        self.counters(name, help, "result", &["ok", "failed"]).map(Attempts)
    }
}

fn seconds(name: &str, help: &str) -> Result<HistogramOpts> {
    Ok(HistogramOpts::new(name, help).buckets(exponential_buckets(0.000_125, 2.0, 18)?))
}
