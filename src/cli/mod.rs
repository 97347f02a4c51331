//! The command line: one module for each command.

mod backend;
mod bench;
mod build;
mod client;
mod completions;
mod demo;
mod generate;
mod health;
mod info;
mod lookup;
mod progress;
mod query;
mod rank;
mod reading;
mod seeds;
mod serve;
mod settings;
mod sources;
mod spreadsheet;
mod tune;
mod update;

use std::{
    ffi::OsString,
    io::{self, Write},
    time::Duration,
};

use clap::{CommandFactory, Parser};

/// A Personalized PageRank server: top-k queries with proven error bounds
#[derive(Parser)]
#[command(name = "aesp", version)]
enum Command {
    /// Make a graph file from edge lists, matrices or tables
    Build(Box<build::Args>),
    /// Write a random edge list with power-law degrees and communities
    Generate(generate::Args),
    /// Verify a graph file and describe it
    Info(info::Args),
    /// Answer queries over gRPC, and perhaps HTTP
    Serve(Box<serve::Args>),
    /// Rank nodes, through a server or straight from a graph file
    Query(Box<query::Args>),
    /// Print the PageRank of every node of a graph file, highest first
    Rank(rank::Args),
    /// List the nodes whose ids start with a prefix
    Nodes(lookup::NodesArgs),
    /// List the edges among some nodes
    Edges(lookup::EdgesArgs),
    /// Find the settings that recommend best on a graph
    Tune(tune::Args),
    /// Send the rows of a file or a pipe to a server as changes
    Update(Box<update::Args>),
    /// Put load on a server and report its latency
    Bench(Box<bench::Args>),
    /// Succeed if a server is ready, for container health checks
    Health(health::Args),
    /// Print the script that completes aesp's commands and flags in a shell
    Completions(completions::Args),
}

/// The first of the `arguments` is the program's name. Returns the exit status.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let result = match Command::parse_from(arguments) {
        Command::Build(args) => build::run(*args),
        Command::Generate(args) => generate::run(args),
        Command::Info(args) => info::run(args),
        Command::Serve(args) => serve::run(*args),
        Command::Query(args) => query::run(*args),
        Command::Rank(args) => rank::run(args),
        Command::Nodes(args) => lookup::nodes(args),
        Command::Edges(args) => lookup::edges(args),
        Command::Tune(args) => tune::run(args),
        Command::Update(args) => update::run(*args),
        Command::Bench(args) => bench::run(*args),
        Command::Health(args) => health::run(args),
        Command::Completions(args) => completions::run(args, Command::command()),
    };
    result.map_or_else(report, |()| 0)
}

fn report(error: anyhow::Error) -> u8 {
    // A reader such as `head` has seen enough; that is no failure.
    if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
        return 0;
    }
    let _ = writeln!(io::stderr(), "error: {error:#}");
    if error.is::<Usage>() { 2 } else { 1 }
}

/// Wrong usage that only shows after the flags are parsed.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Usage(String);

/// Reads a size such as `256M` or `4G`, in powers of 1024.
fn parse_size(text: &str) -> Result<u64, String> {
    parse_size::Config::new()
        .with_binary()
        .parse_size(text)
        .map_err(|_| "expected a size like 256M or 4G".into())
}

/// Reads a time such as `250ms` or `10s`, of up to ten years.
fn parse_duration(text: &str) -> Result<Duration, String> {
    let is_sane = |time: &Duration| *time <= Duration::from_secs(10 * 365 * 86_400);
    humantime::parse_duration(text)
        .ok()
        .filter(is_sane)
        .ok_or_else(|| "expected a time like 250ms, 10s or 5m".into())
}

/// Reads a time that is not zero.
fn parse_period(text: &str) -> Result<Duration, String> {
    Some(parse_duration(text)?).filter(|time| !time.is_zero()).ok_or_else(|| "must be more than zero".into())
}
