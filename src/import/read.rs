//! Takes each file from its bytes to the loader, and keeps the doubts that come up.

use std::path::Path;

use super::{
    checks,
    choices::{Format, Kinds, Weights},
    choose::{
        plan::{Condition, Doubt, Nodes, Plan},
        table::Chooser,
    },
    edges::{
        batch::SHOWN,
        loader::{Loaded, Loader, kind_names},
        resident::{self, ResidentGraph, Shaping},
    },
    error::{Fault, ImportError, name, quoted},
    formats::{
        self,
        declared::check_count,
        table::{self, Declared, Opened, Rows, Sides},
    },
    input::{
        files::Source,
        open::{Content, Opener},
        pipe::Pipe,
    },
    node_list,
    report::{Direction, InputSummary, Reading},
};
use crate::graph::{Graph, IdForm};

/// Opening a graph file checks every byte, which a preview has time for only up to here.
const MAX_PREVIEWED_GRAPH_BYTES: u64 = 256 << 20;

pub(super) struct Reader<'a> {
    opener: Opener<'a>,
    chooser: Chooser<'a>,
    pub loader: Loader<'a>,
    /// Whether any input has weights of its own.
    pub has_weights: bool,
    /// Whether all the rows have been read.
    pub is_whole: bool,
    /// Whether every input is of a sort that lists changes in order, and not only the edges of a graph.
    pub may_be_a_log: bool,
    pub unfinished: Option<Unfinished>,
    /// Of each file that has rows: what is known about its two sides, if it could be anything.
    sides: Vec<Option<Sides>>,
    /// Each with the place in the spool where its file starts.
    doubts: Vec<(Doubt, u64)>,
    warnings: Vec<String>,
    rdf_files: u32,
}

/// The rows of a pipe that have not arrived yet.
pub(super) struct Unfinished {
    pub plan: Plan,
    pub rows: Rows,
    /// Where they start.
    pub line: u64,
}

impl Unfinished {
    pub fn of(mut plan: Plan, loader: &mut Loader) -> Option<Self> {
        // Whether two rows arrive together must not decide whether they clash.
        if let Nodes::Named(_) = plan.nodes {
            plan.nodes = Nodes::Sides(Sides::Unknown);
        }
        loader.paused.take().map(|(rows, line)| Self { plan, rows, line })
    }
}

impl<'a> Reader<'a> {
    pub fn new(opener: Opener<'a>, sources: &'a [Source]) -> Self {
        Self {
            chooser: Chooser::new(opener.options, sources),
            loader: Loader::new(&opener, sources),
            opener,
            has_weights: false,
            is_whole: true,
            may_be_a_log: true,
            unfinished: None,
            sides: Vec::new(),
            doubts: Vec::new(),
            warnings: Vec::new(),
            rdf_files: 0,
        }
    }

    pub fn read_all(&mut self, sources: &[Source]) -> Result<Vec<InputSummary>, ImportError> {
        let mut inputs = Vec::new();
        for parts in sources.chunk_by(|a, b| a.input == b.input) {
            for source in parts {
                inputs.push(self.read(source)?);
            }
            self.end_input()?;
        }
        Ok(inputs)
    }

    pub fn read(&mut self, source: &Source) -> Result<InputSummary, ImportError> {
        let (before, mut reading) = (self.loader.tally, Reading::default());
        match self.load(source, &mut reading) {
            Err(Fault::Enough) if self.loader.is_preview || self.may_pause() => self.is_whole = false,
            result => result.map_err(|fault| fault.in_file(&source.path))?,
        }
        if let headers @ 1.. = self.loader.tally.repeated_headers - before.repeated_headers {
            reading.note(format!("{headers} repeats of the header skipped"));
        }
        let options = self.opener.options;
        match (reading.direction, options.directed) {
            (Direction::Directed, false) if options.destination.is_none() => {
                reading.notes.push("it says that it is directed; --directed would keep that".into());
            }
            (Direction::Undirected, true) => {
                reading.notes.push("it says that it is undirected, so each edge is an arc both ways".into());
            }
            _ => {}
        }
        self.warnings.extend(reading.doubt.take().map(|doubt| format!("{}: {doubt}", name(&source.path))));
        Ok(reading.summarize(&source.path, self.loader.tally.rows - before.rows))
    }

    fn may_pause(&self) -> bool {
        self.opener.pipe.as_ref().is_some_and(Pipe::may_pause)
    }

