//! What the overlay of a directed graph has besides the arcs out of its nodes.

use super::{flows::Flows, records::Records};
use crate::graph::{Graph, Survey};

#[derive(Clone)]
pub(super) struct Direction {
    /// Of the arcs into each node.
    pub records: Records,
    pub flows: Flows,
    pub survey: Survey,
}

impl Direction {
    pub fn of(file: &Graph) -> Option<Self> {
        let records = || Records::new(file.node_count() as usize);
        file.is_directed().then(|| Self {
            records: records(),
            flows: Flows::default(),
            survey: file.survey(),
        })
    }

    pub fn bytes(&self) -> usize {
        self.records.bytes() + self.flows.bytes()
    }
}
