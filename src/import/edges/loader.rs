//! Takes the rows of every file: interns their ids and spools their edges.

use std::{
    ops::Range,
    sync::{atomic::Ordering::Relaxed, mpsc},
    thread,
};

use super::{
    batch::{Batch, Ids, SHOWN, Tally},
    interner::{Entry, Index, Interner},
    kinds::KindTable,
    recipe::{Collector, Recipe},
    spool::{Block, Spool},
};
use crate::import::{
    budget::Budget,
    choices::Kinds,
    choose::plan::{Nodes, Plan},
    error::{Fault, ImportError, argument, quoted},
    formats::{
        lines::chunks::Chunk,
        row::Value,
        table::{Reader, Rows, Sides},
    },
    input::{files::Source, open::Opener},
    limits::{MAX_NODES, NODE_LIMIT},
    names::kind_of,
    options::Import,
    pipeline::map_in_order,
    report::{ImportStage, Reading},
    scratch::{Scratch, ScratchFolder},
};

/// How many rows and nodes of a file a preview reads.
const PREVIEW_ROWS: usize = 20_000;

pub(in crate::import) struct Loader<'a> {
    opener: Opener<'a>,
    pub budget: Budget,
    pub interner: Interner,
    pub spool: Spool<'a>,
    pub kinds: KindTable,
    pub tally: Tally,
    pub first_bad_rows: Vec<String>,
    pub is_preview: bool,
    /// Of the file just previewed.
    pub first_edges: Vec<(String, String, Option<f64>)>,
    /// An id that the file just read has with two types.
    pub twice_typed: Option<String>,
    /// The rest of a pipe that has paused, with the line at which it starts.
    pub paused: Option<(Rows, u64)>,
    /// The least and the greatest word of each side.
    pub extents: [[u64; 2]; 2],
    total_bytes: Option<u64>,
    /// For each index, one more than the doubtful side or type that has held it.
    tags_seen: Vec<u8>,
}

/// All that the inputs hold.
pub(in crate::import) struct Loaded<'a> {
    pub options: &'a Import,
    pub scratch: &'a ScratchFolder<'a>,
    pub budget: Budget,
    pub entries: Vec<Entry>,
    pub text: Vec<u8>,
    pub spool: Spool<'a>,
    pub tally: Tally,
    pub kind_names: Vec<String>,
    pub memory_needed: u64,
}

impl<'a> Loader<'a> {
    pub fn new(opener: &Opener<'a>, sources: &[Source]) -> Self {
        let (budget, options) = (opener.budget, opener.options);
        let half_life =
            options.decay.as_ref().map_or(f64::INFINITY, |(_, half_life)| half_life.as_secs_f64());
        let mut spool = Spool::new(Scratch::new(opener.scratch, budget.resident_bytes()), half_life);
        let as_of = options.provenance.as_of.and_then(|time| time.duration_since(std::time::UNIX_EPOCH).ok());
        spool.now = as_of.map_or(spool.now, |since| since.as_secs_f64());
        Self {
            opener: opener.clone(),
            budget,
            interner: Interner::new(budget),
            spool,
            kinds: KindTable::default(),
            tally: Tally::default(),
            first_bad_rows: Vec::new(),
            is_preview: false,
            first_edges: Vec::new(),
            twice_typed: None,
            paused: None,
            extents: [[u64::MAX, 0]; 2],
            total_bytes: sources.iter().map(|source| source.bytes).sum(),
            tags_seen: Vec::new(),
        }
    }

    pub fn is_directed(&self) -> bool {
        self.opener.options.directed
    }

