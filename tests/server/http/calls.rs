//! A call by HTTP shares the queue, the deadlines, the drain and the records of gRPC's.

use std::io::{BufReader, Read};

use tonic::Code;

use super::{ENDLESS, QUERY, Reply, ask, begin, connect, line, post};
use crate::harness::{Server, endless, eventually, from};

fn batch_of(request: &str, count: usize) -> String {
    format!(r#"{{"requests": [{}]}}"#, vec![request; count].join(","))
}

#[tokio::test]
async fn both_doors_fill_one_queue_and_a_caller_that_hangs_up_cancels_its_query() {
    let server = Server::start("--http --max-queue 1 --log info,aesp=debug").await;
    for (route, method, body) in [
        ("top-k", "TopK", ENDLESS),
        ("stream-top-k", "StreamTopK", ENDLESS),
        ("batch-top-k", "BatchTopK", &batch_of(ENDLESS, 1)),
    ] {
        let socket = begin(&server, &format!("POST /v1/{route}"), &[], body);
        eventually("work", async || (server.metric("aesp_query_memory_bytes") > 0.0).then_some(())).await;
        assert_eq!(server.top_k(from(2)).await.unwrap_err().code(), Code::ResourceExhausted);
        drop(socket);
        server.reaches(&format!("aesp_calls_total{{code=\"CANCELLED\",method=\"{method}\"}}"), 1.0).await;
        server.reaches("aesp_query_memory_bytes", 0.0).await;
    }
    assert!(server.log().iter().any(|line| line.contains("CANCELLED") && line.contains("BatchTopK")));
    let _running = server.begin(endless(1)).await;
    post(&server, "top-k", QUERY).assert_error(429, 8, "the queue is full");
}

#[tokio::test]
async fn a_stream_sends_each_line_as_it_comes_and_all_of_them_when_the_cache_is_refused() {
    let server = Server::start("--http").await;
    let mut running = BufReader::new(begin(&server, "POST /v1/stream-top-k", &[], ENDLESS));
    while !line(&mut running).contains("OUTCOME_RUNNING") {}
    drop(running);

    let fine = r#"{"source": "user:1", "epsilon": 1e-12}"#;
    let unary = post(&server, "top-k", fine).json();
    assert_eq!(post(&server, "stream-top-k", fine).lines().len(), 1);
    let whole = || ask(&server, "POST /v1/stream-top-k", &["Cache-Control: max-age=0, No-Cache"], fine);
    let errors =
        |reply: Reply| reply.lines().iter().map(|line| line["epsilon"].as_f64().unwrap()).collect::<Vec<_>>();
    assert_eq!(whole().lines().last().unwrap()["neighbors"], unary["neighbors"]);
    assert!(whole().head.contains("application/x-ndjson") && errors(whole()).len() > 8);
    assert_eq!(errors(whole()), errors(whole()));
}

#[tokio::test]
async fn a_deadline_ends_a_query_with_its_best_answer() {
    let server = Server::start("--http").await;
    let reply = ask(&server, "POST /v1/top-k", &["grpc-timeout: 2S"], ENDLESS);
    assert_eq!(reply.json()["outcome"], "OUTCOME_BUDGET_SPENT");
    ask(&server, "POST /v1/top-k", &["grpc-timeout: 200ms"], QUERY).assert_error(400, 3, "like 200m");
}

#[tokio::test]
async fn the_drain_refuses_new_calls_and_answers_running_ones() {
    let mut server = Server::start("--http --drain-timeout 10m").await;
    let (_idle, holding) = (connect(&server), server.begin(endless(2)).await);
    let running = begin(&server, "POST /v1/top-k", &[], ENDLESS.replace('}', r#", "timeBudgetMs": 2000}"#));
    server.reaches("aesp_calls_in_flight", 2.0).await;
    server.signal(libc::SIGTERM);
    let refusal =
        eventually("a refusal", async || Some(post(&server, "top-k", QUERY)).filter(|it| it.status != 200))
            .await;
    refusal.assert_error(503, 14, "shutting down");
    holding.abort();
    assert_eq!(Reply::read(running).json()["outcome"], "OUTCOME_BUDGET_SPENT");
    assert!(server.exit().await.success());
}

#[tokio::test]
async fn a_reader_that_stalls_loses_its_place_and_is_told_so_in_the_last_line() {
    let server = Server::start("--http --max-stall 300ms --keepalive 10m").await;
    let unread =
        begin(&server, "POST /v1/batch-top-k", &[], batch_of(r#"{"source": "user:1", "k": 500}"#, 2000));
    server.reaches("aesp_calls_total{code=\"ABORTED\",method=\"BatchTopK\"}", 1.0).await;
    let lines = Reply::read(unread).lines();
    assert!(lines.len() < 2000 && lines[0]["response"].is_object());
    assert_eq!(lines.last().unwrap()["code"], 10);
}

#[tokio::test]
async fn a_connection_that_is_idle_or_never_read_is_dropped() {
    let server = Server::start("--http --max-stall 300ms --keepalive 1s").await;
    assert!(connect(&server).read_to_end(&mut Vec::new()).is_ok());

    let unread =
        begin(&server, "POST /v1/batch-top-k", &[], batch_of(r#"{"source": "user:1", "k": 500}"#, 2000));
    let ends =
        [unread.peer_addr(), unread.local_addr()].map(|end| format!("0100007F:{:04X}", end.unwrap().port()));
    let is_open = || server.proc("net/tcp").contains(&ends.join(" "));
    eventually("the connection", async || is_open().then_some(())).await;
    eventually("the server to let go", async || (!is_open()).then_some(())).await;
}
