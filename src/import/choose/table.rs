//! Makes the plan for a table, be it text, Parquet or JSON Lines.

use super::{
    columns::Columns,
    flaws::{self, Flaw},
    framing::{frame, has_numeric_ids, raggedness, widths},
    header::Top,
    kinds,
    plan::{Condition, Doubt, Nodes, Plan},
    profile::{Codes, Profile},
    rules::Evidence,
};
use crate::import::{
    choices::{Delimiter, Kinds, Weights},
    error::{Fault, quoted},
    formats::table::{Rows, Sample, Sides, Table},
    input::files::Source,
    moment::compact_date,
    names::is_weight_name,
    number::DecimalMark,
    options::Import,
    report::Reading,
};

const MAX_PARTITIONS: usize = 1000;

/// The choice for an earlier file. The parts of a table are read alike, and only the first may have a header.
struct Precedent {
    columns: Columns,
    is_named: bool,
    delimiter: Option<Delimiter>,
    input: usize,
    kinds: Kinds,
    plan: Plan,
    weight_hint: Option<String>,
}

pub(in crate::import) struct Chooser<'a> {
    options: &'a Import,
    sources: &'a [Source],
    precedent: Option<Precedent>,
}

impl<'a> Chooser<'a> {
    pub fn new(options: &'a Import, sources: &'a [Source]) -> Self {
        Self { options, sources, precedent: None }
    }

    pub fn plan(
        &mut self,
        mut table: Box<dyn Table>,
        source: &Source,
        reading: &mut Reading,
    ) -> Result<(Plan, Rows), Fault> {
        let (options, outline) = (self.options, table.outline().clone());
        let top = Top::new(&outline, options);
        if let (None, [first, ..], 0) = (top.header, top.data, outline.width) {
            let problem = "has one cell, and an edge needs two; check --delimiter";
            return Err(Fault::at(first.line, format!("the row {} {problem}", quoted(&first.cells[0]))));
        }
        let is_text = outline.delimiter.is_some();
        let names = if is_text { top.names() } else { outline.names.clone() };
        let own_width = match names.len() {
            0 if is_text => widths(top.data).0,
            0 => outline.width,
            width => width,
        };
        let is_named = !names.is_empty();
        let mut columns = Columns::new(names, own_width);
        let keys = source.partitions.iter().map(|(key, _)| key.clone());
        let keys: Vec<_> = keys.filter(|key| !columns.names.contains(key)).collect();
        columns.names.extend(keys);

        let continues = |earlier: &Precedent| {
            let is_same_input = earlier.input == source.input;
            (earlier.delimiter, earlier.plan.own_width, &earlier.kinds)
                == (outline.delimiter, own_width, &source.kinds)
                && if is_named || !earlier.is_named {
                    earlier.columns == columns && (is_named || is_same_input)
                } else {
                    is_text
                }
        };
        let mut doubts = Vec::new();
        let chosen = match self.precedent.take().filter(continues) {
            Some(earlier) => earlier,
            None => {
                let mut sample = table.sample()?;
                let is_header = |cells: &[String]| top.header.is_some_and(|header| header.cells == cells);
                sample.rows.retain(|row| Some(row.line) > top.line() && !is_header(&row.cells));
                sample.rows.dedup_by(|row, above| own_width > 3 && row.cells == above.cells);
                let profiles = self.profiles(&columns.names, own_width, &outline.keys, &sample);
                let may_be_lists = is_text && !is_named && options.columns.is_none();
                let ragged = || raggedness(&sample.rows, widths(top.data).1).filter(|_| may_be_lists);
                let line = top.header.or(top.data.first()).map(|row| row.line);
                let (mut plan, weight_hint) = self
                    .choose(&columns, &profiles, &sample, !top.is_guessed, source)
                    .map_err(|problem| Fault::Content { line, problem: ragged().unwrap_or(problem) })?;
                plan.own_width = own_width;
                doubts = std::mem::take(&mut plan.doubts);
                let (delimiter, kinds) = (outline.delimiter, source.kinds.clone());
                Precedent { columns, is_named, delimiter, input: source.input, kinds, plan, weight_hint }
            }
        };

        let mut plan = Plan { doubts, ..chosen.plan.clone() };
        let value_of = |name: &String| source.partition(name).unwrap_or_default().into();
        plan.constants = chosen.columns.names[own_width..].iter().map(value_of).collect();
        plan.decimal_mark = options
            .decimal_mark
            .or_else(|| top.column(plan.weight?).find_map(|cell| DecimalMark::evident_in(cell.as_bytes())));
        if options.header.is_none() {
            plan.counts = top.stated_counts();
            plan.doubts.extend(top.doubt(plan.ends));
        }
        if is_text {
            reading.note(match (top.header, top.line()) {
                (Some(_), Some(line)) if top.titles > 0 => format!("header on line {line} below a title"),
                (Some(_), Some(line)) => format!("header on line {line}"),
                (None, Some(line)) => format!("counts on line {line}"),
                _ => if chosen.is_named { "header of an earlier file" } else { "no header" }.into(),
            });
        }
        reading.guessed_header = top.guess(options);
        plan.describe(&chosen.columns, reading);
        self.note_spellings(&top, &plan, chosen.is_named, reading);
        reading.weight_hint.clone_from(&chosen.weight_hint);
        let rows = table.rows(frame(&outline, &top, &plan, chosen.is_named, options))?;
        self.precedent = Some(chosen);
        Ok((plan, rows))
    }

