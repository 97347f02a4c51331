//! Reads an edge list a line at a time. `aesp build` studies a sample first, which a stream cannot wait for.

use std::io::{self, Write};

use anyhow::{Context, bail, ensure};

use crate::wire::{Edge, change::Change};

const DELIMITERS: [u8; 4] = *b"\t,;|";
/// Pairs of column names that mark a first row as a header, in lower case and with no `_` or final `id`.
const SOURCE_NAMES: [&str; 7] = ["source", "src", "from", "start", "user", "customer", "node1"];
const TARGET_NAMES: [&str; 8] = ["target", "dst", "to", "end", "item", "movie", "product", "node2"];
const ID_ENDINGS: [&str; 4] = ["_id", " id", "Id", "ID"];

#[derive(clap::Args)]
#[command(next_help_heading = "Rows")]
pub struct RowArgs {
    /// Remove each row's edge or, if the rows have one id each, that node with all its edges
    #[arg(long)]
    remove: bool,
    /// The kinds of the two ids, as for `aesp build`. Without it, rows spell them: user:1 item:7
    #[arg(long, value_name = "A,B", value_parser = parse_pair)]
    kinds: Option<[String; 2]>,
    /// The columns of the two ids, by name or by number from 1 [default: 1,2]
    #[arg(long, value_name = "A,B", value_parser = parse_pair)]
    columns: Option<[String; 2]>,
    /// The column of the weight [default: one named `weight`, or the third of three with no header]
    #[arg(long, value_name = "COLUMN")]
    weight: Option<String>,
    /// Send no weights
    #[arg(long, conflicts_with = "weight")]
    no_weights: bool,
    /// The first row names the columns [default: if it has usual names, or is text above numbers]
    #[arg(long)]
    header: bool,
    /// The first row is a change, whatever it says
    #[arg(long, conflicts_with = "header")]
    no_header: bool,
    /// A line that starts with # or % is a change too
    #[arg(long)]
    no_comments: bool,
}

/// What the first row settles.
struct Layout {
    /// `None` for runs of spaces.
    delimiter: Option<u8>,
    header: Option<String>,
    width: usize,
    ids: [usize; 2],
    weight: Option<usize>,
}

pub struct Rows {
    args: RowArgs,
    layout: Option<Layout>,
    has_doubted_a_comment: bool,
}

impl Rows {
    pub fn new(args: RowArgs) -> Self {
        Self { args, layout: None, has_doubted_a_comment: false }
    }

    /// The change on this line, unless it is blank, a comment or the header. `ahead` has arrived after it.
    pub fn read(&mut self, line: &str, ahead: &[u8]) -> anyhow::Result<Option<Change>> {
        let line = line.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']);
        if line.trim().is_empty() || self.is_comment(line) {
            return Ok(None);
        }
        let layout = match &mut self.layout {
            Some(layout) => layout,
            empty => empty.insert(self.args.layout(line, &String::from_utf8_lossy(ahead))?),
        };
        // Files that are joined repeat their header.
        if layout.header.as_deref() == Some(line) {
            return Ok(None);
        }
        self.args.change(layout, line).map(Some)
    }

    fn is_comment(&mut self, line: &str) -> bool {
        let Some(text) = line.strip_prefix(['#', '%']).filter(|_| !self.args.no_comments) else {
            return false;
        };
        if text.starts_with(char::is_alphanumeric)
            && !std::mem::replace(&mut self.has_doubted_a_comment, true)
        {
            warn(&format!(
                "took {line:?} and lines like it for comments; if they are changes, give --no-comments"
            ));
        }
        true
    }
}

impl RowArgs {
    fn layout(&self, line: &str, ahead: &str) -> anyhow::Result<Layout> {
        let delimiter = find_delimiter(line);
        let cells = split(line, delimiter)?;
        let named = |names: &[&str]| {
            let plain = |cell: &String| cell.to_lowercase().replace(['_', ' '], "");
            cells.iter().map(plain).position(|cell| names.contains(&cell.trim_end_matches("id")))
        };
        let usual = named(&SOURCE_NAMES).zip(named(&TARGET_NAMES));
        let mut given = self.columns.iter().flatten().chain(&self.weight);
        let is_named = self.header || usual.is_some() || given.any(|name| name.parse::<usize>().is_err());
        let is_header = !self.no_header && (is_named || seems_a_header(&cells, ahead, delimiter));
        if is_header && !is_named {
            warn(&format!("took {line:?} for a header; --header or --no-header settles it"));
        }
        let column = |name: &String| {
            let by_name = cells.iter().position(|cell| is_header && cell.eq_ignore_ascii_case(name));
            let by_number = name.parse().ok().filter(|number| (1..=cells.len()).contains(number));
            by_name
                .or(by_number.map(|number: usize| number - 1))
                .with_context(|| format!("there is no column {name:?} in {cells:?}"))
        };
        let ids = match &self.columns {
            Some([source, target]) => [column(source)?, column(target)?],
            None => usual.filter(|_| is_header).unwrap_or((0, 1)).into(),
        };
        let weight = match &self.weight {
            _ if self.no_weights || self.remove => None,
            Some(name) => Some(column(name)?),
            None if is_header => named(&["weight"]),
            None => (self.columns.is_none() && cells.len() == 3).then_some(2),
        };
        Ok(Layout { delimiter, header: is_header.then(|| line.into()), width: cells.len(), ids, weight })
    }

