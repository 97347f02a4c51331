//! Gives each distinct id an index, from many threads at once, and counts the rows that name it.

use std::{
    hash::BuildHasher,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use hashbrown::{DefaultHashBuilder, HashTable};
use parking_lot::Mutex;

use super::{Fault, ImportError, budget::Budget};
use crate::graph::{Id, Node};

/// An id's place in the order of arrival. That depends on timing, so no index may reach the output.
pub(super) type Index = u32;

/// Enough that threads seldom meet, and that a table which doubles is a small part of the whole.
const SHARDS: usize = 64;

#[derive(Clone, Copy)]
struct Slot {
    word: u64,
    index: Index,
    rows: u32,
}

#[derive(Default)]
struct Shard {
    slots: HashTable<Slot>,
    text: Vec<u8>,
}

/// An id once all are known. Packed, since a hundred million of them set the peak of memory.
#[derive(Clone, Copy)]
#[repr(C, packed)]
pub(super) struct Entry {
    pub word: u64,
    pub index: Index,
    /// How many edges name it, repeats included.
    pub rows: u32,
    pub kind: u8,
}

pub(super) struct Interner {
    /// The shards of each kind.
    kinds: Vec<[Mutex<Shard>; SHARDS]>,
    hasher: DefaultHashBuilder,
    ids: AtomicU64,
    text_bytes: AtomicU64,
    budget: Budget,
}

impl Interner {
    pub fn new(budget: Budget) -> Self {
        Self { kinds: Vec::new(), hasher: Default::default(), ids: 0.into(), text_bytes: 0.into(), budget }
    }

    pub fn allow_kinds(&mut self, count: usize) {
        self.kinds.resize_with(count, || std::array::from_fn(|_| Mutex::default()));
    }

    /// The least memory limit that holds the ids so far, or an error if that is over the one given.
    pub fn memory_needed(&self) -> Result<u64, ImportError> {
        self.budget.admit(self.ids.load(Relaxed), self.text_bytes.load(Relaxed))
    }

    /// The index of each of `words`, whose counts grow by `rows`.
    pub fn intern(&self, kind: u8, words: &[u64], text: &[u8], rows: u32) -> Result<Vec<Index>, Fault> {
        // Taking one shard at a time needs few locks, and keeps the look-ups close together.
        let mut groups: [Vec<(u64, u32)>; SHARDS] =
            std::array::from_fn(|_| Vec::with_capacity(words.len() / SHARDS * 5 / 4));
        for (position, &word) in words.iter().enumerate() {
            // The table itself uses the lowest and the highest bits.
            let shard = (self.hash(word, text) >> 40) as usize % SHARDS;
            groups[shard].push((word, position as u32));
        }
        let mut indexes = vec![0; words.len()];
        let first = fastrand::usize(..SHARDS);
        for shard in (first..SHARDS).chain(0..first).filter(|&shard| !groups[shard].is_empty()) {
            let Shard { slots, text: known } = &mut *self.kinds[usize::from(kind)][shard].lock();
            let known_before = known.len();
            for &(word, position) in &groups[shard] {
                let (id, hash) = (spelled(word, text), self.hash(word, text));
                let found = match id {
                    Id::Number(_) => slots.find_mut(hash, |slot| slot.word == word),
                    Id::Text(_) => slots.find_mut(hash, |slot| spelled(slot.word, known) == id),
                };
                let slot = match found {
                    Some(slot) => slot,
                    None => {
                        let slot = Slot { word: id.encode(known), index: self.next_index()?, rows: 0 };
                        slots.insert_unique(hash, slot, |slot| self.hash(slot.word, known)).into_mut()
                    }
                };
                slot.rows = slot.rows.checked_add(rows).ok_or("one node is in over 4,294,967,295 rows")?;
                indexes[position as usize] = slot.index;
            }
            self.text_bytes.fetch_add((known.len() - known_before) as u64, Relaxed);
            self.memory_needed()?;
        }
        Ok(indexes)
    }

    /// Searches every id, so it suits only an error message.
    pub fn spelling(&self, index: Index) -> Option<String> {
        self.kinds.iter().flatten().find_map(|shard| {
            let shard = shard.lock();
            Some(match spelled(shard.slots.iter().find(|slot| slot.index == index)?.word, &shard.text) {
                Id::Number(number) => number.to_string(),
                Id::Text(spelling) => String::from_utf8_lossy(spelling).into_owned(),
            })
        })
    }

    /// Every id in no order, and the text that their words point into.
    pub fn into_entries(self) -> (Vec<Entry>, Vec<u8>) {
        let mut shards = Vec::new();
        // Every table shrinks to its entries before the room for all of them is taken.
        for (kind, tables) in self.kinds.into_iter().enumerate() {
            for Shard { slots, mut text } in tables.map(Mutex::into_inner) {
                text.shrink_to_fit();
                shards.push((kind as u8, Vec::from_iter(slots), text));
            }
        }
        let mut entries = Vec::with_capacity(self.ids.into_inner() as usize);
        let mut all_text = Vec::with_capacity(self.text_bytes.into_inner() as usize);
        for (kind, slots, text) in shards {
            entries.extend(slots.into_iter().map(|Slot { word, index, rows }| Entry {
                word: spelled(word, &text).encode(&mut all_text),
                index,
                rows,
                kind,
            }));
        }
        (entries, all_text)
    }

    fn next_index(&self) -> Result<Index, &'static str> {
        let index = self.ids.fetch_add(1, Relaxed);
        let fits = index < u64::from(Node::MAX - 1);
        fits.then_some(index as Index).ok_or("a graph holds at most 4,294,967,294 nodes")
    }

    #[inline]
    fn hash(&self, word: u64, text: &[u8]) -> u64 {
        match spelled(word, text) {
            Id::Number(number) => self.hasher.hash_one(number),
            Id::Text(spelling) => self.hasher.hash_one(spelling),
        }
    }
}

#[inline]
pub(super) fn spelled(word: u64, text: &[u8]) -> Id<'_> {
    Id::decode(word, text).expect("a word stays with the text that it was encoded into")
}
