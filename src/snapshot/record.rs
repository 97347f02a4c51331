//! What a snapshot knows of a changed node, and how that is spelled in words.
//!
//! A header is followed by the removed places and the added neighbours. With weights, the strength and the added
//! weights come next, at an even word. Every record then has an even length, so all their floats are aligned.

use bytemuck::{cast_slice, cast_slice_mut};

use super::{edits::Edits, run::Run};

/// The most edits that a record holds.
pub(super) const LIGHT_EDITS: usize = 128;
pub(super) const MOST_WORDS: usize = 4 + 3 * LIGHT_EDITS;

const HAS_PIECES: u8 = 1;
const HAS_WEIGHTS: u8 = 2;

/// What is left of a node as the file has it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Presence {
    #[default]
    Kept,
    Removed,
    /// It was removed and has come back, without the file's arcs.
    Returned,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Record<'a> {
    pub presence: Presence,
    pub edits: Edits<'a>,
    /// Its edits are not here, but in pieces of their own.
    pub has_pieces: bool,
    /// The sum of its weights, on a graph that has them.
    pub strength: Option<f64>,
}

impl<'a> Record<'a> {
    /// An unchanged node has no words.
    #[inline(always)]
    pub fn read(words: &'a [u32]) -> Option<Self> {
        let (header, rest) = words.split_first()?;
        let [removed, added, presence, flags] = header.to_le_bytes();
        let (removed, rest) = rest.split_at(removed.into());
        let (added, rest) = rest.split_at(added.into());
        let floats: &[f64] = if flags & HAS_WEIGHTS == 0 { &[] } else { cast_slice(&rest[rest.len() % 2..]) };
        Some(Self {
            presence: match presence {
                0 => Presence::Kept,
                1 => Presence::Removed,
                _ => Presence::Returned,
            },
            edits: Edits {
                removed,
                added: Run { neighbors: added, weights: floats.get(1..).unwrap_or_default() },
            },
            has_pieces: flags & HAS_PIECES != 0,
            strength: floats.first().copied(),
        })
    }

    /// Appends its words to `pairs`, and returns how many they are.
    pub fn spell(self, pairs: &mut Vec<u64>) -> usize {
        let (Edits { removed, added }, start) = (self.edits, pairs.len());
        let flags = HAS_PIECES * u8::from(self.has_pieces) + HAS_WEIGHTS * u8::from(self.strength.is_some());
        let length = 1 + self.edits.len();
        pairs.resize(start + length.div_ceil(2), 0);
        let words: &mut [u32] = cast_slice_mut(&mut pairs[start..]);
        words[0] = u32::from_le_bytes([removed.len() as u8, added.len() as u8, self.presence as u8, flags]);
        words[1..][..removed.len()].copy_from_slice(removed);
        words[1 + removed.len()..length].copy_from_slice(added.neighbors);
        let Some(strength) = self.strength else { return length };
        pairs.push(strength.to_bits());
        pairs.extend_from_slice(cast_slice(added.weights));
        2 * (pairs.len() - start)
    }
}
