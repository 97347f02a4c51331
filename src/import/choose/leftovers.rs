//! What the columns that are not ids suggest: weights, or that the table is no list of edges at all.

use super::{
    flaws::Flaw,
    pairs::{Bond, Pair},
    profile::{FEW_ROWS, Form, Profile},
    rules::Evidence,
};
use crate::import::names::{find_ends, is_amount_name};

impl Evidence<'_> {
    fn unused(&self, ends: [usize; 2]) -> Vec<usize> {
        self.free.iter().copied().filter(|at| !ends.contains(at)).collect()
    }

    fn is_bare(&self) -> bool {
        self.columns.names.iter().all(String::is_empty)
    }

    fn may_be_a_matrix(&self, ends: [usize; 2]) -> bool {
        let [labels, values @ ..] = self.table else { return false };
        let are_amounts = values.iter().all(|column| {
            column.form == Form::Fractions
                || column.is_small() && (column.filled >= FEW_ROWS || labels.is_text())
        });
        let has_corner = !self.is_bare() && labels.name.is_empty() && labels.is_text();
        let is_grid = has_corner
            && values.iter().all(Profile::is_numeric)
            && Pair::new(self.table, ends).bond < Bond::Likely;
        let is_binary = labels.filled > 3
            && self.table.iter().all(|column| column.range.is_some_and(|[_, greatest]| greatest <= 1.0));
        values.len() >= 3
            && find_ends(&self.columns.names).is_none()
            && (labels.is_unique() && (are_amounts || is_grid) || is_binary)
    }

    /// A doubt that the rows are edges, when no flag has chosen `ends`.
    pub fn other_shape(&self, ends: [usize; 2]) -> Option<String> {
        let (table, unused) = (self.table, self.unused(ends));
        let lists_nodes = |&at: &usize| {
            let [own, next] = ends.map(|end| Pair::new(table, [end, at]));
            let avoids_both = own.bond > Bond::None && !own.has_loops && !next.has_loops;
            next.bond >= Bond::Likely || table[ends[0]].is_unique() && avoids_both
        };
        let is_ragged = unused.iter().any(|&at| table[at].has_gaps());
        let (what, format, case) = if self.may_be_a_matrix(ends) {
            ("the columns hold amounts", "matrix", "each is a node")
        } else if self.is_bare() && (unused.len() > 1 || is_ragged) && unused.iter().all(lists_nodes) {
            ("every column holds ids", "adjacency", "they list neighbours")
        } else {
            let is_blind =
                self.is_bare() && table.iter().all(|column| column.filled == 1 && column.is_text());
            let doubt =
                "one row of words does not show which are ids; pass --columns, or --header if it names them";
            return (is_blind && !unused.is_empty()).then(|| doubt.into());
        };
        let (row, flag) = (&self.example, self.columns.arguments(ends));
        Some(format!(
            "{what}, in rows like {row}; pass --format {format} if {case}, or else --columns {flag}"
        ))
    }

    /// The flag for an unused column that looks like weights, and that would drop no row.
    pub fn weight_hint(&self, ends: [usize; 2]) -> Option<String> {
        let is_named = |at: usize| is_amount_name(&self.table[at].name);
        let is_weight = |&at: &usize| {
            let column = &self.table[at];
            let Some([least, greatest]) = column.range else { return false };
            let is_modest = greatest < 1e6 && self.has_bare_amounts(ends) && !column.is_monotonic;
            let is_amount = column.form == Form::Fractions || column.is_small() || is_modest || is_named(at);
            is_amount && least > 0.0 && column.is_full && !column.is_ordinal() && !column.is_constant()
        };
        let best = self.unused(ends).into_iter().filter(is_weight).min_by_key(|&at| !is_named(at))?;
        Some(format!("--weight {}", self.columns.argument(best)))
    }

    /// Whether the rows are two ids and a number that is no time or count of the rows, with no header.
    pub fn has_bare_amounts(&self, ends: [usize; 2]) -> bool {
        let is_amount =
            || self.table[2].is_numeric() && ![Flaw::TIMES, Flaw::COUNTER].contains(&self.flaws[2]);
        self.is_bare() && self.unused(ends) == [2] && is_amount()
    }

    /// Most tools read a fraction after two ids as a weight.
    pub fn unread_weights(&self, ends: [usize; 2]) -> Option<String> {
        let doubt = "column 3 looks like weights, and is passed over; pass --weight 3 to use it, or else --no-weights";
        let third = self.table.get(2).filter(|_| self.has_bare_amounts(ends))?;
        (third.form == Form::Fractions && !third.is_constant()).then(|| doubt.into())
    }
}
