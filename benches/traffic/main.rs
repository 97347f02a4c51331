//! Times queries and judges their answers, for the benchmarks in Python. It uses only what is released, so the
//! same source measures an earlier commit.
//!
//! Given a graph file and a folder for its cases, it reads a JSON command from each line of standard input and
//! prints a JSON reply.

mod cases;
mod exact;

use std::{
    io,
    path::{Path, PathBuf},
    time::Instant,
};

use aesp::{Answer, Graph, Request, Search, Status, Workspace};
use anyhow::Context;
use serde_json::{Value, from_value, json};

use crate::cases::{Case, PENALTY, TIE};

fn main() -> anyhow::Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    let [graph, folder, count] = &arguments[..] else {
        println!("This is run by the benchmarks in Python.");
        return Ok(());
    };
    let (graph, folder) = (Graph::open(graph)?, Path::new(folder));
    let (mut workspace, mut loaded) = (Workspace::default(), (PathBuf::new(), Vec::new()));
    for line in io::stdin().lines() {
        let command: Value = serde_json::from_str(&line?)?;
        if command["sources"].is_array() {
            println!("{}", time_sources(&graph, &command, &mut workspace)?);
            continue;
        }
        if !folder.exists() {
            cases::draw(&graph, count.parse()?, folder)?;
        }
        let text = |key: &str| command[key].as_str().unwrap_or_default();
        let file = folder.join(format!("{}-{}-{}", text("draw"), text("shape"), command["damping"]));
        if file != loaded.0 {
            loaded = (file.clone(), cases::read(&file));
        }
        println!("{}", run_cell(&graph, &loaded.1, &command, &mut workspace)?);
    }
    Ok(())
}

/// A row for each case. All are run before any is judged, which would empty the processor's caches.
fn run_cell(
    graph: &Graph,
    cases: &[Case],
    command: &Value,
    workspace: &mut Workspace,
) -> anyhow::Result<Value> {
    let [skip, count] = ["skip", "count"].map(|key| command[key].as_u64().map(|number| number as usize));
    let cases: Vec<_> = cases.iter().skip(skip.unwrap_or(0)).take(count.unwrap_or(usize::MAX)).collect();
    let k = command["k"].as_u64().context("no k")? as usize;
    let runs = cases.iter().map(|case| run(graph, request(graph, case, k, command), workspace));
    let runs: Vec<_> = runs.collect::<Result<_, _>>()?;
    Ok(cases.iter().zip(runs).map(|(case, run)| judge(graph, case, k, run)).collect())
}

fn request(graph: &Graph, case: &Case, k: usize, command: &Value) -> Request {
    let mut request = Request::default();
    request.seeds = case.seeds.iter().map(|&seed| (graph.id(seed), 1.0)).collect();
    if case.is_among_candidates {
        request.filter.only = case.ranked.iter().map(|&(node, _)| graph.id(node)).collect();
    }
    let shape = command["shape"].as_str().unwrap_or_default();
    request.filter.exclude_seed_neighbors = matches!(shape, "unseen" | "niche");
    if matches!(shape, "kind" | "niche") {
        request.filter.kinds.extend(cases::rarest_kind(graph).map(str::to_owned));
    }
    request.degree_penalty = match shape {
        "penalised" => PENALTY,
        "niche" => 1.0,
        _ => 0.0,
    };
    (request.k, request.stop_when_certified) = (k as u32, command["certify"] == true);
    [request.damping, request.epsilon, request.precision] =
        ["damping", "epsilon", "precision"].map(|key| command[key].as_f64());
    request
}

struct Run {
    answer: Answer,
    seconds: f64,
    bytes: usize,
}

fn run(graph: &Graph, request: Request, workspace: &mut Workspace) -> anyhow::Result<Run> {
    let started = thread_seconds();
    let mut search = Search::new(graph, &request.validate()?, std::mem::take(workspace))?;
    while search.advance(|_| false) != Status::Finished {}
    let answer = search.answer();
    let (seconds, bytes) = (thread_seconds() - started, search.bytes_in_use());
    *workspace = search.into_workspace();
    Ok(Run { answer, seconds, bytes })
}

fn judge(graph: &Graph, case: &Case, k: usize, Run { answer, seconds, bytes }: Run) -> Value {
    let places = k.min(case.ranked.len());
    let last = case.ranked[..places].last().map_or(0.0, |&(_, score)| score);
    let truth = |id: &str| {
        let node = graph.node(id);
        case.ranked.iter().find(|ranked| Some(ranked.0) == node).map_or(0.0, |&(_, score)| score)
    };
    let scores: Vec<_> =
        answer.neighbors.iter().map(|neighbor| (neighbor.score, truth(&neighbor.id))).collect();
    let hits = scores.iter().filter(|(_, truth)| *truth >= last * (1.0 - TIE)).count();
    // A node so far down that its score was not kept counts as wholly wrong.
    let errors: Vec<_> = scores.iter().map(|(score, truth)| (score / truth - 1.0).abs().min(1.0)).collect();
    let count = errors.len().max(1) as f64;
    json!({
        "seconds": seconds,
        "precision": if places == 0 { 1.0 } else { hits.min(places) as f64 / places as f64 },
        "last_score": last,
        "mean_error": errors.iter().sum::<f64>() / count,
        "far_off": errors.iter().filter(|&&error| error > 0.25).count() as f64 / count,
        "visits": answer.work.edge_visits,
        "touched": answer.work.nodes_touched,
        "rounds": answer.work.rounds,
        "bytes": bytes,
        "certified": answer.certified,
    })
}

/// The seconds on the wall's clock for a top 10 from each of the sources of `command`.
fn time_sources(graph: &Graph, command: &Value, workspace: &mut Workspace) -> anyhow::Result<Value> {
    let time = |source: String| {
        let started = Instant::now();
        workspace.top_k(graph, &Request::from_source(source).validate()?)?;
        Ok(started.elapsed().as_secs_f64())
    };
    from_value::<Vec<String>>(command["sources"].clone())?.into_iter().map(time).collect()
}

/// Unlike the clock on the wall, this stands still while another process has the core.
fn thread_seconds() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `time` is a valid place for the result.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &raw mut time) };
    time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
}
