//! Writes the answer from a ranked list.

use super::{
    Answer, Outcome, Work, cluster,
    ranking::{Criteria, Entry, Readout},
    scaling,
};
use crate::snapshot::Snapshot;

/// The first k of a sorted `shortlist`, with what is proven about them.
pub(super) fn answer(readout: &Readout, shortlist: &[Entry], outcome: Outcome) -> Answer {
    let Readout { graph, view, criteria, bounds, .. } = readout;
    let listed = &shortlist[..shortlist.len().min(criteria.k)];
    let is_short = listed.len() < criteria.k;
    let cluster =
        criteria.cut_at_cluster.then(|| cluster::sweep(view, listed.iter().map(|entry| entry.node)));
    let listed = &listed[..cluster.map_or(listed.len(), |cluster| cluster.size)];
    let (mut answer, mut epsilon) = (unproven(graph, criteria, listed), bounds.epsilon);
    match bounds.total {
        Some(total) => answer.total = scaling::divide(&mut answer.neighbors, listed, total),
        None => epsilon = listed.iter().map(Entry::epsilon).fold(epsilon, f64::max),
    }
    Answer {
        outcome,
        epsilon,
        certified: readout.certified(shortlist).min(listed.len()),
        conductance: cluster.map(|cluster| cluster.conductance),
        exhausted: is_short
            && cluster.is_none()
            && outcome != Outcome::Running
            && readout.is_complete(shortlist),
        ..answer
    }
}

/// All that can be said while a hub is being expanded: no PageRank is above 1.
pub(super) fn blank_answer(graph: &Snapshot, criteria: &Criteria) -> Answer {
    let candidates = criteria.eligibility.candidates.iter().flatten().take(criteria.k);
    let listed: Vec<_> =
        candidates.map(|&node| Entry::unknown(&graph.view(), node, criteria.penalty)).collect();
    Answer {
        epsilon: listed.iter().map(Entry::epsilon).fold(1.0, f64::max),
        ..unproven(graph, criteria, &listed)
    }
}

/// The search adds the work and the skipped seeds.
fn unproven(graph: &Snapshot, criteria: &Criteria, listed: &[Entry]) -> Answer {
    Answer {
        neighbors: listed.iter().map(|entry| entry.neighbor(graph)).collect(),
        outcome: Outcome::Running,
        epsilon: f64::INFINITY,
        certified: 0,
        skipped_seeds: Vec::new(),
        work: Work { rounds: 0, edge_visits: 0, nodes_touched: 0 },
        conductance: criteria.cut_at_cluster.then_some(0.0),
        exhausted: false,
        unknown_filter_ids: criteria.eligibility.unknown.count,
        filter_hint: criteria.eligibility.unknown.hint.clone(),
        total: 1.0,
    }
}
