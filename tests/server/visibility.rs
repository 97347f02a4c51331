//! Metrics and logs.

use crate::{
    harness::{Server, from},
    wire::{Seed, TopKRequest},
};

#[tokio::test]
async fn metrics_count_what_happened_and_take_no_label_from_a_client() {
    let server = Server::start("--max-request-size 1K").await;
    let oversized = TopKRequest { source: "x".repeat(2000), ..from(1) };
    assert_eq!(server.top_k(oversized).await.unwrap_err().code(), tonic::Code::OutOfRange);
    let visits = server.top_k(from(1)).await.unwrap().stats.unwrap().edge_visits;
    server.top_k(from(1)).await.unwrap();
    server.top_k(TopKRequest { source: "stranger".into(), ..from(1) }).await.unwrap_err();
    for (series, value) in [
        ("calls_total{code=\"OK\",method=\"TopK\"}", 2),
        ("calls_total{code=\"NOT_FOUND\",method=\"TopK\"}", 1),
        ("unread_calls_total", 1),
        ("call_duration_seconds_count{method=\"TopK\"}", 2),
        ("answers_total{outcome=\"converged\"}", 2),
        ("queue_wait_seconds_count", 2),
        ("edge_visits_total", visits),
        ("cache_lookups_total{result=\"hit\"}", 1),
        ("ready", 1),
    ] {
        assert_eq!(server.metric(&format!("aesp_{series}")), value as f64, "{series}");
    }
    let metrics = server.get("/metrics");
    // An alert on an increase needs the series to exist before the first refusal.
    assert!(metrics.contains("aesp_calls_total{code=\"RESOURCE_EXHAUSTED\",method=\"StreamTopK\"} 0"));
    assert!(!metrics.contains("stranger") && server.get("/other").contains(" 404 "));
}

#[tokio::test]
async fn a_slow_query_is_logged_in_its_span_with_its_id_escaped() {
    let server = Server::start("--slow-query 0s").await;
    let seeds =
        ["a\nforged\u{1b}[2J", "user:1"].map(|id| Seed { id: id.into(), weight: None, expand: false }).into();
    server.top_k(TopKRequest { seeds, skip_unknown_seeds: true, ..TopKRequest::default() }).await.unwrap();
    let line = server.logged("slow query").await;
    assert_eq!(
        (line["span"]["method"].as_str(), line["outcome"].as_str()),
        (Some("TopK"), Some("converged"))
    );
    // Escaped before the formatter sees it, so the text format is as safe.
    assert_eq!(line["seed"], r#""a\nforged\u{1b}[2J""#);
}
