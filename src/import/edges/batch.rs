//! Rows that have been checked, with their ids still spelled out.

use std::ops::AddAssign;

use crate::import::error::Fault;

/// How many bad rows, and how many edges of a preview, are shown.
pub(in crate::import) const SHOWN: usize = 5;

#[derive(Clone, Copy, Default)]
pub(in crate::import) struct Tally {
    pub rows: u64,
    pub self_loops: u64,
    /// Among the edges.
    pub kept_self_loops: u64,
    pub zero_weights: u64,
    pub light_rows: u64,
    pub null_rows: u64,
    /// Among the null rows.
    pub literal_rows: u64,
    pub bad_rows: u64,
    /// Not among the rows.
    pub repeated_headers: u64,
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.rows += other.rows;
        self.self_loops += other.self_loops;
        self.kept_self_loops += other.kept_self_loops;
        self.zero_weights += other.zero_weights;
        self.light_rows += other.light_rows;
        self.null_rows += other.null_rows;
        self.literal_rows += other.literal_rows;
        self.bad_rows += other.bad_rows;
        self.repeated_headers += other.repeated_headers;
    }
}

/// Ids as words of [`Id::encode`](crate::graph::Id::encode).
#[derive(Default)]
pub(super) struct Ids {
    pub words: Vec<u64>,
    /// A number for the kind of each, if the rows name kinds.
    pub tags: Vec<u8>,
}

#[derive(Default)]
pub(super) struct Batch {
    /// The source and the target of each edge.
    pub ends: [Ids; 2],
    /// For each side, the nodes that were named without an edge.
    pub lone: [Ids; 2],
    pub text: Vec<u8>,
    /// Either all edges of a batch have a weight, or none. So it is with times.
    pub weights: Vec<f64>,
    pub times: Vec<f64>,
    pub tally: Tally,
    pub first_bad_rows: Vec<Fault>,
    /// Only in a preview.
    pub first_edges: Vec<(String, String, Option<f64>)>,
}

impl Batch {
    pub fn new(expected_rows: usize) -> Self {
        Self {
            ends: [(); 2].map(|()| Ids { words: Vec::with_capacity(expected_rows), tags: Vec::new() }),
            ..Self::default()
        }
    }

    /// Adds the reverse of the last edge. Both its ends are of one kind.
    pub fn mirror_last(&mut self) {
        let [sources, targets] = self.ends.each_mut().map(|ids| &mut ids.words);
        let last = sources.len() - 1;
        sources.push(targets[last]);
        targets.push(sources[last]);
        self.weights.extend(self.weights.last().copied());
        self.times.extend(self.times.last().copied());
    }

    /// The number of rows, with long ids counted as several.
    #[inline]
    pub fn size(&self) -> usize {
        let dropped = (self.tally.null_rows + self.tally.bad_rows) as usize;
        self.ends[0].words.len()
            + self.lone[0].words.len()
            + self.lone[1].words.len()
            + self.text.len() / 16
            + dropped
    }
}
