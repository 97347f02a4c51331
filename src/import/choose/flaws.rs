//! What speaks against one column as a column of ids.

use super::profile::{FEW_ROWS, Form, Profile, SOME_ROWS};
use crate::import::names::{is_amount_name, is_id_name, is_index_name, is_time_name, names_a_thing};

/// The Unix times from 1989 to 2033, in seconds.
const UNIX_TIMES: [f64; 2] = [6e8, 2e9];

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Flaw {
    pub points: i32,
    /// The end of a sentence that starts with the column.
    pub words: &'static str,
    /// The table is sorted by the column, so only the whole of it can confirm this.
    pub is_provisional: bool,
}

impl Flaw {
    /// Good files have such columns of ids too.
    pub const SLIGHT: i32 = 2;
    /// Worth a warning with no other evidence.
    pub const MARKED: i32 = 3;
    /// No such column is proposed as ids.
    pub const UNFIT: i32 = 5;
    /// Such a column surely holds no ids.
    pub const GRAVE: i32 = 8;

    pub const NONE: Self = Self::new(0, "");
    pub const COUNTER: Self = Self::new(Self::UNFIT, "counts the rows");
    pub const RATINGS: Self = Self::new(Self::MARKED, "holds small numbers, like ratings");
    pub const TIMES: Self = Self::new(Self::GRAVE, "holds times");
    pub const MIRROR: Self = Self::new(3 * Self::GRAVE, "is the same as the other");
    pub const DESCRIPTION: Self = Self::new(Self::UNFIT, "only describes the other");

    const fn new(points: i32, words: &'static str) -> Self {
        Self { points, words, is_provisional: false }
    }

    const fn so_far(points: i32, words: &'static str) -> Self {
        Self { points, words, is_provisional: true }
    }
}

const AMOUNTS: Flaw = Flaw::new(Flaw::GRAVE, "holds amounts");
const OWN_ID: &str = "never repeats, like a row's own id";
const LABEL: &str = "has few values, like a relation or a type";

type Test = fn(&Column) -> bool;

/// The first that holds is the column's flaw.
const FLAWS: &[(Flaw, Test)] = &[
    (Flaw::TIMES, |it| it.form == Form::Dates || it.has_digits && !it.is_code() && is_time_name(&it.name)),
    (Flaw::TIMES, |it| it.is_in_unix_range(&[1.0, 1e3, 1e6]) && it.advances()),
    (AMOUNTS, |it| it.form == Form::Fractions || it.is_numeric() && is_amount_name(&it.name)),
    (Flaw::new(Flaw::GRAVE, "numbers the rows"), |it| it.is_index() || it.is_ordinal() && it.names_the_row()),
    (Flaw::new(Flaw::GRAVE, "is true or false"), |it| it.form == Form::Flags),
    (Flaw::new(Flaw::UNFIT, "holds free text"), |it| it.words > 7.0 && it.is_scattered()),
    (Flaw::new(Flaw::UNFIT, "is often empty"), |it| it.has_gaps()),
    (Flaw::COUNTER, |it| it.counts_from.is_some() && it.filled >= FEW_ROWS),
    // Many services number their posts and users as if in nanoseconds.
    (Flaw::new(Flaw::MARKED, "may hold times"), |it| {
        it.is_in_unix_range(&[1.0, 1e3, 1e6, 1e9]) && it.spread() > 1000.0
    }),
    (Flaw::new(Flaw::MARKED, OWN_ID), |it| it.may_be_own_id() || it.names_the_row()),
    (Flaw::new(Flaw::SLIGHT, "counts the rows"), |it| it.at == 0 && it.filled > 2 && it.is_ordinal()),
    (Flaw::new(1, OWN_ID), |it| it.is_unique() && !it.looks_rated()),
    (Flaw::NONE, |it| it.leads() && is_id_name(&it.name) && (!it.is_constant() || names_a_thing(&it.name))),
    (Flaw::so_far(Flaw::MARKED, "has one value"), |it| it.leads() && it.is_constant()),
    (Flaw::so_far(Flaw::SLIGHT, LABEL), |it| it.leads() && it.is_few()),
    (Flaw::new(Flaw::MARKED, "has one value"), |it| it.is_constant()),
    (Flaw::RATINGS, |it| it.looks_rated()),
    (Flaw::new(Flaw::MARKED, LABEL), |it| it.is_few() && it.is_text() && !it.has_digits),
    (Flaw::new(Flaw::SLIGHT, LABEL), |it| it.is_few()),
    (Flaw::new(Flaw::SLIGHT, "looks like counts"), |it| it.is_mostly_least && !is_id_name(&it.name)),
    (Flaw::new(Flaw::SLIGHT, "seldom repeats"), |it| it.is_scattered() && it.filled >= SOME_ROWS),
];

