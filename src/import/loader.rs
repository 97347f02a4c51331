//! Takes the rows of every reader: interns their ids and spools their edges.

use std::{
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
        mpsc::{self, SyncSender},
    },
    thread,
};

use super::{
    Fault, Import, ImportStage, Kinds,
    batch::{Batch, Relation, Tally},
    budget::Budget,
    error::quoted,
    interner::{Index, Interner},
    pipeline::map_in_order,
    scratch::{Scratch, ScratchFolder},
    source::Source,
    spool::{Block, Spool},
    text::Precedent,
};
use crate::graph::{Id, MAX_KINDS};

/// What a file itself says about the nodes in its two columns.
pub(super) enum Sides {
    Alike,
    /// They are numbered apart, like the rows and columns of a rectangular matrix.
    Apart,
    /// These two names in the header suggest different things, so a shared id is an error.
    Doubtful([String; 2]),
}

pub(super) struct Loader<'a> {
    pub options: &'a Import,
    pub scratch: &'a ScratchFolder<'a>,
    pub budget: Budget,
    pub interner: Interner,
    pub spool: Spool<'a>,
    pub tally: Tally,
    pub kind_names: Vec<String>,
    /// What the options say about the file being read.
    pub kinds_given: Kinds,
    /// The last header, which later part files may lack.
    pub precedent: Option<Precedent>,
    pub bytes_read: Arc<AtomicU64>,
    total_bytes: Option<u64>,
    has_kindless_input: bool,
    doubtful_names: Option<[String; 2]>,
    /// For each index, a bit for each doubtful column that has held it.
    sides_seen: Vec<u8>,
}

impl<'a> Loader<'a> {
    pub fn new(options: &'a Import, sources: &[Source], scratch: &'a ScratchFolder, budget: Budget) -> Self {
        Self {
            options,
            scratch,
            budget,
            interner: Interner::new(budget),
            spool: Spool::new(Scratch::new(scratch, budget.resident_bytes())),
            tally: Tally::default(),
            kind_names: Vec::new(),
            kinds_given: Kinds::Unstated,
            precedent: None,
            bytes_read: Arc::default(),
            total_bytes: sources.iter().map(|source| source.bytes).sum(),
            has_kindless_input: false,
            doubtful_names: None,
            sides_seen: Vec::new(),
        }
    }

    /// Settles the kinds of the file being read. A reader calls it before it loads any row.
    pub fn relation(&mut self, sides: Sides) -> Result<Relation, Fault> {
        self.doubtful_names = None;
        let names = match (&self.kinds_given, sides) {
            (Kinds::Named(names), _) => Some(names.clone()),
            (Kinds::Unstated, Sides::Apart) => Some(["row", "col"].map(String::from)),
            (Kinds::Unstated, Sides::Doubtful(names)) => {
                self.doubtful_names = Some(names);
                None
            }
            _ => None,
        };
        let Some(names) = names else {
            return self.register_kinds(&[]).map(|_| Relation { kinds: [0; 2], prefix_bytes: [0; 2] });
        };
        let kinds = self.register_kinds(&names)?;
        Ok(Relation { kinds: [kinds[0], kinds[1]], prefix_bytes: names.map(|name| name.len() + 1) })
    }

    /// The number of each of the kinds that one input has.
    pub fn register_kinds(&mut self, names: &[String]) -> Result<Vec<u8>, Fault> {
        self.has_kindless_input |= names.is_empty();
        let mut kinds = Vec::new();
        for name in names {
            let known = self.kind_names.iter().position(|known| known == name);
            let kind = known.unwrap_or(self.kind_names.len());
            self.kind_names.extend(known.is_none().then(|| name.clone()));
            kinds.push(u8::try_from(kind).map_err(|_| format!("a graph holds at most {MAX_KINDS} kinds"))?);
        }
        if self.has_kindless_input && !self.kind_names.is_empty() {
            return Err(
                "some inputs have kinds and some have none; give --kinds A,B once for each input".into()
            );
        }
        self.interner.allow_kinds(self.kind_names.len().max(1));
        Ok(kinds)
    }

