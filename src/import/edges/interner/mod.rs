//! Gives each distinct id an index, from many threads at once, and counts the rows that name it.

mod table;

use std::sync::{
    OnceLock,
    atomic::{AtomicU64, Ordering::Relaxed},
};

use hashbrown::DefaultHashBuilder;
use parking_lot::Mutex;

pub(in crate::import) use self::table::{Index, spelled};
use self::table::{Key, Table};
use crate::{
    graph::MAX_KINDS,
    import::{
        budget::Budget,
        error::{Fault, ImportError},
        limits::{MAX_NODES, NODE_LIMIT},
    },
};

/// Enough that threads seldom meet, and few enough that a table soon fills a huge page.
const SHARDS: usize = 16;
/// How many slots are fetched ahead. They must still be in the cache when their turn comes.
const FETCH_KEYS: usize = 128;

/// An id once all are known. Packed, since a hundred million of them set the peak of memory.
#[derive(Clone, Copy)]
#[repr(C, packed)]
pub(in crate::import) struct Entry {
    pub word: u64,
    pub index: Index,
    /// How many edges name it, repeats included.
    pub rows: u32,
    pub kind: u8,
}

pub(in crate::import) struct Interner {
    /// The shards of each kind.
    kinds: Vec<OnceLock<Box<[Mutex<Table>; SHARDS]>>>,
    hasher: DefaultHashBuilder,
    /// The tables fill up together, but only one at a time may hold its slots twice over.
    growth: Mutex<()>,
    ids: AtomicU64,
    text_bytes: AtomicU64,
    budget: Budget,
}

impl Interner {
    pub fn new(budget: Budget) -> Self {
        Self {
            kinds: (0..MAX_KINDS).map(|_| OnceLock::new()).collect(),
            hasher: Default::default(),
            growth: Mutex::new(()),
            ids: 0.into(),
            text_bytes: 0.into(),
            budget,
        }
    }

    /// The least memory limit that holds the ids so far, or an error if that is over the one given.
    pub fn memory_needed(&self) -> Result<u64, ImportError> {
        self.budget.admit(self.ids.load(Relaxed), self.text_bytes.load(Relaxed))
    }

    /// The index of each of `words`, whose count grows by the `rows` of its position.
    pub fn intern(
        &self,
        kind: u8,
        words: &[u64],
        text: &[u8],
        rows: impl Fn(usize) -> u32,
    ) -> Result<Vec<Index>, Fault> {
        // Taking one shard at a time needs few locks, and keeps the look-ups close together.
        let mut groups: [Vec<Key>; SHARDS] =
            std::array::from_fn(|_| Vec::with_capacity(words.len() / SHARDS * 5 / 4));
        for (position, &word) in words.iter().enumerate() {
            let (key, spare_hash) = Key::new(word, text, position, &self.hasher);
            groups[spare_hash % SHARDS].push(key);
        }
        let mut indexes = vec![0; words.len()];
        let shards = self.kinds[usize::from(kind)]
            .get_or_init(|| Box::new(std::array::from_fn(|_| Table::new().into())));
        let first = fastrand::usize(..SHARDS);
        for shard in (first..SHARDS).chain(0..first).filter(|&shard| !groups[shard].is_empty()) {
            let mut table = shards[shard].lock();
            let text_before = table.text.len();
            for keys in groups[shard].chunks(FETCH_KEYS) {
                if table.lacks_room_for(keys.len()) {
                    let _turn = self.growth.lock();
                    table.grow(&self.hasher);
                }
                table.fetch(keys);
                for &key in keys {
                    let slot = table.slot(key, text, || self.next_index())?;
                    slot.rows = slot
                        .rows
                        .checked_add(rows(key.position as usize))
                        .ok_or("one node is in over 4,294,967,295 rows")?;
                    indexes[key.position as usize] = slot.index();
                }
            }
            self.text_bytes.fetch_add((table.text.len() - text_before) as u64, Relaxed);
            self.memory_needed()?;
        }
        Ok(indexes)
    }

    /// Searches every id, so it suits only an error message.
    pub fn spelling(&self, index: Index) -> Option<String> {
        self.kinds.iter().filter_map(OnceLock::get).flat_map(|shards| shards.iter()).find_map(|shard| {
            let shard = shard.lock();
            Some(spelled(shard.slots().find(|slot| slot.index() == index)?.word(), &shard.text).to_string())
        })
    }

    /// Every id in no order, and the text that their words point into.
    pub fn into_entries(self) -> (Vec<Entry>, Vec<u8>) {
        let mut shards = Vec::new();
        // Every table shrinks to its entries before the room for all of them is taken.
        for (kind, tables) in self.kinds.into_iter().enumerate() {
            let tables = tables.into_inner().into_iter().flat_map(|tables| *tables);
            shards.extend(tables.map(|table| (kind as u8, table.into_inner().into_parts())));
        }
        let mut entries = Vec::with_capacity(self.ids.into_inner() as usize);
        let mut all_text = Vec::with_capacity(self.text_bytes.into_inner() as usize);
        for (kind, (slots, text)) in shards {
            entries.extend(slots.into_iter().map(|slot| Entry {
                word: spelled(slot.word(), &text).encode(&mut all_text),
                index: slot.index(),
                rows: slot.rows,
                kind,
            }));
        }
        (entries, all_text)
    }

    fn next_index(&self) -> Result<Index, &'static str> {
        let index = self.ids.fetch_add(1, Relaxed);
        let fits = index < MAX_NODES;
        fits.then_some(index as Index).ok_or(NODE_LIMIT)
    }
}
