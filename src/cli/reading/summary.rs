//! Says how the inputs were read and what came of them.

use std::{
    fmt::Display,
    io::{self, Write},
    path::Path,
};

use aesp::{ImportPreview, ImportSummary, InputSummary};
use indicatif::{BinaryBytes, HumanCount};

type Line<'a> = dyn FnMut(&str, &dyn Display) -> io::Result<()> + 'a;

fn lines(out: &mut impl Write) -> impl FnMut(&str, &dyn Display) -> io::Result<()> {
    |label, value| writeln!(out, "{label:<14} {value}")
}

/// `verb` is what a real run would have done.
pub fn print_preview(preview: &ImportPreview, verb: &str, out: &mut impl Write) -> io::Result<()> {
    let (mut line, link) = (lines(out), if preview.directed { "->" } else { "--" });
    for (input, edges) in preview.inputs.iter().zip(&preview.edges) {
        print_input(input, "", &mut line)?;
        for (source, target, weight) in edges {
            if input.lists_nodes {
                line("  node", source)?;
                continue;
            }
            let weight = weight.filter(|_| input.weighted).map(|weight| format!(", weight {weight}"));
            line("  edge", &format_args!("{source} {link} {target}{}", weight.unwrap_or_default()))?;
        }
    }
    preview.first_bad_rows.iter().try_for_each(|row| line("bad row", row))?;
    line(verb, &"nothing: this is a preview of the first rows")
}

fn print_input(input: &InputSummary, others: &str, line: &mut Line) -> io::Result<()> {
    line("read", &format_args!("{}{others}: {}", input.path.display(), input.description))?;
    input.notes.iter().try_for_each(|note| line("  note", note))?;
    if input.unused_columns.is_empty() {
        return Ok(());
    }
    let hint = input.weight_hint.as_ref().map(|flag| format!(" ({flag} would weigh the edges)"));
    line("  not used", &format_args!("{}{}", input.unused_columns.join(", "), hint.unwrap_or_default()))
}

pub fn print(summary: &ImportSummary, output: &Path, out: &mut impl Write) -> io::Result<()> {
    let mut line = lines(out);
    let alike = |a: &InputSummary, b: &InputSummary| {
        a.path.parent() == b.path.parent()
            && a.description == b.description
            && a.unused_columns == b.unused_columns
            && a.notes == b.notes
    };
    for files in summary.inputs.chunk_by(alike) {
        let input = &files[0];
        let others =
            if files.len() > 1 { format!(" and {} more like it", files.len() - 1) } else { String::new() };
        print_input(input, &others, &mut line)?;
        if summary.weighted && !input.weighted && input.rows > 0 {
            line("  no weights", &"each row weighs 1")?;
        }
    }
    let (direction, loops, fate) = if summary.directed {
        ("directed", summary.kept_self_loops, "kept")
    } else {
        ("undirected", summary.self_loops, "dropped")
    };
    line("rows", &format_args!("{}, read as {direction}", HumanCount(summary.rows)))?;
    line("  self-loops", &format_args!("{} {fate}", HumanCount(loops)))?;
    for (label, rows) in [
        ("  zero weights", summary.zero_weights),
        ("  too light", summary.light_rows),
        ("  null ends", summary.null_rows - summary.literal_rows),
        ("  literals", summary.literal_rows),
        ("  bad rows", summary.bad_rows),
    ] {
        if rows > 0 {
            line(label, &format_args!("{} dropped", HumanCount(rows)))?;
        }
    }
    summary.first_bad_rows.iter().try_for_each(|row| line("", row))?;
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
