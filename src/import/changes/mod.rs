//! Reads the inputs of an import as changes to a graph.
//!
//! They are read and judged as for a build, by the same [`Reader`], and nothing goes out before that is done. A pipe
//! of rows is judged on its start, and the rest follows the same plan as it arrives.

mod batches;
mod edits;
mod notes;

use std::sync::Arc;

pub use self::batches::ChangeBatch;
use self::edits::{Edit, Edits};
use super::{
    choices::Weights,
    destination::{Action, Destination},
    edges::loader::Loader,
    error::{Fault, ImportError},
    input::{
        files::{self, Source},
        open::Opener,
        pipe::Pipe,
    },
    options::Import,
    read::{Reader, Unfinished},
    report::{ImportPreview, InputSummary, Reading},
    scratch::ScratchFolder,
};
use crate::graph::Schema;

/// The inputs of an [`Import`], as changes to a graph.
///
/// ```no_run
/// use aesp::{Action, Import, LiveGraph};
///
/// let graph = LiveGraph::open("ratings.aesp", "data")?;
/// let schema = graph.current().snapshot.file().schema();
/// let changes = Import::new(["today.csv"]).kinds("user", "movie").into_changes(Action::Set, Some(schema));
/// changes.send(|batch| Ok::<_, Box<dyn std::error::Error>>(drop(graph.apply(batch.changes)?)))?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ImportChanges {
    options: Import,
    destination: Destination,
}

impl Import {
    /// Takes each row as a change. Given the graph's `schema`, it refuses what does not fit the graph, and
    /// reads arcs if that is directed.
    pub fn into_changes(mut self, action: Action, schema: Option<Schema>) -> ImportChanges {
        // Each row counts anyway, so a pipe need not be read to its end.
        self.count_repeats &= action != Action::Add || self.min_weight.is_some();
        self.directed |= schema.as_ref().is_some_and(|schema| schema.directed);
        let destination = Destination { action, schema };
        self.destination = Some(destination.clone());
        if self.removes() && self.min_weight.is_none() && self.weights == Weights::Declared {
            self.weights = Weights::Ignored;
        }
        ImportChanges { options: self, destination }
    }
}

impl ImportChanges {
    /// As [`Import::preview`]. A node to remove is an edge with that node at both ends.
    pub fn preview(&self) -> Result<ImportPreview, ImportError> {
        self.with_inputs(|opener, sources| {
            let preview = || self.options.preview_with(opener.clone(), sources);
            let first = preview()?;
            match &opener.pipe {
                Some(pipe) if pipe.may_pause() && first.inputs[0].rows == 0 => {
                    pipe.stop_pausing();
                    preview()
                }
                _ => Ok(first),
            }
        })
    }

    /// Hands the changes to `take`, in order. A bad row or a doubt in a file is an error before the first.
    ///
    /// Repeated rows add their weights, as in a build, but in delimited text and in a pipe of rows. Those may be a
    /// log, where the last row stands.
    pub fn send<E: From<ImportError>>(
        &self,
        mut take: impl FnMut(ChangeBatch) -> Result<(), E>,
    ) -> Result<(), E> {
        self.with_inputs(|opener, sources| {
            let (mut reader, inputs) = read_start(opener, sources)?;
            let (mut tally, mut bad_rows) = (reader.loader.tally, reader.loader.first_bad_rows.clone());
            let mut unfinished = reader.unfinished.take();
            let (edits, notes) = self.judge(reader, &inputs)?;
            batches::send(edits.iter(), notes, &mut take)?;
            while let Some((rest, pipe)) = unfinished.take().zip(opener.pipe.as_ref()) {
                let (source, line) = (&sources[0], rest.line);
                let mut loader = Loader::new(opener, sources);
                (loader.tally, loader.first_bad_rows) = (tally, bad_rows);
                unfinished = read_on(pipe, source, rest, &mut loader).map_err(|fault| {
                    let applied = format!(". The rows before line {line} were applied, and no others");
                    fault.reworded(|problem| problem + &applied).in_file(&source.path)
                })?;
                (tally, bad_rows) = (loader.tally, std::mem::take(&mut loader.first_bad_rows));
                let edits = Edits::in_order(loader.finish()?, self.destination.action);
                batches::send(edits.iter(), Vec::new(), &mut take)?;
            }
            let missed = if self.options.removes() { tally.self_loops as usize } else { 0 };
            let notes = notes::left_out(tally, &bad_rows, self.options.directed);
            let last = ChangeBatch { missed, notes, ..ChangeBatch::default() };
            if last.notes.is_empty() { Ok(()) } else { take(last) }
        })
    }

