//! All that a snapshot has besides its file.

use super::{direction::Direction, new_nodes::NewNodes, record::Presence, records::Records, sum::RunningSum};
use crate::{
    compensated::Wide,
    graph::{Graph, Node},
};

#[derive(Clone)]
pub(super) struct Overlay {
    pub records: Records,
    pub direction: Option<Direction>,
    /// The greatest ceiling that a change has left a node with, by the number of bits in the node.
    grown: [f64; Node::BITS as usize + 1],
    pub new_nodes: NewNodes,
    pub nodes: u64,
    pub nodes_of_kind: Vec<u64>,
    pub edges: u64,
    pub total_weight: RunningSum,
    pub mean_weight: f64,
    pub changes: u64,
}

impl Overlay {
    pub fn empty(file: &Graph) -> Self {
        let edges = file.edge_count();
        let total =
            if edges == 0 { Wide::ZERO } else { Wide::from(file.mean_weight()) * (edges as f64).into() };
        Self {
            records: Records::new(file.node_count() as usize),
            direction: Direction::of(file),
            grown: [0.0; _],
            new_nodes: NewNodes::starting_at(file.node_count() as Node),
            nodes: file.node_count(),
            nodes_of_kind: file.kinds().map(|(_, nodes)| nodes).collect(),
            edges,
            total_weight: total.into(),
            mean_weight: file.mean_weight(),
            changes: 0,
        }
    }

    pub fn is_removed(&self, node: Node) -> bool {
        self.records.get(node).is_some_and(|record| record.presence == Presence::Removed)
    }

    /// Without direction, a ceiling is a strength here, as it is in the file.
    pub fn note_ceiling(&mut self, node: Node, ceiling: f64) {
        let grown = &mut self.grown[bits(node)];
        *grown = grown.max(ceiling);
    }

    /// No changed node from `node` on has a greater ceiling.
    pub fn peak(&self, node: Node) -> f64 {
        self.grown[bits(node)..].iter().copied().fold(0.0, f64::max)
    }

    pub fn bytes(&self) -> usize {
        self.records.bytes() + self.new_nodes.bytes() + self.direction.as_ref().map_or(0, Direction::bytes)
    }
}

fn bits(node: Node) -> usize {
    (Node::BITS - node.leading_zeros()) as usize
}
