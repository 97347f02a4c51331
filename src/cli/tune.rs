//! `aesp tune`

mod print;

use std::{
    io::{self, Write},
    path::PathBuf,
};

use aesp::Graph;
use clap::value_parser;
use indicatif::{HumanCount, ProgressBar, ProgressStyle};

use super::Usage;
use crate::tune::{self, HeldOut, Task};

const TICKS: u64 = 1000;

#[derive(clap::Args)]
pub struct Args {
    /// A file made by `aesp build`
    graph: PathBuf,
    /// The kind of node to recommend to; not needed with one kind or none
    #[arg(long, value_name = "KIND")]
    from: Option<String>,
    /// The kind of node to recommend, which may be the same
    #[arg(long, value_name = "KIND")]
    to: Option<String>,
    /// The length of a list
    #[arg(short, long, value_name = "N", default_value_t = 20, value_parser = value_parser!(u32).range(1..=5000))]
    k: u32,
    /// Also score the winner on these held-out edges: an edge list, lines of a user and their items, or a graph file
    #[arg(long, value_name = "FILE")]
    test: Option<PathBuf>,
    /// Chooses the users and the edges to hide
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Work this many times as long, for more users and narrower margins
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, value_parser = parse_effort)]
    effort: f64,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let task = Task::new(Graph::open(&args.graph)?, args.from, args.to, args.k)
        .map_err(|error| Usage(error.to_string()))?;
    // Read first, so that a bad file does not cost a search.
    let held_out = args.test.map(|path| HeldOut::read(&task, &path)).transpose()?;
    held_out.iter().try_for_each(warn_of_unscored)?;

    let bar = progress_bar("trying settings", TICKS)?;
    let report =
        tune::tune(&task, args.seed, args.effort, &|done| bar.set_position((done * TICKS as f64) as u64))?;
    bar.finish_and_clear();

    let mut test = None;
    if let Some(held_out) = held_out {
        let bar = progress_bar("scoring the test file", held_out.users() as u64)?;
        test = Some(held_out.score(&task, report.best, || bar.inc(1))?);
        bar.finish_and_clear();
    }
    let print = if args.json { print::json } else { print::text };
    Ok(print(&mut io::stdout().lock(), &task, &report, test.as_ref())?)
}

fn warn_of_unscored(held_out: &HeldOut) -> io::Result<()> {
    let unscored = [
        (held_out.unknown_users, "users that the graph does not have"),
        (held_out.known_pairs, "pairs that are already in the graph"),
    ];
    for (count, what) in unscored.into_iter().filter(|&(count, _)| count > 0) {
        writeln!(
            io::stderr(),
            "warning: --test has {what}, which are not scored: {}",
            HumanCount(count as u64)
        )?;
    }
    let (findable, pairs) = held_out.findable_pairs();
    if 2 * findable < pairs {
        writeln!(
            io::stderr(),
            "warning: only {} of the {} pairs in --test have an item that the graph has, and the rest count as \
             misses; check that it spells its items as the graph does, and that they are its second column",
            HumanCount(findable as u64),
            HumanCount(pairs as u64)
        )?;
    }
    Ok(())
}

/// Where no bar can be drawn, as in a log, a line says what is going on.
fn progress_bar(stage: &'static str, length: u64) -> anyhow::Result<ProgressBar> {
    let bar = ProgressBar::new(length).with_message(stage);
    if bar.is_hidden() {
        writeln!(io::stderr(), "{stage}")?;
    }
    Ok(bar.with_style(ProgressStyle::with_template("{msg} {wide_bar} {percent}%, {eta} left")?))
}

fn parse_effort(text: &str) -> Result<f64, String> {
    let effort = text.parse().ok().filter(|effort| (0.001..=1000.0).contains(effort));
    effort.ok_or_else(|| "expected a number from 0.001 to 1000".into())
}
