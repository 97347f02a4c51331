//! The cache, and identical queries in flight.

use crate::{
    harness::{Server, endless, from},
    wire::{Outcome, Seed, TopKRequest, TopKResponse},
};

const SHARED: &str = "aesp_cache_lookups_total{result=\"shared\"}";
const MISSES: &str = "aesp_cache_lookups_total{result=\"miss\"}";

fn is_cached(response: &TopKResponse) -> bool {
    response.stats.unwrap().cached
}

#[tokio::test]
async fn a_request_spelled_differently_is_a_hit_unless_the_cache_is_off() {
    let seeds = vec![Seed { id: "user:1".into(), weight: Some(4.0), expand: false }];
    let respelled =
        TopKRequest { seeds, k: 10, damping: Some(0.85), time_budget_ms: 60_000, ..TopKRequest::default() };
    for (flags, hit) in [("", true), ("--cache-size 0", false)] {
        let server = Server::start(flags).await;
        let (first, second) =
            (server.top_k(from(1)).await.unwrap(), server.top_k(respelled.clone()).await.unwrap());
        assert_eq!(
            (is_cached(&first), is_cached(&second), &first.neighbors),
            (false, hit, &second.neighbors)
        );
        assert!(!is_cached(&server.top_k(TopKRequest { k: 11, ..from(1) }).await.unwrap()));
    }
}

#[tokio::test]
async fn the_cache_stays_within_its_bytes_and_keeps_what_is_used() {
    let server = Server::start("--cache-size 32K").await;
    let mut client = server.client().await;
    for user in 0..200 {
        client.top_k(from(user)).await.unwrap();
        assert!(is_cached(client.top_k(from(0)).await.unwrap().get_ref()));
    }
    assert!((16_384.0..=32_768.0).contains(&server.metric("aesp_cache_bytes")));
    assert!(!is_cached(&server.top_k(from(1)).await.unwrap()));
}

#[tokio::test]
async fn an_answer_cut_short_is_not_cached() {
    let server = Server::start("").await;
    for _ in 0..2 {
        let response = server.top_k(TopKRequest { time_budget_ms: 20, ..endless(1) }).await.unwrap();
        assert_eq!((response.outcome(), is_cached(&response)), (Outcome::BudgetSpent, false));
    }
    assert_eq!(server.metric("aesp_cache_bytes"), 0.0);
}

#[tokio::test]
async fn twins_share_one_computation_and_each_leaves_on_its_own_terms() {
    let server = Server::start("").await;
    let first = server.begin(endless(1)).await;
    let patient = server.begin(endless(1)).await;
    let hurried = server.top_k(TopKRequest { time_budget_ms: 50, ..endless(1) }).await.unwrap();
    assert_eq!(hurried.outcome(), Outcome::BudgetSpent);

    first.abort();
    server.reaches("aesp_calls_in_flight", 1.0).await;
    let later = server.top_k(TopKRequest { time_budget_ms: 300, ..endless(1) }).await.unwrap();
    assert!(later.stats.unwrap().edge_visits > hurried.stats.unwrap().edge_visits);
    assert!(!patient.is_finished());
    assert_eq!((server.metric(MISSES), server.metric(SHARED)), (1.0, 3.0));
}

#[tokio::test]
async fn a_burst_of_twins_is_computed_once() {
    let server = Server::start("").await;
    let request = TopKRequest { damping: Some(0.99), epsilon: Some(1e-10), ..from(1) };
    let responses =
        futures_util::future::try_join_all((0..20).map(|_| server.top_k(request.clone()))).await.unwrap();
    assert!(responses.iter().all(|response| response.neighbors == responses[0].neighbors));
    assert_eq!(server.metric("aesp_edge_visits_total"), responses[0].stats.unwrap().edge_visits as f64);
}
