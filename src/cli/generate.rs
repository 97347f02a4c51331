//! `aesp generate`

mod model;

use std::{
    fs::File,
    io::{self, Write},
    path::{Path, PathBuf},
};

use anyhow::Context;
use rayon::prelude::*;

use self::model::Model;

/// Each block has a random stream of its own, so changing this changes every graph.
const BLOCK_EDGES: u64 = 1 << 15;

#[derive(clap::Args)]
pub struct Args {
    /// How many edges to write, such as 30000000 or 30M. There is about one node for every ten
    #[arg(long, value_name = "N", value_parser = parse_count)]
    edges: u64,
    /// The same seed gives the same file
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// The text file to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    if args.output == Path::new("-") {
        return Ok(write(&args, io::stdout().lock())?);
    }
    File::create(&args.output)
        .and_then(|file| write(&args, file))
        .with_context(|| format!("cannot write to {}", args.output.display()))
}

fn write(args: &Args, mut out: impl Write) -> io::Result<()> {
    let model = Model::new(args.edges, args.seed);
    let blocks = args.edges.div_ceil(BLOCK_EDGES);
    let wave = 4 * rayon::current_num_threads();
    let text_of = |block: u64| text(&model, block, BLOCK_EDGES.min(args.edges - block * BLOCK_EDGES));
    for first in (0..blocks).step_by(wave) {
        let texts: Vec<_> = (first..blocks.min(first + wave as u64)).into_par_iter().map(text_of).collect();
        texts.iter().try_for_each(|text| out.write_all(text))?;
    }
    out.flush()
}

fn text(model: &Model, block: u64, edges: u64) -> Vec<u8> {
    let mut text = Vec::with_capacity(20 * edges as usize);
    let mut digits = itoa::Buffer::new();
    for [source, target] in model.edges(block).take(edges as usize) {
        text.extend(digits.format(source).as_bytes());
        text.push(b' ');
        text.extend(digits.format(target).as_bytes());
        text.push(b'\n');
    }
    text
}

/// Reads a count whose suffix is a power of 1000.
fn parse_count(text: &str) -> Result<u64, &'static str> {
    // To a parser of sizes, the B of a billion would mean bytes.
    let count = parse_size::parse_size(text.replace(['b', 'B'], "G")).ok();
    count.filter(|&count| count > 0).ok_or("expected a count of at least 1, like 50000, 30M or 1G")
}
