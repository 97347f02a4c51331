//! What to import, and how.

use std::{fmt, path::PathBuf, str::FromStr, sync::Arc};

use encoding_rs::Encoding;

use super::{ImportError, ImportProgress, ImportStage, Moment, text::Delimiter, weight::DecimalMark};
use crate::graph::Provenance;

const DEFAULT_MEMORY: u64 = 4 << 30;
const MAX_KIND_BYTES: usize = 64;

/// Builds a graph file from edge lists, matrices or tables.
///
/// The same inputs give the same bytes, whatever the memory and the number of threads.
///
/// ```no_run
/// let summary = aesp::Import::new(["ratings.csv"]).kinds("user", "movie").write("ratings.aesp")?;
/// println!("{} nodes, {} edges", summary.nodes, summary.edges);
/// # Ok::<(), aesp::ImportError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Import {
    pub(super) inputs: Vec<PathBuf>,
    pub(super) kinds: Vec<Kinds>,
    pub(super) format: Option<Format>,
    pub(super) columns: Option<[Column; 2]>,
    pub(super) weights: Weights,
    pub(super) header: Option<bool>,
    pub(super) comments: Option<bool>,
    delimiter: Option<String>,
    encoding: Option<String>,
    pub(super) decimal_mark: Option<DecimalMark>,
    pub(super) largest_component: bool,
    pub(super) memory: u64,
    pub(super) temp_dir: Option<PathBuf>,
    pub(super) provenance: Provenance,
    observer: Option<Observer>,
}

impl Import {
    /// An import of these files or folders of files. The path `-` is standard input.
    pub fn new(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self {
            inputs: paths.into_iter().map(Into::into).collect(),
            kinds: Vec::new(),
            format: None,
            columns: None,
            weights: Weights::Declared,
            header: None,
            comments: None,
            delimiter: None,
            encoding: None,
            decimal_mark: None,
            largest_component: false,
            memory: DEFAULT_MEMORY,
            temp_dir: None,
            provenance: Provenance::default(),
            observer: None,
        }
    }

    /// Names the kinds of node in the two id columns. Call it once for all inputs, or once for each in turn.
    pub fn kinds(mut self, source: impl Into<String>, target: impl Into<String>) -> Self {
        self.kinds.push(Kinds::Named([source.into(), target.into()]));
        self
    }

    /// Says that both id columns name the same nodes, whatever the header or the format suggests.
    pub fn no_kinds(mut self) -> Self {
        self.kinds.push(Kinds::None);
        self
    }

    /// Overrules the format that the content suggests.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Chooses the two id columns of a table.
    pub fn columns(self, source: impl Into<Column>, target: impl Into<Column>) -> Self {
        Self { columns: Some([source.into(), target.into()]), ..self }
    }

    /// Takes the weights from this column of a table.
    pub fn weight(self, column: impl Into<Column>) -> Self {
        Self { weights: Weights::Column(column.into()), ..self }
    }

    /// Ignores the weights that the inputs have.
    pub fn no_weights(self) -> Self {
        Self { weights: Weights::Ignored, ..self }
    }

    /// Says whether the first row of delimited text names the columns.
    pub fn header(self, present: bool) -> Self {
        Self { header: Some(present), ..self }
    }

    /// Says whether lines of delimited text or adjacency lists that start with `#` or `%` are comments.
    pub fn comments(self, present: bool) -> Self {
        Self { comments: Some(present), ..self }
    }

    /// Sets what separates the cells of delimited text: one ASCII character, `::`, `tab` or `space`.
    pub fn delimiter(self, delimiter: impl Into<String>) -> Self {
        Self { delimiter: Some(delimiter.into()), ..self }
    }

    /// Sets the encoding of text that has no byte-order mark, by a label such as `shift_jis`.
    pub fn encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// Says whether the weight `1,234` has a decimal comma or is over a thousand.
    pub fn decimal_comma(self, used: bool) -> Self {
        Self { decimal_mark: Some(if used { DecimalMark::Comma } else { DecimalMark::Point }), ..self }
    }

    /// Keeps only the connected component with the most nodes.
    pub fn largest_component(self) -> Self {
        Self { largest_component: true, ..self }
    }

    /// Records when the inputs were exported, so that a server replays only later changes onto the graph.
    pub fn as_of(mut self, when: impl Into<Moment>) -> Self {
        self.provenance.as_of = Some(when.into().0);
        self
    }

