//! Keeps the highest-valued nodes of a stream.

use crate::graph::Node;

/// Sorts highest value first, and ties by node. The bits of floats that are not negative sort as they do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::query) struct Rank(u128);

impl Rank {
    pub fn new(value: f64, node: Node) -> Self {
        Self(u128::from(!if value > 0.0 { value.to_bits() } else { 0 }) << 64 | u128::from(node))
    }

    fn value(self) -> f64 {
        f64::from_bits(!(self.0 >> 64) as u64)
    }
}

/// Collects twice what it needs and then selects, which is faster than a heap when most offers fail.
pub(in crate::query) struct Best {
    capacity: usize,
    entries: Vec<Rank>,
    /// The last entry kept by the latest selection.
    last_kept: Option<Rank>,
    floor: f64,
}

impl Best {
    pub fn new(capacity: usize) -> Self {
        Self {
            capacity,
            entries: Vec::with_capacity(2 * capacity),
            last_kept: None,
            floor: f64::NEG_INFINITY,
        }
    }

    /// No value below this can be among the best.
    #[inline]
    pub fn floor(&self) -> f64 {
        self.floor
    }

    /// Counts any lower value as `floor`.
    pub fn raise_floor(&mut self, floor: f64) {
        self.floor = self.floor.max(floor);
    }

    #[inline]
    pub fn would_keep(&self, value: f64, node: Node) -> bool {
        self.last_kept.is_none_or(|last| Rank::new(value, node) < last)
    }

    #[inline]
    pub fn offer(&mut self, value: f64, node: Node) {
        self.entries.push(Rank::new(value, node));
        if self.entries.len() == 2 * self.capacity {
            self.select();
        }
    }

    /// Drops all but the best, and raises the floor to the least of them if there are enough.
    pub fn select(&mut self) {
        if self.entries.len() >= self.capacity {
            let last = *self.entries.select_nth_unstable(self.capacity - 1).1;
            self.entries.truncate(self.capacity);
            (self.last_kept, self.floor) = (Some(last), self.floor.max(last.value()));
        }
    }

    /// The best values with their nodes, highest first.
    pub fn into_sorted(mut self) -> impl ExactSizeIterator<Item = (f64, Node)> {
        self.select();
        self.entries.sort_unstable();
        self.entries.into_iter().map(|rank| (rank.value(), rank.0 as Node))
    }
}
