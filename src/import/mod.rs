//! Turns the files that people have into a graph file.
//!
//! A reader for each format fills [`batch`]es of rows. The [`loader`] swaps their ids for indexes and spools
//! the edges, and [`assemble`] numbers the nodes, sorts the edges and writes the file. Only the ids must fit
//! in memory: see [`budget`].

mod assemble;
mod batch;
mod budget;
mod columns;
mod error;
mod interner;
mod limits;
mod loader;
mod matrix;
mod moment;
mod npz;
mod options;
mod pages;
mod parquet;
mod pipeline;
mod report;
mod resident;
mod scratch;
mod source;
mod spool;
mod text;
mod weight;

use std::path::Path;

use self::{
    budget::Budget,
    error::Fault,
    loader::Loader,
    options::{Kinds, Weights},
    report::Reading,
    scratch::ScratchFolder,
    source::{Content, Source},
};
pub use self::{
    error::ImportError,
    moment::Moment,
    options::{Column, Format, Import},
    report::{ImportProgress, ImportStage, ImportSummary, InputSummary},
};
#[allow(unused_imports, reason = "changes to a served graph will use them")]
pub(crate) use self::{
    limits::{IdFlaw, WeightFlaw, check_id, check_weight},
    resident::ResidentGraph,
};
use crate::graph::{Provenance, folder_of};

impl Import {
    /// Reads the inputs and replaces `output` with their graph. After a failure, `output` is as it was.
    ///
    /// The `parquet` crate panics over some damaged files. That is returned as an error, but the panic hook sees
    /// it first, on a thread named `parquet`.
    pub fn write(&self, output: impl AsRef<Path>) -> Result<ImportSummary, ImportError> {
        let output = output.as_ref();
        self.validate()?;
        let sources = source::list(self)?;
        source::check_output(output, &sources)?;
        let scratch = ScratchFolder::new(self.temp_dir.as_deref().unwrap_or(folder_of(output)))?;
        let mut loader = Loader::new(self, &sources, &scratch, Budget::new(self.memory));
        let inputs: Vec<_> = sources
            .iter()
            .map(|source| read(source, &mut loader).map_err(|fault| fault.in_file(&source.path)))
            .collect::<Result<_, _>>()?;
        if loader.spool.edges == 0 {
            return Err(no_edges(self, &inputs, loader.tally.rows));
        }
        assemble::write(loader, inputs, output)
    }

    /// An import with no input, for [`Self::fold`].
    #[allow(dead_code, reason = "changes to a served graph will use it")]
    pub(crate) fn without_inputs() -> Self {
        Self::new([""; 0])
    }

    /// Sets what the file will record about the changes that it holds.
    #[allow(dead_code, reason = "changes to a served graph will use it")]
    pub(crate) fn provenance(mut self, provenance: Provenance) -> Self {
        self.provenance = provenance;
        self
    }

    /// Replaces `output` with `graph` as it stands, which may have no edges or no nodes. Of the options, only
    /// the memory, the temporary folder, the provenance and the observer count.
    #[allow(dead_code, reason = "changes to a served graph will use it")]
    pub(crate) fn fold(
        &self,
        graph: &impl ResidentGraph,
        output: &Path,
    ) -> Result<ImportSummary, ImportError> {
        let scratch = ScratchFolder::new(self.temp_dir.as_deref().unwrap_or(folder_of(output)))?;
        let mut loader = Loader::new(self, &[], &scratch, Budget::new(self.memory));
        resident::load(graph, &mut loader).map_err(|fault| fault.in_file(output))?;
        assemble::write(loader, Vec::new(), output)
    }
}

fn read(source: &Source, loader: &mut Loader) -> Result<InputSummary, Fault> {
    let rows_before = loader.tally.rows;
    let mut reading = Reading::default();
    loader.kinds_given = source.kinds.clone();
    match source.open(loader, &mut reading)? {
        Content::Text(stream) => text::read(stream, loader, &mut reading)?,
        Content::Npz(file) => npz::read(file, loader, &mut reading)?,
        Content::Parquet(file) => parquet::read(file, loader, &mut reading)?,
    }
    Ok(reading.summarize(&source.path, loader.tally.rows - rows_before))
}

fn no_edges(options: &Import, inputs: &[InputSummary], rows: u64) -> ImportError {
    let others = if options.inputs.len() > 1 { " here or in the other inputs" } else { "" };
    let problem = match (rows, inputs.first()) {
        (0, Some(input)) => {
            format!("there are no edges{others} (read as: {}); check the export", input.description)
        }
        _ => format!(
            "there are no edges{others}: each of the {rows} rows is a self-loop or weighs zero; check \
             --columns, --kinds and --weight"
        ),
    };
    ImportError::Input { path: options.inputs[0].clone(), line: None, problem }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::graph::{Graph, Node};

    struct Edgeless(Node);

    impl ResidentGraph for Edgeless {
        fn kind_names(&self) -> Vec<String> {
            vec!["unused".into(), "user".into()]
        }

        fn is_weighted(&self) -> bool {
            true
        }

        fn index_count(&self) -> Node {
            self.0
        }

        fn node(&self, index: Node) -> Option<(u8, String)> {
            (index != 1).then(|| (1, format!("n{index}")))
        }

        fn edges(&self) -> impl Iterator<Item = (Node, Node, f64)> {
            std::iter::empty()
        }
    }

    #[test]
    fn folding_a_graph_without_repeats_gives_its_bytes_back() {
        let folder = tempfile::tempdir().unwrap();
        let [input, built, folded] = ["input", "built", "folded"].map(|name| folder.path().join(name));
        let rows: String = (0..500).map(|row| format!("u{},{},{}\n", row % 23, row % 29, row % 7)).collect();
        fs::write(&input, format!("from,to,weight\n{rows}")).unwrap();
        Import::new([input]).kinds("user", "item").write(&built).unwrap();
        Import::without_inputs().memory(16 << 10).fold(&Graph::open(&built).unwrap(), &folded).unwrap();
        assert!(fs::read(built).unwrap() == fs::read(folded).unwrap());
    }

    #[test]
    fn a_fold_may_have_no_edges_or_no_nodes() {
        let folder = tempfile::tempdir().unwrap();
        for (indexes, nodes) in [(0, 0), (3, 2)] {
            let summary =
                Import::without_inputs().fold(&Edgeless(indexes), &folder.path().join("graph")).unwrap();
            assert_eq!((summary.nodes, summary.edges, summary.weighted), (nodes, 0, true));
            assert_eq!(summary.kinds, [("unused".into(), 0), ("user".into(), nodes)]);
        }
    }
}
