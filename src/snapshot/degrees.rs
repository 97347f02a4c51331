//! The degrees of a snapshot's nodes. A query asks for far more of these than it reads lists.

use super::{records::Records, view::View};
use crate::graph::{Node, TOGETHER};

impl View<'_> {
    #[inline(always)]
    pub fn neighbor_count(&self, node: Node) -> u32 {
        if !self.has_changes() {
            return self.file.neighbor_count(node);
        }
        self.noted_count(node).unwrap_or_else(|| self.count_from_list(node))
    }

    /// Asks only what a step from the node is about to.
    #[inline(always)]
    pub fn is_sink(&self, node: Node) -> bool {
        if self.has_changes() {
            self.neighbor_count(node) == 0
        } else {
            self.file.arcs_if_any(node).is_empty()
        }
    }

    /// The sum of the node's weights, or without weights its number of neighbours.
    #[inline(always)]
    pub fn strength(&self, node: Node) -> f64 {
        if !self.is_weighted {
            return self.neighbor_count(node).into();
        }
        let changed = self.record(node).and_then(|record| record.strength);
        changed.unwrap_or_else(|| self.file.strengths[node as usize])
    }

    /// The strength in units of the mean edge weight.
    #[inline]
    pub fn degree(&self, node: Node) -> f64 {
        self.strength(node) / self.mean_weight
    }

    /// On a graph with weights, appends the inverse of each node's degree, or 1 if it has no edges.
    pub(super) fn append_inverse_degrees(
        &self,
        nodes: impl Iterator<Item = Node> + Clone,
        inverses: &mut Vec<f64>,
    ) {
        let (file, first) = (self.file, inverses.len());
        inverses.extend(nodes.clone().map(|node| self.inverse_of(file.strength(node))));
        if let Some(records) = self.records {
            self.correct_strengths(records, nodes, &mut inverses[first..]);
        }
    }

    /// Likewise of its number of neighbours, on any graph.
    #[inline(always)]
    pub(super) fn append_inverse_counts(&self, nodes: impl Iterator<Item = Node>, inverses: &mut Vec<f64>) {
        let file = self.file;
        match self.records {
            Some(records) => self.append_changed_counts(records, nodes, inverses),
            None => inverses.extend(nodes.map(move |node| inverse_of_count(file.neighbor_count(node)))),
        }
    }

    /// The nodes that changed lately are looked up together, so that their cache misses overlap.
    fn append_changed_counts(
        &self,
        records: &Records,
        nodes: impl Iterator<Item = Node>,
        inverses: &mut Vec<f64>,
    ) {
        let (view, mut unknown) = (*self, Vec::new());
        inverses.extend((inverses.len()..).zip(nodes).map(|(at, node)| {
            inverse_of_count(view.noted_count(node).unwrap_or_else(|| {
                unknown.push((at, node, None));
                0
            }))
        }));
        for layer in records.layers() {
            unknown.iter_mut().for_each(|(_, node, count)| *count = layer.neighbor_count(*node).or(*count));
        }
        for (at, node, count) in unknown {
            inverses[at] = inverse_of_count(count.unwrap_or_else(|| self.count_from_list(node)));
        }
    }

    fn correct_strengths(&self, records: &Records, nodes: impl Iterator<Item = Node>, inverses: &mut [f64]) {
        let mut correct = |changed: &[(usize, Node)]| {
            records.packed.prefetch(changed.iter().map(|&(_, node)| node));
            changed.iter().for_each(|&(at, node)| inverses[at] = self.inverse_of(self.strength(node)));
        };
        // Whether a node has changed is a coin toss, so nothing branches on it.
        let (mut changed, mut count) = ([(0, 0); TOGETHER], 0);
        for (at, node) in nodes.enumerate() {
            changed[count] = (at, node);
            count += usize::from(self.notes.get(node).may_have_changed());
            if count == TOGETHER {
                correct(&changed[..std::mem::take(&mut count)]);
            }
        }
        correct(&changed[..count]);
    }

    /// If no record has to be found for it.
    #[inline(always)]
    fn noted_count(&self, node: Node) -> Option<u32> {
        let note = self.notes.get(node);
        note.count().or_else(|| (!note.may_have_changed()).then(|| self.file.neighbor_count(node)))
    }

    #[inline(never)]
    fn count_from_list(&self, node: Node) -> u32 {
        self.list(node).len() as u32
    }

    #[inline(always)]
    fn inverse_of(&self, strength: f64) -> f64 {
        if strength > 0.0 { self.mean_weight / strength } else { 1.0 }
    }
}

#[inline(always)]
fn inverse_of_count(count: u32) -> f64 {
    1.0 / f64::from(count.max(1))
}