    /// Loads one file, and returns the numbers of its two kinds. A preview ends with [`Fault::Enough`].
    pub fn load(
        &mut self,
        source: &Source,
        plan: &Plan,
        rows: Rows,
        reading: &mut Reading,
    ) -> Result<[u8; 2], Fault> {
        let Self { opener: Opener { options, bytes_read, .. }, interner, spool, tally, tags_seen, .. } = self;
        let (options, is_typed) = (*options, matches!(plan.nodes, Nodes::Typed(_)));
        let names = kind_names(source, plan);
        let numbers = if is_typed {
            self.kinds.register_typed_input().map(|()| Vec::new())
        } else {
            self.kinds.register_input(&names)
        }?;
        let kinds = numbers.try_into().unwrap_or([0; 2]);
        let Rows { reader, spellings } = rows;
        let recipe = Recipe {
            plan,
            options,
            spellings: &spellings,
            kind_table: &self.kinds,
            constants: plan.constants.iter().map(|value| Value::text(value.as_bytes())).collect(),
            prefixes: [0, 1].map(|side| names.get(side).map(|name| format!("{name}:")).unwrap_or_default()),
            are_apart: kinds[0] != kinds[1] || matches!(plan.nodes, Nodes::Alone),
            direction: reading.direction,
            scale: source.scale,
            weighs_all: options.count_repeats
                || plan.counts_repeats
                || plan.time.is_some()
                || source.scale != 1.0,
            is_preview: self.is_preview,
        };
        reading.weighted = recipe.weighs_all || plan.weight.is_some() && !plan.drops_ones;

        let intern = |mut batch: Batch| -> Result<_, Fault> {
            let side = |ids: &[Ids; 2], side: usize, rows| match &ids[side] {
                ids if is_typed => intern_typed(interner, ids, &batch.text, rows),
                ids => interner.intern(kinds[side], &ids.words, &batch.text, |_| rows),
            };
            let ends = [side(&batch.ends, 0, 1)?, side(&batch.ends, 1, 1)?];
            let lone = [side(&batch.lone, 0, 0)?, side(&batch.lone, 1, 0)?];
            let extents = [0, 1].map(|side| {
                let words = batch.ends[side].words.iter().chain(&batch.lone[side].words);
                words.fold([u64::MAX, 0], |[least, greatest], &word| [least.min(word), greatest.max(word)])
            });
            batch.ends.iter_mut().for_each(|ids| ids.words = Vec::new());
            batch.text = Vec::new();
            let block = Block {
                ends,
                weights: std::mem::take(&mut batch.weights),
                times: std::mem::take(&mut batch.times),
                are_nodes: matches!(plan.nodes, Nodes::Alone),
            };
            Ok((block, lone, extents, batch))
        };
        let mut seen = 0;
        let take = |(block, lone, extents, batch): (Block, [Vec<Index>; 2], [[u64; 2]; 2], Batch)| {
            *tally += batch.tally;
            for fault in batch.first_bad_rows.into_iter().take(SHOWN - self.first_bad_rows.len()) {
                if options.max_bad_rows == 0 {
                    return Err(fault
                        .reworded(|problem| problem + ". To skip a few such rows, pass --max-bad-rows N"));
                }
                self.first_bad_rows.push(fault.in_file(&source.path).to_string());
            }
            if tally.bad_rows > options.max_bad_rows {
                let (limit, first) = (options.max_bad_rows, &self.first_bad_rows[0]);
                return Err(format!(
                    "there are more bad rows than --max-bad-rows {limit} allows; the first is in {first}"
                )
                .into());
            }
            if matches!(plan.nodes, Nodes::Named(_) | Nodes::MaybeTyped(..)) && self.twice_typed.is_none() {
                let mut sides = [(&block.ends, &batch.ends), (&lone, &batch.lone)].into_iter();
                let clash = sides.find_map(|(indexes, ids)| clash(tags_seen, indexes, ids));
                self.twice_typed = clash.map(|index| interner.spelling(index).unwrap_or_default());
                if let (Some(id), Nodes::Named(names)) = (&self.twice_typed, &plan.nodes) {
                    return Err(shared_id(names, id));
                }
            }
            for (all, [least, greatest]) in self.extents.iter_mut().zip(extents) {
                *all = [all[0].min(least), all[1].max(greatest)];
            }
            reading.weighted = reading.weighted || block.weights.iter().any(|&weight| weight != 1.0);
            spool.weighted |= reading.weighted && !block.weights.is_empty();
            spool.push(&block)?;
            self.first_edges.extend(batch.first_edges.into_iter().take(SHOWN - self.first_edges.len()));
            let done = bytes_read.load(Relaxed).min(self.total_bytes.unwrap_or(u64::MAX));
            options.report(ImportStage::Reading, done, self.total_bytes);
            seen += batch.tally.rows as usize + lone[0].len() / 20;
            if self.is_preview && seen >= PREVIEW_ROWS { Err(Fault::Enough) } else { Ok(()) }
        };

        // A collector that stops has a batch with too many bad rows, which `take` refuses.
        let unless_stopped = |result| if let Err(Fault::Enough) = result { Ok(()) } else { result };
        let rest = match reader {
            Reader::Chunked(mut chunks, parse) => {
                let work = |chunk: Chunk| {
                    let mut collector = Collector::new(&recipe, chunk.line_count, None);
                    unless_stopped(parse(&chunk, &mut collector))?;
                    intern(collector.batch)
                };
                map_in_order(chunks.by_ref(), work, take)?;
                chunks.paused_at().map(|line| (Reader::Chunked(chunks, parse), line))
            }
            Reader::Alone(read) => {
                let (sender, receiver) = mpsc::sync_channel(1);
                let limit = self.budget.batch_rows().min(if recipe.is_preview {
                    PREVIEW_ROWS / 4
                } else {
                    usize::MAX
                });
                let mut collector = Collector::new(&recipe, 0, Some((sender, limit)));
                thread::scope(|scope| {
                    let work = move || {
                        let result = unless_stopped(read(&mut collector));
                        collector.flush().and(result)
                    };
                    let reader = thread::Builder::new().spawn_scoped(scope, work)?;
                    map_in_order(receiver.into_iter().map(Ok), intern, take)?;
                    reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                })?;
                None
            }
        };
        spellings.finish(reading)?;
        self.paused = rest.map(|(reader, line)| (Rows { reader, spellings }, line));
        Ok(kinds)
    }

