//! Changes the edges of an overlay: the lists at both ends, the counts, and what the bounds rest on.

use std::collections::VecDeque;

use super::{
    direction::Direction,
    editor::Editor,
    flows::{Flows, Reweighed},
    overlay::Overlay,
    record::Presence,
    view::View,
};
use crate::graph::{Graph, Node};

pub(super) struct Arcs<'a> {
    file: &'a Graph,
    pub overlay: Overlay,
    /// Without direction, these two edit the same lists.
    out: Editor<'a>,
    into: Editor<'a>,
    /// The nodes whose ceilings have moved, and whose outflows may have to follow.
    stirred: VecDeque<Node>,
}

impl<'a> Arcs<'a> {
    pub fn new(file: &'a Graph, overlay: Overlay) -> Self {
        let [out, into] =
            [file.adjacency(), file.in_adjacency()].map(|lists| Editor::new(lists, file.is_weighted()));
        Self { file, overlay, out, into, stirred: VecDeque::new() }
    }

    pub fn view(&self) -> View<'_> {
        View::new(self.file, Some(&self.overlay))
    }

    /// Returns the weight that the edge had.
    pub fn set(&mut self, [a, b]: [Node; 2], weigh: impl FnOnce(Option<f64>) -> Option<f64>) -> Option<f64> {
        // Later nodes tend to have the shorter list.
        let (view, later, earlier) =
            (if a < b { self.view().inward() } else { self.view() }, a.max(b), a.min(b));
        let (old, is_in_file) =
            (view.list(later).weight_to(earlier), view.in_file(later).find(earlier).is_some());
        let new = weigh(old);
        if old != new {
            self.set_out([a, b], new, is_in_file);
            self.set_in([a, b], new, is_in_file);
            self.count(old, new);
            self.balance(a, Some(Reweighed { target: b, old: old.unwrap_or(0.0), new: new.unwrap_or(0.0) }));
            self.settle();
        }
        old
    }

    /// Takes the node off the lists of the others. Its own are left for [`Self::clear`].
    pub fn detach(&mut self, node: Node) {
        self.with_flows(|flows, file, view, stirred| flows.stop(file, node, view.list(node), stirred));
        for (target, weight) in self.view().list(node).to_vec() {
            self.set_in([node, target], None, true);
            self.count(Some(weight), None);
            self.pack_if_due();
        }
        if !self.file.is_directed() {
            return;
        }
        for (source, weight) in self.view().inward().list(node).to_vec() {
            self.set_out([source, node], None, true);
            self.count(Some(weight), None);
            self.balance(source, Some(Reweighed { target: node, old: weight, new: 0.0 }));
            self.pack_if_due();
        }
    }

    /// Leaves `node` with empty lists. No other may have it on theirs.
    pub fn clear(&mut self, node: Node, presence: Presence) {
        self.surveying(node, |Self { overlay, out, into, .. }| {
            out.clear(&mut overlay.records, node, presence);
            overlay.direction.iter_mut().for_each(|it| into.clear(&mut it.records, node, presence));
        });
        self.settle();
    }

    pub fn pack_if_due(&mut self) {
        let (bound, Overlay { records, direction, .. }) = (self.overlay.new_nodes.end(), &mut self.overlay);
        records.pack_if_due(self.file.adjacency(), bound);
        direction.iter_mut().for_each(|it| it.records.pack_if_due(self.file.in_adjacency(), bound));
    }

    fn set_out(&mut self, [source, target]: [Node; 2], weight: Option<f64>, is_in_file: bool) {
        self.surveying(source, |Self { overlay, out, .. }| {
            let strength = out.set_arc(&mut overlay.records, [source, target], weight, is_in_file);
            if overlay.direction.is_none() {
                overlay.note_ceiling(source, strength);
            }
        });
    }

    fn set_in(&mut self, [source, target]: [Node; 2], weight: Option<f64>, is_in_file: bool) {
        if !self.file.is_directed() {
            return self.set_out([target, source], weight, is_in_file);
        }
        self.surveying(target, |Self { overlay, into, .. }| {
            if let Some(Direction { records, survey, .. }) = &mut overlay.direction {
                survey.note_in_strength(into.set_arc(records, [target, source], weight, is_in_file));
            }
        });
    }

    /// Makes an `edit` to the lists of `node`, and keeps count of the dead ends.
    #[inline]
    fn surveying(&mut self, node: Node, edit: impl FnOnce(&mut Self)) {
        if !self.file.is_directed() {
            return edit(self);
        }
        let is_dead_end = |view: View| view.list(node).is_empty() && !view.inward().list(node).is_empty();
        let was = is_dead_end(self.view());
        edit(self);
        let is = is_dead_end(self.view());
        if let Some(Direction { survey, .. }) = &mut self.overlay.direction {
            survey.dead_ends = survey.dead_ends + u64::from(is) - u64::from(was);
        }
    }

    fn count(&mut self, old: Option<f64>, new: Option<f64>) {
        self.overlay.edges = self.overlay.edges + u64::from(new.is_some()) - u64::from(old.is_some());
        self.overlay.total_weight.replace(old, new);
    }

    fn balance(&mut self, node: Node, change: Option<Reweighed>) {
        self.with_flows(|flows, file, view, stirred| {
            flows.balance(file, (node, view.list(node), view.strength(node)), change, stirred);
        });
    }

    /// After each change, and not each batch, so that the ceilings do not depend on how changes were batched.
    fn settle(&mut self) {
        while let Some(node) = self.stirred.pop_front() {
            let ceiling = self.with_flows(|flows, file, view, stirred| {
                if view.inward().neighbor_count(node) == 0 {
                    flows.drain(file, node);
                }
                flows.balance(file, (node, view.list(node), view.strength(node)), None, stirred);
                flows.get(file, node).ceiling
            });
            self.overlay.note_ceiling(node, ceiling);
        }
    }

    /// On a directed graph.
    #[inline]
    fn with_flows<T: Default>(
        &mut self,
        work: impl FnOnce(&mut Flows, &Graph, View, &mut VecDeque<Node>) -> T,
    ) -> T {
        let Some(direction) = &mut self.overlay.direction else { return T::default() };
        let mut flows = std::mem::take(&mut direction.flows);
        let result =
            work(&mut flows, self.file, View::new(self.file, Some(&self.overlay)), &mut self.stirred);
        if let Some(direction) = &mut self.overlay.direction {
            direction.flows = flows;
        }
        result
    }
}
