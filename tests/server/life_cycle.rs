//! Starting and stopping.

use std::io::{BufRead, BufReader};

use tonic::Code;
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};

use crate::{
    harness::{Server, aesp, collect, endless, eventually, folder_with_graph, from},
    wire::{Outcome, TopKRequest},
};

async fn assert_not_serving(server: &Server) {
    for service in ["", "aesp.v1.PageRankService"] {
        assert_eq!(server.health(service).await, ServingStatus::NotServing);
    }
    assert_eq!(server.run("health").status.code(), Some(1));
    assert!(server.get("/ready").contains(" 503 "));
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn the_server_is_not_serving_until_the_graph_is_ready() {
    use std::os::fd::AsRawFd;

    // A lease makes the server's `open` wait until this file is closed.
    let folder = folder_with_graph(100);
    let file = std::fs::File::open(folder.path().join("graph.aesp")).unwrap();
    // SAFETY: ignoring a signal installs no handler, and the descriptor is open.
    let lease = || unsafe {
        libc::signal(libc::SIGIO, libc::SIG_IGN);
        libc::fcntl(file.as_raw_fd(), libc::F_SETLEASE, libc::F_WRLCK)
    };
    eventually("a lease", async || (lease() == 0).then_some(())).await;
    let server = Server::launch(folder, "", "graph.aesp").await;
    assert_not_serving(&server).await;
    assert_eq!(server.top_k(from(1)).await.unwrap_err().code(), Code::Unavailable);

    drop(file);
    server.logged("ready").await;
    assert_eq!(server.health("").await, ServingStatus::Serving);
    assert!(server.get("/ready").contains(" 200 ") && server.top_k(from(1)).await.is_ok());
}

#[tokio::test]
async fn sigterm_lets_running_queries_finish_and_exits_0_with_a_watcher_open() {
    let mut server = Server::start("--drain-timeout 10m").await;
    let watcher =
        HealthClient::new(server.channel().await).watch(HealthCheckRequest::default()).await.unwrap();
    let holding = server.begin(endless(1)).await;
    let running = server.begin(TopKRequest { time_budget_ms: 2000, ..endless(2) }).await;
    server.signal(libc::SIGTERM);
    let refusal = eventually("a refusal", async || server.top_k(from(1)).await.err()).await;
    assert_eq!(refusal.code(), Code::Unavailable);
    assert_not_serving(&server).await;

    holding.abort();
    let stats = running.await.unwrap().unwrap().stats.unwrap();
    assert!(stats.queue_micros + stats.solve_micros > 1_900_000, "it must get its whole budget");
    let seen: Vec<_> =
        collect(watcher.into_inner()).await.unwrap().iter().map(|message| message.status()).collect();
    assert_eq!(seen, [ServingStatus::Serving, ServingStatus::NotServing]);
    assert!(server.exit().await.success());
}

#[tokio::test]
async fn the_drain_deadline_ends_a_query_with_its_best_answer() {
    let mut server = Server::start("--drain-timeout 100ms").await;
    let call = server.begin(endless(1)).await;
    server.signal(libc::SIGTERM);
    assert_eq!(call.await.unwrap().unwrap().outcome(), Outcome::BudgetSpent);
    assert!(server.exit().await.success());
}

#[tokio::test]
async fn calls_are_taken_during_the_drain_delay_and_a_second_signal_ends_it() {
    let mut server = Server::start("--drain-delay 10m").await;
    server.signal(libc::SIGTERM);
    server.logged("draining").await;
    assert_not_serving(&server).await;
    assert!(server.top_k(from(1)).await.is_ok());
    server.signal(libc::SIGINT);
    assert!(server.exit().await.success());
}

#[tokio::test]
async fn the_demo_prints_a_call_that_it_answers() {
    let mut server = Server::launch(tempfile::tempdir().unwrap(), "export TMPDIR=.;", "--demo").await;
    let line = BufReader::new(server.process.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(
        line.starts_with("grpcurl -plaintext") && line.contains(&server.address) && line.contains("user:2")
    );
    assert_eq!(server.top_k(from(2)).await.unwrap().neighbors.len(), 10);
}

#[tokio::test]
async fn a_server_that_cannot_start_says_why() {
    let taken = Server::start("").await;
    for (flags, code, message) in [
        (String::new(), 2, "either a GRAPH file or --demo"),
        ("graph.aesp --threads 0".into(), 2, "--threads"),
        ("graph.aesp --cache-size lots".into(), 2, "a size like 256M"),
        ("graph.aesp --log warning".into(), 2, "a level is"),
        ("missing.aesp --listen 127.0.0.1:0".into(), 1, "cannot read missing.aesp"),
        ("graph.txt --listen 127.0.0.1:0".into(), 1, "is not an aesp graph file"),
        (format!("graph.aesp --listen {}", taken.address), 1, "cannot listen on"),
    ] {
        let output = aesp(taken.folder.path(), &format!("serve {flags}"));
        let complaint = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(code) && complaint.contains(message), "{complaint}");
    }
}

#[test]
fn every_flag_is_also_a_variable_and_the_default_is_loopback() {
    let help = String::from_utf8(aesp(&std::env::temp_dir(), "serve --help").stdout).unwrap();
    let flags: Vec<_> =
        help.lines().filter_map(|line| line.strip_prefix("      --")?.split(' ').next()).collect();
    assert!(flags.len() > 20 && help.contains("[default: 127.0.0.1:50051]"));
    for flag in flags {
        assert!(help.contains(&format!("[env: AESP_{}=", flag.replace('-', "_").to_uppercase())), "{flag}");
    }
}
