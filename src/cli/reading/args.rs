//! The flags that say how a file is read.

use std::{path::PathBuf, time::Duration};

use aesp::{Column, Format, IdForm, Import, Moment};

use crate::cli::{parse_period, parse_size};

const WEIGHTS: &str = "Weights";
const TEXT: &str = "Text that is not recognised by itself";

#[derive(clap::Args)]
pub struct Reading {
    /// Fail on any warning
    #[arg(long)]
    pub strict: bool,
    /// Skip up to this many broken rows
    #[arg(long, value_name = "N", default_value_t = 0)]
    max_bad_rows: u64,
    /// The file to read in a zip archive
    #[arg(long, value_name = "NAME")]
    member: Option<String>,
    /// delimited, jsonl, parquet, adjacency, sif, ntriples, graphml, node-link, matrix, mtx, konect, metis or npz [default: by content]
    #[arg(long)]
    format: Option<Format>,
    /// The two id columns, by name or by number from 1
    #[arg(long, value_name = "A,B", value_parser = parse_columns)]
    columns: Option<[Column; 2]>,
    /// The kinds of node in the two id columns, such as user,item, or none. Once, or once for each input
    #[arg(long, value_name = "A,B", value_parser = parse_kinds)]
    kinds: Vec<Kinds>,
    /// The two columns that hold the kind of each end
    #[arg(long, value_name = "A,B", value_parser = parse_columns)]
    kind_columns: Option<[Column; 2]>,
    /// Which spellings of an id are one node, in queries and changes too [default: trimmed, with a warning if two nearly match]
    #[arg(long, value_name = "FORM")]
    ids: Option<Ids>,
    /// Drop the rows that have this word in place of an id. May be repeated
    #[arg(long, value_name = "WORD", allow_negative_numbers = true)]
    null: Vec<String>,
    /// Take each row as an arc from its first id to its second, and keep self-loops
    #[arg(long)]
    directed: bool,
    /// Keep only the connected component with the most nodes
    #[arg(long)]
    largest_component: bool,
    /// When the inputs were exported, as a Unix time or an ISO date and time. A server replays later changes
    #[arg(long, value_name = "WHEN")]
    as_of: Option<Moment>,
    /// The most memory to use. The ids must fit, at about 40 bytes each; the edges spill to disk
    #[arg(long, value_name = "SIZE", default_value = "4G", value_parser = parse_size)]
    memory: u64,
    /// Where the edges spill [default: the folder of GRAPH, or else the system's]
    #[arg(long, value_name = "FOLDER")]
    pub temp_dir: Option<PathBuf>,
    /// The column of weights [default: one named weight]
    #[arg(long, help_heading = WEIGHTS, value_name = "COLUMN", value_parser = parse_column)]
    weight: Option<Column>,
    /// Ignore the weights in the input
    #[arg(long, help_heading = WEIGHTS, conflicts_with = "weight")]
    no_weights: bool,
    /// Let a row with no weight weigh 1, so that repeats add up
    #[arg(long, help_heading = WEIGHTS)]
    count_repeats: bool,
    /// Drop the rows that weigh less, negative ones included; or, if the weights are only counts, the edges
    #[arg(long, help_heading = WEIGHTS, value_name = "W", allow_negative_numbers = true)]
    min_weight: Option<f64>,
    /// The column of Unix times or ISO dates by which weights decay
    #[arg(long, help_heading = WEIGHTS, value_name = "COLUMN", value_parser = parse_column, requires = "half_life")]
    time: Option<Column>,
    /// The age at which a row weighs half, such as 30d
    #[arg(long, help_heading = WEIGHTS, value_name = "TIME", value_parser = parse_period, requires = "time")]
    half_life: Option<Duration>,
    /// Multiply the weights. Once, or once for each input
    #[arg(long, help_heading = WEIGHTS, value_name = "S", allow_negative_numbers = true)]
    scale: Vec<f64>,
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

#[derive(Clone, Copy, clap::ValueEnum)]
enum Ids {
    /// Each spelling is a node, and a query or a change must match it
    Exact,
    /// No spaces around it
    Trimmed,
    /// Trimmed, in Unicode form NFC, and 7.0 is 7
    Normalized,
    /// Normalized, and in lower case
    Lowercase,
}

impl From<Ids> for IdForm {
    fn from(ids: Ids) -> Self {
        match ids {
            Ids::Exact => Self::Exact,
            Ids::Trimmed => Self::Trimmed,
            Ids::Normalized => Self::Normalized,
            Ids::Lowercase => Self::Lowercase,
        }
    }
}

impl Reading {
    pub fn into_import(self, inputs: Vec<PathBuf>) -> Import {
        let stated = |yes: bool, no: bool| (yes || no).then_some(yes);
        let mut import = Import::new(inputs).memory(self.memory).max_bad_rows(self.max_bad_rows);
        for kinds in self.kinds {
            import = match kinds {
                Kinds::None => import.no_kinds(),
                Kinds::Named(source, target) => import.kinds(source, target),
            };
        }
        if self.no_weights {
            import = import.no_weights();
        }
        if self.directed {
            import = import.directed();
        }
        if self.largest_component {
            import = import.largest_component();
        }
        import = apply(import, self.columns, |import, [source, target]| import.columns(source, target));
        if self.strict {
            import = import.strict();
        }
        if self.count_repeats {
            import = import.count_repeats();
        }
        import = self.scale.into_iter().fold(import, Import::scale);
        import = self.null.into_iter().fold(import, Import::null);
        import =
            apply(import, self.kind_columns, |import, [source, target]| import.kind_columns(source, target));
        import = apply(import, self.time.zip(self.half_life), |import, (time, half_life)| {
            import.decay(time, half_life)
        });
        import = apply(import, self.ids.map(IdForm::from), Import::ids);
        import = apply(import, self.member, Import::member);
        import = apply(import, self.min_weight, Import::min_weight);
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
