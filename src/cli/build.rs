//! `aesp build`

mod args;
mod progress;
mod summary;

use std::{
    fs::File,
    io::{self, IsTerminal, Write},
    panic,
    path::Path,
    thread,
};

use aesp::{Import, ImportError, ImportSummary};
use anyhow::Context;

pub use self::args::Args;
use self::progress::Progress;
use super::Usage;

pub fn run(args: Args) -> anyhow::Result<()> {
    hush_parquet_panics();
    let Some(output) = args.output.clone().filter(|_| !args.preview) else {
        let preview = args.into_import().preview().map_err(explain)?;
        warn(&preview.warnings);
        return Ok(summary::print_preview(&preview, &mut io::stdout().lock())?);
    };
    if output != Path::new("-") {
        let summary = write(args.into_import(), &output)?;
        return Ok(summary::print(&summary, &output, &mut io::stdout().lock())?);
    }
    if io::stdout().is_terminal() {
        return Err(
            Usage("a graph file is binary; name a file with -o, or redirect the output".into()).into()
        );
    }
    // The header is written last, so the file cannot be streamed.
    let folder = tempfile::tempdir_in(args.temp_dir.clone().unwrap_or_else(std::env::temp_dir))
        .context("cannot make a temporary folder; name another place with --temp-dir")?;
    let staged = folder.path().join("graph");
    let summary = write(args.into_import(), &staged)?;
    let mut file = File::open(staged)?;
    drop(folder);
    io::copy(&mut file, &mut io::stdout().lock())?;
    io::stdout().flush()?;
    Ok(summary::print(&summary, &output, &mut io::stderr().lock())?)
}

fn write(import: Import, output: &Path) -> anyhow::Result<ImportSummary> {
    let progress = Progress::new();
    let summary = import.on_progress(move |update| progress.show(update)).write(output).map_err(explain)?;
    warn(&summary.warnings);
    Ok(summary)
}

fn explain(error: ImportError) -> anyhow::Error {
    match error {
        ImportError::Options { problem, .. } => Usage(problem).into(),
        ImportError::Strict { ref warnings, .. } => {
            warn(warnings);
            error.into()
        }
        error => error.into(),
    }
}

fn warn(warnings: &[String]) {
    for warning in warnings {
        // A closed log is no reason to fail.
        let _ = writeln!(io::stderr(), "warning: {warning}");
    }
}

/// The import reports a panic of the Parquet decoder as the damaged file that it stands for.
fn hush_parquet_panics() {
    let print_panic = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if thread::current().name() != Some("parquet") {
            print_panic(panic);
        }
    }));
}
