//! What to import, and how.

use std::{fmt, path::PathBuf, sync::Arc, time::Duration};

use encoding_rs::Encoding;

use super::{
    choices::{Column, Delimiter, Format, Kinds, Weights},
    destination::{Action, Destination},
    moment::Moment,
    number::DecimalMark,
    report::{ImportProgress, ImportStage},
};
use crate::graph::{IdForm, Provenance, Schema};

const DEFAULT_MEMORY: u64 = 4 << 30;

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
    pub(super) delimiter: Option<String>,
    pub(super) encoding: Option<String>,
    pub(super) member: Option<String>,
    pub(super) kind_columns: Option<[Column; 2]>,
    pub(super) id_form: Option<IdForm>,
    pub(super) nulls: Vec<String>,
    pub(super) count_repeats: bool,
    pub(super) min_weight: Option<f64>,
    pub(super) decay: Option<(Column, Duration)>,
    pub(super) scales: Vec<f64>,
    pub(super) max_bad_rows: u64,
    pub(super) strict: bool,
    pub(super) decimal_mark: Option<DecimalMark>,
    pub(super) directed: bool,
    pub(super) largest_component: bool,
    pub(super) memory: u64,
    pub(super) temp_dir: Option<PathBuf>,
    pub(super) provenance: Provenance,
    /// Set if the rows are changes.
    pub(super) destination: Option<Destination>,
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
            member: None,
            kind_columns: None,
            id_form: None,
            nulls: Vec::new(),
            count_repeats: false,
            min_weight: None,
            decay: None,
            scales: Vec::new(),
            max_bad_rows: 0,
            strict: false,
            decimal_mark: None,
            directed: false,
            largest_component: false,
            memory: DEFAULT_MEMORY,
            temp_dir: None,
            provenance: Provenance::default(),
            destination: None,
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

    /// Takes the kind of each end from these two columns of a table.
    pub fn kind_columns(self, source: impl Into<Column>, target: impl Into<Column>) -> Self {
        Self { kind_columns: Some([source.into(), target.into()]), ..self }
    }

    /// Chooses the file to read in a zip archive.
    pub fn member(self, name: impl Into<String>) -> Self {
        Self { member: Some(name.into()), ..self }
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

    /// Lets a row that has no weight weigh 1, so that repeats add up.
    pub fn count_repeats(self) -> Self {
        Self { count_repeats: true, ..self }
    }

    /// Drops the rows that weigh less, negative ones included. If all weights come from
    /// [`Self::count_repeats`], it drops the edges that weigh less.
    pub fn min_weight(self, least: f64) -> Self {
        Self { min_weight: Some(least), ..self }
    }

    /// Halves a row's weight for each `half_life` from its `time` to the latest time, or to [`Self::as_of`].
    pub fn decay(self, time: impl Into<Column>, half_life: Duration) -> Self {
        Self { decay: Some((time.into(), half_life)), ..self }
    }

    /// Multiplies the weights. Call it once for all inputs, or once for each in turn.
    pub fn scale(mut self, factor: f64) -> Self {
        self.scales.push(factor);
        self
    }

    /// Says which spellings of an id are one node, here and in every query and change to the graph.
    pub fn ids(self, form: IdForm) -> Self {
        Self { id_form: Some(form), ..self }
    }

    /// Drops the rows that have `word` in place of an id. Call it for each such word.
    pub fn null(mut self, word: impl Into<String>) -> Self {
        self.nulls.push(word.into());
        self
    }

    /// Skips up to this many broken rows, where the first would otherwise stop the import.
    pub fn max_bad_rows(self, rows: u64) -> Self {
        Self { max_bad_rows: rows, ..self }
    }

    /// Fails, and writes nothing, if there is a warning.
    pub fn strict(self) -> Self {
        Self { strict: true, ..self }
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

    /// Takes each row as an arc from its first id to its second, and keeps self-loops. An input that says that it is
    /// undirected gives an arc each way.
    pub fn directed(self) -> Self {
        Self { directed: true, ..self }
    }

    /// Keeps only the connected component with the most nodes, whichever way its arcs lead.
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

    pub(super) fn chooses_columns(&self) -> bool {
        self.columns.is_some() || self.decay.is_some() || matches!(self.weights, Weights::Column(_))
    }

    /// Of the graph that the rows are changes to.
    pub(super) fn schema(&self) -> Option<&Schema> {
        self.destination.as_ref()?.schema.as_ref()
    }

    pub(super) fn removes(&self) -> bool {
        self.destination.as_ref().is_some_and(|it| it.action.removes())
    }

    pub(super) fn lists_nodes(&self) -> bool {
        self.destination.as_ref().is_some_and(|it| it.action == Action::RemoveNodes)
    }

    /// Whether the rows go to a graph with weights, and no option says what theirs are.
    pub(super) fn expects_weights(&self) -> bool {
        let is_unsaid = self.weights == Weights::Declared && !self.count_repeats && self.decay.is_none();
        self.schema().is_some_and(|schema| schema.weighted) && is_unsaid && !self.removes()
    }

    /// Whether the first row is an edge, by the options or because it holds ids of the graph's kinds.
    pub(super) fn rules_out_a_header(&self, first_row: &[String]) -> bool {
        let has_kind = |cell: &&String| {
            self.schema()
                .zip(cell.split_once(':'))
                .is_some_and(|(schema, (kind, _))| schema.kinds.iter().any(|it| it == kind))
        };
        self.header.map_or_else(
            || self.kinds.is_empty() && first_row.iter().filter(has_kind).count() >= 2,
            |is_header| !is_header,
        )
    }

    /// Whether no edge is known before the last row is.
    pub(super) fn needs_every_row(&self) -> bool {
        self.count_repeats || self.decay.is_some() || self.largest_component
    }

    pub(super) fn given_delimiter(&self) -> Option<Delimiter> {
        self.lists_nodes()
            .then_some(Delimiter::LINES)
            .or(self.delimiter.as_deref().and_then(Delimiter::named))
    }

    pub(super) fn given_encoding(&self) -> Option<&'static Encoding> {
        self.encoding.as_ref().and_then(|label| Encoding::for_label_no_replacement(label.as_bytes()))
    }
}

#[derive(Clone)]
struct Observer(Arc<dyn Fn(ImportProgress) + Send + Sync>);

impl fmt::Debug for Observer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Observer")
    }
}
