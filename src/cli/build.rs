//! `aesp build`

use std::{
    fs::File,
    io::{self, IsTerminal, Write},
    path::{Path, PathBuf},
};

use aesp::{Import, ImportProgress, ImportStage, ImportSummary};
use anyhow::Context;
use indicatif::{BinaryBytes, HumanCount};

use super::{
    Usage,
    progress::Progress,
    reading::{Reading, explain, hush_parquet_panics, summary, warn},
};

#[derive(clap::Args)]
pub struct Args {
    /// Edge lists, tables, matrices or graph files, plain or in gzip, zstd or zip; folders of them; or - for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The graph file to write, or - for standard output. It is replaced only once the new one is whole
    #[arg(short, long, value_name = "GRAPH", required_unless_present = "preview")]
    output: Option<PathBuf>,
    /// Show how the inputs would be read, and their first edges. Writes nothing
    #[arg(long)]
    preview: bool,
    #[command(flatten)]
    reading: Reading,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    hush_parquet_panics();
    let temp_dir = args.reading.temp_dir.clone();
    let import = args.reading.into_import(args.inputs);
    let Some(output) = args.output.filter(|_| !args.preview) else {
        let preview = import.preview().map_err(explain)?;
        warn(&preview.warnings);
        return Ok(summary::print_preview(&preview, "wrote", &mut io::stdout().lock())?);
    };
    if output != Path::new("-") {
        let summary = write(import, &output)?;
        return Ok(summary::print(&summary, &output, &mut io::stdout().lock())?);
    }
    if io::stdout().is_terminal() {
        return Err(
            Usage("a graph file is binary; name a file with -o, or redirect the output".into()).into()
        );
    }
    // The header is written last, so the file cannot be streamed.
    let folder = tempfile::tempdir_in(temp_dir.unwrap_or_else(std::env::temp_dir))
        .context("cannot make a temporary folder; name another place with --temp-dir")?;
    let staged = folder.path().join("graph");
    let summary = write(import, &staged)?;
    let mut file = File::open(staged)?;
    drop(folder);
    io::copy(&mut file, &mut io::stdout().lock())?;
    io::stdout().flush()?;
    Ok(summary::print(&summary, &output, &mut io::stderr().lock())?)
}

fn write(import: Import, output: &Path) -> anyhow::Result<ImportSummary> {
    let progress = Progress::new();
    let show = move |update: ImportProgress| progress.show(update.done, update.total, || describe(update));
    let summary = import.on_progress(show).write(output).map_err(explain)?;
    warn(&summary.warnings);
    Ok(summary)
}

fn describe(ImportProgress { stage, done, total, .. }: ImportProgress) -> String {
    let share = total.map(|total| format!(" ({}%)", 100 * done / total.max(1))).unwrap_or_default();
    let verb = match stage {
        ImportStage::Reading => return format!("reading: {}{share}", BinaryBytes(done)),
        ImportStage::Numbering => "numbering",
        ImportStage::Sorting => "sorting",
        _ => "writing",
    };
    format!("{verb}: {} rows{share}", HumanCount(done))
}