    /// Refuses the numbered nodes that a header declares if they cannot fit.
    pub fn admit(&self, sides: &[Range<u64>; 2]) -> Result<(), Fault> {
        let nodes = sides.iter().fold(0, |sum: u64, side| sum.saturating_add(side.end - side.start));
        let refuse = |why: String| {
            format!("the header declares {nodes} nodes. Correct it if it is wrong: {why}").into()
        };
        if nodes > MAX_NODES {
            return Err(refuse(format!("{NODE_LIMIT}, which is the limit of its file")));
        }
        self.budget.admit(nodes, 0).map(drop).map_err(|error| refuse(error.to_string()))
    }

    pub fn declare(&self, kinds: [u8; 2], sides: [Range<u64>; 2]) -> Result<(), Fault> {
        let step = self.budget.batch_rows();
        for (kind, numbers) in kinds.into_iter().zip(sides) {
            let pieces =
                numbers.clone().step_by(step).map(|first| Ok(first..numbers.end.min(first + step as u64)));
            let interner = &self.interner;
            map_in_order(
                pieces,
                |piece| interner.intern(kind, &Vec::from_iter(piece), &[], |_| 0),
                |_| Ok(()),
            )?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Loaded<'a>, ImportError> {
        let Self { opener: Opener { options, scratch, budget, .. }, interner, spool, tally, kinds, .. } =
            { self };
        let memory_needed = interner.memory_needed()?;
        let ((mut entries, text), (kind_names, numbers)) = (interner.into_entries(), kinds.finish());
        if !numbers.is_sorted() {
            entries.iter_mut().for_each(|entry| entry.kind = numbers[usize::from(entry.kind)]);
        }
        Ok(Loaded { options, scratch, budget, entries, text, spool, tally, kind_names, memory_needed })
    }
}

/// The kinds of the two sides of a file, or none.
pub(in crate::import) fn kind_names(source: &Source, plan: &Plan) -> Vec<String> {
    match (&source.kinds, &plan.nodes) {
        (Kinds::Unstated, Nodes::Sides(Sides::Apart)) => vec!["row".into(), "col".into()],
        (Kinds::Named([kind, _]), Nodes::Alone) => vec![kind.clone(); 2],
        (kinds, _) => kinds.names().into(),
    }
}

fn intern_typed(interner: &Interner, ids: &Ids, text: &[u8], rows: u32) -> Result<Vec<Index>, Fault> {
    let mut positions: Vec<_> = (0..ids.words.len()).collect();
    positions.sort_unstable_by_key(|&at| ids.tags[at]);
    let mut indexes = vec![0; positions.len()];
    for alike in positions.chunk_by(|&a, &b| ids.tags[a] == ids.tags[b]) {
        let words: Vec<_> = alike.iter().map(|&at| ids.words[at]).collect();
        let interned = interner.intern(ids.tags[alike[0]], &words, text, |_| rows)?;
        alike.iter().zip(interned).for_each(|(&at, index)| indexes[at] = index);
    }
    Ok(indexes)
}

/// Marks each index with its tag, or else with its side, and returns one that has had two.
fn clash(tags_seen: &mut Vec<u8>, indexes: &[Vec<Index>; 2], ids: &[Ids; 2]) -> Option<Index> {
    let count = indexes.iter().flatten().max().map_or(0, |&index| index as usize + 1);
    tags_seen.resize(tags_seen.len().max(count), 0);
    (0..2).find_map(|side| {
        indexes[side].iter().enumerate().find_map(|(at, &index)| {
            let tag = ids[side].tags.get(at).map_or(side as u8, |&tag| tag) + 1;
            let before = std::mem::replace(&mut tags_seen[index as usize], tag);
            (before != 0 && before != tag).then_some(index)
        })
    })
}

fn shared_id(names: &[String; 2], id: &str) -> Fault {
    let [source, target] = names.each_ref().map(quoted);
    let kinds = argument(&names.each_ref().map(|name| kind_of(name)).join(","));
    Fault::from(format!(
        "the columns {source} and {target} both hold the id {}, which would become one node; pass --kinds \
         {kinds} if they name different things, or --kinds none if they name the same",
        quoted(id)
    ))
}
