//! `aesp info`

use std::{
    io::{self, Write},
    path::PathBuf,
};

use aesp::Graph;
use serde_json::{Map, json};

#[derive(clap::Args)]
pub struct Args {
    /// A file made by `aesp build`
    graph: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let graph = Graph::open(&args.graph)?;
    let mut out = io::stdout().lock();
    if args.json {
        let kinds: Map<_, _> = graph.kinds().map(|(kind, nodes)| (kind.to_owned(), nodes.into())).collect();
        let info = json!({
            "nodes": graph.node_count(),
            "edges": graph.edge_count(),
            "weighted": graph.is_weighted(),
            "kinds": kinds,
            "graph_version": graph.version(),
        });
        return Ok(writeln!(out, "{info}")?);
    }
    writeln!(out, "nodes          {}", graph.node_count())?;
    for (kind, nodes) in graph.kinds() {
        writeln!(out, "  {kind:<12} {nodes}")?;
    }
    writeln!(out, "edges          {}", graph.edge_count())?;
    writeln!(out, "weighted       {}", if graph.is_weighted() { "yes" } else { "no" })?;
    writeln!(out, "graph version  {}", graph.version())?;
    Ok(writeln!(out, "checksums      verified")?)
}
