//! Runs the queries of `traffic.py` and `fit.py`. With `--cfg first_release` it needs nothing newer than that
//! release, so the same source measures both.
//!
//! Given a graph file and a folder for its cases, it reads a JSON command from each line of standard input and
//! prints a JSON reply.

mod cases;
mod exact;

use std::{collections::HashSet, fs, io, path::Path};

use aesp::{Graph, Node, Request, Search, Status, Workspace};
use anyhow::Context;
use serde_json::{Value, from_value, json};

fn main() -> anyhow::Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    let [graph, folder, count] = &arguments[..] else {
        println!("This is run by benches/traffic.py and benches/fit.py.");
        return Ok(());
    };
    let graph = Graph::open(graph)?;
    let (mut workspace, mut loaded) = (Workspace::default(), (String::new(), Vec::<Value>::new()));
    for line in io::stdin().lines() {
        let command: Value = serde_json::from_str(&line?)?;
        if command["among"].is_array() {
            println!("{}", rank_seeds(&graph, &command, &mut workspace)?);
            continue;
        }
        if !Path::new(folder).exists() {
            cases::draw(&graph, count.parse()?, folder.as_ref())?;
        }
        let text = |key: &str| command[key].as_str().unwrap_or_default();
        let cell = format!("{}-{}-{}", text("draw"), text("shape"), command["damping"]);
        if cell != loaded.0 {
            // A graph that is too large to iterate over lacks one shape.
            let cases = fs::read(Path::new(folder).join(&cell)).unwrap_or_else(|_| b"[]".into());
            loaded = (cell, serde_json::from_slice(&cases)?);
        }
        let cases =
            loaded.1.iter().take(command["count"].as_u64().map_or(usize::MAX, |count| count as usize));
        let cases: Vec<_> = cases.map(|case| Case::new(&graph, case, &command)).collect::<Result<_, _>>()?;
        let rows: Result<Value, _> =
            cases.into_iter().map(|case| run(&graph, case, &mut workspace)).collect();
        println!("{}", rows?);
    }
    Ok(())
}

struct Case {
    request: Request,
    /// The highest true scores, of which the first `right` are as high as the k-th.
    ranked: Vec<(Node, f64)>,
    right: usize,
}

impl Case {
    fn new(graph: &Graph, case: &Value, command: &Value) -> anyhow::Result<Self> {
        let ids = |key: &str| {
            from_value::<Vec<Node>>(case[key].clone())
                .map(|nodes| nodes.into_iter().map(|node| graph.id(node)))
        };
        let mut request = Request::default();
        request.k = command["k"].as_u64().context("no k")? as u32;
        request.seeds = ids("seeds")?.map(|id| (id, 1.0)).collect();
        request.filter.only = ids("only")?.collect();
        (request.damping, request.epsilon) = (command["damping"].as_f64(), command["epsilon"].as_f64());
        request.stop_when_certified = command["certify"] == true;
        #[cfg(not(first_release))]
        {
            request.precision = command["precision"].as_f64();
        }
        let right = from_value(case["right"][request.k.ilog10() as usize].clone())?;
        let pairs = case["ranked"].as_array().context("no ranking")?.iter();
        let ranked = pairs.filter_map(|pair| Some((pair[0].as_u64()? as Node, pair[1].as_f64()?))).collect();
        Ok(Self { request, ranked, right })
    }

    fn right(&self) -> HashSet<Node> {
        self.ranked[..self.right].iter().map(|&(node, _)| node).collect()
    }
}

fn run(graph: &Graph, case: Case, workspace: &mut Workspace) -> anyhow::Result<Value> {
    let (right, places) = (case.right(), case.right.min(case.request.k as usize));
    let started = thread_seconds();
    let mut search = Search::new(graph, &case.request.validate()?, std::mem::take(workspace))?;
    while search.advance(|_| false) != Status::Finished {}
    let answer = search.answer();
    let (seconds, bytes) = (thread_seconds() - started, search.bytes_in_use());
    *workspace = search.into_workspace();

    let listed = answer.neighbors.iter().filter_map(|neighbor| graph.node(&neighbor.id));
    let hits = listed.filter(|node| right.contains(node)).count();
    Ok(json!({
        "seconds": seconds,
        "precision": if places == 0 { 1.0 } else { hits as f64 / places as f64 },
        "visits": answer.work.edge_visits,
        "touched": answer.work.nodes_touched,
        "rounds": answer.work.rounds,
        "bytes": bytes,
        "certified": answer.certified,
    }))
}

/// The best among the weighted seeds of `command`.
fn rank_seeds(graph: &Graph, command: &Value, workspace: &mut Workspace) -> anyhow::Result<Value> {
    let mut request = Request::default();
    request.seeds = from_value(command["among"].clone())?;
    (request.k, request.damping) = (from_value(command["k"].clone())?, command["damping"].as_f64());
    request.filter.only = request.seeds.iter().map(|(id, _)| id.clone()).collect();
    request.filter.include_seeds = true;
    let started = thread_seconds();
    let query = request.validate()?;
    let answer = workspace.top_k(graph, &query)?;
    let seconds = thread_seconds() - started;
    let ids: Vec<_> = answer.neighbors.into_iter().map(|neighbor| neighbor.id).collect();
    Ok(json!({ "seconds": seconds, "ids": ids, "visits": answer.work.edge_visits }))
}

/// Unlike the clock on the wall, this stands still while another process has the core.
fn thread_seconds() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `time` is a valid place for the result.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &raw mut time) };
    time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
}