    /// Limits the heap, to 4 GiB unless set. The ids must fit in it; the edges spill to disk.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Spills to this folder, in place of the output's.
    pub fn temp_dir(self, folder: impl Into<PathBuf>) -> Self {
        Self { temp_dir: Some(folder.into()), ..self }
    }

    /// Calls `observer` as the work advances, often many times a second.
    pub fn on_progress(self, observer: impl Fn(ImportProgress) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Observer(Arc::new(observer))), ..self }
    }

    pub(super) fn report(&self, stage: ImportStage, done: u64, total: Option<u64>) {
        if let Some(Observer(observer)) = &self.observer {
            observer(ImportProgress { stage, done, total });
        }
    }

    pub(super) fn given_delimiter(&self) -> Option<Delimiter> {
        self.delimiter.as_deref().and_then(Delimiter::named)
    }

    pub(super) fn given_encoding(&self) -> Option<&'static Encoding> {
        self.encoding.as_ref().and_then(|label| Encoding::for_label_no_replacement(label.as_bytes()))
    }

    pub(super) fn validate(&self) -> Result<(), ImportError> {
        let (inputs, kinds) = (self.inputs.len(), self.kinds.len());
        let is_unfit = |name: &&String| {
            !(1..=MAX_KIND_BYTES).contains(&name.len())
                || name
                    .contains(|letter: char| letter == ':' || letter.is_whitespace() || letter.is_control())
        };
        let problem = if inputs == 0 {
            "there is no input".into()
        } else if self.inputs.iter().filter(|path| path.as_os_str() == "-").count() > 1 {
            "standard input can be read only once".into()
        } else if kinds > 1 && kinds != inputs {
            format!("--kinds is given {kinds} times for {inputs} inputs; give it once, or once for each")
        } else if let Some(name) = self.kinds.iter().flat_map(Kinds::names).find(is_unfit) {
            format!("the kind {name:?} must have 1 to {MAX_KIND_BYTES} bytes, with no colon or space")
        } else if let (Some(name), None) = (&self.delimiter, self.given_delimiter()) {
            format!("the delimiter {name:?} must be one punctuation mark, `::`, `tab` or `space`")
        } else if let (Some(label), None) = (&self.encoding, self.given_encoding()) {
            format!("the encoding {label:?} is unknown; use a label such as windows-1251 or shift_jis")
        } else {
            return Ok(());
        };
        Err(ImportError::Options { problem })
    }
}

#[derive(Clone)]
struct Observer(Arc<dyn Fn(ImportProgress) + Send + Sync>);

impl fmt::Debug for Observer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Observer")
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) enum Kinds {
    /// Whatever the format implies.
    #[default]
    Unstated,
    None,
    Named([String; 2]),
}

impl Kinds {
    fn names(&self) -> &[String] {
        if let Self::Named(names) = self { names } else { &[] }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Weights {
    /// By the format, or by a column named weight.
    Declared,
    Column(Column),
    Ignored,
}

/// A column of a table.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// Its name in the header, in any letter case.
    Name(String),
    /// Its position, from 1.
    Number(usize),
}

impl From<&str> for Column {
    fn from(name: &str) -> Self {
        Self::Name(name.into())
    }
}

impl From<String> for Column {
    fn from(name: String) -> Self {
        Self::Name(name)
    }
}

impl From<usize> for Column {
    fn from(number: usize) -> Self {
        Self::Number(number)
    }
}

/// The format of an input, under any compression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Text with one edge a row, such as CSV, TSV or a SNAP edge list.
    Delimited,
    /// Text with a node and then its neighbours on each line. Never chosen by content.
    Adjacency,
    /// A Matrix Market coordinate file.
    MatrixMarket,
    /// A KONECT `out.*` file.
    Konect,
    /// A METIS graph file.
    Metis,
    /// A sparse matrix saved by `scipy.sparse.save_npz`.
    Npz,
    /// A Parquet table with one edge a row.
    Parquet,
}

impl FromStr for Format {
    type Err = ImportError;

    fn from_str(name: &str) -> Result<Self, ImportError> {
        Ok(match name.to_ascii_lowercase().as_str() {
            "delimited" | "csv" | "tsv" => Self::Delimited,
            "adjacency" => Self::Adjacency,
            "mtx" => Self::MatrixMarket,
            "konect" => Self::Konect,
            "metis" => Self::Metis,
            "npz" => Self::Npz,
            "parquet" => Self::Parquet,
            _ => {
                let problem = "the formats are delimited, adjacency, mtx, konect, metis, npz and parquet";
                return Err(ImportError::Options { problem: problem.into() });
            }
        })
    }
}
