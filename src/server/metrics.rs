//! Prometheus metrics. No label takes its value from a client.

use aesp::Graph;
use prometheus::{
    Counter, Histogram, HistogramOpts, HistogramVec, IntCounter, IntCounterVec, IntGauge, IntGaugeVec, Opts,
    Registry, Result, TextEncoder, core::Collector, exponential_buckets,
};
use tonic::Code;

const METHODS: [&str; 4] = ["TopK", "StreamTopK", "BatchTopK", "GetGraphInfo"];
/// Every way that a call can end, once its message is read.
const CODES: [(Code, &str); 9] = [
    (Code::Ok, "OK"),
    (Code::Cancelled, "CANCELLED"),
    (Code::InvalidArgument, "INVALID_ARGUMENT"),
    (Code::DeadlineExceeded, "DEADLINE_EXCEEDED"),
    (Code::NotFound, "NOT_FOUND"),
    (Code::ResourceExhausted, "RESOURCE_EXHAUSTED"),
    (Code::Aborted, "ABORTED"),
    (Code::Unavailable, "UNAVAILABLE"),
    (Code::Internal, "INTERNAL"),
];

pub struct Metrics {
    registry: Registry,
    pub calls: IntCounterVec,
    pub call_seconds: HistogramVec,
    pub calls_in_flight: IntGauge,
    pub unauthenticated: IntCounter,
    pub unread: IntCounter,
    pub answers: IntCounterVec,
    pub queue_seconds: Histogram,
    pub solve_seconds: Counter,
    pub edge_visits: IntCounter,
    pub search_bytes: IntGauge,
    pub cache_lookups: IntCounterVec,
    pub cache_bytes: IntGauge,
    pub reloads: IntCounterVec,
    pub ready: IntGauge,
    graph: IntGaugeVec,
    nodes: IntGauge,
    edges: IntGauge,
}

impl Metrics {
    pub fn new() -> Result<Self> {
        let registry = Registry::new_custom(Some("aesp".into()), None)?;
        let gauge = |name, help| register(&registry, IntGauge::new(name, help));
        let counter = |name, help| register(&registry, IntCounter::new(name, help));
        let counters = |name, help, labels: &[&str]| {
            register(&registry, IntCounterVec::new(Opts::new(name, help), labels))
        };
        // Started at zero, so that the first failure shows as an increase.
        let counters_of = |name, help, label, values: &[&str]| {
            counters(name, help, &[label])
                .inspect(|all| values.iter().for_each(|value| drop(all.with_label_values(&[value]))))
        };
        let calls = counters("calls_total", "Calls by method and gRPC status.", &["method", "code"])?;
        for (_, code) in CODES {
            METHODS.iter().for_each(|method| drop(calls.with_label_values(&[method, code])));
        }
        let buckets = exponential_buckets(0.000_125, 2.0, 18)?;
        let seconds = |name, help| HistogramOpts::new(name, help).buckets(buckets.clone());
        Ok(Self {
            calls,
            call_seconds: register(
                &registry,
                HistogramVec::new(
                    seconds("call_duration_seconds", "Latency of calls that succeeded."),
                    &["method"],
                ),
            )?,
            calls_in_flight: gauge("calls_in_flight", "Calls that hold a place in the queue.")?,
            unauthenticated: counter(
                "unauthenticated_calls_total",
                "Calls refused for a missing or wrong token.",
            )?,
            unread: counter(
                "unread_calls_total",
                "Calls whose message was too large, malformed or cut off.",
            )?,
            answers: counters_of(
                "answers_total",
                "Final answers by outcome.",
                "outcome",
                &["converged", "certified", "budget_spent"],
            )?,
            queue_seconds: register(
                &registry,
                Histogram::with_opts(seconds("queue_wait_seconds", "Time that a query waited for a worker.")),
            )?,
            solve_seconds: register(
                &registry,
                Counter::new("solve_seconds_total", "Time that the workers spent on queries."),
            )?,
            edge_visits: counter("edge_visits_total", "Edges followed by pushes.")?,
            search_bytes: gauge("query_memory_bytes", "Memory of the queries in progress.")?,
            cache_lookups: counters_of(
                "cache_lookups_total",
                "Cache lookups by result.",
                "result",
                &["hit", "shared", "miss"],
            )?,
            cache_bytes: gauge("cache_bytes", "Memory of the cached answers.")?,
            reloads: counters_of(
                "reloads_total",
                "Reloads of the graph by result.",
                "result",
                &["ok", "failed"],
            )?,
            ready: gauge("ready", "1 while the health service says SERVING.")?,
            graph: register(
                &registry,
                IntGaugeVec::new(Opts::new("graph_info", "The graph being served."), &["version"]),
            )?,
            nodes: gauge("graph_nodes", "Nodes in the graph.")?,
            edges: gauge("graph_edges", "Edges in the graph.")?,
            registry,
        })
    }

    pub fn describe(&self, graph: &Graph) {
        self.graph.reset();
        self.graph.with_label_values(&[graph.version()]).set(1);
        self.nodes.set(graph.node_count() as i64);
        self.edges.set(graph.edge_count() as i64);
    }

    pub fn render(&self) -> Result<String> {
        TextEncoder::new().encode_to_string(&self.registry.gather())
    }
}

pub fn code_name(code: Code) -> &'static str {
    CODES.iter().find(|&&(known, _)| known == code).map_or("INTERNAL", |&(_, name)| name)
}

fn register<M: Collector + Clone + 'static>(registry: &Registry, metric: Result<M>) -> Result<M> {
    let metric = metric?;
    registry.register(Box::new(metric.clone()))?;
    Ok(metric)
}
