//! `aesp build`

mod progress;
mod summary;

use std::{
    fs::File,
    io::{self, IsTerminal, Write},
    panic,
    path::{Path, PathBuf},
    thread,
};

use aesp::{Column, Format, Import, ImportError, ImportSummary, Moment};
use anyhow::Context;

use self::progress::Progress;
use super::{Usage, parse_size};

const TEXT: &str = "Text that is not recognised by itself";

#[derive(clap::Args)]
pub struct Args {
    /// Edge lists, matrices or Parquet tables, plain, gzip or zstd; folders of them; or - for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The graph file to write, or - for standard output. It is replaced only once the new one is whole
    #[arg(short, long, value_name = "GRAPH")]
    output: PathBuf,
    /// delimited, adjacency, mtx, konect, metis, npz or parquet [default: by content]
    #[arg(long)]
    format: Option<Format>,
    /// The two id columns, by name or by number from 1
    #[arg(long, value_name = "A,B", value_parser = parse_columns)]
    columns: Option<[Column; 2]>,
    /// The column of weights [default: one named weight]
    #[arg(long, value_name = "COLUMN", value_parser = parse_column)]
    weight: Option<Column>,
    /// Ignore the weights in the input
    #[arg(long, conflicts_with = "weight")]
    no_weights: bool,
    /// The kinds of node in the two id columns, such as user,item, or none. Once, or once for each input
    #[arg(long, value_name = "A,B", value_parser = parse_kinds)]
    kinds: Vec<Kinds>,
    /// Keep only the connected component with the most nodes
    #[arg(long)]
    largest_component: bool,
    /// When the inputs were exported, as a Unix time or an ISO date and time. A server replays later changes
    #[arg(long, value_name = "WHEN")]
    as_of: Option<Moment>,
    /// The most memory to use. The ids must fit, at about 40 bytes each; the edges spill to disk
    #[arg(long, value_name = "SIZE", default_value = "4G", value_parser = parse_size)]
    memory: u64,
    /// Where the edges spill [default: the folder of GRAPH]
    #[arg(long, value_name = "FOLDER")]
    temp_dir: Option<PathBuf>,
    /// What separates the cells: a punctuation mark, ::, tab or space
    #[arg(long, help_heading = TEXT)]
    delimiter: Option<String>,
    /// The first row names the columns
    #[arg(long, help_heading = TEXT)]
    header: bool,
    /// The first row is an edge
    #[arg(long, help_heading = TEXT, conflicts_with = "header")]
    no_header: bool,
    /// Every line that starts with # or % is a comment
    #[arg(long, help_heading = TEXT)]
    comments: bool,
    /// Ids may start with # or %
    #[arg(long, help_heading = TEXT, conflicts_with = "comments")]
    no_comments: bool,
    /// The decimal mark of the weights
    #[arg(long, help_heading = TEXT, value_name = "MARK")]
    decimal: Option<DecimalMark>,
    /// The encoding, such as windows-1251 or shift_jis
    #[arg(long, help_heading = TEXT)]
    encoding: Option<String>,
}

#[derive(Clone)]
enum Kinds {
    None,
    Named(String, String),
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum DecimalMark {
    Point,
    Comma,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let output = args.output.clone();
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
    // The import reports a panic of the Parquet decoder as the damaged file that it stands for.
    let print_panic = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if thread::current().name() != Some("parquet") {
            print_panic(panic);
        }
    }));
    let progress = Progress::new();
    import.on_progress(move |update| progress.show(update)).write(output).map_err(|error| match error {
        ImportError::Options { problem, .. } => Usage(problem).into(),
        error => error.into(),
    })
}

impl Args {
    fn into_import(self) -> Import {
        let stated = |yes: bool, no: bool| (yes || no).then_some(yes);
        let mut import = Import::new(self.inputs).memory(self.memory);
        for kinds in self.kinds {
            import = match kinds {
                Kinds::None => import.no_kinds(),
                Kinds::Named(source, target) => import.kinds(source, target),
            };
        }
        if self.no_weights {
            import = import.no_weights();
        }
        if self.largest_component {
            import = import.largest_component();
        }
        import = apply(import, self.columns, |import, [source, target]| import.columns(source, target));
        import = apply(import, self.format, Import::format);
        import = apply(import, self.weight, Import::weight);
        import = apply(import, self.as_of, Import::as_of);
        import = apply(import, self.temp_dir, Import::temp_dir);
        import = apply(import, self.delimiter, Import::delimiter);
        import = apply(import, self.encoding, Import::encoding);
        import = apply(import, stated(self.header, self.no_header), Import::header);
        import = apply(import, stated(self.comments, self.no_comments), Import::comments);
        apply(import, self.decimal.map(|mark| mark == DecimalMark::Comma), Import::decimal_comma)
    }
}

fn apply<T>(import: Import, option: Option<T>, set: impl FnOnce(Import, T) -> Import) -> Import {
    match option {
        Some(value) => set(import, value),
        None => import,
    }
}

fn parse_pair(text: &str) -> Option<(&str, &str)> {
    text.split_once(',').filter(|(_, second)| !second.contains(',')).map(|(a, b)| (a.trim(), b.trim()))
}

fn parse_column(text: &str) -> Result<Column, &'static str> {
    match text.parse() {
        Ok(0) => Err("columns are numbered from 1"),
        Ok(number) => Ok(Column::Number(number)),
        Err(_) if text.is_empty() => Err("expected a column's name or number"),
        Err(_) => Ok(text.into()),
    }
}

fn parse_columns(text: &str) -> Result<[Column; 2], &'static str> {
    let (source, target) = parse_pair(text).ok_or("expected two columns, like from,to or 1,3")?;
    Ok([parse_column(source)?, parse_column(target)?])
}

fn parse_kinds(text: &str) -> Result<Kinds, &'static str> {
    match parse_pair(text) {
        Some((source, target)) => Ok(Kinds::Named(source.into(), target.into())),
        None if text == "none" => Ok(Kinds::None),
        None => Err("expected two kinds, like user,item, or none"),
    }
}
