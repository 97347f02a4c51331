//! What queries ask most often about a node or an arc, in flat tables, so that they seldom have to find a record.
//!
//! Many snapshots share a digest, and a change writes to it. That disturbs none of them, since it can only make the
//! digest say less: a reader then goes to its own records, and learns the same. For that reason, too, several nodes can
//! share a place, which keeps the digest of a few changes small.

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicU16, AtomicU64, Ordering::Relaxed},
};

use crate::{
    graph::{Node, TOGETHER},
    pages::Pages,
    prefetch::prefetch_line,
};

const COUNT_BITS: u32 = 11;
const UNKNOWN_COUNT: u16 = (1 << COUNT_BITS) - 1;
/// A node's walks are counted in this many parts.
const PARTS: u16 = u16::MAX >> COUNT_BITS;
/// The most notes that a small digest has, and its notes for each word of bits.
const SMALL_NOTES: usize = 1 << 14;
const NOTES_PER_WORD: usize = 32;

/// A node's number of neighbours, if that is known, and a ceiling on the share of its weight that the file lacks.
///
/// The share is in the high bits, so of two notes the greater has the greater share. It is zero only if nothing changed.
#[derive(Clone, Copy)]
pub(super) struct Note(u16);

impl Note {
    const BLANK: Self = Self(u16::MAX);

    /// `added` is that share, which may be 0 for a node that has changed, and is `None` for one that has not.
    #[inline]
    pub fn new(count: usize, added: Option<f64>) -> Self {
        let parts = added.map_or(0, |share| ((share * f64::from(PARTS)) as u16).min(PARTS - 1) + 1);
        Self(parts << COUNT_BITS | count.min(UNKNOWN_COUNT.into()) as u16)
    }

    /// If it is known, the node has not changed since the digest was made.
    #[inline]
    pub fn count(self) -> Option<u32> {
        Some(self.0 & UNKNOWN_COUNT).filter(|&count| count != UNKNOWN_COUNT).map(u32::from)
    }

    #[inline]
    pub fn may_have_changed(self) -> bool {
        self.0 >> COUNT_BITS != 0
    }

    /// Whether `point`, in units of 2^-32, may lie within that share.
    #[inline]
    pub fn may_cover(self, point: u32) -> bool {
        (u64::from(point) * u64::from(PARTS)) >> 32 < u64::from(self.0 >> COUNT_BITS)
    }
}

pub(super) struct Digest {
    notes: Pages<AtomicU16>,
    /// A bit for each arc of the file that has been removed or given another weight.
    gone: Arc<Pages<AtomicU64>>,
    is_small: bool,
    has_successor: AtomicBool,
}

/// A digest with its tables looked up once.
#[derive(Clone, Copy, Default)]
pub(super) struct Notes<'a> {
    notes: &'a [AtomicU16],
    gone: &'a [AtomicU64],
    node_mask: usize,
    word_mask: usize,
}

impl Digest {
    /// Of no changes to so many nodes. It knows no counts.
    pub fn small(nodes: usize) -> Self {
        let mut notes =
            Pages::<AtomicU16>::zeroed(nodes.clamp(NOTES_PER_WORD, SMALL_NOTES).next_power_of_two());
        notes.fill_with(|| UNKNOWN_COUNT.into());
        let gone = Pages::zeroed(notes.len() / NOTES_PER_WORD).into();
        Self { notes, gone, is_small: true, has_successor: false.into() }
    }

    /// One with a place for each of so many nodes and arcs. It takes over what this one knows, unless this one is
    /// small. `describe` is given the other nodes, a few at a time.
    pub fn successor(&self, nodes: Node, arcs: usize, mut describe: impl FnMut(&[Node], Notes)) -> Self {
        let gone =
            if self.is_small { Pages::zeroed(arcs.div_ceil(64)).into() } else { Arc::clone(&self.gone) };
        let next =
            Self { notes: Pages::zeroed(nodes as usize), gone, is_small: false, has_successor: false.into() };
        self.has_successor.store(true, Relaxed);
        let (kept, notes) = (if self.is_small { &[] } else { &self.notes[..] }, next.notes());
        let mut unknown = Vec::with_capacity(TOGETHER);
        let mut ask = |node: usize| {
            unknown.push(node as Node);
            if unknown.len() == TOGETHER {
                describe(&unknown, notes);
                unknown.clear();
            }
        };
        for (node, (old, new)) in kept.iter().zip(notes.notes).enumerate() {
            let note = old.load(Relaxed);
            new.store(note, Relaxed);
            if Note(note).count().is_none() {
                ask(node);
            }
        }
        (kept.len()..nodes as usize).for_each(ask);
        describe(&unknown, notes);
        next
    }

    pub fn has_successor(&self) -> bool {
        self.has_successor.load(Relaxed)
    }

    pub fn is_small(&self) -> bool {
        self.is_small
    }

    #[inline]
    pub fn notes(&self) -> Notes<'_> {
        let [node_mask, word_mask] =
            if self.is_small { [self.notes.len() - 1, self.gone.len() - 1] } else { [usize::MAX; 2] };
        Notes { notes: &self.notes, gone: &self.gone, node_mask, word_mask }
    }
}

impl<'a> Notes<'a> {
    #[inline(always)]
    pub fn get(self, node: Node) -> Note {
        self.note(node).map_or(Note::BLANK, |note| Note(note.load(Relaxed)))
    }

    #[inline(always)]
    pub fn has_counts(self) -> bool {
        self.node_mask == usize::MAX
    }

    /// `arc` counts among all those of the file.
    #[inline(always)]
    pub fn may_be_gone(self, arc: usize) -> bool {
        self.word(arc).is_some_and(|word| word.load(Relaxed) >> (arc % 64) & 1 != 0)
    }

    pub fn set(self, node: Node, note: Note) {
        self.notes[node as usize].store(note.0, Relaxed);
    }

    /// Keeps only what also holds for a snapshot in which the node is as `changed` says.
    pub fn weaken(self, node: Node, changed: Note) {
        if let Some(note) = self.note(node) {
            note.update(Relaxed, Relaxed, |old| old.max(changed.0) | UNKNOWN_COUNT);
        }
    }

    pub fn mark_gone(self, arc: usize) {
        if let Some(word) = self.word(arc) {
            word.fetch_or(1 << (arc % 64), Relaxed);
        }
    }

    #[inline(always)]
    pub fn prefetch(self, node: Node) {
        prefetch_line(self.notes.as_ptr().wrapping_add(node as usize & self.node_mask));
    }

    #[inline(always)]
    fn note(self, node: Node) -> Option<&'a AtomicU16> {
        self.notes.get(node as usize & self.node_mask)
    }

    #[inline(always)]
    fn word(self, arc: usize) -> Option<&'a AtomicU64> {
        self.gone.get((arc / 64) & self.word_mask)
    }
}
