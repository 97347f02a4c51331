//! The contenders written in Rust, driven by `queries.py`.
//!
//! Given a graph file, it reads one JSON command from each line of standard input and prints one JSON reply.

mod floor;
mod push;
mod walks;

use std::{fs, io, path::Path, time::Instant};

use aesp::{Graph, Node, Request, Search, Status, Workspace};
use anyhow::{Context, bail};
use serde_json::{Value, json};

const DAMPING: f64 = 0.85;

fn main() -> anyhow::Result<()> {
    let Some(path) = std::env::args().skip(1).find(|argument| !argument.starts_with("--")) else {
        println!("This is run by benches/queries.py.");
        return Ok(());
    };
    let graph = Graph::open(path)?;
    for line in io::stdin().lines() {
        let command: Value = serde_json::from_str(&line?)?;
        let reply = match command["export"].as_str() {
            Some(folder) => export(&graph, folder.as_ref())?,
            None => run(&graph, &command)?,
        };
        println!("{reply}");
    }
    Ok(())
}

/// Writes the adjacency for the contenders in Python, so that all see the same numbering.
fn export(graph: &Graph, folder: &Path) -> anyhow::Result<Value> {
    let lists = || (0..graph.node_count() as Node).map(|node| graph.neighbors(node));
    let degrees: Vec<u32> = lists().map(|list| list.len() as u32).collect();
    fs::write(folder.join("degrees"), bytemuck::cast_slice(&degrees))?;
    fs::write(
        folder.join("neighbors"),
        bytemuck::cast_slice(&lists().flatten().copied().collect::<Vec<_>>()),
    )?;
    Ok(json!({}))
}

/// One line of results. A contender's time runs from a source to the ranked ids.
struct Row {
    seconds: f64,
    ids: Vec<String>,
    edge_visits: u64,
    bytes: usize,
    certified: usize,
}

impl Row {
    fn timed(rank: impl FnOnce() -> Vec<String>) -> Self {
        let started = Instant::now();
        let ids = rank();
        Self { seconds: started.elapsed().as_secs_f64(), ids, edge_visits: 0, bytes: 0, certified: 0 }
    }
}

fn run(graph: &Graph, command: &Value) -> anyhow::Result<Value> {
    let sources: Vec<Node> = serde_json::from_value(command["sources"].clone())?;
    let (k, setting) = (command["k"].as_u64().context("no k")? as usize, command["setting"].as_f64());
    let method = command["method"].as_str().context("no method")?;
    let request = |source| {
        let mut request = Request::from_source(graph.id(source));
        (request.k, request.epsilon) = (k as u32, setting);
        request.stop_when_certified = method == "certify";
        request
    };
    let ranked = |scores| top_ids(graph, scores, k);
    let sources = sources.into_iter();
    let rows: Vec<Row> = match (method, setting) {
        ("aesp" | "certify", _) => ours(graph, sources.map(request))?,
        ("push", Some(epsilon)) => {
            let mut push = push::Push::new(graph);
            sources.map(|source| Row::timed(|| ranked(push.scores(source, epsilon)))).collect()
        }
        ("walks", Some(steps)) => {
            let mut walks = walks::Walks::new(graph);
            sources.map(|source| Row::timed(|| ranked(walks.scores(source, steps as u64)))).collect()
        }
        ("floor", Some(_)) => floor::rows(graph, sources.map(request))?,
        _ => bail!("cannot run {command}"),
    };
    let row = |Row { seconds, ids, edge_visits, bytes, certified }: Row| {
        let nodes: Vec<_> = ids.iter().map(|id| graph.node(id)).collect();
        json!({ "seconds": seconds, "nodes": nodes, "edge_visits": edge_visits, "bytes": bytes, "certified": certified })
    };
    Ok(rows.into_iter().map(row).collect())
}

fn ours(graph: &Graph, requests: impl Iterator<Item = Request>) -> anyhow::Result<Vec<Row>> {
    let (mut rows, mut workspace) = (Vec::new(), Workspace::default());
    for request in requests {
        let started = Instant::now();
        let mut search = Search::new(graph, &request.validate()?, workspace)?;
        while search.advance(|_| false) != Status::Finished {}
        let answer = search.answer();
        rows.push(Row {
            seconds: started.elapsed().as_secs_f64(),
            ids: answer.neighbors.into_iter().map(|neighbor| neighbor.id).collect(),
            edge_visits: answer.work.edge_visits,
            bytes: search.bytes_in_use(),
            certified: answer.certified,
        });
        workspace = search.into_workspace();
    }
    Ok(rows)
}

fn top_ids(graph: &Graph, mut scores: Vec<(f64, Node)>, k: usize) -> Vec<String> {
    let highest_first = |a: &(f64, Node), b: &(f64, Node)| b.0.total_cmp(&a.0);
    if scores.len() > k {
        scores.select_nth_unstable_by(k, highest_first);
        scores.truncate(k);
    }
    scores.sort_unstable_by(highest_first);
    scores.into_iter().map(|(_, node)| graph.id(node)).collect()
}
