//! `aesp query`, `bench` and `info`.

use std::{fs, process::Output};

use serde_json::Value;

use crate::harness::{Server, aesp};

fn text(output: &Output) -> &str {
    str::from_utf8(&output.stdout).unwrap()
}

fn json_lines(output: &Output) -> Vec<Value> {
    text(output).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The command through the server, and straight from its file.
fn both_ways(server: &Server, arguments: &str) -> [Output; 2] {
    [server.run(arguments), aesp(server.folder.path(), &format!("{arguments} --graph graph.aesp"))]
}

#[tokio::test]
async fn a_query_gives_the_same_from_a_server_and_from_a_file() {
    let server = Server::start("--cache-size 0").await;
    let query = "query user:1 item:2 nobody --weights 1,2,3 --skip-unknown-seeds -k 4 --alpha 0.2 --epsilon 1e-9 \
                 --degree-penalty 0.5 --kinds item --exclude item:0 --exclude-seed-neighbors --solver appr-opt";
    let [remote, local] =
        both_ways(&server, &format!("{query} --stream --json")).map(|output| json_lines(&output));
    assert!(remote.len() > 2 && local.len() > 2 && local[0]["outcome"] == "OUTCOME_RUNNING");
    let (remote, local) = (remote.last().unwrap(), local.last().unwrap());
    assert_eq!((&remote["neighbors"], &remote["skipped_seeds"][0]), (&local["neighbors"], &"nobody".into()));
    assert_eq!(local["stats"]["solver"], "SOLVER_APPR_OPT");

    let table = server.run(query);
    let first_row: Vec<_> = text(&table).lines().nth(1).unwrap().split_whitespace().collect();
    assert_eq!(
        (first_row[0], first_row[1], first_row[5]),
        ("1", local["neighbors"][0]["id"].as_str().unwrap(), "certified")
    );
    for output in both_ways(&server, "query user:1 --alpha 1e-15 --epsilon 1e-12 --time-budget-ms 50") {
        assert!(text(&output).contains("budget spent"));
    }
}

#[tokio::test]
async fn wrong_usage_exits_2_and_a_failure_exits_1() {
    let server = Server::start("").await;
    for (arguments, code, message) in [
        ("query", 2, "required"),
        ("query user:1 --damping 1.5", 2, "damping is 1.5"),
        ("query user:1 --weights 1,2", 2, "2 numbers for 1 sources"),
        ("query --sources ids.txt --weights 1", 2, "cannot be used with '--weights"),
        ("query user:1 --only item:1,item:2", 0, "is one id; repeat --only"),
        ("query 1", 1, "\"user:1\""),
        ("query --sources missing.txt", 1, "cannot read missing.txt"),
    ] {
        for output in both_ways(&server, arguments) {
            let complaint = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.code() == Some(code) && complaint.contains(message), "{complaint}");
        }
    }
    let needless_token = aesp(server.folder.path(), "query user:1 --graph graph.aesp --token-file token");
    assert_eq!(needless_token.status.code(), Some(2));
}

#[tokio::test]
async fn many_sources_come_back_in_order_and_a_bad_one_fails_alone() {
    let server = Server::start("").await;
    let ids: Vec<_> = (0..1500).map(|user| format!("user:{user}")).collect();
    fs::write(
        server.folder.path().join("ids.txt"),
        format!("\u{feff}{}\r\n\r\nnobody\r\n", ids.join("\r\n")),
    )
    .unwrap();

    let [remote, local] = both_ways(&server, "query --sources ids.txt -k 2 --epsilon 1e-3");
    assert_eq!((remote.status.code(), local.status.code(), text(&remote)), (Some(1), Some(1), text(&local)));
    assert!(String::from_utf8_lossy(&local.stderr).contains("1 of 1501 sources failed"));
    assert!(text(&local).starts_with("source,rank,id,score,lower,upper\nuser:0,1,item:"));
    assert!(text(&local).lines().skip(1).step_by(2).map(|row| row.split(',').next().unwrap()).eq(&ids));

    let lines = json_lines(&server.run("query --sources ids.txt -k 2 --epsilon 1e-3 --json"));
    assert!(
        lines[1499]["source"] == "user:1499" && lines[1500]["error"].as_str().unwrap().contains("nobody")
    );
    let everyone =
        aesp(server.folder.path(), "query --graph graph.aesp --all-of-kind user -k 1 --epsilon 1e-2");
    assert_eq!(text(&everyone).lines().filter(|row| row.starts_with("user:")).count(), 2000);
}

#[tokio::test]
async fn bench_accounts_for_every_call() {
    let server = Server::start("--max-queue 2 --cache-size 0").await;
    let report =
        &json_lines(&server.run(
            "bench --rate 200 --duration 500ms --alpha 1e-15 --epsilon 1e-12 --time-budget-ms 100 --json",
        ))[0];
    let (ok, refused) =
        (report["ok"].as_u64().unwrap(), report["failures"]["ResourceExhausted"].as_u64().unwrap());
    assert_eq!((ok + refused, report["budget_spent"].as_u64()), (100, Some(ok)));
    assert_eq!(server.metric("aesp_calls_total{code=\"OK\",method=\"TopK\"}"), ok as f64);
    assert!(text(&server.run("bench --concurrency 1 --duration 50ms")).contains("p99"));
}

#[test]
fn info_verifies_and_describes() {
    let folder = crate::harness::folder_with_graph(10);
    let info = &json_lines(&aesp(folder.path(), "info graph.aesp --json"))[0];
    let graph = aesp::Graph::open(folder.path().join("graph.aesp")).unwrap();
    assert_eq!(
        (info["nodes"].as_u64(), info["edges"].as_u64()),
        (Some(graph.node_count()), Some(graph.edge_count()))
    );
    assert!(
        info["weighted"] == false && info["graph_version"] == graph.version() && info["kinds"]["user"] == 10
    );
    assert_eq!(aesp(folder.path(), "info graph.txt").status.code(), Some(1));
}

#[tokio::test]
async fn a_job_of_many_sources_waits_out_a_full_queue() {
    let server = Server::start("--max-queue 1").await;
    fs::write(server.folder.path().join("ids.txt"), "user:1\nuser:2\n").unwrap();
    let holder = server.begin(crate::harness::endless(1)).await;
    let (folder, command) = (
        server.folder.path().to_owned(),
        format!("query --sources ids.txt -k 1 --server {}", server.address),
    );
    let job = tokio::task::spawn_blocking(move || aesp(&folder, &command));
    let refusals = "aesp_calls_total{code=\"RESOURCE_EXHAUSTED\",method=\"BatchTopK\"}";
    crate::harness::eventually("a refusal", async || (server.metric(refusals) > 0.0).then_some(())).await;
    holder.abort();
    assert_eq!(text(&job.await.unwrap()).lines().count(), 3);
    let output = server.run("query --sources ids.txt --kinds tag");
    assert_eq!(String::from_utf8_lossy(&output.stderr).matches("\"tag\"").count(), 1);
}
