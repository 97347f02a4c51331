//! Says why a list is shorter than k.

use crate::{
    cli::{backend::Backend, settings::DEFAULT_K},
    wire::{Filter, Outcome, TopKRequest, TopKResponse},
};

/// Nothing for a full list, or for a cluster, which is meant to be short.
pub fn explain(backend: &mut Backend, request: &TopKRequest, response: &TopKResponse) -> Option<String> {
    let (listed, k) = (response.neighbors.len(), if request.k == 0 { DEFAULT_K } else { request.k } as usize);
    if listed >= k || request.cut_at_cluster {
        return None;
    }
    let cause = if response.outcome() == Outcome::BudgetSpent && !response.exhausted {
        "the budget ran out before more were found"
    } else if listed == 0 && lists_a_seed(backend, request) {
        "only seeds pass the filter, and seeds are left out; --include-seeds ranks them"
    } else if response.exhausted {
        "no more nodes that pass the filter can be reached from the seeds"
    } else {
        "any others are too faint to find, even at the smallest epsilon"
    };
    Some(format!("{listed} of {k} nodes: {cause}"))
}

/// Whether an empty list would have had an entry with its seeds let in.
fn lists_a_seed(backend: &mut Backend, request: &TopKRequest) -> bool {
    let filter = request.filter.clone().unwrap_or_default();
    // Nobody asks from one seed just to get it back, unless the filter says so.
    let is_plain = request.seeds.len() <= 1 && filter.only.is_empty() && filter.kinds.is_empty();
    if filter.include_seeds || is_plain {
        return false;
    }
    let probe = TopKRequest {
        k: 1,
        epsilon: Some(1.0),
        precision: None,
        stop_when_certified: false,
        reasons: 0,
        filter: Some(Filter { include_seeds: true, ..filter }),
        ..request.clone()
    };
    backend.ask(probe, false, |_| Ok(())).is_ok_and(|response| !response.neighbors.is_empty())
}
