//! How good a list is, and how good many are on average.

use std::time::Duration;

use aesp::Node;
use hashbrown::HashSet;

/// Standard errors on each side of a 95% interval.
const CONFIDENCE: f64 = 1.96;

/// One list for one user.
pub struct Mark {
    pub listed: Vec<Node>,
    /// The places in the list, from 0, that hold a wanted item.
    pub hits: Vec<usize>,
    /// How many items there were to find, and the length that is being tuned for.
    pub wanted: usize,
    pub k: usize,
    pub time: Duration,
    /// Roughly in proportion to the time, but the same on every run. The unit is an edge visit.
    pub work: u64,
}

/// A mean over users, and half the width of its 95% interval.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub mean: f64,
    pub margin: f64,
}

pub struct Score {
    pub users: usize,
    pub recall: Estimate,
    pub ndcg: Estimate,
    /// The share of all items that are in some list. It grows with the number of users.
    pub coverage: f64,
    pub time_per_query: Duration,
}

impl Mark {
    pub fn recall(&self) -> f64 {
        self.hits.len() as f64 / self.wanted as f64
    }

    fn ndcg(&self) -> f64 {
        let gain = |rank: usize| 1.0 / (rank as f64 + 2.0).log2();
        let gained = self.hits.iter().fold(0.0, |sum, &rank| sum + gain(rank));
        gained / (0..self.wanted.min(self.k)).map(gain).sum::<f64>()
    }

    /// What the search maximises: the mean recall of all lengths from 1 to 2k. Recall at k jumps when an item slips
    /// across the cut, where this hardly moves, so it tells settings apart with fewer users.
    pub fn merit(&self) -> f64 {
        self.hits.iter().map(|&rank| 1.0 - rank as f64 / (2 * self.k) as f64).sum::<f64>()
            / self.wanted as f64
    }
}

impl Estimate {
    /// For at least one value. One alone says nothing of the spread, so its margin is all of the scale.
    pub fn of(values: impl ExactSizeIterator<Item = f64> + Clone) -> Self {
        let count = values.len() as f64;
        let mean = values.clone().sum::<f64>() / count;
        let variance = values.map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
        Self { mean, margin: if count > 1.0 { CONFIDENCE * (variance / count).sqrt() } else { 1.0 } }
    }
}

impl Score {
    pub fn new(marks: &[Mark], item_count: u64) -> Self {
        let listed: HashSet<_> = marks.iter().flat_map(|mark| &mark.listed).collect();
        Self {
            users: marks.len(),
            recall: Estimate::of(marks.iter().map(Mark::recall)),
            ndcg: Estimate::of(marks.iter().map(Mark::ndcg)),
            coverage: listed.len() as f64 / item_count as f64,
            time_per_query: marks.iter().map(|mark| mark.time).sum::<Duration>() / marks.len() as u32,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_measures_match_sums_done_on_paper() {
        // Hits at ranks 1 and 3 gain 1 + 1/2, where three in a row would gain 1 + 0.63093 + 1/2.
        let mark =
            Mark { listed: vec![7, 8, 9], hits: vec![0, 2], wanted: 8, k: 3, time: Duration::ZERO, work: 0 };
        assert!(mark.recall() == 0.25 && (mark.ndcg() - 1.5 / 2.13093).abs() < 1e-5);
        // The lengths 1 to 6 find 1, 1, 2, 2, 2 and 2 of the 8.
        assert!((mark.merit() - 10.0 / 48.0).abs() < 1e-15);
        let Estimate { mean, margin } = Estimate::of([0.0, 0.0, 0.0, 1.0].into_iter());
        assert_eq!((mean, margin), (0.25, 0.49));
    }
}