    fn with_inputs<T, E: From<ImportError>>(
        &self,
        work: impl FnOnce(&Opener, &[Source]) -> Result<T, E>,
    ) -> Result<T, E> {
        let options = &self.options;
        options.validate()?;
        let sources = files::list(options)?;
        let folder = options.temp_dir.clone().unwrap_or_else(std::env::temp_dir);
        let scratch = ScratchFolder::untried(&folder);
        let mut opener = options.opener(&scratch);
        if let [source] = &sources[..]
            && source.is_pipe()
            && !options.needs_every_row()
        {
            let pipe = source.open().and_then(Pipe::new).and_then(|pipe| pipe.gather().map(|()| pipe));
            opener.pipe = Some(pipe.map_err(|cause| Fault::from(cause).in_file(&source.path))?);
        }
        work(&opener, &sources)
    }

    /// Refuses what has been read, or says what it does to the graph.
    fn judge<'a>(
        &self,
        reader: Reader<'a>,
        inputs: &[InputSummary],
    ) -> Result<(Edits<'a>, Vec<String>), ImportError> {
        let (options, is_a_log) = (&self.options, reader.may_be_a_log);
        let least_count = options.least_count(reader.has_weights || reader.loader.tally.rows == 0)?;
        let (loaded, warnings) = reader.finish(true)?;
        if !warnings.is_empty() {
            return Err(ImportError::Doubt { warnings });
        }
        let adds_up = options.needs_every_row()
            || !is_a_log && loaded.spool.weighted && self.destination.action == Action::Set;
        let (edits, repeats) = if adds_up && loaded.spool.edges > 0 {
            let (graph, summary) =
                loaded.scratch.graph(|path| options.assemble(loaded, least_count, path))?;
            (Edits::Merged(graph.into(), self.destination.action), summary.repeats)
        } else {
            (Edits::in_order(loaded, self.destination.action), 0)
        };
        self.check(&edits)?;
        let mut notes = notes::mismatches(options, inputs);
        notes.extend(edits.first_replaced()?.map(notes::replaced));
        notes.extend(notes::no_rows(inputs));
        if options.strict && !notes.is_empty() {
            return Err(ImportError::Strict { warnings: notes });
        }
        notes.extend(notes::of_inputs(inputs).chain(notes::added_up(options, repeats)));
        Ok((edits, notes))
    }

    /// Each row has been checked. This is for what no row shows, such as a sum, or a node that a header declares.
    fn check(&self, edits: &Edits) -> Result<(), ImportError> {
        let Some(schema) = &self.destination.schema else { return Ok(()) };
        for edit in edits.iter() {
            let checked = Edit::into_changes(edit?).try_for_each(|change| change.check(schema));
            checked.map_err(|flaw| self.options.refusal(format!("a change {flaw}")))?;
        }
        Ok(())
    }
}

/// Reads the inputs to their end, or a pipe as far as it has arrived once it has a row.
fn read_start<'a>(
    opener: &Opener<'a>,
    sources: &'a [Source],
) -> Result<(Reader<'a>, Vec<InputSummary>), ImportError> {
    loop {
        let mut reader = Reader::new(Opener { bytes_read: Arc::default(), ..opener.clone() }, sources);
        let inputs = reader.read_all(sources)?;
        match opener.pipe.as_ref().filter(|pipe| pipe.may_pause()) {
            Some(pipe) if !reader.is_whole => pipe.stop_pausing(),
            Some(pipe) if reader.loader.tally.rows == 0 => {
                pipe.gather().map_err(|cause| Fault::from(cause).in_file(&sources[0].path))?;
            }
            _ => return Ok((reader, inputs)),
        }
    }
}

/// Waits for more of a pipe, and loads it.
fn read_on(
    pipe: &Pipe,
    source: &Source,
    Unfinished { plan, rows, .. }: Unfinished,
    loader: &mut Loader,
) -> Result<Option<Unfinished>, Fault> {
    pipe.wait()?;
    let mut reading = Reading::default();
    loader.load(source, &plan, rows, &mut reading)?;
    match reading.doubt {
        Some(doubt) => Err(doubt.into()),
        None => Ok(Unfinished::of(plan, loader)),
    }
}