    fn load(&mut self, source: &Source, reading: &mut Reading) -> Result<(), Fault> {
        let Opener { options, budget, .. } = self.opener;
        let opened = match self.opener.open(source, reading)? {
            Content::Graph(path) => return self.load_graph(&path, source, reading),
            Content::Text(stream, name) => {
                formats::open_text(stream, &name, options, budget, &mut self.rdf_files, reading)?
            }
            Content::Parquet(file) => formats::open_parquet(file, budget, reading)?,
            Content::Npy(stream) => {
                Opened::Edges(formats::open_npy(stream, options.format == Some(Format::Matrix), reading)?)
            }
            Content::Npz(archive) => {
                let wants_values = options.weights != Weights::Ignored;
                Opened::Edges(formats::open_npz(
                    archive,
                    wants_values,
                    !self.loader.is_preview,
                    budget,
                    reading,
                )?)
            }
        };
        let is_delimited = matches!(&opened, Opened::Table(table) if table.outline().delimiter.is_some());
        let is_open_ended = !matches!(&opened, Opened::Edges(edges) if !edges.is_open_ended);
        let (mut declared, mut one_kind) = (Declared::default(), None);
        let (mut plan, rows) = match opened {
            Opened::Empty => return Ok(()),
            Opened::Table(table)
                if options.lists_nodes() || options.removes() && table.outline().width < 2 =>
            {
                node_list::plan(table, options, reading)?
            }
            Opened::Table(table) => self.chooser.plan(table, source, reading)?,
            Opened::Edges(edges) if options.lists_nodes() => {
                return Err(format!("{} has edges, and --nodes takes one id a line", edges.format).into());
            }
            Opened::Edges(edges) => {
                let plan = Plan::for_edges(&edges, options, reading)?;
                (declared, one_kind) = (edges.declared, edges.one_kind);
                (plan, edges.rows)
            }
        };
        let may_go_on =
            is_open_ended && plan.counts.is_empty() && matches!(rows.reader, table::Reader::Chunked(..));
        if self.may_pause() && !may_go_on {
            return Err(Fault::Enough);
        }
        self.may_be_a_log &= is_delimited || may_go_on && self.opener.pipe.is_some();
        if options.removes() && options.min_weight.is_none() {
            plan.weight = None;
        }
        let at_header = |fault: Fault| match declared.line {
            Some(line) => fault.or_at(line),
            None => fault,
        };
        let are_apart = matches!(&kind_names(source, &plan)[..], [a, b] if a != b);
        if let Some(problem) = one_kind.filter(|_| are_apart) {
            return Err(problem.into());
        }
        if !are_apart {
            let [sources, targets] = &declared.nodes;
            declared.nodes = [sources.start..sources.end.max(targets.end), 0..0];
        }
        self.loader.admit(&declared.nodes).map_err(at_header)?;
        self.has_weights |= plan.weight.is_some();
        let sides = if let (Nodes::Sides(sides), Kinds::Unstated) = (&plan.nodes, &source.kinds) {
            Some(*sides)
        } else {
            None
        };
        self.sides.push(sides);
        if sides == Some(Sides::Listed) {
            reading.note("one kind of node (--kinds user,item if the lines list other things)");
        }

        let (offset, rows_before) = (self.loader.spool.end(), self.loader.tally.rows);
        let mut loaded = self.loader.load(source, &plan, rows, reading);
        // The remedy for a bad row is no use if the columns are the wrong ones.
        if let Some(doubt) = plan.doubts.iter().find(|doubt| matches!(doubt.holds_if, Condition::Rivalled)) {
            let reword = |problem| format!("{}. As it is, {problem}", doubt.message);
            loaded = loaded.map_err(|fault| fault.reworded(reword));
        }
        let found = loaded.is_ok().then_some(self.loader.tally.rows - rows_before);
        self.keep_doubts(source, &plan, offset, found);
        let (kinds, found) = (loaded?, found.unwrap_or(0));
        if let Some(entries) = declared.entries {
            check_count("entries", entries, found).map_err(|problem| at_header(problem.into()))?;
        }
        if !plan.counts.is_empty() && !plan.counts.contains(&found) {
            return Err(Fault::at(
                1,
                format!(
                    "the numbers above the rows do not count them, for there are {found}; fetch the whole file again, or pass --header to skip those numbers"
                ),
            ));
        }
        self.unfinished = Unfinished::of(plan, &mut self.loader);
        if self.loader.is_preview { Ok(()) } else { self.loader.declare(kinds, declared.nodes) }
    }

