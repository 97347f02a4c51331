//! Rows as every reader hands them over: checked, but with their ids still spelled out.

use std::ops::AddAssign;

use super::{
    error::quoted,
    limits::{IdFlaw, check_id},
};
use crate::graph::Id;

/// The kinds of node that one input joins.
#[derive(Clone, Copy)]
pub(super) struct Relation {
    pub kinds: [u8; 2],
    /// The length of each `kind:` prefix.
    pub prefix_bytes: [usize; 2],
}

impl Relation {
    pub fn has_two_kinds(self) -> bool {
        self.kinds[0] != self.kinds[1]
    }

    /// Checks the UTF-8 spelling of an id in the source (0) or the target (1) column.
    #[inline]
    pub fn id(self, side: usize, spelling: &[u8]) -> Result<Id<'_>, String> {
        let id = Id::parse(spelling);
        if let Id::Text(_) = id {
            check_id(spelling, self.prefix_bytes[side]).map_err(|flaw| refusal(spelling, flaw))?;
        }
        Ok(id)
    }
}

#[cold]
fn refusal(spelling: &[u8], flaw: IdFlaw) -> String {
    let remedy = match flaw {
        IdFlaw::Missing => return "an id is missing; fill it in or remove the row".into(),
        IdFlaw::Null => "fill it in or remove the row",
        IdFlaw::TooLong(_) => "shorten it, or choose other columns with --columns",
        IdFlaw::Control => "look for an unclosed quote, or name the file's --encoding",
    };
    format!("the id {} {flaw}; {remedy}", quoted(spelling))
}

#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub rows: u64,
    pub self_loops: u64,
    pub zero_weights: u64,
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.rows += other.rows;
        self.self_loops += other.self_loops;
        self.zero_weights += other.zero_weights;
    }
}

pub(super) struct Batch {
    pub relation: Relation,
    /// The source and the target of each edge, as words of [`Id::encode`].
    pub ends: [Vec<u64>; 2],
    /// For each side, the nodes that were named without an edge.
    pub lone: [Vec<u64>; 2],
    pub text: Vec<u8>,
    pub weights: Vec<f64>,
    pub tally: Tally,
}

impl Batch {
    pub fn new(relation: Relation, expected_rows: usize) -> Self {
        Self {
            relation,
            ends: [(); 2].map(|()| Vec::with_capacity(expected_rows)),
            lone: Default::default(),
            text: Vec::new(),
            weights: Vec::new(),
            tally: Tally::default(),
        }
    }

    /// Adds a row. Either all rows of a batch have a weight, or none.
    #[inline(always)]
    pub fn push(&mut self, source: Id, target: Id, weight: Option<f64>) {
        self.tally.rows += 1;
        let is_loop = source == target && !self.relation.has_two_kinds();
        let columns = if is_loop {
            self.tally.self_loops += 1;
            &mut self.lone
        } else if weight == Some(0.0) {
            self.tally.zero_weights += 1;
            &mut self.lone
        } else {
            self.weights.extend(weight);
            &mut self.ends
        };
        columns[0].push(source.encode(&mut self.text));
        columns[1].push(target.encode(&mut self.text));
    }

    pub fn push_node(&mut self, side: usize, id: Id) {
        self.lone[side].push(id.encode(&mut self.text));
    }

    /// The number of rows, with long ids counted as several.
    pub fn size(&self) -> usize {
        self.ends[0].len() + self.lone[0].len() + self.lone[1].len() + self.text.len() / 16
    }
}
