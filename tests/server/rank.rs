//! `aesp rank`

use std::{fs, process::Command};

use aesp::{Graph, PageRankRequest};
use serde_json::Value;

use crate::harness::{BINARY, aesp, folder_with_graph};

fn rows(stdout: &[u8]) -> Vec<(String, f64)> {
    let mut reader = csv::Reader::from_reader(stdout);
    assert_eq!(reader.headers().unwrap(), vec!["id", "score"]);
    reader.deserialize().map(Result::unwrap).collect()
}

#[test]
fn every_node_is_listed_with_the_librarys_score_highest_first() {
    // More rows than are spelled out at once.
    let folder = folder_with_graph(40_000);
    let graph = Graph::open(folder.path().join("graph.aesp")).unwrap();
    fs::write(folder.path().join("seeds.csv"), "user:1,3\nitem:0\n").unwrap();
    let mut seeded = PageRankRequest::default();
    seeded.seeds = vec![("user:1".into(), 3.0), ("item:0".into(), 1.0)];
    (seeded.damping, seeded.tolerance) = (Some(0.5), Some(1e-11));
    for (flags, request) in [
        ("", PageRankRequest::default()),
        ("user:1 item:0 --weights 3,1 --damping 0.5 --tolerance 1e-11", seeded.clone()),
        ("--seeds seeds.csv --damping 0.5 --tolerance 1e-11", seeded),
    ] {
        let (output, pagerank) =
            (aesp(folder.path(), &format!("rank graph.aesp {flags}")), graph.pagerank(request));
        let pagerank = pagerank.unwrap();
        let mut expected: Vec<_> =
            (0..).map(|node| graph.id(node)).take(pagerank.scores.len()).zip(pagerank.scores).collect();
        expected.sort_by(|a, b| b.1.total_cmp(&a.1));
        assert!(rows(&output.stdout) == expected, "{flags}");
        let stated = String::from_utf8(output.stderr).unwrap();
        let stated: f64 =
            stated.split("at most ").nth(1).unwrap().split(',').next().unwrap().parse().unwrap();
        assert!((pagerank.error..1.02 * pagerank.error).contains(&stated));
    }
}

#[test]
fn awkward_ids_are_marked_in_csv_and_exact_in_json() {
    let folder = tempfile::tempdir().unwrap();
    let (graph, _) = aesp::EdgeList::new(["=A1", "a,\"b\"", "7"], vec![0, 0], vec![1, 2]).build().unwrap();
    graph.save(folder.path().join("graph.aesp")).unwrap();
    let output = aesp(folder.path(), "rank graph.aesp");
    assert!(rows(&output.stdout).iter().map(|row| &row.0).eq(["'=A1", "7", "a,\"b\""]));
    assert!(String::from_utf8_lossy(&output.stderr).contains("--json is exact"));
    let output = aesp(folder.path(), "rank graph.aesp --json").stdout;
    let first: Value = serde_json::Deserializer::from_slice(&output).into_iter().next().unwrap().unwrap();
    assert!(first["id"] == "=A1" && (first["score"].as_f64().unwrap() - 18.0 / 37.0).abs() < 1e-8);
}

#[test]
fn a_mistake_is_named_and_prints_no_row() {
    let folder = folder_with_graph(10);
    for (arguments, status, words) in [
        ("graph.aesp 1", 1, "\"user:1\""),
        ("graph.aesp --damping 1", 2, "damping is 1.0"),
        ("graph.aesp --tolerance 1e-20", 2, "at least"),
        ("graph.aesp --weights 1", 2, "1 numbers for 0"),
        ("graph.txt", 1, "aesp build"),
    ] {
        let output = aesp(folder.path(), &format!("rank {arguments}"));
        assert!(String::from_utf8_lossy(&output.stderr).contains(words), "{output:?}");
        assert_eq!((output.status.code(), output.stdout.len()), (Some(status), 0));
    }
}

#[test]
fn a_reader_that_has_seen_enough_is_no_failure() {
    let folder = folder_with_graph(20_000);
    let script = "set -o pipefail; \"$0\" rank graph.aesp | head -2";
    let output = Command::new("bash").args(["-c", script, BINARY]).current_dir(&folder).output().unwrap();
    assert!(output.status.success() && output.stdout.starts_with(b"id,score\nitem:0,"), "{output:?}");
}