/// The flaw of each column.
pub(super) fn find(table: &[Profile]) -> Vec<Flaw> {
    let first_flaw = |at: usize, typical| {
        let column = Column { profile: &table[at], at, typical, table };
        FLAWS.iter().find(|(_, holds)| holds(&column)).map_or(Flaw::NONE, |&(flaw, _)| flaw)
    };
    let fit = (0..table.len()).filter(|&at| first_flaw(at, 0).points < Flaw::UNFIT).map(|at| &table[at]);
    let mut sizes: Vec<_> = fit.map(|column| (!column.is_unique(), column.distinct())).collect();
    sizes.sort_unstable_by(|a, b| b.cmp(a));
    let typical = sizes.get(1).map_or(0, |&(_, distinct)| distinct);
    (0..table.len()).map(|at| first_flaw(at, typical)).collect()
}

/// A column in its table.
struct Column<'a> {
    profile: &'a Profile,
    at: usize,
    /// The lesser number of values in the two richest columns that repeat.
    typical: usize,
    table: &'a [Profile],
}

impl std::ops::Deref for Column<'_> {
    type Target = Profile;

    fn deref(&self) -> &Profile {
        self.profile
    }
}

impl Column<'_> {
    fn is_few(&self) -> bool {
        !self.is_key && self.filled >= SOME_ROWS && 3 * self.distinct() <= self.typical
    }

    /// A list of edges is often sorted by its first column.
    fn leads(&self) -> bool {
        self.at == 0 && self.is_clustered()
    }

    /// A few rows prove little, unless the writer has put the other id in an index or a folder's name.
    fn looks_rated(&self) -> bool {
        self.is_small()
            && (self.at > 0 || self.distinct() <= 5 && self.filled >= SOME_ROWS)
            && (self.filled >= FEW_ROWS || self.table.iter().any(|column| column.is_key))
    }

    /// Even a few rows show `order_id` for what it is, before two ids that repeat.
    fn names_the_row(&self) -> bool {
        let is_end =
            |it: &&Profile| names_a_thing(&it.name) || is_id_name(&it.name) && it.distinct() < it.filled;
        let is_named = self.name.to_lowercase().ends_with("id") && !names_a_thing(&self.name);
        let is_unique = self.is_unique() || self.filled == 1;
        self.at == 0 && is_unique && is_named && self.table.iter().filter(is_end).count() >= 2
    }

    fn is_index(&self) -> bool {
        !self.name.is_empty() && is_index_name(&self.name) && (self.is_unique() || self.is_key)
    }

    fn is_in_unix_range(&self, ticks_per_second: &[f64]) -> bool {
        let Some([least, greatest]) = self.range else { return false };
        let fits = |unit: &f64| least >= UNIX_TIMES[0] * unit && greatest <= UNIX_TIMES[1] * unit;
        ticks_per_second.iter().any(fits) && !is_id_name(&self.name)
    }

    /// The mean gap between its numbers.
    fn spread(&self) -> f64 {
        self.range.map_or(0.0, |[least, greatest]| (greatest - least) / self.distinct() as f64)
    }

    /// Times come in order or lie far apart, and seldom repeat.
    fn advances(&self) -> bool {
        self.is_monotonic && 2 * self.distinct() > self.filled || self.is_scattered() && self.spread() > 20.0
    }
}