    fn change(&self, layout: &Layout, line: &str) -> anyhow::Result<Change> {
        // A row of one id shows no delimiter, and an edge among such rows must not pass for an id.
        let cells = split(line, if layout.width == 1 { find_delimiter(line) } else { layout.delimiter })?;
        let id = |side: usize, cell: &String| {
            self.kinds.as_ref().map_or_else(|| cell.clone(), |kinds| format!("{}:{cell}", kinds[side]))
        };
        // Even among removals, or an edge that was cut short would remove a whole node.
        ensure!(
            cells.len() == layout.width,
            "the first row has {} cells, and it has {}",
            layout.width,
            cells.len()
        );
        match &cells[..] {
            [node] if self.remove => return Ok(Change::RemoveNode(id(0, node))),
            [] | [_] => bail!("it has one cell, but an edge needs two ids"),
            _ => {}
        }
        let weight = layout.weight.map(|at| {
            cells[at].parse().ok().with_context(|| {
                format!("the weight {:?} is not a number; see --weight and --no-weights", cells[at])
            })
        });
        let [source, target] = [0, 1].map(|side| id(side, &cells[layout.ids[side]]));
        let edge = Edge { source, target, weight: weight.transpose()? };
        Ok(if self.remove { Change::RemoveEdge(edge) } else { Change::SetEdge(edge) })
    }
}

/// Whether a first row has no digit, and either names two ids or stands above ids that are all numbers.
fn seems_a_header(cells: &[String], ahead: &str, delimiter: Option<u8>) -> bool {
    let id_names = cells.iter().filter(|cell| ID_ENDINGS.iter().any(|ending| cell.ends_with(ending)));
    let has_numbers = |line| {
        let cells = split(line, delimiter).unwrap_or_default();
        cells.iter().take(2).filter(|cell| cell.parse::<u64>().is_ok()).count() == 2
    };
    let below = ahead.rsplit_once('\n').map(|(whole_lines, _)| whole_lines.trim_end());
    let is_above_numbers = below.is_some_and(|below| !below.is_empty() && below.lines().all(has_numbers));
    !cells.concat().contains(|letter: char| letter.is_ascii_digit())
        && (id_names.count() >= 2 || is_above_numbers)
}

fn warn(doubt: &str) {
    let _ = writeln!(io::stderr(), "warning: {doubt}");
}

/// The first of the delimiters that stands outside quotes.
fn find_delimiter(line: &str) -> Option<u8> {
    DELIMITERS
        .into_iter()
        .find(|delimiter| line.split('"').step_by(2).any(|part| part.as_bytes().contains(delimiter)))
}

fn split(line: &str, delimiter: Option<u8>) -> anyhow::Result<Vec<String>> {
    if !line.contains('"') {
        return Ok(match delimiter {
            Some(delimiter) => line.split(char::from(delimiter)).map(|cell| cell.trim().into()).collect(),
            None => line.split_ascii_whitespace().map(String::from).collect(),
        });
    }
    ensure!(line.matches('"').count().is_multiple_of(2), "it has a quote that is not closed");
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(delimiter.unwrap_or(b' ')).has_headers(false).trim(csv::Trim::All);
    let record = reader.from_reader(line.as_bytes()).into_records().next().transpose()?.unwrap_or_default();
    Ok(record.iter().filter(|cell| delimiter.is_some() || !cell.is_empty()).map(String::from).collect())
}

fn parse_pair(text: &str) -> Result<[String; 2], String> {
    let parts: Vec<_> = text.split(',').map(|part| part.trim().to_owned()).collect();
    parts.try_into().map_err(|_| "expected two, with a comma between".into())
}
