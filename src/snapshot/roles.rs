//! The parts that a node's degree plays, which only in a directed graph are played by different numbers.
//!
//! | Part | Undirected | Directed |
//! |---|---|---|
//! | [Strength](View::strength): what a push divides by | The sum of its weights | Of those out |
//! | [Capacity](View::append_inverse_capacities): what its residual is measured in | Its degree | Its number of arcs out |
//! | [Ceiling](View::ceiling): what its error scales with | Its degree | [Worked out](crate::graph::corrected_outflow) |
//! | [Popularity](View::popularity): what a penalty divides by | Its degree | Its degree by the arcs in |

use super::view::View;
use crate::{
    graph::{Node, Survey},
    prefetch::prefetch_line,
};

/// A greater ceiling is as true, and this one keeps figures per unit of it within the range of an `f32`.
const LEAST_CEILING: f64 = 1e-3;

impl View<'_> {
    /// Appends the inverse of each node's capacity, or 1 if no edge leads on from it.
    pub fn append_inverse_capacities(
        &self,
        nodes: impl Iterator<Item = Node> + Clone,
        inverses: &mut Vec<f64>,
    ) {
        if self.has_weighted_capacities() {
            self.append_inverse_degrees(nodes, inverses);
        } else {
            self.append_inverse_counts(nodes, inverses);
        }
    }

    /// If so, a node's capacity says nothing of what a push costs.
    #[inline(always)]
    pub fn has_weighted_capacities(&self) -> bool {
        self.is_weighted && !self.is_directed
    }

    #[inline]
    pub fn prefetch_capacity(&self, node: Node) {
        if self.has_weighted_capacities() {
            prefetch_line(self.file.strengths.as_ptr().wrapping_add(node as usize));
        } else if !(self.has_changes() && self.notes.has_counts()) {
            self.file.prefetch_count(node);
        }
        if self.has_changes() {
            self.notes.prefetch(node);
        }
    }

    /// Zero if no edge leads to the node.
    #[inline(always)]
    pub fn ceiling(&self, node: Node) -> f64 {
        if self.is_directed { self.directed_ceiling(node) } else { self.degree(node) }
    }

    fn directed_ceiling(&self, node: Node) -> f64 {
        let in_file = || self.graph.ceilings().get(node as usize).map_or(0.0, |&ceiling| ceiling.into());
        let changed = self.direction().and_then(|direction| direction.flows.changed(node));
        floored(changed.map_or_else(in_file, |flow| flow.ceiling))
    }

    /// On a directed graph, appends the inverse of each node's ceiling, or 1 if that is zero.
    pub fn append_inverse_ceilings(
        &self,
        nodes: impl Iterator<Item = Node> + Clone,
        inverses: &mut Vec<f64>,
    ) {
        let (first, in_file) = (inverses.len(), self.graph.ceilings());
        // Fetched by themselves, so that the cache misses overlap.
        inverses
            .extend(nodes.clone().map(|node| f64::from(in_file.get(node as usize).copied().unwrap_or(0.0))));
        let ceilings = &mut inverses[first..];
        if let Some(direction) = self.direction() {
            direction.flows.correct(nodes, ceilings);
        }
        ceilings.iter_mut().for_each(|it| *it = 1.0 / if *it > 0.0 { it.max(LEAST_CEILING) } else { 1.0 });
    }

    /// No node from `node` on has a greater ceiling. Nodes are stored roughly by falling degree, so it is tight.
    pub fn peak(&self, node: Node) -> f64 {
        let peak = self.graph.peak(node).max(self.overlay.map_or(0.0, |overlay| overlay.peak(node)));
        if self.is_directed { floored(peak) } else { peak / self.mean_weight }
    }

    #[inline]
    pub fn popularity(&self, node: Node) -> f64 {
        if self.is_directed { self.inward().degree(node) } else { self.degree(node) }
    }

    /// Of a directed graph.
    pub fn survey(&self) -> Survey {
        self.direction().map_or(self.graph.survey(), |direction| direction.survey)
    }
}

#[inline(always)]
fn floored(ceiling: f64) -> f64 {
    if ceiling > 0.0 { ceiling.max(LEAST_CEILING) } else { 0.0 }
}