    fn note_spellings(&self, top: &Top, plan: &Plan, is_named: bool, reading: &mut Reading) {
        if plan.decimal_mark == Some(DecimalMark::Comma) {
            reading.note("decimal commas");
        }
        if !has_numeric_ids(top, plan) {
            if !is_named && self.options.header.is_none() && top.line().is_none() {
                reading.note("the first row taken as an edge (--header if it is not)");
            }
        } else if self.options.id_form.is_none()
            && plan.ends.iter().any(|&at| top.column(at).any(|id| id.ends_with(".0")))
        {
            reading.note("ids kept as spelled, so 1.0 is not 1");
        }
    }

    fn profiles(&self, names: &[String], own_width: usize, keys: &[usize], sample: &Sample) -> Vec<Profile> {
        let mut codes = Codes::default();
        let profile = |(at, name): (usize, &String)| {
            let cells = sample.rows.iter().map(|row| row.cells.get(at).map_or("", String::as_str));
            let folders = self.sources.iter().filter_map(|source| source.partition(name));
            let mut profile = match at < own_width {
                true => Profile::new(name, cells, &mut codes),
                false => Profile::new(name, folders.take(MAX_PARTITIONS), &mut codes),
            };
            profile.is_partition = at >= own_width;
            profile.is_key = profile.is_partition || keys.contains(&at);
            profile
        };
        names.iter().enumerate().map(profile).collect()
    }

    /// The plan, and the flag for a column that looks like weights but is not used.
    fn choose(
        &self,
        columns: &Columns,
        table: &[Profile],
        sample: &Sample,
        trusts_names: bool,
        source: &Source,
    ) -> Result<(Plan, Option<String>), String> {
        let options = self.options;
        let (given, kind_columns) =
            (columns.find_pair(options.columns.as_ref())?, columns.find_pair(options.kind_columns.as_ref())?);
        let named_weight = columns.names.iter().position(|name| is_weight_name(name));
        let weight = columns
            .weight(options, named_weight.filter(|at| !given.is_some_and(|ends| ends.contains(at))))?;
        let time = columns.time(options)?;
        let taken: Vec<_> =
            [weight, time].into_iter().flatten().chain(kind_columns.into_iter().flatten()).collect();
        let mut free: Vec<_> =
            (0..columns.names.len()).filter(|at| !taken.contains(at) && Some(*at) != named_weight).collect();
        // One folder would make a star of a file that has two columns of ids.
        let flaws = flaws::find(table);
        let is_sound = |&&at: &&usize| !table[at].is_partition && flaws[at].points < Flaw::MARKED;
        if free.iter().filter(is_sound).count() >= 2 {
            free.retain(|&at| !table[at].is_partition || table[at].distinct() > 1);
        }
        let example = quoted(sample.rows.first().map(|row| row.cells.join(" ")).unwrap_or_default());
        let evidence = Evidence { columns, table, flaws, free, kinds: source.kinds.names(), example };
        let (ends, doubt) = given.map_or_else(|| evidence.ends(), |ends| Ok((ends, None)))?;
        let ends = given.unwrap_or(kinds::order(table, ends, evidence.kinds));
        if ends[0] == ends[1] || ends.iter().any(|at| taken.contains(at)) {
            return Err("one column is chosen twice; check --columns and --weight".into());
        }
        let nodes = match kind_columns {
            Some(kinds) => Nodes::Typed(kinds),
            None if source.kinds == Kinds::Unstated => kinds::nodes(columns, table, ends, trusts_names),
            None => Nodes::Sides(Sides::Unknown),
        };
        let is_third = given.is_none() && options.expects_weights() && evidence.has_bare_amounts(ends);
        let weight = weight.or(is_third.then_some(2));
        let doubt = doubt.filter(|_| !is_third || evidence.flaws[2].points < Flaw::SLIGHT);
        let mut plan = Plan::new(ends, weight, time, nodes);
        plan.origin = (columns.names.len() > 2).then(|| columns.labels(ends));
        plan.has_compact_dates = time.is_some_and(|at| {
            let times = sample.rows.iter().filter_map(|row| row.cells.get(at));
            10 * times.filter(|time| compact_date(time).is_some()).count() > 9 * sample.rows.len()
        });

        let is_unweighted = weight.is_none() && options.weights == Weights::Declared;
        let passed_over = evidence.unread_weights(ends).filter(|_| is_unweighted && !options.count_repeats);
        let always = |message| Doubt { message, holds_if: Condition::Always };
        if given.is_none() {
            plan.doubts.extend(evidence.other_shape(ends).map(always).or(doubt).or(passed_over.map(always)));
        }
        Ok((plan, evidence.weight_hint(ends).filter(|_| is_unweighted)))
    }
}
