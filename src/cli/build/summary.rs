//! Says how the inputs were read and what came of them.

use std::{
    fmt::Display,
    io::{self, Write},
    path::Path,
};

use aesp::{ImportSummary, InputSummary};
use indicatif::{BinaryBytes, HumanCount};

pub fn print(summary: &ImportSummary, output: &Path, out: &mut impl Write) -> io::Result<()> {
    let mut line = |label: &str, value: &dyn Display| writeln!(out, "{label:<14} {value}");
    let alike = |a: &InputSummary, b: &InputSummary| {
        a.path.parent() == b.path.parent()
            && a.description == b.description
            && a.unused_columns == b.unused_columns
    };
    for files in summary.inputs.chunk_by(alike) {
        let input = &files[0];
        let others =
            if files.len() > 1 { format!(" and {} more like it", files.len() - 1) } else { String::new() };
        line("read", &format_args!("{}{others}: {}", input.path.display(), input.description))?;
        if !input.unused_columns.is_empty() {
            line("  not used", &input.unused_columns.join(", "))?;
        }
        if summary.weighted && !input.weighted && input.rows > 0 {
            line("  no weights", &"each row weighs 1")?;
        }
    }
    line("rows", &format_args!("{}, read as undirected", HumanCount(summary.rows)))?;
    line("  self-loops", &format_args!("{} dropped", HumanCount(summary.self_loops)))?;
    if summary.zero_weights > 0 {
        line("  zero weights", &format_args!("{} dropped", HumanCount(summary.zero_weights)))?;
    }
    let adding = if summary.weighted { ", adding their weights" } else { "" };
    line("  repeats", &format_args!("{} merged{adding}", HumanCount(summary.repeats)))?;
    let (components, largest) = (HumanCount(summary.components), HumanCount(summary.largest_component));
    line("components", &format_args!("{components}, the largest with {largest} nodes"))?;
    if summary.dropped_nodes > 0 {
        let (nodes, rows) = (HumanCount(summary.dropped_nodes), HumanCount(summary.dropped_rows));
        line("  left out", &format_args!("{nodes} nodes and {rows} rows outside the largest"))?;
    }
    line("nodes", &HumanCount(summary.nodes))?;
    for (kind, nodes) in &summary.kinds {
        line(&format!("  {kind}"), &HumanCount(*nodes))?;
    }
    let weighted = if summary.weighted { "weighted" } else { "no weights" };
    line("edges", &format_args!("{}, {weighted}", HumanCount(summary.edges)))?;
    let (needed, spilled) = (summary.memory_needed.div_ceil(1 << 20), BinaryBytes(summary.spilled_bytes));
    line("memory", &format_args!("the ids need --memory {needed}M; {spilled} of edges spilled to disk"))?;
    line("wrote", &output.display())
}
