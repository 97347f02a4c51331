//! The next snapshot, while a batch of changes is applied to it.

use std::borrow::Cow;

use super::{arcs::Arcs, change::Change, overlay::Overlay, record::Presence};
use crate::{
    compensated::Wide,
    graph::{Graph, Node, WEIGHT_RANGE},
};

/// The memory that this many changes need is fetched at once.
const LOOK_AHEAD: usize = 16;

pub(super) struct Draft<'a> {
    file: &'a Graph,
    arcs: Arcs<'a>,
}

impl<'a> Draft<'a> {
    pub fn new(file: &'a Graph, overlay: Overlay) -> Self {
        Self { file, arcs: Arcs::new(file, overlay) }
    }

    /// Applies changes that have been checked. Also returns the position of each removal that found nothing.
    pub fn apply(mut self, changes: &[Change]) -> (Overlay, Vec<usize>) {
        let mut missed = Vec::new();
        let mut in_file = self.file.find_all(changes.iter().flat_map(Change::ids)).into_iter();
        for (position, change) in changes.iter().enumerate() {
            if position % LOOK_AHEAD == 0 {
                self.prefetch(in_file.as_slice());
            }
            let mut next = |id| (String::as_str(id), in_file.next().flatten());
            let is_hit = match change {
                Change::SetEdge { source, target, weight } => {
                    self.join([next(source), next(target)], |_| weight.unwrap_or(1.0));
                    true
                }
                Change::AddWeight { source, target, weight } => {
                    self.join([next(source), next(target)], |old| (old + weight).min(*WEIGHT_RANGE.end()));
                    true
                }
                Change::RemoveEdge { source, target } => {
                    match [next(source), next(target)].map(|(id, in_file)| self.find(id, in_file).1) {
                        [Some(source), Some(target)] => self.arcs.set([source, target], |_| None).is_some(),
                        _ => false,
                    }
                }
                Change::RemoveNode { id } => {
                    let (id, node) = self.find(id, next(id).1);
                    let node = node.filter(|&node| !self.arcs.overlay.is_removed(node));
                    node.map(|node| self.remove_node(&id, node)).is_some()
                }
            };
            missed.extend((!is_hit).then_some(position));
            self.arcs.pack_if_due();
        }
        self.arcs.overlay.changes += changes.len() as u64;
        if self.file.is_weighted() {
            self.update_mean_weight();
        }
        (self.arcs.overlay, missed)
    }

    /// Asks for the lists of the next nodes, and for the places of those after them.
    fn prefetch(&self, coming: &[Option<Node>]) {
        let (view, mut groups) = (self.arcs.view(), coming.chunks(2 * LOOK_AHEAD));
        let mut next_group = || groups.next().unwrap_or_default().iter().flatten().copied();
        let (next, later) = (next_group(), next_group());
        later.for_each(|node| view.prefetch_place(node));
        // Mostly two are the ends of an edge, and only the later one's list is searched.
        for ends in coming.chunks(2).take(LOOK_AHEAD) {
            ends.iter().flatten().max().into_iter().for_each(|&node| view.in_file(node).prefetch());
        }
        view.prefetch_records(next);
    }

    /// The spelling that `id` stands for, and the node that has or had it.
    ///
    /// A removed node has no claim to its own spelling, since a fold forgets it, and replicas fold at different times.
    fn find<'c>(&self, id: &'c str, in_file: Option<Node>) -> (Cow<'c, str>, Option<Node>) {
        let as_sent = in_file.or_else(|| self.arcs.overlay.new_nodes.find(id));
        match self
            .file
            .respelled(id)
            .filter(|_| as_sent.is_none_or(|node| self.arcs.overlay.is_removed(node)))
        {
            None => (id.into(), as_sent),
            Some(id) => {
                let node = self.file.node_spelled(&id).or_else(|| self.arcs.overlay.new_nodes.find(&id));
                (id.into(), node)
            }
        }
    }

    fn create(&mut self, id: &str, in_file: Option<Node>) -> Node {
        let (id, node) = self.find(id, in_file);
        let node = match node {
            Some(node) if !self.arcs.overlay.is_removed(node) => return node,
            Some(node) => node,
            None => self.arcs.overlay.new_nodes.add(&id, self.kind(&id)),
        };
        self.set_presence(&id, node, Presence::Returned);
        node
    }

    fn remove_node(&mut self, id: &str, node: Node) {
        self.arcs.detach(node);
        self.set_presence(id, node, Presence::Removed);
    }

    fn set_presence(&mut self, id: &str, node: Node, presence: Presence) {
        let kind = self.kind(id);
        self.arcs.clear(node, presence);
        let Overlay { nodes, nodes_of_kind, .. } = &mut self.arcs.overlay;
        for count in nodes_of_kind.get_mut(usize::from(kind)).into_iter().chain([nodes]) {
            *count = if presence == Presence::Removed { *count - 1 } else { *count + 1 };
        }
    }

    /// `weigh` is given the edge's weight until now, or zero.
    fn join(&mut self, ends: [(&str, Option<Node>); 2], weigh: impl FnOnce(f64) -> f64) {
        let ends = ends.map(|(id, in_file)| self.create(id, in_file));
        // Two spellings of one id make a self-loop, which an undirected build drops too.
        if ends[0] != ends[1] || self.file.is_directed() {
            self.arcs.set(ends, |old| Some(weigh(old.unwrap_or(0.0))));
        }
    }

    fn update_mean_weight(&mut self) {
        let (view, mut total) = (self.arcs.view(), self.arcs.overlay.total_weight);
        let recount = || {
            (0..self.arcs.overlay.new_nodes.end())
                .map(|node| view.strength(node) / view.arcs_per_edge())
                .collect::<Wide>()
        };
        let mean = total.value(recount) / self.arcs.overlay.edges as f64;
        (self.arcs.overlay.total_weight, self.arcs.overlay.mean_weight) =
            (total, if self.arcs.overlay.edges > 0 { mean } else { 1.0 });
    }

    fn kind(&self, id: &str) -> u8 {
        self.file.split_id(id).map_or(0, |(kind, _)| kind)
    }
}
