//! `aesp query`, `bench` and `info`.

use std::{fs, process::Output};

use serde_json::Value;

use crate::{
    harness::{Server, aesp},
    wire::GetGraphInfoRequest,
};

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
async fn starting_nodes_and_reasons_are_those_of_the_library() {
    let server = Server::start("").await;
    let mut request = aesp::Request::from_source("user:1");
    request.seeds.push(("item:7".into(), 1.0));
    (request.expand, request.seed_degree_power) = (vec![true], -0.5);
    (request.precision, request.reasons) = (Some(0.99), 2);
    let graph = aesp::Graph::open(server.graph_path()).unwrap();
    let expected = aesp::Workspace::default().top_k(&graph, &request.validate().unwrap()).unwrap();
    let (score, reason) = (expected.neighbors[9].score, &expected.neighbors[9].reasons[0]);

    let query = "query --expand=user user:1 item:7 --seed-degree-power -0.5 --precision 0.99 --reasons 2";
    for output in both_ways(&server, &format!("{query} --json")) {
        let last = &json_lines(&output)[0]["neighbors"][9];
        assert!(
            (last["score"].as_f64().unwrap() - score).abs() < 1e-15 && last["reasons"][0]["id"] == reason.id
        );
    }
    let line = format!("because of {} ({:.0}%)", reason.id, 100.0 * reason.share);
    assert!(text(&server.run(query)).lines().nth(20).unwrap().contains(&line));

    fs::write(server.folder.path().join("ids.txt"), "user:1\n").unwrap();
    let csv = server.run("query --sources ids.txt -k 1 --expand --reasons 6");
    let rows: Vec<Vec<_>> = text(&csv).lines().map(|row| row.split(',').collect()).collect();
    assert_eq!((rows[0].len(), rows[1].len(), rows[0][6], rows[0][17]), (18, 18, "reason_1", "share_6"));
    // Expanded, one of the user's five items leads the list and is its own first reason.
    assert_eq!((rows[1][6], rows[1][16], rows[1][17]), (rows[1][2], "", ""));
}

#[tokio::test]
async fn a_cluster_is_printed_with_its_conductance() {
    let server = Server::start("").await;
    fs::write(server.folder.path().join("ids.txt"), "user:1\n").unwrap();
    let answer = &json_lines(&server.run("query user:1 --cut-at-cluster --json"))[0];
    let conductance = answer["conductance"].as_f64().unwrap();
    for output in both_ways(&server, "query user:1 --cut-at-cluster") {
        assert!(text(&output).contains(&format!("conductance {conductance:.6}")) && output.stderr.is_empty());
    }
    let csv = server.run("query --sources ids.txt --cut-at-cluster");
    assert!(text(&csv).starts_with("source,rank,id,score,lower,upper,conductance\n"));
    let in_csv: f64 = text(&csv).trim().rsplit(',').next().unwrap().parse().unwrap();
    assert!((in_csv - conductance).abs() < 1e-15);
    let plain = &json_lines(&server.run("query user:1 --json"))[0];
    assert!(plain.get("conductance").is_none() && plain["neighbors"][0].get("reasons").is_none());
}

#[tokio::test]
async fn seeds_come_from_a_file_as_from_flags() {
    let server = Server::start("").await;
    let (ids, weights): (Vec<_>, Vec<_>) =
        (0..2000).map(|n| (format!("user:{n}"), (n % 7).to_string())).unzip();
    let rows: String = ids.iter().zip(&weights).map(|(id, weight)| format!("{id},{weight}\n")).collect();
    fs::write(server.folder.path().join("seeds.csv"), format!("id,weight\n{rows}")).unwrap();
    let expected = server.run(&format!("query {} --weights {} --json", ids.join(" "), weights.join(",")));
    for output in both_ways(&server, "query --seeds seeds.csv --json") {
        assert_eq!(json_lines(&output)[0]["neighbors"], json_lines(&expected)[0]["neighbors"]);
    }
}

#[test]
fn a_short_list_says_why() {
    let folder = tempfile::tempdir().unwrap();
    let path: String = (0..40).map(|node| format!("{node} {}\n", node + 1)).collect();
    fs::write(folder.path().join("edges.txt"), path + "a b\nb c\nlone lone\n").unwrap();
    assert!(aesp(folder.path(), "build edges.txt -o graph.aesp").status.success());
    for (arguments, note, exhausted) in [
        ("a -k 2", "", false),
        ("a", "note: 2 of 10 nodes: no more nodes", true),
        ("0 -k 30 --damping 0.1", "too faint", false),
        ("a b c", "--include-seeds", true),
        ("lone", "0 of 10 nodes: no more nodes", true),
        ("0 1 --only 0 --only 1", "--include-seeds", true),
        ("a --exclude a --exclude b --exclude c", "0 of 10 nodes: no more nodes", true),
    ] {
        let output = aesp(folder.path(), &format!("query {arguments} --graph graph.aesp --json"));
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(said.contains(note) && said.is_empty() == note.is_empty(), "{arguments}: {said}");
        assert_eq!(json_lines(&output)[0]["exhausted"], exhausted, "{arguments}");
    }
}

#[tokio::test]
async fn a_query_shows_the_sequence_that_it_waited_for() {
    let server = Server::start("--data-dir data").await;
    fs::write(server.folder.path().join("new.txt"), "user:new item:1\n").unwrap();
    assert!(server.run("update new.txt").status.success());
    assert_eq!(json_lines(&server.run("query user:new --min-sequence 1 --json"))[0]["sequence"], 1);
    assert!(text(&server.run("query user:new --min-sequence 1")).ends_with("at sequence 1\n"));
    let from_the_file = aesp(server.folder.path(), "query user:1 --min-sequence 1 --graph graph.aesp");
    assert!(String::from_utf8_lossy(&from_the_file.stderr).contains("graph.aesp is at sequence 0"));
}

#[tokio::test]
async fn a_sample_by_degree_has_the_mean_degree_of_an_edges_end() {
    let server = Server::start("").await;
    let graph = aesp::Graph::open(server.graph_path()).unwrap();
    let request = GetGraphInfoRequest { sample_size: 10_000, sample_by_degree: true };
    let ids = server.client().await.get_graph_info(request).await.unwrap().into_inner().sample_ids;
    let mean = ids.iter().map(|id| graph.degree(graph.node(id).unwrap())).sum::<f64>() / 1e4;
    let squares: f64 = (0..graph.node_count() as u32).map(|node| graph.degree(node).powi(2)).sum();
    assert!((mean * 2.0 * graph.edge_count() as f64 / squares - 1.0).abs() < 0.1, "{mean}");

    let bench =
        "bench --by-degree --expand --reasons 1 --precision 0.9 --concurrency 1 --duration 50ms --json";
    assert_eq!(json_lines(&server.run(bench))[0]["failures"], serde_json::json!({}));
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
        ("query user:1 --precision 0.5", 2, "precision is 0.5"),
        ("query user:1 --precision 0.99 --epsilon 1e-3", 2, "both set"),
        ("query user:1 --seed-degree-power -2", 2, "seed_degree_power is -2"),
        ("query user:1 --reasons 11", 2, "reasons is 11"),
        ("query user:1 --cut-at-cluster --kinds item", 2, "no filter"),
        ("query user:1 --expand=usr", 2, "no seed starts with \"usr:\""),
        ("query user:1 --seeds seeds.csv", 2, "cannot be used with"),
        ("query --seeds missing.csv", 1, "cannot read missing.csv"),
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
