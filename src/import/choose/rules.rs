//! Decides between the usual reading of a table and the one that scores best.

use super::{
    columns::Columns,
    flaws::Flaw,
    kinds,
    pairs::Bond,
    plan::{Condition, Doubt},
    profile::{FEW_ROWS, Profile},
    signs::{Judge, Scored},
};
use crate::import::names::{is_bare_id, is_id_name, is_index_name};

/// Fewer points are no difference.
const DOUBT: i32 = 2;
/// A lead that overrules a reading with a flaw.
const STRONG: i32 = 5;
/// A lead that overrules any.
const OVERWHELMING: i32 = 9;

#[derive(Clone, Copy)]
enum Verdict {
    Keep,
    Take,
    Warn,
    Refuse,
}

type Test = fn(&Case) -> bool;

/// The first that holds decides. If none does, the usual reading stays.
const RULES: &[(Verdict, Test)] = &[
    (Verdict::Keep, |it| it.lead <= 0 || it.lead < DOUBT && it.flaw.points != Flaw::MARKED),
    (Verdict::Keep, |it| it.flaw.points >= Flaw::UNFIT && it.is_a_graph_anyway()),
    (Verdict::Take, |it| it.is_clear && it.best.is_asked_for && it.lead >= STRONG),
    (Verdict::Take, |it| {
        it.is_clear && it.is_grave() && (it.has_merit() || it.is_sound() && !it.are_ends_alike())
    }),
    (Verdict::Refuse, |it| it.is_grave()),
    (Verdict::Keep, |it| it.is_vouched_for() && (it.lead < OVERWHELMING || it.is_coarser())),
    (Verdict::Keep, |it| it.is_coarser() && it.usual.pair.bond >= Bond::Likely),
    (Verdict::Warn, |it| it.is_vouched_for() || it.is_coarser() && it.lead >= STRONG),
    (Verdict::Take, |it| it.is_clear && it.lead >= OVERWHELMING),
    (Verdict::Take, |it| it.is_clear && it.lead >= STRONG && it.has_merit() && it.has_motive()),
    (Verdict::Refuse, |it| it.is_unnamed_index()),
    (Verdict::Warn, |it| it.gain() >= DOUBT && (it.lead > DOUBT || it.has_enough_rows())),
    (Verdict::Warn, |it| {
        it.flaw.points >= Flaw::MARKED && it.is_sound() && (it.has_merit() || it.has_enough_rows())
    }),
];

/// The usual reading, and its best rival.
struct Case<'a> {
    usual: Scored<'a>,
    best: Scored<'a>,
    /// By how many points the rival is better.
    lead: i32,
    /// Whether the rival also stands out among the rest.
    is_clear: bool,
    /// The worst flaw of a column that the rival would leave out, and the side of that column.
    flaw: Flaw,
    side: usize,
}

impl<'a> Case<'a> {
    fn new(usual: Scored<'a>, ranking: &[Scored<'a>]) -> Option<Self> {
        let (&best, rest) = ranking.split_first()?;
        let dropped = (0..2).rev().filter(|&side| !best.pair.at.contains(&usual.pair.at[side]));
        let side = dropped.max_by_key(|&side| usual.flaws[side].points)?;
        // A flaw of the pair goes with either column.
        let side =
            usual.flaws.iter().position(|&it| it == Flaw::MIRROR || it == Flaw::DESCRIPTION).unwrap_or(side);
        let trails = |it: &Scored| it.score() + DOUBT <= best.score() || it.pair.is_alias_of(&best.pair);
        let (lead, is_clear) = (best.score() - usual.score(), rest.iter().all(trails));
        Some(Self { usual, best, lead, is_clear, flaw: usual.flaws[side], side })
    }

    fn is_grave(&self) -> bool {
        self.flaw.points >= Flaw::GRAVE
    }

    /// Ids may look like times, amounts or a count of the rows, but then the two ends share them.
    fn is_a_graph_anyway(&self) -> bool {
        let usual = self.usual.pair;
        usual.bond >= Bond::Likely
            && usual.bond >= self.best.pair.bond
            && !(self.flaw == Flaw::TIMES && usual.has_loops)
    }

    fn are_ends_alike(&self) -> bool {
        self.usual.pair.is_mirror || self.usual.flaws[0] == self.usual.flaws[1]
    }

    fn is_unnamed_index(&self) -> bool {
        let first = self.usual.pair.sides[0];
        self.flaw == Flaw::COUNTER && self.side == 0 && first.is_ordinal() && !is_id_name(&first.name)
    }

    /// The usual pair has merits of its own and hardly a flaw, and does not part `head_id` from `tail_id`.
    fn is_vouched_for(&self) -> bool {
        let (usual, best) = (self.usual.pair, self.best.pair);
        let overlaps = usual.at.iter().any(|at| best.at.contains(at));
        let shares_nodes = usual.bond > Bond::None && !overlaps && !best.is_directed();
        let has_merits = self.usual.merit >= 2 * DOUBT || shares_nodes;
        has_merits && self.flaw.points < Flaw::SLIGHT && !(overlaps && best.is_twins())
    }

    /// The rival may only describe the usual ends, as `from_country` and `to_country` would.
    fn is_coarser(&self) -> bool {
        let usual = self.usual.pair;
        let may_be_ids = self.flaw.points < Flaw::MARKED || usual.spans_alike() || usual.bond >= Bond::Likely;
        may_be_ids && 2 * self.best.pair.more() <= usual.fewer()
    }

    fn has_merit(&self) -> bool {
        self.best.merit >= DOUBT
    }

    /// Something more than a better rival speaks for a change.
    fn has_motive(&self) -> bool {
        self.flaw.points > 0 || self.best.flanks_a_relation || self.best.pair.is_directed()
    }

    /// The rival has no marked flaw.
    fn is_sound(&self) -> bool {
        self.best.flaws.iter().all(|flaw| flaw.points < Flaw::MARKED)
    }

    fn gain(&self) -> i32 {
        self.best.merit - self.usual.merit
    }

    /// A writer's index is evidence in a table of any length.
    fn has_enough_rows(&self) -> bool {
        self.usual.pair.sides[0].filled >= FEW_ROWS || self.best.pair.either(|side| side.is_key)
    }
}

