//! Scores each pair of columns as the two ends of an edge: its merits, less its flaws.

use std::cmp::Reverse;

use super::{
    flaws::Flaw,
    pairs::{Bond, Pair, is_copy},
    profile::{Profile, SOME_ROWS},
};
use crate::import::names::{find_ends, is_label_of, may_be_id_name, names_kind, share_a_subject};

/// Bounds the number of pairs.
const MAX_CANDIDATES: usize = 24;

type Test = fn(&Pair, &Judge) -> bool;

/// Each that holds adds its points.
const MERITS: &[(i32, Test)] = &[
    // The values.
    (6, |pair, _| pair.bond == Bond::Sure),
    (3, |pair, _| pair.bond == Bond::Likely),
    (1, |pair, _| pair.bond == Bond::Faint),
    (3, |pair, _| pair.is_key()),
    (3, |pair, judge| judge.flank_a_relation(pair)),
    (2, |pair, _| pair.both(Profile::is_text)),
    (-2, |pair, judge| pair.either(|side| side.words > 1.5 && !has_id_name(side)) && judge.has_two_codes()),
    (2, |pair, _| pair.bond == Bond::None && pair.spans_alike() && pair.both(Profile::is_scattered)),
    // The names.
    (12, |pair, judge| judge.kinds_name(pair)),
    (10, |pair, judge| judge.directed.is_some_and(|ends| pair.has(ends))),
    (4, |pair, _| pair.is_twins()),
    (2, |pair, _| pair.is_directed()),
    (3, |pair, _| pair.bond > Bond::None && (pair.is_twins() || share_a_subject(pair.names()))),
    (2, |pair, _| has_id_name(pair.sides[0])),
    (2, |pair, _| has_id_name(pair.sides[1])),
    (2, |pair, _| pair.either(Profile::is_text) && pair.both(has_id_name)),
    // The writer.
    (1, |pair, _| pair.either(|side| side.is_key)),
    (2, |pair, _| pair.either(|side| side.is_key && has_id_name(side))),
];

fn has_id_name(column: &Profile) -> bool {
    may_be_id_name(&column.name) && !column.may_be_own_id()
}

#[derive(Clone, Copy)]
pub(super) struct Scored<'a> {
    pub pair: Pair<'a>,
    pub merit: i32,
    pub flaws: [Flaw; 2],
    /// `--kinds` names its columns.
    pub is_asked_for: bool,
    pub flanks_a_relation: bool,
}

impl Scored<'_> {
    pub fn score(&self) -> i32 {
        self.merit - self.flaws[0].points - self.flaws[1].points
    }
}

pub(super) struct Judge<'a> {
    table: &'a [Profile],
    kinds: &'a [String],
    flaws: &'a [Flaw],
    /// The columns that are named as source and target.
    pub directed: Option<[usize; 2]>,
}

impl<'a> Judge<'a> {
    pub fn new(table: &'a [Profile], flaws: &'a [Flaw], kinds: &'a [String]) -> Self {
        // A folder called `source=web` must not displace a column of the file.
        let own: Vec<_> = table.iter().filter(|it| !it.is_partition).map(|it| it.name.clone()).collect();
        Self { table, kinds, flaws, directed: find_ends(&own) }
    }

    pub fn score(&self, at: [usize; 2]) -> Scored<'a> {
        let pair = Pair::new(self.table, at);
        let merit = MERITS.iter().filter(|(_, holds)| holds(&pair, self)).map(|(points, _)| points).sum();
        let mut flaws = at.map(|at| self.flaws[at]);
        let describes = |&side: &usize| {
            let [own, other] = [side, 1 - side].map(|side| pair.sides[side]);
            let is_label = pair.common == 0 && is_label_of(&own.name, &other.name);
            flaws[side].points < Flaw::UNFIT && (is_label || !own.is_constant() && other.determines(own))
        };
        if pair.bond > Bond::None && !pair.has_loops && pair.both(Profile::is_small) {
            // The graph has ten nodes or fewer.
            flaws = flaws.map(|flaw| if flaw == Flaw::RATINGS { Flaw::NONE } else { flaw });
        } else if pair.is_mirror && !matches!(self.kinds, [source, target] if source != target) {
            flaws[1] = Flaw::MIRROR;
        } else if let Some(side) = [1, 0].into_iter().find(describes) {
            flaws[side] = Flaw::DESCRIPTION;
        }
        let (is_asked_for, flanks_a_relation) = (self.kinds_name(&pair), self.flank_a_relation(&pair));
        Scored { pair, merit, flaws, is_asked_for, flanks_a_relation }
    }

    /// The pairs of `free` columns that could be ids, best first, and from the left among equals.
    pub fn ranking(&self, free: &[usize]) -> Vec<Scored<'a>> {
        let mut fit: Vec<usize> = Vec::new();
        let is_label = |at: usize| self.table.iter().any(|id| is_label_of(&self.table[at].name, &id.name));
        for &at in free.iter().filter(|&&at| self.flaws[at].points < Flaw::UNFIT && !is_label(at)) {
            if fit.len() < MAX_CANDIDATES && !fit.iter().any(|&earlier| is_copy(self.table, [earlier, at])) {
                fit.push(at);
            }
        }
        let pairs = fit.iter().enumerate().flat_map(|(nth, &a)| fit[nth + 1..].iter().map(move |&b| [a, b]));
        let mut ranking: Vec<_> = pairs.map(|at| self.score(at)).collect();
        ranking.sort_by_key(|scored| Reverse(scored.score()));
        ranking
    }

    fn has_two_codes(&self) -> bool {
        self.table.iter().filter(|column| column.is_code() || has_id_name(column)).count() >= 2
    }

    fn kinds_name(&self, pair: &Pair) -> bool {
        let [a, b] = pair.names();
        let name = |x, y| names_kind(a, x) && names_kind(b, y);
        matches!(self.kinds, [x, y] if x != y && (name(x, y) || name(y, x)))
    }

    /// A triple has its relation in the middle, with fewer values than its ends, and none of theirs.
    fn flank_a_relation(&self, pair: &Pair) -> bool {
        let Some(middle) = (pair.at[0] + 2 == pair.at[1]).then(|| &self.table[pair.at[0] + 1]) else {
            return false;
        };
        let (values, is_tiny) = (middle.distinct(), middle.filled < SOME_ROWS);
        let is_few = match (is_tiny, pair.bond) {
            (true, Bond::Sure) => values <= pair.more(),
            (true, _) => values <= pair.fewer() && values < pair.more(),
            (false, Bond::None) => 3 * values <= pair.fewer(),
            (false, _) => 2 * values <= pair.more(),
        };
        let is_word = middle.is_text() && !may_be_id_name(&middle.name);
        let are_alike = pair.bond > Bond::None
            || pair.spans_alike()
            || middle.is_constant() && !pair.sides[1].is_small()
            || pair.both(Profile::is_text) && !middle.has_digits;
        // A row's own id may stand beyond a relation too.
        let may_be_own_id =
            !is_tiny && pair.either(Profile::is_unique) && pair.bond == Bond::None && !pair.spans_alike();
        is_few
            && (is_word && are_alike && (self.table.len() <= 6 || pair.bond > Bond::None) && !may_be_own_id
                || !is_tiny && pair.bond >= Bond::Likely)
    }
}
