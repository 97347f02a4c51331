//! How two columns go together.

use hashbrown::HashSet;

use super::profile::{FEW_ROWS, Form, Profile, SOME_ROWS};
use crate::import::names::{are_directed, are_numbered};

/// How surely two columns draw on one set of nodes.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Bond {
    None,
    /// They share numbers, as any two ranges might.
    Faint,
    /// They share many numbers.
    Likely,
    /// They share text, or numbers that avoid each other within a row.
    Sure,
}

#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub at: [usize; 2],
    pub sides: [&'a Profile; 2],
    pub bond: Bond,
    /// The two are the same in most rows.
    pub is_mirror: bool,
    /// Hardly a row joins a value to itself, though by chance many would.
    pub avoids_loops: bool,
    pub has_loops: bool,
    /// How many values both have.
    pub common: usize,
}

impl<'a> Pair<'a> {
    pub fn new(table: &'a [Profile], at: [usize; 2]) -> Self {
        let sides @ [a, b] = at.map(|at| &table[at]);
        let ((common, by_chance), loops) = (a.overlap(b), a.equal_rows(b));
        let (fewer, more) = (a.distinct().min(b.distinct()), a.distinct().max(b.distinct()));
        let is_mirror = a.filled > 1 && 10 * loops > 9 * a.filled;
        let avoids_loops = 20.0 * loops as f64 <= by_chance && by_chance >= 6.0;
        let are_one_set = 10 * common >= 8 * more;
        // Two ranges that merely overlap have as many self-loops as chance gives.
        let may_be_chance = loops > 0 && loops as f64 <= 3.0 * by_chance;
        let is_large = |side: &Profile| side.range.is_some_and(|[least, _]| least > 1000.0);
        let shares_enough = match a.form {
            _ if common == 0 || a.form != b.form => false,
            Form::Dates | Form::Flags => false,
            Form::Text => 100 * common >= fewer,
            _ if is_large(a) && is_large(b) && common > 1 => 10 * common >= fewer,
            _ => 10 * common >= 3 * more,
        };
        // A count of the rows passes through all small numbers.
        let one_counts = a.filled >= FEW_ROWS && a.counts_from.is_some() != b.counts_from.is_some();
        let bond = if !shares_enough || is_mirror {
            Bond::None
        } else if a.is_text() || avoids_loops {
            Bond::Sure
        } else if a.is_small() || b.is_small() || (may_be_chance || one_counts) && !are_one_set {
            Bond::Faint
        } else {
            Bond::Likely
        };
        Self { at, sides, bond, is_mirror, avoids_loops, has_loops: loops > 0, common }
    }

    pub fn both(&self, holds: impl Fn(&Profile) -> bool) -> bool {
        self.sides.into_iter().all(holds)
    }

    pub fn either(&self, holds: impl Fn(&Profile) -> bool) -> bool {
        self.sides.into_iter().any(holds)
    }

    pub fn names(&self) -> [&'a str; 2] {
        self.sides.map(|side| side.name.as_str())
    }

    pub fn has(&self, columns: [usize; 2]) -> bool {
        columns.iter().all(|at| self.at.contains(at))
    }

    /// Both are whole numbers of about one range, as the ids of a graph too large for the sample are.
    pub fn spans_alike(&self) -> bool {
        let [Some([least, a]), Some([other_least, b])] = self.sides.map(|side| side.range) else {
            return false;
        };
        let slack =
            if self.sides[0].filled < SOME_ROWS { 0.6 } else { 0.1 } * (a.max(b) - least.min(other_least));
        let is_plain = |side: &Profile| side.form == Form::Integers && !side.is_small();
        self.both(is_plain) && (a - b).abs().max((least - other_least).abs()) <= slack
    }

    /// Their names differ only in a direction.
    pub fn is_directed(&self) -> bool {
        let [a, b] = self.names();
        are_directed(a, b) || are_directed(b, a)
    }

    /// Their names differ only in a direction or a count.
    pub fn is_twins(&self) -> bool {
        let [a, b] = self.names();
        self.is_directed() || are_numbered(a, b) || are_numbered(b, a)
    }

    /// A table may name the same two nodes in several ways.
    pub fn is_alias_of(&self, other: &Self) -> bool {
        let are_apart = !self.at.iter().any(|at| other.at.contains(at));
        are_apart
            && self.is_twins()
            && other.is_twins()
            && 10 * self.more().abs_diff(other.more()) <= other.more()
    }

    pub fn fewer(&self) -> usize {
        self.sides[0].distinct().min(self.sides[1].distinct())
    }

    pub fn more(&self) -> usize {
        self.sides[0].distinct().max(self.sides[1].distinct())
    }

    /// Hardly two rows have the same two values, though by chance many would: a user rates an item once.
    pub fn is_key(&self) -> bool {
        let ([a, b], mut seen) = (self.sides, HashSet::new());
        let rows = a.beside(b).count() as f64;
        let by_chance = rows * (rows - 1.0) / 2.0 * a.collision_chance() * b.collision_chance();
        let mut repeats = a.beside(b).filter(|&row| !seen.insert(row));
        by_chance >= 5.0 && repeats.nth((by_chance.min(rows) / 100.0) as usize).is_none()
    }
}

/// Whether `later` only spells `earlier` in another way, or often is the same, as a product's parent is.
pub(super) fn is_copy(table: &[Profile], at: [usize; 2]) -> bool {
    let pair @ Pair { sides: [earlier, later], .. } = Pair::new(table, at);
    let is_recoded = pair.common == 0 && earlier.determines(later) && later.determines(earlier);
    let is_often_equal = earlier.is_code() && 4 * earlier.equal_rows(later) > earlier.filled.max(FEW_ROWS);
    pair.is_mirror || pair.fewer() == pair.more() && is_recoded || is_often_equal && !pair.is_twins()
}
