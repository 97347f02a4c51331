//! The three things that an import can do: write a graph, preview it, or fold one that is in memory.

use std::{path::Path, sync::Arc};

use super::{
    assemble,
    budget::Budget,
    edges::{
        loader::{Loaded, Loader},
        resident::{self, ResidentGraph, Shaping},
    },
    error::ImportError,
    input::{
        files::{self, Source},
        open::Opener,
    },
    options::Import,
    read::Reader,
    report::{ImportPreview, ImportSummary, InputSummary},
    scratch::ScratchFolder,
};
use crate::graph::{Graph, IdForm, Provenance, folder_of, read_id_form};

/// How many files of each input, and how many inputs, a preview reads.
const PREVIEWED_FILES: usize = 2;
const PREVIEWED_INPUTS: usize = 8;

impl Import {
    /// Reads the inputs and replaces `output` with their graph. After a failure, `output` is as it was.
    ///
    /// The `parquet` crate panics over some damaged files. That is returned as an error, but the panic hook sees
    /// it first, on a thread named `parquet`.
    pub fn write(&self, output: impl AsRef<Path>) -> Result<ImportSummary, ImportError> {
        let output = output.as_ref();
        self.validate()?;
        let sources = files::list(self)?;
        if let Some(form) = self.inherited_id_form() {
            return self.clone().ids(form).write(output);
        }
        files::check_output(output, &sources)?;
        let scratch = ScratchFolder::new(self.temp_dir.as_deref().unwrap_or(folder_of(output)))?;
        let mut reader = Reader::new(self.opener(&scratch), &sources);
        let inputs = reader.read_all(&sources)?;
        if reader.loader.spool.edges == 0 {
            return Err(self.no_edges(&inputs, reader.loader.tally.rows));
        }
        let least_count = self.least_count(reader.has_weights)?;
        let first_bad_rows = std::mem::take(&mut reader.loader.first_bad_rows);
        let (loaded, warnings) = reader.finish(true)?;
        let summary = self.assemble(loaded, least_count, output)?;
        Ok(ImportSummary { inputs, warnings, first_bad_rows, ..summary })
    }

    /// Reads the first rows of the inputs, and says how [`Self::write`] would take them. It writes nothing.
    pub fn preview(&self) -> Result<ImportPreview, ImportError> {
        self.validate()?;
        let sources = files::list(self)?;
        if let Some(form) = self.inherited_id_form() {
            return self.clone().ids(form).preview();
        }
        let folder = self.temp_dir.clone().unwrap_or_else(std::env::temp_dir);
        let scratch = ScratchFolder::untried(&folder);
        self.preview_with(self.opener(&scratch), &sources)
    }

    pub(super) fn preview_with(
        &self,
        opener: Opener,
        sources: &[Source],
    ) -> Result<ImportPreview, ImportError> {
        let mut reader = Reader::new(opener, sources);
        reader.loader.is_preview = true;
        let (mut inputs, mut edges) = (Vec::new(), Vec::new());
        for parts in sources.chunk_by(|a, b| a.input == b.input).take(PREVIEWED_INPUTS) {
            for source in parts.iter().take(PREVIEWED_FILES) {
                inputs.push(reader.read(source)?);
                edges.push(std::mem::take(&mut reader.loader.first_edges));
            }
            reader.end_input()?;
        }
        let first_bad_rows = std::mem::take(&mut reader.loader.first_bad_rows);
        let (_, warnings) = reader.finish(inputs.len() == sources.len())?;
        Ok(ImportPreview { inputs, edges, directed: self.directed, first_bad_rows, warnings })
    }

    /// An import with no input, for [`Self::fold`].
    pub(crate) fn without_inputs() -> Self {
        Self::new([""; 0])
    }

    /// Sets what the file will record about the changes that it holds.
    pub(crate) fn provenance(self, provenance: Provenance) -> Self {
        let mut import = self;
        import.provenance = provenance;
        import
    }

    /// Replaces `output` with `graph` as it stands, which may have no edges or no nodes.
    pub(crate) fn fold(
        &self,
        graph: &impl ResidentGraph,
        output: &Path,
    ) -> Result<ImportSummary, ImportError> {
        let mut import = self.clone();
        import.directed = graph.is_directed();
        import.write_resident(graph, Shaping::NONE, output)
    }