    /// Loads what `parse` makes of each of `pieces`, in parallel.
    pub fn load<Piece: Send>(
        &mut self,
        pieces: impl Iterator<Item = Result<Piece, Fault>>,
        parse: impl Fn(Piece) -> Result<Batch, Fault> + Sync,
    ) -> Result<(), Fault> {
        let interner = &self.interner;
        let intern = |piece| {
            let Batch { relation, ends, lone, text, weights, tally } = parse(piece)?;
            let both = |[sources, targets]: [Vec<u64>; 2], rows| -> Result<_, Fault> {
                let [source_kind, target_kind] = relation.kinds;
                let sources = interner.intern(source_kind, &sources, &text, |_| rows)?;
                Ok([sources, interner.intern(target_kind, &targets, &text, |_| rows)?])
            };
            Ok((Block { ends: both(ends, 1)?, weights }, both(lone, 0)?, tally))
        };
        map_in_order(pieces, intern, |(block, lone, tally)| {
            if let Some(names) = &self.doubtful_names
                && let Some(index) =
                    [&block.ends, &lone].iter().find_map(|ends| shared(&mut self.sides_seen, ends))
            {
                return Err(shared_id(names, &interner.spelling(index).unwrap_or_default()));
            }
            self.tally += tally;
            let done = self.bytes_read.load(Relaxed).min(self.total_bytes.unwrap_or(u64::MAX));
            self.options.report(ImportStage::Reading, done, self.total_bytes);
            Ok(self.spool.push(&block)?)
        })
    }

    /// Loads the rows of a reader that must work alone. It runs on a thread of its own.
    pub fn feed(
        &mut self,
        relation: Relation,
        read: impl FnOnce(&mut Feed) -> Result<(), Fault> + Send,
    ) -> Result<(), Fault> {
        let (sender, receiver) = mpsc::sync_channel(1);
        let mut feed = Feed { batch: Batch::new(relation, 0), limit: self.budget.batch_rows(), sender };
        thread::scope(|scope| {
            // So that a panic hook sees both threads as one reader.
            let name = thread::current().name().unwrap_or_default().into();
            let work = move || read(&mut feed).and_then(|()| feed.flush());
            let reader = thread::Builder::new().name(name).spawn_scoped(scope, work)?;
            self.load(receiver.into_iter().map(Ok), Ok)?;
            reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    /// Adds the numbered nodes that a header declares for each side, with or without an edge.
    pub fn declare(&mut self, relation: Relation, [sources, targets]: [Range<u64>; 2]) -> Result<(), Fault> {
        let sides = if relation.has_two_kinds() {
            [sources, targets]
        } else {
            [sources.start..sources.end.max(targets.end), 0..0]
        };
        let nodes = sides.iter().fold(0, |sum: u64, side| sum.saturating_add(side.end - side.start));
        if let Err(error) = self.budget.admit(nodes, 0) {
            return Err(
                format!("the header declares {nodes} nodes. Correct it if it is wrong: {error}").into()
            );
        }
        self.feed(relation, |feed| {
            for (side, numbers) in sides.into_iter().enumerate() {
                for number in numbers {
                    feed.push_node(side, Id::Number(number))?;
                }
            }
            Ok(())
        })
    }
}

/// Marks which side each index is on, and returns one that is on both.
fn shared(sides_seen: &mut Vec<u8>, ends: &[Vec<Index>; 2]) -> Option<Index> {
    let count = ends.iter().flatten().max().map_or(0, |&index| index as usize + 1);
    sides_seen.resize(sides_seen.len().max(count), 0);
    ends.iter().zip([0b01, 0b10]).find_map(|(indexes, bit)| {
        indexes.iter().copied().find(|&index| {
            sides_seen[index as usize] |= bit;
            sides_seen[index as usize] == 0b11
        })
    })
}

fn shared_id(names: &[String; 2], id: &str) -> Fault {
    let [source, target] = names.each_ref().map(quoted);
    let [source_kind, target_kind] = names.each_ref().map(|name| super::columns::kind_of(name));
    Fault::from(format!(
        "the columns {source} and {target} both hold the id {}, which would become one node; pass --kinds \
         {source_kind},{target_kind} if they name different things, or --kinds none if they name the same",
        quoted(id)
    ))
}

/// Collects the rows of [`Loader::feed`] into batches.
pub(super) struct Feed {
    batch: Batch,
    limit: usize,
    sender: SyncSender<Batch>,
}

impl Feed {
    pub fn push(&mut self, source: Id, target: Id, weight: Option<f64>) -> Result<(), Fault> {
        self.batch.push(source, target, weight);
        self.flush_if_full()
    }

    pub fn push_node(&mut self, side: usize, id: Id) -> Result<(), Fault> {
        self.batch.push_node(side, id);
        self.flush_if_full()
    }

    fn flush_if_full(&mut self) -> Result<(), Fault> {
        if self.batch.size() < self.limit { Ok(()) } else { self.flush() }
    }

    fn flush(&mut self) -> Result<(), Fault> {
        let empty = Batch::new(self.batch.relation, self.batch.ends[0].len());
        // The loader hangs up only on an error of its own, which is the one reported.
        self.sender.send(std::mem::replace(&mut self.batch, empty)).map_err(|_| "the import stopped".into())
    }
}
