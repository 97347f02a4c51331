//! `aesp update`

mod sender;

use std::{
    io::{self, Write},
    path::PathBuf,
    time::Duration,
};

use aesp::{Action, Change, ImportError, Schema};
use anyhow::ensure;
use serde_json::json;

use self::sender::Sender;
use super::{
    client::Access,
    parse_duration,
    reading::{self, Reading, summary},
};

/// How many of the removals that match nothing are named.
const SHOWN: usize = 5;
const IF_NODES: &str = "if each line is one id, pass --nodes";

#[derive(clap::Args)]
#[command(mut_arg("token_file", |flag| flag.visible_alias("write-token-file").help("Send the write token in this file")))]
#[command(mut_arg("strict", |flag| flag.help("Also fail if there are no rows, if they may not suit the graph, or if a removal matches nothing")))]
#[command(mut_arg("directed", |flag| flag.help("Fail unless the graph is directed. Rows are read as arcs whenever it is")))]
#[command(mut_arg("as_of", |flag| flag.help("The time at which --half-life leaves a weight whole")))]
pub struct Args {
    /// Anything that `aesp build` reads; - is standard input
    #[arg(value_name = "FILE", default_value = "-")]
    inputs: Vec<PathBuf>,
    /// The server's address
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:50051")]
    server: String,
    /// Remove each row's edge or, if the rows have one cell each, that node with all its edges
    #[arg(long)]
    remove: bool,
    /// Add each row's weight, or 1, to its edge's, in place of setting it
    #[arg(long, conflicts_with = "remove")]
    add: bool,
    /// With --remove: each line is the id of one node, even if it holds spaces or commas
    #[arg(long, requires = "remove", conflicts_with_all = ["columns", "kind_columns", "delimiter"])]
    nodes: bool,
    /// Show how the inputs would be read, and their first changes. Sends none
    #[arg(long)]
    preview: bool,
    /// Keep sending a batch to a busy or restarting server for this long
    #[arg(long, value_name = "TIME", default_value = "1m", value_parser = parse_duration)]
    retry_for: Duration,
    /// Print JSON
    #[arg(long, conflicts_with = "preview")]
    json: bool,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    access: Access,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    reading::hush_parquet_panics();
    let action = match (args.remove, args.nodes) {
        (false, _) if args.add => Action::Add,
        (false, _) => Action::Set,
        (true, false) => Action::Remove,
        (true, true) => Action::RemoveNodes,
    };
    let is_strict = args.reading.strict;
    let import = args.reading.into_import(args.inputs);
    if args.preview {
        let sender = Sender::connect(&args.server, &args.access, Duration::ZERO);
        let schema = sender.inspect_err(|error| note(&format!("not checked against the graph: {error}")));
        let changes = import.into_changes(action, schema.ok().map(|sender| schema_of(&sender)));
        let preview = changes.preview().map_err(|error| explain(error, action))?;
        reading::warn(&preview.warnings);
        return Ok(summary::print_preview(
            &preview,
            if args.remove { "removed" } else { "sent" },
            &mut io::stdout().lock(),
        )?);
    }

    let mut sender = Sender::connect(&args.server, &args.access, args.retry_for)?;
    if args.remove && sender.schema.is_none() {
        let problem = "this server is too old to say whether a removal matched anything";
        ensure!(!is_strict, "{problem}; drop --strict");
        note(problem);
    }
    let mut outcome = Outcome { action, is_directed: schema_of(&sender).directed, rows: 0, missed: 0 };
    let sent = import.into_changes(action, Some(schema_of(&sender))).send(|batch| {
        batch.notes.iter().for_each(|text| note(text));
        let missed = sender.send(&batch.changes).map_err(|error| error.context(outcome.stopped()))?;
        missed.iter().filter_map(|&at| batch.changes.get(at)).for_each(|change| outcome.miss(change));
        outcome.rows += batch.rows;
        if batch.missed > 0 {
            outcome.missed += batch.missed;
            reading::warn(&[format!("a row that names one id twice removes nothing; {IF_NODES}")]);
        }
        anyhow::Ok(())
    });
    sent.map_err(|error| error.downcast().map_or_else(|other| other, |error| explain(error, action)))?;
    outcome.print(sender.sequence, args.json)?;
    ensure!(!is_strict || outcome.missed == 0, "--strict allows no removal that matches nothing");
    Ok(())
}

/// An older server does not say, and then refuses a misfit batch by batch.
fn schema_of(sender: &Sender) -> Schema {
    sender.schema.clone().unwrap_or_default()
}

fn explain(error: ImportError, action: Action) -> anyhow::Error {
    if action == Action::Remove && matches!(error, ImportError::Input { .. } | ImportError::Doubt { .. }) {
        note(IF_NODES);
    }
    reading::explain(error)
}

fn note(text: &str) {
    let _ = writeln!(io::stderr(), "note: {text}");
}

struct Outcome {
    action: Action,
    is_directed: bool,
    rows: usize,
    missed: usize,
}

impl Outcome {
    /// Says so at once, since a pipe may never end.
    fn miss(&mut self, change: &Change) {
        self.missed += 1;
        let warning = match change {
            _ if self.missed == SHOWN + 1 => "more removals match nothing, and are only counted".into(),
            _ if self.missed > SHOWN => return,
            Change::RemoveEdge { source, target } => {
                let [first, second] = if self.is_directed { ["from", "to"] } else { ["between", "and"] };
                format!("there was no edge {first} {source:?} {second} {target:?} to remove; {IF_NODES}")
            }
            Change::RemoveNode { id } => format!("there was no node {id:?} to remove"),
            other => format!("{other:?} matched nothing"),
        };
        reading::warn(&[warning]);
    }

    fn stopped(&self) -> String {
        let advice = match self.action {
            Action::Add => "the next batch may have been too, and a row that is sent again counts again",
            _ => "all are safe to send again",
        };
        format!("stopped after {} changes were applied; {advice}", self.rows)
    }

    fn print(&self, sequence: u64, as_json: bool) -> io::Result<()> {
        let &Self { action, rows, missed, .. } = self;
        if as_json {
            let mut report = json!({ "changes": rows, "sequence": sequence });
            if action.removes() {
                report["missed"] = missed.into();
            }
            return writeln!(io::stdout(), "{report}");
        }
        if missed > 0 {
            reading::warn(&[format!("removals that matched nothing: {missed}")]);
        }
        let changes = if rows == 1 { "change" } else { "changes" };
        writeln!(io::stdout(), "applied {rows} {changes}, up to sequence {sequence}")
    }
}
