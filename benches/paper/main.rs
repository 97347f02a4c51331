//! The paper's comparisons. See `docs/algorithm.md`.

mod baselines;
mod chart;
mod experiments;
mod problem;
mod trial;

use std::{path::PathBuf, process::Command};

use aesp::{Graph, Import};
use anyhow::ensure;
use clap::Parser;

use crate::problem::Problem;

/// Compares AESP with the methods of its paper
#[derive(Parser)]
struct Args {
    /// An edge list, such as com-dblp, for all the experiments [default: a generated graph, for the table alone]
    edges: Option<PathBuf>,
    /// Print only the table of methods, on a small generated graph
    #[arg(long, conflicts_with = "edges")]
    quick: bool,
    /// The folder for the charts
    #[arg(long, default_value = "target/paper")]
    charts: PathBuf,
    /// Passed by Cargo
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> anyhow::Result<()> {
    let args = Args::parse();
    let folder = tempfile::tempdir()?;
    let (generated, path) = (folder.path().join("edges.txt"), folder.path().join("graph.aesp"));
    if args.edges.is_none() {
        let edges = if args.quick { "100K" } else { "1M" };
        let status = Command::new(env!("CARGO_BIN_EXE_aesp"))
            .args(["generate", "--edges", edges, "-o"])
            .arg(&generated)
            .status()?;
        ensure!(status.success(), "cannot generate a graph");
    }
    Import::new([args.edges.as_ref().unwrap_or(&generated)]).no_weights().largest_component().write(&path)?;
    let graph = &Graph::open(path)?;
    println!("{} nodes, {} edges", graph.node_count(), graph.edge_count());

    let source = experiments::sources(graph, 1)[0];
    let problem = Problem {
        graph,
        source,
        alpha: 0.01,
        epsilon: 0.1 / graph.node_count() as f64,
        cap: 400 * graph.edge_count(),
    };
    let truth = problem.truth();
    let curves = experiments::compare_methods(&problem, &truth)?;
    if args.edges.is_some() {
        std::fs::create_dir_all(&args.charts)?;
        experiments::draw_errors(
            "Error against work, alpha 0.01",
            &problem,
            &curves,
            &args.charts.join("error.svg"),
        )?;
        experiments::compare_variants(&problem, &truth, &args.charts.join("starts.svg"))?;
        experiments::count_at_fixed_epsilon(graph)?;
        experiments::count_at_small_alpha(graph)?;
        experiments::sweep_alpha(graph, &args.charts)?;
    }
    Ok(())
}
