//! The sweep cut: the prefix of a ranked list that has the least conductance.

use hashbrown::HashSet;

use crate::{compensated::Wide, graph::Node, snapshot::View};

/// A list this many times longer than the prefix is searched for each member, and not read through.
const SEARCH_COST: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Cluster {
    pub size: usize,
    pub conductance: f64,
}

/// A count of arcs with their weight. The count is exact, so it says when the weight is truly zero.
#[derive(Clone, Copy)]
struct Arcs {
    count: u64,
    weight: Wide,
}

impl Arcs {
    const NONE: Self = Self { count: 0, weight: Wide::ZERO };

    fn add(&mut self, count: u64, weight: f64) {
        (self.count, self.weight) = (self.count + count, self.weight + weight.into());
    }

    fn without(self, part: Self) -> f64 {
        if self.count == part.count {
            0.0
        } else {
            (self.weight - part.weight).rounded().max(f64::MIN_POSITIVE)
        }
    }
}

/// Of equal prefixes, the shortest. Conductance needs an edge on each side of the cut: if no prefix has that,
/// nothing leaves the list, and it is all returned.
pub(super) fn sweep(graph: &View, ranked: impl ExactSizeIterator<Item = Node>) -> Cluster {
    let all = Arcs {
        count: 2 * graph.edges,
        weight: Wide::from(2.0 * graph.edges as f64) * graph.mean_weight.into(),
    };
    let (mut prefix, mut members) = (Vec::with_capacity(ranked.len()), HashSet::with_capacity(ranked.len()));
    let (mut volume, mut inside) = (Arcs::NONE, Arcs::NONE);
    let mut best: Option<Cluster> = None;
    for node in ranked {
        let list = graph.list(node);
        volume.add(list.len() as u64, graph.strength(node));
        if list.len() > SEARCH_COST * prefix.len() {
            prefix
                .iter()
                .filter_map(|&member| list.weight_to(member))
                .for_each(|weight| inside.add(2, 2.0 * weight));
        } else {
            list.for_each(|neighbor, weight| {
                if members.contains(&neighbor) {
                    inside.add(2, 2.0 * weight);
                }
            });
        }
        prefix.push(node);
        members.insert(node);

        let lesser_side = volume.weight.rounded().min(all.without(volume));
        let conductance = (volume.without(inside) / lesser_side).min(1.0);
        if lesser_side > 0.0 && best.is_none_or(|best| conductance < best.conductance) {
            best = Some(Cluster { size: prefix.len(), conductance });
        }
    }
    best.unwrap_or(Cluster { size: prefix.len(), conductance: 0.0 })
}
