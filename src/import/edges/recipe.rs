//! Reads the chosen cells of each row into a batch.

use std::{borrow::Cow, sync::mpsc::SyncSender};

use xxhash_rust::xxh3::xxh3_64;

use super::{
    batch::{Batch, SHOWN},
    ids,
    kinds::KindTable,
    weight,
};
use crate::{
    graph::{Id, check_id, check_weight},
    import::{
        choose::plan::{Nodes, Plan},
        error::{Fault, quoted},
        formats::{
            lines::decode::Spellings,
            row::{Place, Sink, Value},
        },
        limits::{MAX_KIND_BYTES, is_unfit_in_kind},
        options::Import,
        report::Direction,
    },
};

/// How the rows of one file become edges.
pub(super) struct Recipe<'a> {
    pub plan: &'a Plan,
    pub options: &'a Import,
    pub spellings: &'a Spellings,
    pub kind_table: &'a KindTable,
    pub constants: Vec<Value<'a>>,
    /// The `kind:` of each side, if the rows do not name it.
    pub prefixes: [String; 2],
    /// Whether the two sides are different kinds, so that no row is a self-loop.
    pub are_apart: bool,
    /// What the file says of its edges.
    pub direction: Direction,
    pub scale: f64,
    /// Whether a row with no weight of its own weighs `scale`.
    pub weighs_all: bool,
    pub is_preview: bool,
}

pub(super) struct Collector<'a> {
    recipe: &'a Recipe<'a>,
    pub batch: Batch,
    /// Where a batch goes once it has this size.
    outlet: Option<(SyncSender<Batch>, usize)>,
    /// Each cell that has named a kind, with its number and its prefix.
    kinds: Vec<(Vec<u8>, u8, String)>,
    /// Of the rows to come.
    direction: Direction,
}

/// An id on its way into a batch.
enum Spelled<'a> {
    Number(u64),
    Text(Cow<'a, [u8]>),
    Null,
}

impl Spelled<'_> {
    #[inline]
    fn id(&self) -> Option<Id<'_>> {
        match self {
            Self::Number(number) => Some(Id::Number(*number)),
            Self::Text(text) => Some(Id::Text(text)),
            Self::Null => None,
        }
    }
}

impl Recipe<'_> {
    #[inline]
    fn cell<'c>(&'c self, cells: &'c [Value<'c>], at: usize) -> &'c Value<'c> {
        match at.checked_sub(self.plan.own_width) {
            None => cells.get(at).unwrap_or(const { &Value::MISSING }),
            Some(constant) => &self.constants[constant],
        }
    }

    #[inline(always)]
    fn id<'v>(&self, value: &'v Value, place: Place, prefix_bytes: usize) -> Result<Spelled<'v>, String> {
        let options = self.options;
        let mut spelling = match value {
            Value::Text(text) => {
                self.spellings.to_utf8(text, if let Place::Line(line) = place { line } else { 1 })?
            }
            _ => match ids::integer(value)? {
                number @ 0.. if options.nulls.is_empty() => return Ok(Spelled::Number(number as u64)),
                number => number.to_string().into_bytes().into(),
            },
        };
        if options.nulls.iter().any(|word| word.as_bytes() == &*spelling) {
            return Ok(Spelled::Null);
        }
        if let Some(form) = options.id_form.filter(|_| *spelling != *b"\\N") {
            spelling = form.respell(&spelling).into_owned().into();
        }
        if let Id::Number(number) = Id::parse(&spelling) {
            return Ok(Spelled::Number(number));
        }
        match check_id(&spelling, prefix_bytes) {
            Ok(()) => Ok(Spelled::Text(spelling)),
            Err(flaw) => {
                let origin = self.plan.origin.as_ref().map(|origin| format!(" (the ids come from {origin})"));
                Err(ids::refusal(&spelling, flaw) + &origin.unwrap_or_default())
            }
        }
    }
}

impl<'a> Collector<'a> {
    pub fn new(
        recipe: &'a Recipe<'a>,
        expected_rows: usize,
        outlet: Option<(SyncSender<Batch>, usize)>,
    ) -> Self {
        Self {
            recipe,
            batch: Batch::new(expected_rows),
            outlet,
            kinds: Vec::new(),
            direction: recipe.direction,
        }
    }

    pub fn flush(&mut self) -> Result<(), Fault> {
        let Some((sender, _)) = &self.outlet else { return Ok(()) };
        let empty = Batch::new(self.batch.ends[0].words.len());
        // The loader hangs up only on an error of its own, which is the one reported.
        sender.send(std::mem::replace(&mut self.batch, empty)).map_err(|_| Fault::Enough)
    }

    #[inline]
    fn flush_if_full(&mut self) -> Result<(), Fault> {
        if self.outlet.as_ref().is_some_and(|(_, limit)| self.batch.size() >= *limit) {
            self.flush()
        } else {
            Ok(())
        }
    }

    /// The position in `self.kinds` of the kind that a cell names.
    fn kind(&mut self, value: &Value) -> Result<usize, String> {
        let cell = if let Value::Text(text) = value {
            Cow::from(&**text)
        } else {
            value.spelled().into_bytes().into()
        };
        if let Some(at) = self.kinds.iter().position(|(known, ..)| *known == *cell) {
            return Ok(at);
        }
        let name = String::from_utf8_lossy(&cell).replace(is_unfit_in_kind, "_");
        if !(1..=MAX_KIND_BYTES).contains(&name.len()) {
            return Err(format!(
                "the kind {} must have 1 to {MAX_KIND_BYTES} bytes; correct it",
                quoted(&name)
            ));
        }
        self.kinds.push((cell.into(), self.recipe.kind_table.number(&name)?, name + ":"));
        Ok(self.kinds.len() - 1)
    }

