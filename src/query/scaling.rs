//! Turns the values of a directed graph's list into scores, which sum to 1 over the graph.

use super::{Neighbor, ranking::Entry};
use crate::solver::{RELATIVE_SLACK, Total};

/// `neighbors` are those of the sorted `entries`. Returns the divisor.
pub(super) fn divide(neighbors: &mut [Neighbor], entries: &[Entry], total: Total) -> f64 {
    // No score is above 1.
    let estimate = entries.iter().map(|entry| entry.estimate).fold(total.estimate, f64::max);
    let mut before: Option<(f64, &Entry)> = None;
    for (neighbor, entry) in neighbors.iter_mut().zip(entries) {
        let mut score = neighbor.score / estimate;
        // Rounding must not make a tie that is out of the file's order.
        if let Some((higher, other)) = before {
            score = score.min(if other.node < entry.node { higher } else { higher.next_down().max(0.0) });
        }
        let most = if entry.factor == 1.0 { 1.0 } else { entry.factor * (1.0 + RELATIVE_SLACK) };
        neighbor.lower = (neighbor.lower / total.interval.upper * (1.0 - RELATIVE_SLACK)).min(score);
        neighbor.upper =
            (neighbor.upper / total.interval.lower * (1.0 + RELATIVE_SLACK)).min(most).max(score);
        (neighbor.score, before) = (score, Some((score, entry)));
    }
    estimate
}