    pub(super) fn assemble(
        &self,
        loaded: Loaded,
        least_count: Option<f64>,
        output: &Path,
    ) -> Result<ImportSummary, ImportError> {
        let Some(least) = least_count else { return assemble::write(loaded, self.largest_component, output) };
        // An edge's count is known only once its rows are merged, which takes a graph of all edges.
        let (graph, counted) = loaded.scratch.graph(|path| assemble::write(loaded, false, path))?;
        self.write_frequent(&graph, least, counted, output)
    }

    fn write_resident(
        &self,
        graph: &impl ResidentGraph,
        shaping: Shaping,
        output: &Path,
    ) -> Result<ImportSummary, ImportError> {
        let scratch = ScratchFolder::new(self.temp_dir.as_deref().unwrap_or(folder_of(output)))?;
        assemble::write(self.load_resident(graph, shaping, &scratch, output)?, self.largest_component, output)
    }

    pub(super) fn load_resident<'a>(
        &'a self,
        graph: &impl ResidentGraph,
        shaping: Shaping,
        scratch: &'a ScratchFolder<'a>,
        output: &Path,
    ) -> Result<Loaded<'a>, ImportError> {
        let mut loader = Loader::new(&self.opener(scratch), &[]);
        resident::load(graph, shaping, &mut loader).map_err(|fault| fault.in_file(output))?;
        loader.finish()
    }

    /// Writes the edges of `graph` that weigh `least` or more. `counted` is the summary of making `graph`.
    fn write_frequent(
        &self,
        graph: &Graph,
        least: f64,
        counted: ImportSummary,
        output: &Path,
    ) -> Result<ImportSummary, ImportError> {
        if graph.edges().all(|(.., weight)| weight < least) {
            return Err(
                self.refusal(format!("there are no edges: none reaches --min-weight {least}; lower it"))
            );
        }
        let kept = self.write_resident(graph, Shaping { least, ..Shaping::NONE }, output)?;
        // The rows are those of the inputs, and the rest is of the graph that was kept.
        Ok(ImportSummary {
            rows: counted.rows,
            self_loops: counted.self_loops,
            kept_self_loops: counted.kept_self_loops,
            null_rows: counted.null_rows,
            literal_rows: counted.literal_rows,
            bad_rows: counted.bad_rows,
            repeats: counted.repeats,
            ..kept
        })
    }

    /// The least weight of an edge, if that is what the options limit and not the weight of a row.
    pub(super) fn least_count(&self, has_weights: bool) -> Result<Option<f64>, ImportError> {
        match self.min_weight.filter(|&least| least > 0.0 && !has_weights) {
            Some(_) if !self.count_repeats => Err(self.refusal(
                "there are no weights for --min-weight to limit; pass --weight COLUMN or --count-repeats"
                    .into(),
            )),
            least => Ok(least),
        }
    }

    /// A graph that is extended keeps its form of ids, or the new rows would make twins.
    fn inherited_id_form(&self) -> Option<IdForm> {
        let files = self.inputs.iter().filter(|path| self.id_form.is_none() && path.is_file());
        files.filter_map(|path| read_id_form(path)).find(|form| form.rewrites())
    }

    pub(super) fn opener<'a>(&'a self, scratch: &'a ScratchFolder<'a>) -> Opener<'a> {
        Opener {
            options: self,
            scratch,
            budget: Budget::new(self.memory),
            bytes_read: Arc::default(),
            pipe: None,
        }
    }

    fn no_edges(&self, inputs: &[InputSummary], rows: u64) -> ImportError {
        let others = if self.inputs.len() > 1 { " here or in the other inputs" } else { "" };
        let start = format!("there are no edges{others} (read as: {})", inputs[0].description);
        self.refusal(match rows {
            0 => format!("{start}; check the export"),
            _ => format!("{start}: each of the {rows} rows is a self-loop or is dropped; check --columns, --kinds and the weights"),
        })
    }

    pub(super) fn refusal(&self, problem: String) -> ImportError {
        ImportError::Input { path: self.inputs[0].clone(), line: None, problem }
    }
}