    /// `rows` is unknown if the file was not read to its end.
    fn keep_doubts(&mut self, source: &Source, plan: &Plan, offset: u64, rows: Option<u64>) {
        let file = name(&source.path);
        if let (Some(id), Nodes::MaybeTyped(_, advice)) = (self.loader.twice_typed.take(), &plan.nodes) {
            self.warnings.push(format!("{file}: the id {} {advice}", quoted(id)));
        }
        for Doubt { message, holds_if } in plan.doubts.iter().cloned() {
            if !matches!(holds_if, Condition::Rows(expected) if Some(expected) != rows) {
                self.doubts.push((Doubt { message: format!("{file}: {message}"), holds_if }, offset));
            }
        }
    }

    /// Settles the doubts about the ids of an input whose files have all been read.
    pub fn end_input(&mut self) -> Result<(), ImportError> {
        let mut waiting = Vec::new();
        for (doubt, offset) in std::mem::take(&mut self.doubts) {
            match doubt.holds_if {
                Condition::Isolated(_) => waiting.push((doubt, offset)),
                Condition::FewIds { side, at_most }
                    if !checks::has_few_ids(&self.loader.spool, offset, side, at_most)? => {}
                _ => self.warnings.push(doubt.message),
            }
        }
        self.doubts = waiting;
        Ok(())
    }

    fn load_graph(&mut self, path: &Path, source: &Source, reading: &mut Reading) -> Result<(), Fault> {
        reading.note("graph file");
        self.may_be_a_log = false;
        self.sides.push(None);
        if self.loader.is_preview && source.bytes > Some(MAX_PREVIEWED_GRAPH_BYTES) {
            self.has_weights = true;
            return Err(Fault::Enough);
        }
        let (graph, options) = (Graph::open(path).map_err(|error| error.to_string())?, self.opener.options);
        if options.lists_nodes() {
            return Err("a graph file has edges, and --nodes takes one id a line".into());
        }
        if graph.kinds().next().is_none() && !source.kinds.names().is_empty() {
            return Err(
                "this graph file has no kinds, and cannot be given any; drop --kinds, or build it again"
                    .into(),
            );
        }
        reading.direction = graph.is_directed().into();
        let keeps_weights = options.weights != Weights::Ignored;
        self.has_weights |= graph.is_weighted() && keeps_weights;
        reading.weighted =
            graph.is_weighted() && keeps_weights || source.scale != 1.0 || options.count_repeats;
        self.loader.spool.weighted |= reading.weighted;
        if self.loader.is_preview {
            let edge = |(a, b, weight): (_, _, f64)| {
                (graph.id(a), graph.id(b), reading.weighted.then_some(weight * source.scale))
            };
            self.loader.first_edges =
                resident::edges_as(&graph, options.directed).take(SHOWN).map(edge).collect();
            return self.loader.kinds.register_input(&graph.kind_names()).and(Err(Fault::Enough));
        }
        resident::load(
            &graph,
            Shaping { keeps_weights, least: options.min_weight.unwrap_or(0.0), scale: source.scale },
            &mut self.loader,
        )
    }

    /// Makes the checks on the whole, and returns every warning.
    pub fn finish(self, is_whole: bool) -> Result<(Loaded<'a>, Vec<String>), ImportError> {
        let Self { loader, sides, doubts, mut warnings, .. } = self;
        let (extents, is_whole) = (loader.extents, is_whole && self.is_whole);
        let loaded = loader.finish()?;
        if is_whole {
            let ids = doubts.iter().filter_map(|(doubt, _)| {
                if let Condition::Isolated(ids) = &doubt.holds_if { Some(ids) } else { None }
            });
            let verdicts = checks::isolated(&loaded, &ids.collect::<Vec<_>>())?;
            warnings.extend(
                doubts
                    .into_iter()
                    .zip(verdicts)
                    .filter(|(_, holds)| *holds)
                    .take(SHOWN)
                    .map(|((doubt, _), _)| doubt.message),
            );
        }
        if is_whole && sides.iter().all(|sides| matches!(sides, Some(Sides::Unknown | Sides::Listed))) {
            warnings.extend(checks::two_id_spaces(&loaded, extents, sides.contains(&Some(Sides::Listed)))?);
        }
        // A removal makes no node, so it needs no warning of a bad one.
        let options = loaded.options;
        if options.id_form.is_none() && !loaded.text.is_empty() && !options.removes() {
            warnings.extend(checks::null_ids(&loaded));
            if options.schema().map(|schema| schema.id_form) != Some(IdForm::Lowercase) {
                warnings.extend(checks::variants(&loaded));
            }
        }
        if options.strict && !warnings.is_empty() {
            return Err(ImportError::Strict { warnings });
        }
        Ok((loaded, warnings))
    }
}
