//! Reads an edge list a line at a time. `aesp build` studies a sample first, which a stream cannot wait for.

use anyhow::{Context, bail, ensure};

use crate::wire::{Edge, change::Change};

const DELIMITERS: [u8; 4] = *b"\t,;|";
/// Pairs of column names that mark a first row as a header, in lower case and with no `_` or final `id`.
const SOURCE_NAMES: [&str; 7] = ["source", "src", "from", "start", "user", "customer", "node1"];
const TARGET_NAMES: [&str; 8] = ["target", "dst", "to", "end", "item", "movie", "product", "node2"];

#[derive(clap::Args)]
#[command(next_help_heading = "Rows")]
pub struct RowArgs {
    /// Remove each row's edge or, for a row of one id, that node with all its edges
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
    /// The first row names the columns [default: if it has usual names, such as source and target]
    #[arg(long)]
    header: bool,
    /// The first row is a change, whatever it says
    #[arg(long, conflicts_with = "header")]
    no_header: bool,
}

/// What the first row settles.
struct Layout {
    /// `None` for runs of spaces.
    delimiter: Option<u8>,
    width: usize,
    ids: [usize; 2],
    weight: Option<usize>,
}

pub struct Rows {
    args: RowArgs,
    layout: Option<Layout>,
}

impl Rows {
    pub fn new(args: RowArgs) -> Self {
        Self { args, layout: None }
    }

    /// The change on this line, unless it is blank, a comment or the header.
    pub fn read(&mut self, line: &str) -> anyhow::Result<Option<Change>> {
        let line = line.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']);
        if line.trim().is_empty() || line.starts_with(['#', '%']) {
            return Ok(None);
        }
        let layout = match &mut self.layout {
            Some(layout) => layout,
            empty => {
                let (layout, is_header) = self.args.layout(line)?;
                let layout = empty.insert(layout);
                if is_header {
                    return Ok(None);
                }
                layout
            }
        };
        self.args.change(layout, line).map(Some)
    }
}

impl RowArgs {
    /// The layout, and whether this first row is a header.
    fn layout(&self, line: &str) -> anyhow::Result<(Layout, bool)> {
        let delimiter = find_delimiter(line);
        let cells = split(line, delimiter)?;
        let named = |names: &[&str]| {
            let plain = |cell: &String| cell.to_lowercase().replace(['_', ' '], "");
            cells.iter().map(plain).position(|cell| names.contains(&cell.trim_end_matches("id")))
        };
        let usual = named(&SOURCE_NAMES).zip(named(&TARGET_NAMES));
        let mut given = self.columns.iter().flatten().chain(&self.weight);
        let is_header = !self.no_header
            && (self.header || usual.is_some() || given.any(|name| name.parse::<usize>().is_err()));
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
        Ok((Layout { delimiter, width: cells.len(), ids, weight }, is_header))
    }

    fn change(&self, layout: &Layout, line: &str) -> anyhow::Result<Change> {
        // Removals may mix nodes and edges, so a first row of one id settles nothing.
        let is_open = self.remove && layout.width == 1;
        let cells = split(line, if is_open { find_delimiter(line) } else { layout.delimiter })?;
        let id = |side: usize, cell: &String| {
            self.kinds.as_ref().map_or_else(|| cell.clone(), |kinds| format!("{}:{cell}", kinds[side]))
        };
        match &cells[..] {
            [node] if self.remove => return Ok(Change::RemoveNode(id(0, node))),
            [_] => bail!("it has one cell, but an edge needs two ids"),
            _ => ensure!(
                is_open || cells.len() == layout.width,
                "it has {} cells, but the first row has {}",
                cells.len(),
                layout.width
            ),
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
