//! `aesp nodes` and `aesp edges`

use std::io::{self, BufWriter, Write};

use serde_json::json;

use super::{backend::Place, client::Access, spreadsheet::as_text};
use crate::wire::{Edge, FindNodesRequest, GetEdgesRequest, Node};

#[derive(clap::Args)]
pub struct NodesArgs {
    /// The start of an id, with its kind
    #[arg(default_value = "", hide_default_value = true)]
    prefix: String,
    /// How many nodes to print, at most 1,000
    #[arg(long, value_name = "N", default_value_t = 10)]
    limit: u32,
    #[command(flatten)]
    common: Common,
}

#[derive(clap::Args)]
pub struct EdgesArgs {
    /// At most 1,000. Those that the graph lacks are ignored
    #[arg(value_name = "ID", required = true)]
    ids: Vec<String>,
    #[command(flatten)]
    common: Common,
}

#[derive(clap::Args)]
struct Common {
    #[command(flatten)]
    place: Place,
    /// Wait until the server has applied the change with this sequence number
    #[arg(long, value_name = "N", default_value_t = 0)]
    min_sequence: u64,
    /// Print a line of JSON for each row of the CSV
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    access: Access,
}

pub fn nodes(NodesArgs { prefix, limit, common }: NodesArgs) -> anyhow::Result<()> {
    let Common { place, min_sequence, json, access } = common;
    let request = FindNodesRequest { prefix, limit, min_sequence };
    let nodes = place.open(&access, min_sequence)?.find_nodes(request)?.nodes;
    if json {
        return print_lines(nodes.iter().map(|Node { id, degree }| json!({ "id": id, "degree": degree })));
    }
    print_csv(&["id", "degree"], nodes.iter().map(|node| vec![as_text(&node.id).into(), number(node.degree)]))
}

pub fn edges(EdgesArgs { ids, common }: EdgesArgs) -> anyhow::Result<()> {
    let Common { place, min_sequence, json, access } = common;
    let found = place.open(&access, min_sequence)?.get_edges(GetEdgesRequest { ids, min_sequence })?;
    let edges =
        found.edges.iter().map(|Edge { source, target, weight }| (source, target, weight.unwrap_or(1.0)));
    if json {
        print_lines(edges.map(
            |(source, target, weight)| json!({ "source": source, "target": target, "weight": weight }),
        ))?;
    } else {
        let rows = edges.map(|(source, target, weight)| {
            vec![as_text(source).into(), as_text(target).into(), number(weight)]
        });
        print_csv(&["source", "target", "weight"], rows)?;
    }
    if found.truncated {
        let count = found.edges.len();
        writeln!(
            io::stderr(),
            "note: there are more than these {count} edges, which are those among the first ids"
        )?;
    }
    Ok(())
}

fn print_lines(mut lines: impl Iterator<Item = serde_json::Value>) -> anyhow::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    lines.try_for_each(|line| writeln!(out, "{line}"))?;
    Ok(out.flush()?)
}

fn print_csv(header: &[&str], mut rows: impl Iterator<Item = Vec<String>>) -> anyhow::Result<()> {
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(header)?;
    rows.try_for_each(|row| table.write_record(row))?;
    Ok(io::stdout().write_all(&table.into_inner()?)?)
}

/// Exact, and short for a count as for 1e-100.
fn number(value: f64) -> String {
    format!("{value:?}").trim_end_matches(".0").into()
}