pub(super) struct Evidence<'a> {
    pub columns: &'a Columns,
    pub table: &'a [Profile],
    pub flaws: Vec<Flaw>,
    /// The columns that the options have not given another use.
    pub free: Vec<usize>,
    pub kinds: &'a [String],
    /// A row to show in a message.
    pub example: String,
}

impl Evidence<'_> {
    /// The two id columns, and any doubt about them.
    pub fn ends(&self) -> Result<([usize; 2], Option<Doubt>), String> {
        let judge = Judge::new(self.table, &self.flaws, self.kinds);
        let ranking = judge.ranking(&self.free);
        let usual = (judge.directed.or_else(|| self.usual()))
            .or(ranking.first().map(|best| best.pair.at))
            .or(self.free[..].try_into().ok())
            .ok_or("there are not two columns of ids; check --delimiter, --columns and --weight")?;
        let Some(case) = Case::new(judge.score(usual), &ranking) else { return Ok((usual, None)) };
        match RULES.iter().find(|(_, holds)| holds(&case)).map_or(Verdict::Keep, |&(verdict, _)| verdict) {
            Verdict::Keep => Ok((usual, None)),
            Verdict::Take => Ok((case.best.pair.at, None)),
            Verdict::Refuse => Err(format!("the ids would come from {}", self.objection(&case, &ranking))),
            Verdict::Warn => {
                let message = format!("the ids come from {}", self.objection(&case, &ranking));
                let holds_if = if case.flaw.is_provisional && case.gain() < Flaw::MARKED {
                    let at_most = case.usual.pair.sides[case.side].distinct().max(case.best.pair.fewer() / 3);
                    Condition::FewIds { side: case.side, at_most }
                } else {
                    Condition::Rivalled
                };
                Ok((usual, Some(Doubt { message, holds_if })))
            }
        }
    }

    /// The reading that scripts rely on: the only two columns named as ids, or else the first two after any index.
    fn usual(&self) -> Option<[usize; 2]> {
        let names = &self.columns.names;
        let own: Vec<_> = self.free.iter().copied().filter(|&at| !self.table[at].is_partition).collect();
        let has_header = own.iter().any(|&at| !names[at].is_empty());
        let is_index =
            has_header && (is_index_name(&names[0]) || is_bare_id(&names[0]) && self.table[0].is_ordinal());
        let own = &own[usize::from(own.len() > 2 && own[0] == 0 && is_index)..];
        let ids: Vec<_> = own.iter().copied().filter(|&at| is_id_name(&names[at])).collect();
        let keys: Vec<_> = own.iter().copied().filter(|&at| self.table[at].is_key).collect();
        let ids = if keys.len() == 2 && ids.len() < 2 { keys } else { ids };
        match (&ids[..], own) {
            (&[row, source, target, ..], _) if is_bare_id(&names[row]) => Some([source, target]),
            (&[source, target], _) | (_, &[source, target, ..]) => Some([source, target]),
            _ => None,
        }
    }

    /// Names the usual columns, what is wrong with them, a row, and the flags for each reading.
    fn objection(&self, case: &Case, ranking: &[Scored]) -> String {
        let (columns, usual) = (self.columns, case.usual.pair.at);
        let reason = if case.flaw.points >= Flaw::SLIGHT {
            format!("{} {}", columns.label(usual[case.side]), case.flaw.words)
        } else {
            format!("{} look more like the ends of an edge", columns.labels(case.best.pair.at))
        };
        let flag = |at| format!("--columns {}", columns.arguments(at));
        let rivals = ranking
            .iter()
            .filter(|rival| rival.score() + STRONG > case.best.score() && !rival.pair.has(usual));
        let rivals: Vec<_> =
            rivals.take(3).map(|rival| flag(kinds::order(self.table, rival.pair.at, self.kinds))).collect();
        format!(
            "{}, but {reason}, in rows like {}; pass {}, or else {} to read those",
            columns.labels(usual),
            self.example,
            rivals.join(" or "),
            flag(usual)
        )
    }
}
