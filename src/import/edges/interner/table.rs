//! The hash table of one shard of ids.
//!
//! Nearly every look-up misses the cache. `hashbrown` would wait for each miss in turn, twice over; with linear
//! probing, the slots of many ids can be fetched at once.

use std::hash::BuildHasher;

use bytemuck::{Pod, Zeroable};
use hashbrown::DefaultHashBuilder;

use crate::{
    graph::Id,
    import::pages::{HUGE_PAGE_BYTES, Pages},
};

/// An id's place in the order of arrival. That depends on timing, so no index may reach the output.
pub(in crate::import) type Index = u32;

const FIRST_CAPACITY: usize = 256;
const HUGE_PAGE_SLOTS: usize = HUGE_PAGE_BYTES / size_of::<Slot>();
/// In the word of a text id these bits hold some of its hash, which spares most comparisons of the text.
const TAG: u64 = (1 << 63) - (1 << 40);

/// An id to look up.
#[derive(Clone, Copy)]
pub(super) struct Key {
    word: u64,
    hash: u32,
    /// Where the caller has it.
    pub position: u32,
}

impl Key {
    /// Also returns the bits of the hash that the table does not use.
    #[inline]
    pub fn new(word: u64, text: &[u8], position: usize, hasher: &DefaultHashBuilder) -> (Self, usize) {
        let hash = match spelled(word, text) {
            Id::Number(number) => hasher.hash_one(number),
            Id::Text(spelling) => hasher.hash_one(spelling),
        };
        (Self { word, hash: hash as u32, position: position as u32 }, (hash >> 32) as usize)
    }

    #[inline]
    fn home(self, capacity: usize) -> usize {
        ((u64::from(self.hash) * capacity as u64) >> 32) as usize
    }

    #[inline]
    fn tag(self) -> u64 {
        (u64::from(self.hash) << 40) & tag_bits(self.word)
    }
}

/// None for a number.
#[inline]
fn tag_bits(word: u64) -> u64 {
    TAG * (word >> 63)
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Slot {
    tagged_word: u64,
    /// Zero in an empty slot.
    index_plus_one: Index,
    pub rows: u32,
}

impl Slot {
    #[inline]
    pub fn word(self) -> u64 {
        self.tagged_word & !tag_bits(self.tagged_word)
    }

    #[inline]
    pub fn index(self) -> Index {
        self.index_plus_one - 1
    }

    #[inline]
    fn is_taken(&self) -> bool {
        self.index_plus_one != 0
    }
}

pub(super) struct Table {
    slots: Pages<Slot>,
    taken: usize,
    /// What the words of the slots point into.
    pub text: Vec<u8>,
}

impl Table {
    pub fn new() -> Self {
        Self { slots: Pages::zeroed(FIRST_CAPACITY), taken: 0, text: Vec::new() }
    }

    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.slots.iter().copied().filter(Slot::is_taken)
    }

    pub fn into_parts(mut self) -> (Vec<Slot>, Vec<u8>) {
        let mut slots = Vec::with_capacity(self.taken);
        slots.extend(self.slots());
        self.text.shrink_to_fit();
        (slots, self.text)
    }

    /// Brings the slots of `keys` into the cache, by loads that do not wait for each other.
    pub fn fetch(&self, keys: &[Key]) {
        let slots = &*self.slots;
        let rows = |at: usize| slots[at.min(slots.len() - 1)].rows;
        // A probe often runs on into the next cache line.
        let homes = keys.iter().map(|key| key.home(slots.len()));
        std::hint::black_box(homes.fold(0, |any, home| any | rows(home) | rows(home + 2)));
    }

    /// The slot of `key`, whose word points into `text`. A new id takes its index from `new_index`.
    #[inline]
    pub fn slot<E>(
        &mut self,
        key: Key,
        text: &[u8],
        new_index: impl FnOnce() -> Result<Index, E>,
    ) -> Result<&mut Slot, E> {
        let id = spelled(key.word, text);
        let at = match id {
            Id::Number(_) => probe(&self.slots, key, |slot| slot.tagged_word == key.word),
            Id::Text(_) => probe(&self.slots, key, |slot| {
                slot.tagged_word & TAG == key.tag() && spelled(slot.word(), &self.text) == id
            }),
        };
        let slot = &mut self.slots[at];
        if !slot.is_taken() {
            slot.index_plus_one = new_index()? + 1;
            slot.tagged_word = id.encode(&mut self.text) | key.tag();
            self.taken += 1;
        }
        Ok(slot)
    }

    /// Whether it must grow before it takes this many more ids.
    pub fn lacks_room_for(&self, ids: usize) -> bool {
        self.taken + ids > self.slots.len() / 4 * 3
    }

    /// A large table grows by less than double, so that an id takes at most 36 bytes.
    pub fn grow(&mut self, hasher: &DefaultHashBuilder) {
        let capacity = match self.slots.len() / HUGE_PAGE_SLOTS {
            0 | 1 => self.slots.len() * 2,
            pages => pages * 5 / 3 * HUGE_PAGE_SLOTS,
        };
        let mut slots = Pages::zeroed(capacity);
        for slot in self.slots() {
            let at = probe(&slots, Key::new(slot.word(), &self.text, 0, hasher).0, |_| false);
            slots[at] = slot;
        }
        self.slots = slots;
    }
}

/// The first slot from the home of `key` on that is empty or `matches`.
#[inline]
fn probe(slots: &[Slot], key: Key, matches: impl Fn(&Slot) -> bool) -> usize {
    let mut at = key.home(slots.len());
    while !matches(&slots[at]) && slots[at].is_taken() {
        at = if at + 1 == slots.len() { 0 } else { at + 1 };
    }
    at
}

#[inline]
pub(in crate::import) fn spelled(word: u64, text: &[u8]) -> Id<'_> {
    Id::decode(word, text).expect("a word stays with the text that it was encoded into")
}
