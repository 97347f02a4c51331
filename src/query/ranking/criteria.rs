//! What the caller asked to have ranked.

use super::{eligibility::Eligibility, penalty::Penalty};
use crate::{
    query::{Query, QueryError, Seeds},
    snapshot::Snapshot,
};

pub(in crate::query) struct Criteria {
    pub k: usize,
    pub eligibility: Eligibility,
    pub penalty: Penalty,
    pub cut_at_cluster: bool,
}

impl Criteria {
    pub fn new(graph: &Snapshot, query: &Query, seeds: &Seeds) -> Result<Self, QueryError> {
        Ok(Self {
            k: query.k,
            eligibility: Eligibility::resolve(graph, query, seeds)?,
            penalty: Penalty { exponent: query.degree_penalty.0 },
            cut_at_cluster: query.cut_at_cluster,
        })
    }
}
