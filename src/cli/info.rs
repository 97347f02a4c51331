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
    let (provenance, mut out) = (graph.provenance(), io::stdout().lock());
    let as_of = provenance.as_of.map(jiff::Timestamp::try_from).transpose()?.map(|moment| moment.to_string());
    if args.json {
        let kinds: Map<_, _> = graph.kinds().map(|(kind, nodes)| (kind.to_owned(), nodes.into())).collect();
        let mut info = json!({
            "nodes": graph.node_count(),
            "edges": graph.edge_count(),
            "weighted": graph.is_weighted(),
            "directed": graph.is_directed(),
            "kinds": kinds,
            "ids": graph.id_form().name(),
            "graph_version": graph.version(),
        });
        as_of.into_iter().for_each(|as_of| info["as_of"] = as_of.into());
        provenance.sequence().into_iter().for_each(|sequence| info["sequence"] = sequence.into());
        return Ok(writeln!(out, "{info}")?);
    }
    writeln!(out, "nodes          {}", graph.node_count())?;
    for (kind, nodes) in graph.kinds() {
        writeln!(out, "  {kind:<12} {nodes}")?;
    }
    writeln!(out, "edges          {}", graph.edge_count())?;
    writeln!(out, "weighted       {}", if graph.is_weighted() { "yes" } else { "no" })?;
    if graph.is_directed() {
        writeln!(out, "directed       yes")?;
    }
    writeln!(out, "ids            {}", graph.id_form().name())?;
    writeln!(out, "graph version  {}", graph.version())?;
    if let Some(as_of) = as_of {
        writeln!(out, "as of          {as_of}")?;
    }
    if let Some(sequence) = provenance.sequence() {
        writeln!(out, "sequence       {sequence}")?;
    }
    Ok(writeln!(out, "checksums      verified")?)
}
