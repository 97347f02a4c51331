//! Keeps the highest-valued nodes of a stream.

use std::cmp::Reverse;

use crate::graph::Node;

/// Sorts highest value first, and ties by node. The bits of floats that are not negative sort as they do.
pub(super) fn rank_key(value: f64, node: Node) -> (Reverse<u64>, Node) {
    (Reverse(if value > 0.0 { value.to_bits() } else { 0 }), node)
}

/// Collects twice what it needs and then selects, which is faster than a heap when most offers fail.
pub(in crate::query) struct Best {
    capacity: usize,
    entries: Vec<(Reverse<u64>, Node)>,
    /// The last entry kept by the latest selection.
    last_kept: Option<(Reverse<u64>, Node)>,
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

    #[inline]
    pub fn would_keep(&self, value: f64, node: Node) -> bool {
        self.last_kept.is_none_or(|last| rank_key(value, node) < last)
    }

    #[inline]
    pub fn offer(&mut self, value: f64, node: Node) {
        self.entries.push(rank_key(value, node));
        if self.entries.len() == 2 * self.capacity {
            self.select();
        }
    }

    /// Drops all but the best, and raises the floor to the least of them if there are enough.
    pub fn select(&mut self) {
        if self.entries.len() >= self.capacity {
            let last = *self.entries.select_nth_unstable(self.capacity - 1).1;
            self.entries.truncate(self.capacity);
            (self.last_kept, self.floor) = (Some(last), f64::from_bits(last.0.0));
        }
    }

    /// The best values with their nodes, highest first.
    pub fn into_sorted(mut self) -> impl ExactSizeIterator<Item = (f64, Node)> {
        self.select();
        self.entries.sort_unstable();
        self.entries.into_iter().map(|(value, node)| (f64::from_bits(value.0), node))
    }
}