    #[inline]
    fn read(&mut self, place: Place, cells: &[Value]) -> Result<(), String> {
        let (recipe, plan) = (self.recipe, self.recipe.plan);
        let cell = |at: usize| recipe.cell(cells, at);
        let (mut prefixes, mut tags, mut are_apart) = (recipe.prefixes.each_ref(), None, recipe.are_apart);
        match plan.nodes {
            Nodes::Typed([source, target]) => {
                let kinds = [self.kind(cell(source))?, self.kind(cell(target))?].map(|at| &self.kinds[at]);
                (prefixes, tags) = (kinds.map(|kind| &kind.2), Some(kinds.map(|kind| kind.1)));
                are_apart = kinds[0].1 != kinds[1].1;
            }
            Nodes::MaybeTyped(columns, _) => {
                tags = Some(columns.map(|at| (xxh3_64(cell(at).bytes()) % 255) as u8))
            }
            _ => {}
        }
        let source = recipe.id(cell(plan.ends[0]), place, prefixes[0].len())?;
        let target = recipe.id(cell(plan.ends[1]), place, prefixes[1].len())?;
        let (batch, least) = (&mut self.batch, recipe.options.min_weight);
        let (Some(source), Some(target)) = (source.id(), target.id()) else {
            batch.tally.null_rows += 1;
            return Ok(());
        };
        let destination = recipe.options.destination.as_ref();
        if let Some(destination) = destination {
            destination.check_id(prefixes[0], source).and(destination.check_id(prefixes[1], target))?;
        }
        let stated = plan.weight.map(|at| weight::read(cell(at), plan.decimal_mark, least)).transpose()?;
        let time = plan.time.map(|at| weight::time(cell(at), plan.has_compact_dates)).transpose()?;

        let (is_loop, mut is_mirrored) = (source == target && !are_apart, false);
        let side = if is_loop && !recipe.options.directed {
            batch.tally.self_loops += 1;
            &mut batch.lone
        } else if stated == Some(0.0) {
            batch.tally.zero_weights += 1;
            &mut batch.lone
        } else if stated.zip(least).is_some_and(|(weight, least)| weight < least) {
            batch.tally.light_rows += 1;
            &mut batch.lone
        } else {
            batch.tally.kept_self_loops += u64::from(is_loop);
            is_mirrored = self.direction == Direction::Undirected && recipe.options.directed && !is_loop;
            let weight = stated.or(recipe.weighs_all.then_some(1.0)).map(|weight| weight * recipe.scale);
            if let Some(weight) = weight {
                check_weight(weight)
                    .map_err(|flaw| format!("once scaled, the weight {flaw}; change --scale"))?;
                destination.map_or(Ok(()), |destination| destination.check_weight(weight))?;
                batch.weights.push(weight);
            }
            batch.times.extend(time);
            if recipe.is_preview && batch.first_edges.len() < SHOWN {
                batch.first_edges.push((
                    format!("{}{source}", prefixes[0]),
                    format!("{}{target}", prefixes[1]),
                    weight,
                ));
            }
            &mut batch.ends
        };
        side[0].words.push(source.encode(&mut batch.text));
        side[1].words.push(target.encode(&mut batch.text));
        if let Some([source, target]) = tags {
            side[0].tags.push(source);
            side[1].tags.push(target);
        }
        if is_mirrored {
            batch.mirror_last();
        }
        Ok(())
    }
}

impl Sink for Collector<'_> {
    fn row(&mut self, place: Place, cells: &[Value]) -> Result<(), Fault> {
        match self.read(place, cells) {
            Ok(()) => self.batch.tally.rows += 1,
            // A quote that is left open may have swallowed any number of rows.
            Err(problem)
                if self
                    .recipe
                    .plan
                    .ends
                    .iter()
                    .any(|&at| self.recipe.cell(cells, at).bytes().contains(&b'\n')) =>
            {
                return Err(place.fault(problem));
            }
            Err(problem) => self.broken(place.fault(problem))?,
        }
        self.flush_if_full()
    }

    fn pair(&mut self, [source, target]: [u64; 2]) {
        let (recipe, batch) = (self.recipe, &mut self.batch);
        if source == target || recipe.weighs_all || recipe.is_preview {
            // Two numbers, with no weight or time, cannot be refused.
            let _ = self.row(Place::Line(1), &[source, target].map(|id| Value::Integer(id as i64)));
        } else {
            batch.tally.rows += 1;
            batch.ends[0].words.push(source);
            batch.ends[1].words.push(target);
        }
    }

    fn node(&mut self, place: Place, side: usize, id: &Value) -> Result<(), Fault> {
        let id = self
            .recipe
            .id(id, place, self.recipe.prefixes[side].len())
            .map_err(|problem| place.fault(problem))?;
        self.batch.lone[side].words.extend(id.id().map(|id| id.encode(&mut self.batch.text)));
        self.flush_if_full()
    }

    fn broken(&mut self, fault: Fault) -> Result<(), Fault> {
        let batch = &mut self.batch;
        batch.tally.rows += 1;
        batch.tally.bad_rows += 1;
        batch.first_bad_rows.extend((batch.first_bad_rows.len() < SHOWN).then_some(fault));
        // The loader will refuse this batch, so the rest need not be read.
        if batch.tally.bad_rows > self.recipe.options.max_bad_rows { Err(Fault::Enough) } else { Ok(()) }
    }

    fn expect(&mut self, direction: Direction) {
        self.direction = direction;
    }

    fn literal(&mut self) {
        self.batch.tally.rows += 1;
        self.batch.tally.null_rows += 1;
        self.batch.tally.literal_rows += 1;
    }

    fn repeated_header(&mut self) {
        self.batch.tally.repeated_headers += 1;
    }
}
