//! Pushes the residual out of the few nodes that hold most of it.
//!
//! On a directed graph it lingers in chains and in small cycles that a walk cannot leave, long after the rest has
//! settled. A sweep moves it one arc along for the price of all arcs. Like any plain push, these only lower `Σ|r|`.

use std::mem::take;

use rayon::prelude::*;

use super::sweep::unit;
use crate::graph::{Graph, Node};

/// A node is pushed while it holds this many times the mean residual for what its push costs.
const CROWDING: f64 = 12.0;
/// They are made on one thread, and so end after this share of a sweep's work.
const MOST_WORK: f64 = 0.5;
const WORD: usize = u64::BITS as usize;
/// So many words of nodes are looked over together.
const CHUNK: usize = 256;

/// `estimates` and `residuals` hold densities, and the latter have about this `size`. `arrived` is only room to work in.
pub(super) fn drain(graph: &Graph, follow: f64, size: f64, [estimates, residuals, arrived]: [&mut [f64]; 3]) {
    let out = graph.adjacency();
    let sweep_work = out.arc_count() + residuals.len();
    let (threshold, most_work) =
        (CROWDING * size / sweep_work as f64, (MOST_WORK * sweep_work as f64) as usize);
    let unit_and_least = |node: usize| {
        let count = f64::from(out.neighbor_count(node as Node));
        (unit(out.strengths.get(node).copied().unwrap_or(count)), threshold * (count + 1.0))
    };
    let crowded_among = |(word, residuals): (usize, &[f64])| {
        residuals.iter().enumerate().fold(0, |bits, (bit, residual)| {
            let (unit, least) = unit_and_least(WORD * word + bit);
            bits | u64::from(residual.abs() * unit > least) << bit
        })
    };
    // A bit for each node that is to be looked at. Passes in the file's order are far kinder to the cache than a queue.
    let mut stirred: Vec<u64> =
        residuals.par_chunks(WORD).enumerate().with_min_len(CHUNK).map(crowded_among).collect();
    arrived.fill(0.0);
    let (mut work, mut has_pushed) = (0, true);
    while take(&mut has_pushed) {
        for word in 0..stirred.len() {
            let mut bits = take(&mut stirred[word]);
            while bits != 0 {
                let node = WORD * word + bits.trailing_zeros() as usize;
                bits &= bits - 1;
                let (unit, least) = unit_and_least(node);
                residuals[node] += take(&mut arrived[node]) / unit;
                work += 1;
                if residuals[node].abs() * unit <= least || work > most_work {
                    continue;
                }
                let density = take(&mut residuals[node]);
                let (neighbors, weights) = out.slices(out.arcs_if_any(node as Node));
                for (arc, &neighbor) in neighbors.iter().enumerate() {
                    arrived[neighbor as usize] += follow * density * weights.get(arc).unwrap_or(&1.0);
                    stirred[neighbor as usize / WORD] |= 1 << (neighbor as usize % WORD);
                }
                estimates[node] += density;
                (work, has_pushed) = (work + neighbors.len(), true);
            }
        }
        work += stirred.len() / 4;
    }
}
