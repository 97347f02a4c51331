//! What the bounds need to know of a directed graph as a whole.

use super::{Node, adjacency::Adjacency};

#[derive(Clone, Copy, Default)]
pub(crate) struct Survey {
    /// The nodes with an arc in and none out. Without any, a walk that has left its seed is never lost.
    pub dead_ends: u64,
    /// No node with an arc in has less weight coming in than this.
    pub least_in_strength: f64,
}

impl Survey {
    pub(super) fn of(out: Adjacency, into: Adjacency, nodes: Node) -> Self {
        let mut survey = Self { dead_ends: 0, least_in_strength: f64::INFINITY };
        for node in (0..nodes).filter(|&node| into.neighbor_count(node) > 0) {
            survey.dead_ends += u64::from(out.neighbor_count(node) == 0);
            survey.note_in_strength(into.strength(node));
        }
        survey
    }

    pub fn note_in_strength(&mut self, strength: f64) {
        if strength > 0.0 {
            self.least_in_strength = self.least_in_strength.min(strength);
        }
    }
}
