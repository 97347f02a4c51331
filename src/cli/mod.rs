//! The command line: one module for each command.

mod build;
mod generate;
mod info;

use std::{
    io::{self, Write},
    process::ExitCode,
};

use clap::Parser;

/// A Personalized PageRank server: top-k queries with proven error bounds
#[derive(Parser)]
#[command(name = "aesp", version)]
enum Command {
    /// Make a graph file from edge lists, matrices or tables
    Build(build::Args),
    /// Write a random edge list with power-law degrees and communities
    Generate(generate::Args),
    /// Verify a graph file and describe it
    Info(info::Args),
}

pub fn run() -> ExitCode {
    let result = match Command::parse() {
        Command::Build(args) => build::run(args),
        Command::Generate(args) => generate::run(args),
        Command::Info(args) => info::run(args),
    };
    result.map_or_else(report, |()| ExitCode::SUCCESS)
}

fn report(error: anyhow::Error) -> ExitCode {
    // A reader such as `head` has seen enough; that is no failure.
    if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    let _ = writeln!(io::stderr(), "error: {error:#}");
    ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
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
