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
mod loader;
mod matrix;
mod npz;
mod options;
mod pages;
mod parquet;
mod pipeline;
mod report;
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
    options::{Column, Format, Import},
    report::{ImportProgress, ImportStage, ImportSummary, InputSummary},
};
use crate::graph::folder_of;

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
        let inputs = sources
            .iter()
            .map(|source| read(source, &mut loader).map_err(|fault| fault.in_file(&source.path)))
            .collect::<Result<_, _>>()?;
        assemble::write(loader, inputs, output)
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
