//! `aesp update`

mod rows;

use std::{
    error::Error,
    fs::File,
    io::{self, BufRead, BufReader, Read, Write},
    path::{Path, PathBuf},
    sync::mpsc::{self, Receiver, SyncSender},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, anyhow, ensure};
use flate2::bufread::MultiGzDecoder;
use prost::Message;
use serde_json::json;
use tonic::{Code, Status};

use self::rows::{RowArgs, Rows};
use super::{
    client::{self, Access, Connection},
    parse_duration,
};
use crate::wire::{Change, UpdateGraphRequest, change, update_service_client::UpdateServiceClient};

const BATCH_CHANGES: usize = 2000;
/// Well within a broker's default limit of 1 MB.
const BATCH_BYTES: usize = 256 << 10;
const MAX_LINE_BYTES: u64 = 1 << 20;
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
/// The flag that answers each of the server's complaints.
const REMEDIES: [(&str, &str); 2] =
    [("has no weights", " (see --no-weights)"), ("their kind", " (see --kinds)")];

#[derive(clap::Args)]
#[command(mut_arg("token_file", |flag| flag.visible_alias("write-token-file").help("Send the write token in this file")))]
pub struct Args {
    /// An edge list in UTF-8, which may be gzipped; - is standard input
    #[arg(value_name = "FILE", default_value = "-")]
    input: PathBuf,
    /// The server's address
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:50051")]
    server: String,
    /// Keep sending a batch to a busy or restarting server for this long
    #[arg(long, value_name = "TIME", default_value = "1m", value_parser = parse_duration)]
    retry_for: Duration,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    rows: RowArgs,
    #[command(flatten)]
    access: Access,
}

/// A change with the number of its line.
type Row = (u64, Change);

pub fn run(args: Args) -> anyhow::Result<()> {
    let input = open(&args.input)?;
    let runtime = client::runtime()?;
    let mut client = UpdateServiceClient::new(runtime.block_on(args.access.connect(&args.server))?);
    // An empty batch shows at once whether the server takes changes from us, though the first row may be long in coming.
    let mut sequence =
        runtime.block_on(send(&mut client, Vec::new(), args.retry_for)).map_err(client::explain)?;
    let (sender, rows) = mpsc::sync_channel(BATCH_CHANGES);
    let reader = thread::spawn(move || read(input, Rows::new(args.rows), &sender));
    let mut sent = 0;
    // One batch at a time keeps the rows in order. The next gathers meanwhile.
    while let Some((lines, changes)) = gather(&rows) {
        let sending = runtime.block_on(send(&mut client, changes, args.retry_for));
        sequence = sending.map_err(|status| refusal(status, &lines))?;
        sent += lines.len();
    }
    let skipped = reader.join().map_err(|_| anyhow!("reading failed"))??;
    if skipped > 0 {
        let _ = writeln!(
            io::stderr(),
            "left out {skipped} self-loops and rows that weigh zero, as `aesp build` does"
        );
    }
    if args.json {
        return Ok(writeln!(io::stdout(), "{}", json!({ "changes": sent, "sequence": sequence }))?);
    }
    Ok(writeln!(
        io::stdout(),
        "applied {sent} {}, up to sequence {sequence}",
        if sent == 1 { "change" } else { "changes" }
    )?)
}

fn open(path: &Path) -> anyhow::Result<Box<dyn Read + Send>> {
    if path == "-" {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(File::open(path).with_context(|| format!("cannot read {}", path.display()))?))
}

/// Returns how many rows were no edge.
fn read(input: impl Read, mut rows: Rows, sender: &SyncSender<Row>) -> anyhow::Result<u64> {
    let mut input = BufReader::new(input);
    let is_gzip = input.fill_buf().context("cannot read the input")?.starts_with(&[0x1f, 0x8b]);
    let input: Box<dyn Read> = if is_gzip { Box::new(MultiGzDecoder::new(input)) } else { Box::new(input) };
    let mut input = BufReader::new(input);
    let (mut line, mut skipped) = (String::new(), 0);
    for number in 1.. {
        line.clear();
        let mut next = || {
            let bytes = input.by_ref().take(MAX_LINE_BYTES).read_line(&mut line)?;
            ensure!((bytes as u64) < MAX_LINE_BYTES, "it is longer than {MAX_LINE_BYTES} bytes");
            ensure!(
                !line.trim_end().contains('\r'),
                "it ends in a carriage return alone; end lines with LF or CRLF"
            );
            rows.read(&line, input.buffer())
        };
        match next()
            .with_context(|| format!("the rows before line {number} were applied, but not that one"))?
        {
            None if line.is_empty() => break,
            None => {}
            Some(change::Change::SetEdge(edge) | change::Change::RemoveEdge(edge))
                if edge.source == edge.target || edge.weight == Some(0.0) =>
            {
                skipped += 1
            }
            change => sender.send((number, Change { change }))?,
        }
    }
    Ok(skipped)
}

/// Waits for one row, and adds those that have arrived with it.
fn gather(rows: &Receiver<Row>) -> Option<(Vec<u64>, Vec<Change>)> {
    let (mut batch, mut bytes) = (vec![rows.recv().ok()?], 0);
    while batch.len() < BATCH_CHANGES
        && bytes < BATCH_BYTES
        && let Ok(row) = rows.try_recv()
    {
        bytes += row.1.encoded_len();
        batch.push(row);
    }
    Some(batch.into_iter().unzip())
}

async fn send(
    client: &mut UpdateServiceClient<Connection>,
    changes: Vec<Change>,
    retry_for: Duration,
) -> Result<u64, Status> {
    let (started, mut pause) = (Instant::now(), Duration::from_millis(20));
    let is_passing = |status: &Status| {
        matches!(status.code(), Code::ResourceExhausted | Code::Unavailable) || status.source().is_some()
    };
    loop {
        match client.update_graph(UpdateGraphRequest { changes: changes.clone() }).await {
            // A first call that breaks the connection means that the --tls-* flags are wrong.
            Err(status) if changes.is_empty() && status.source().is_some() => return Err(status),
            Err(status) if is_passing(&status) && started.elapsed() < retry_for => {
                tokio::time::sleep(pause).await
            }
            result => return result.map(|response| response.get_ref().sequence),
        }
        pause = LONGEST_PAUSE.min(2 * pause);
    }
}

/// Names the line where the server names a position in the batch.
fn refusal(status: Status, lines: &[u64]) -> anyhow::Error {
    let place = status.message().strip_prefix("changes[").and_then(|rest| rest.split_once("] "));
    let flaw = place.and_then(|(position, reason)| {
        let line = lines.get(position.parse::<usize>().ok()?)?;
        let remedy = REMEDIES.iter().find(|(sign, _)| reason.contains(sign)).map_or("", |(_, remedy)| remedy);
        Some(anyhow!("line {line} {reason}{remedy}"))
    });
    let error = flaw.unwrap_or_else(|| client::explain(status));
    error.context(format!(
        "stopped at line {}; the rows before it were applied, and all are safe to send again",
        lines[0]
    ))
}
