//! `aesp query`

mod batch;
mod print;
mod shortfall;

use std::{
    io::{self, Write},
    path::PathBuf,
};

use aesp::Graph;
use clap::ArgGroup;

use super::{
    Usage,
    backend::{Backend, Place},
    client::Access,
    seeds,
    settings::Settings,
    sources,
};
use crate::wire::TopKRequest;

/// The flags that run a query for each of many sources.
const MANY: [&str; 3] = ["sources", "all_of_kind", "all"];

#[derive(clap::Args)]
#[command(group(ArgGroup::new("what").required(true).args(["seeds", "seeds_file", "sources", "all_of_kind", "all"])))]
pub struct Args {
    /// The node to start from; several are the seeds of one query
    #[arg(value_name = "SOURCE")]
    seeds: Vec<String>,
    /// A weight for each SOURCE
    #[arg(long, value_name = "W,...", value_delimiter = ',', allow_hyphen_values = true, conflicts_with_all = MANY)]
    weights: Vec<f64>,
    /// Take the seeds of one query from this file, or - for standard input: rows of an id and perhaps a weight
    #[arg(long = "seeds", value_name = "FILE", conflicts_with = "weights")]
    seeds_file: Option<PathBuf>,
    #[command(flatten)]
    place: Place,
    /// Print each estimate as it improves
    #[arg(long, conflicts_with_all = MANY)]
    stream: bool,
    /// Print a line of JSON for each answer
    #[arg(long)]
    json: bool,
    /// Run a query for each line of this file, and print CSV
    #[arg(long, value_name = "FILE")]
    sources: Option<PathBuf>,
    /// Likewise for each node of this kind; needs --graph
    #[arg(long, value_name = "KIND", conflicts_with = "server")]
    all_of_kind: Option<String>,
    /// Likewise for every node; needs --graph
    #[arg(long, conflicts_with = "server")]
    all: bool,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    access: Access,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let template = args.settings.template()?;
    let seeds = seeds::read(args.seeds_file.as_deref(), args.seeds, &args.weights)?;
    let single = (!seeds.is_empty()).then(|| template.with_seeds(seeds)).transpose()?;
    let mut backend = args.place.open(&args.access, template.request.min_sequence)?;
    if let Some(request) = single {
        return ask_one(&mut backend, &request, args.stream, args.json);
    }
    match (&args.sources, &backend) {
        (Some(path), _) => {
            let total =
                path.is_file().then(|| sources::read(path).map(|ids| ids.count() as u64)).transpose()?;
            batch::run(&mut backend, &template, sources::read(path)?, total, args.json)
        }
        (None, Backend::File(graph)) => {
            let (graph, kind) = (graph.snapshot.file().clone(), args.all_of_kind.as_deref());
            let total = count_nodes(&graph, kind)?;
            let nodes =
                (0..graph.node_count() as u32).filter(|&node| kind.is_none() || graph.kind(node) == kind);
            batch::run(&mut backend, &template, nodes.map(|node| Ok(graph.id(node))), Some(total), args.json)
        }
        (None, Backend::Server { .. }) => Err(Usage("listing the nodes needs --graph".into()).into()),
    }
}

/// Prints the answer, and then what its filter missed and why it is short.
fn ask_one(backend: &mut Backend, request: &TopKRequest, stream: bool, json: bool) -> anyhow::Result<()> {
    let print = if json { print::json_line } else { print::table };
    let last = backend.ask(request.clone(), stream, |response| print(&mut io::stdout().lock(), response))?;
    for note in print::unknown_ids(&last).into_iter().chain(shortfall::explain(backend, request, &last)) {
        writeln!(io::stderr(), "note: {note}")?;
    }
    Ok(())
}

fn count_nodes(graph: &Graph, kind: Option<&str>) -> anyhow::Result<u64> {
    let Some(kind) = kind else {
        return Ok(graph.node_count());
    };
    let found = graph.kinds().find(|&(name, _)| name == kind).map(|(_, nodes)| nodes);
    found.ok_or_else(|| {
        let kinds: Vec<_> = graph.kinds().map(|(name, _)| name).collect();
        anyhow::anyhow!("--all-of-kind is {kind:?}, but the graph's kinds are {kinds:?}")
    })
}
