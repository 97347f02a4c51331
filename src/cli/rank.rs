//! `aesp rank`

use std::{
    io::{self, Write},
    path::PathBuf,
    time::{Duration, Instant},
};

use aesp::{Graph, Node, PageRankProgress, PageRankRequest, QueryError};
use indicatif::HumanCount;
use rayon::prelude::*;
use serde_json::json;

use super::{Usage, progress::Progress, seeds, spreadsheet::as_text};

/// A shorter run shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);
const BAR_STEPS: u64 = 1000;
/// One thread spells out so many rows at a time.
const CHUNK_ROWS: usize = 8192;

#[derive(clap::Args)]
pub struct Args {
    /// A file made by `aesp build`
    graph: PathBuf,
    /// The nodes that walks start from [default: all, which gives global PageRank]
    #[arg(value_name = "SEED")]
    seeds: Vec<String>,
    /// A weight for each SEED
    #[arg(long, value_name = "W,...", value_delimiter = ',', allow_hyphen_values = true)]
    weights: Vec<f64>,
    /// Take the seeds from this file, or - for standard input: rows of an id and perhaps a weight
    #[arg(long = "seeds", value_name = "FILE", conflicts_with_all = ["seeds", "weights"])]
    seeds_file: Option<PathBuf>,
    /// The probability that a walk takes another step [default: 0.85]
    #[arg(long, value_name = "C", allow_negative_numbers = true)]
    damping: Option<f64>,
    /// The most that the errors of all scores may add up to [default: 1e-8]
    #[arg(long, value_name = "ERROR", allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// Print a line of JSON for each node, and not CSV
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let seeds = seeds::read(args.seeds_file.as_deref(), args.seeds, &args.weights)?;
    let mut request = PageRankRequest::default();
    request.seeds = seeds.into_iter().map(|(id, weight)| (id, weight.unwrap_or(1.0))).collect();
    (request.damping, request.tolerance) = (args.damping, args.tolerance);
    let graph = Graph::open(&args.graph)?;
    let (progress, started) = (Progress::new(), Instant::now());
    let show = move |PageRankProgress { sweeps, error, share, .. }| {
        if started.elapsed() > PATIENCE {
            let done = (share * BAR_STEPS as f64) as u64;
            progress
                .show(done, Some(BAR_STEPS), || format!("sweep {sweeps}: the error is about {error:.1e}"));
        }
        true
    };
    let pagerank = graph.pagerank_while(request, show).map_err(|error| match error {
        QueryError::Invalid(problem) => anyhow::Error::from(Usage(problem)),
        error => error.into(),
    })?;
    let mut ranked: Vec<(f64, Node)> = pagerank.scores.into_iter().zip(0..).collect();
    ranked.par_sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    let marked = print(&graph, &ranked, args.json)?;
    if marked > 0 {
        let note =
            "a spreadsheet would rewrite some ids, so they have an apostrophe in front; --json is exact";
        writeln!(io::stderr(), "note: {note}")?;
    }
    // Rounded up, to stay a bound.
    let (error, sweeps) = (1.005 * pagerank.error, HumanCount(pagerank.sweeps));
    Ok(writeln!(io::stderr(), "the errors add up to at most {error:.2e}, after {sweeps} sweeps")?)
}

/// Returns how many ids were marked as text.
fn print(graph: &Graph, ranked: &[(f64, Node)], json: bool) -> anyhow::Result<usize> {
    let (mut out, mut marked) = (io::stdout().lock(), 0);
    let (progress, started) = (Progress::new(), Instant::now());
    if !json {
        writeln!(out, "id,score")?;
    }
    let wave_rows = 4 * rayon::current_num_threads() * CHUNK_ROWS;
    for (first, wave) in (0u64..).step_by(wave_rows).zip(ranked.chunks(wave_rows)) {
        let spell = if json { json_lines } else { csv_rows };
        for chunk in wave.par_chunks(CHUNK_ROWS).map(|rows| spell(graph, rows)).collect::<Vec<_>>() {
            let (text, marked_here) = chunk?;
            out.write_all(&text)?;
            marked += marked_here;
        }
        if started.elapsed() > PATIENCE && !io::IsTerminal::is_terminal(&out) {
            progress
                .show(first, Some(ranked.len() as u64), || format!("writing: {} rows", HumanCount(first)));
        }
    }
    out.flush()?;
    Ok(marked)
}

fn csv_rows(graph: &Graph, ranked: &[(f64, Node)]) -> anyhow::Result<(Vec<u8>, usize)> {
    let (mut rows, mut marked) = (csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new()), 0);
    for &(score, node) in ranked {
        let id = graph.id(node);
        let cell = as_text(&id);
        marked += usize::from(cell != id);
        rows.serialize((cell, score))?;
    }
    Ok((rows.into_inner()?, marked))
}

fn json_lines(graph: &Graph, ranked: &[(f64, Node)]) -> anyhow::Result<(Vec<u8>, usize)> {
    let mut lines = Vec::new();
    for &(score, node) in ranked {
        writeln!(lines, "{}", json!({ "id": graph.id(node), "score": score }))?;
    }
    Ok((lines, 0))
}
