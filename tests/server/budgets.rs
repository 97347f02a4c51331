//! Each budget ends a query with its best answer, and a query's failure or greed stays its own.

use std::{fs::OpenOptions, os::unix::fs::FileExt, time::Duration};

use tonic::{Code, Request};

use crate::{
    harness::{Server, collect, endless, folder_with_graph, from},
    wire::{BatchTopKRequest, Outcome, TopKRequest, TopKResponse, batch_top_k_response},
};

fn within(timeout: Duration, message: TopKRequest) -> Request<TopKRequest> {
    let mut request = Request::new(message);
    request.set_timeout(timeout);
    request
}

/// With almost no restarts, PageRank is each node's share of the degrees.
fn assert_best_effort(server: &Server, response: &TopKResponse) {
    let graph = aesp::Graph::open(server.graph_path()).unwrap();
    assert_eq!((response.outcome(), response.neighbors.len()), (Outcome::BudgetSpent, 10));
    for neighbor in &response.neighbors {
        let truth = graph.degree(graph.node(&neighbor.id).unwrap()) / (2 * graph.edge_count()) as f64;
        assert!(
            neighbor.lower <= truth * 1.01 && truth <= neighbor.upper * 1.01,
            "{neighbor:?} against {truth}"
        );
    }
}

#[tokio::test]
async fn the_time_budget_and_the_servers_cap_end_a_query() {
    let server = Server::start("").await;
    assert_best_effort(
        &server,
        &server.top_k(TopKRequest { time_budget_ms: 200, ..endless(1) }).await.unwrap(),
    );
    let server = Server::start("--max-query-time 200ms").await;
    assert_best_effort(
        &server,
        &server.top_k(TopKRequest { time_budget_ms: u32::MAX, ..endless(1) }).await.unwrap(),
    );
}

#[tokio::test]
async fn a_deadline_ends_a_stream_with_an_answer() {
    let server = Server::start("").await;
    // The server answers 25 ms early, and a busy machine can lose that race, but not every time.
    for _ in 0..5 {
        let stream = server.client().await.stream_top_k(within(Duration::from_millis(400), endless(1))).await;
        if let Ok(messages) = collect(stream.unwrap().into_inner()).await
            && let Ok(unary) = server.top_k(within(Duration::from_millis(400), endless(2))).await
        {
            assert_best_effort(&server, &unary);
            return assert_best_effort(&server, messages.last().unwrap());
        }
    }
    panic!("no answer came before its deadline");
}

#[tokio::test]
async fn a_deadline_that_has_passed_gets_no_work() {
    let server = Server::start("").await;
    let mut request = Request::new(from(1));
    request.set_timeout(Duration::from_nanos(1));
    // tonic's channel would give up by itself, so this goes through bare HTTP/2.
    let socket = hyper_util::rt::TokioIo::new(tokio::net::TcpStream::connect(&server.address).await.unwrap());
    let (mut sender, connection) =
        hyper::client::conn::http2::handshake(hyper_util::rt::TokioExecutor::new(), socket).await.unwrap();
    tokio::spawn(connection);
    let service =
        tower::service_fn(move |request: http::Request<tonic::body::Body>| sender.send_request(request));
    let origin = format!("http://{}", server.address).parse().unwrap();
    let mut client =
        crate::wire::page_rank_service_client::PageRankServiceClient::with_origin(service, origin);
    assert_eq!(client.top_k(request).await.unwrap_err().code(), Code::DeadlineExceeded);
    assert_eq!(server.metric("aesp_solve_seconds_total"), 0.0);
}

#[tokio::test]
async fn the_memory_cap_ends_a_query() {
    let server = Server::start_in(folder_with_graph(50_000), "--max-query-memory 1M").await;
    let response = server.top_k(endless(1)).await.unwrap();
    assert_best_effort(&server, &response);
    assert!(response.stats.unwrap().nodes_touched < 40_000);
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_worker_gives_back_the_memory_of_a_huge_query() {
    let server = Server::start_in(folder_with_graph(250_000), "").await;
    let mebibytes = |field: &str| -> u64 {
        let status = server.proc("status");
        let line = status.lines().find(|line| line.starts_with(field)).unwrap();
        line.split_whitespace().nth(1).unwrap().parse::<u64>().unwrap() / 1024
    };
    let before = mebibytes("VmRSS");
    for user in 0..2 {
        let response = server.top_k(TopKRequest { epsilon: Some(1e-9), ..from(user) }).await.unwrap();
        assert!(response.stats.unwrap().nodes_touched > 400_000);
    }
    assert!(mebibytes("VmHWM") > before + 32);
    crate::harness::eventually("the memory", async || (mebibytes("VmRSS") < before + 12).then_some(())).await;
}

#[tokio::test]
async fn a_panic_fails_one_request() {
    let server = Server::start("").await;
    // Writing into a mapped file breaks its contract, and is the one way to put an index out of range.
    let (good, file) = (
        std::fs::read(server.graph_path()).unwrap(),
        OpenOptions::new().write(true).open(server.graph_path()).unwrap(),
    );
    file.write_all_at(&vec![0x7f; good.len() / 2], good.len() as u64 / 2).unwrap();
    assert_eq!(server.top_k(from(1)).await.unwrap_err().code(), Code::Internal);
    server.logged("a query panicked").await;
    file.write_all_at(&good, 0).unwrap();
    assert_eq!(server.top_k(from(1)).await.unwrap().outcome(), Outcome::Converged);
}

#[tokio::test]
async fn each_query_of_a_batch_gets_its_whole_budget() {
    let server = Server::start("").await;
    let requests = (0..4).map(|user| TopKRequest { time_budget_ms: 100, ..endless(user) }).collect();
    let stream = server.client().await.batch_top_k(BatchTopKRequest { requests }).await.unwrap();
    for message in collect(stream.into_inner()).await.unwrap() {
        let Some(batch_top_k_response::Result::Response(response)) = message.result else { panic!() };
        assert!(response.stats.unwrap().solve_micros > 90_000);
    }
}
