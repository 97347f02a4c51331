//! One step of a walk: a neighbour, with a chance that follows its edge's weight.
//!
//! A turn is a number below 2^32 that says how far through the list's weight to go.

use std::array::from_fn;

use super::{
    edits::{Additions, Pieces},
    list::{Edited, List, Run},
    view::View,
};
use crate::graph::{Node, TOGETHER, WHOLE_TURN, arcs_passed};

impl View<'_> {
    /// Moves each of `nodes` on by the next `turn`. One with no edges stays.
    pub fn step(&self, nodes: &mut [Node], mut turn: impl FnMut() -> u32) {
        let (mut turns, mut arcs) = ([0; TOGETHER], [0; TOGETHER]);
        for nodes in nodes.chunks_mut(TOGETHER) {
            turns[..nodes.len()].fill_with(&mut turn);
            self.file.turn(nodes, &turns, &mut arcs);
            match self.unchanged() {
                Some(file) => file.arrive(nodes, &turns, &arcs),
                None => self.arrive(nodes, &turns, &arcs),
            }
        }
    }

    /// The first `count` are the neighbours and weights that so many evenly spaced turns lead to.
    #[inline]
    pub fn spread<const MOST: usize>(&self, node: Node, count: usize) -> [(Node, f64); MOST] {
        let (half, mut arcs) = ((1 << 31) / count.max(1) as u32, [0; MOST]);
        let turns: [u32; MOST] = from_fn(|pick| half.wrapping_mul(2 * pick as u32 + 1));
        self.file.turn(&[node; MOST][..count], &turns, &mut arcs);
        let arc = |pick: usize| (pick < count).then(|| self.arc(node, turns[pick], arcs[pick]))?;
        from_fn(|pick| arc(pick).unwrap_or((node, 0.0)))
    }

    /// Inlined into each branch of its caller, so that a file with no changes is never asked about them.
    #[inline(always)]
    fn arrive(&self, nodes: &mut [Node], turns: &[u32], arcs: &[usize]) {
        for ((node, &turn), &arc) in nodes.iter_mut().zip(turns).zip(arcs) {
            *node = self.arc(*node, turn, arc).map_or(*node, |(neighbor, _)| neighbor);
            self.prefetch_place(*node);
        }
    }

    /// Where `turn` leads, given the arc that it would lead to in the file.
    #[inline(always)]
    fn arc(&self, node: Node, turn: u32, in_file: usize) -> Option<(Node, f64)> {
        match self.has_changes().then(|| self.list(node)) {
            None | Some(List { edited: Edited::No, .. }) => self.file.arc(in_file),
            Some(list @ List { edited: Edited::Lightly(_), .. }) => {
                by_scan(list, self.strength(node) * f64::from(turn) / WHOLE_TURN)
            }
            Some(list @ List { edited: Edited::Heavily(pieces), .. }) => {
                self.among_pieces(node, list, pieces, turn)
            }
        }
    }

    /// Draws among the additions and the file's arcs, and again for as long as that finds one which is gone.
    fn among_pieces(&self, node: Node, list: List, pieces: &Pieces, turn: u32) -> Option<(Node, f64)> {
        let in_file =
            self.file.strengths.get(node as usize).copied().unwrap_or(list.file.neighbors.len() as f64);
        let Additions { neighbors, weights, weights_through, file_weight } =
            pieces.additions(|| additions(list, pieces, in_file));
        let added = weights_through.last().copied().unwrap_or(0.0);
        let (first_arc, mut random) = (self.file_arcs(node).start, fastrand::Rng::with_seed(turn.into()));
        loop {
            let point = random.f64() * (added + file_weight);
            if point < added || *file_weight == 0.0 {
                let place = weights_through.partition_point(|&through| through <= point);
                return Some((*neighbors.get(place)?, Run { neighbors, weights }.weight(place)));
            }
            let mut arc = [0];
            self.file.turn(&[node], &[random.u32(..)], &mut arc);
            let found @ (neighbor, _) = self.file.arc(arc[0])?;
            if pieces.covering(neighbor).removed.binary_search(&((arc[0] - first_arc) as u32)).is_err() {
                return Some(found);
            }
        }
    }
}

/// The arc that lies `left` into the list's weight.
fn by_scan(list: List, mut left: f64) -> Option<(Node, f64)> {
    let mut found = None;
    list.for_each_run(|run| {
        if left < 0.0 || run.neighbors.is_empty() {
            return;
        }
        let place = if run.weights.is_empty() {
            let place = left as usize;
            left -= run.neighbors.len() as f64;
            place
        } else {
            arcs_passed(run.weights, &mut left)
        };
        let place = place.min(run.neighbors.len() - 1);
        found = Some((run.neighbors[place], run.weight(place)));
    });
    found
}

/// If most of the file's weight is gone, its remaining arcs count as additions, so a draw never fails more often than not.
fn additions(list: List, pieces: &Pieces, file_weight: f64) -> Additions {
    let removed = pieces.iter().flat_map(|edits| edits.removed);
    let uses_file = removed.map(|&place| list.file.weight(place as usize)).sum::<f64>() < file_weight / 2.0;
    let mut additions =
        Additions { file_weight: if uses_file { file_weight } else { 0.0 }, ..Additions::default() };
    let mut through = 0.0;
    let mut add = |run: Run| {
        additions.neighbors.extend(run.neighbors);
        additions.weights.extend(run.weights);
        additions.weights_through.extend((0..run.neighbors.len()).map(|arc| {
            through += run.weight(arc);
            through
        }));
    };
    if uses_file {
        pieces.iter().for_each(|edits| add(Run { neighbors: edits.added, weights: edits.weights }));
    } else {
        list.for_each_run(add);
    }
    additions
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use crate::{Change, Graph, Import, Snapshot};

    const TURNS: u32 = 1 << 16;

    fn check(snapshot: &Snapshot, id: &str) {
        let (view, node) = (snapshot.view(), snapshot.node(id).unwrap());
        let mut arrivals = HashMap::new();
        let (mut walks, mut turns) = (vec![node; TURNS as usize], 0..TURNS);
        view.step(&mut walks, || turns.next().unwrap() * (u32::MAX / TURNS));
        for neighbor in walks {
            *arrivals.entry(neighbor).or_insert(0.0) += 1.0;
        }
        for (neighbor, weight) in snapshot.neighbors(node) {
            let expected = f64::from(TURNS) * weight / view.strength(node);
            let arrived: f64 = arrivals.remove(&neighbor).unwrap_or(0.0);
            assert!((arrived - expected).abs() <= 2.0 + 5.0 * expected.sqrt(), "{arrived} for {expected}");
        }
        assert!(arrivals.is_empty(), "{arrivals:?} are not neighbours");

        for (neighbor, weight) in view.spread::<40>(node, 40) {
            assert_eq!(view.list(node).weight_to(neighbor), Some(weight));
        }
    }

    #[test]
    fn neighbours_are_drawn_by_weight_however_the_list_was_changed() {
        for is_weighted in [false, true] {
            let weight = |leaf: i32| is_weighted.then(|| 3f64.powi(leaf % 11 - 5));
            let row = |hub, leaf| {
                format!("{hub},{leaf}{}\n", weight(leaf).map_or(String::new(), |weight| format!(",{weight}")))
            };
            let rows: String = (0..300)
                .map(|leaf| row("large", leaf))
                .chain((0..20).map(|leaf| row("small", leaf)))
                .collect();
            let folder = tempfile::tempdir().unwrap();
            let (edges, path) = (folder.path().join("edges.csv"), folder.path().join("graph.aesp"));
            let header = if is_weighted { "source,target,weight" } else { "source,target" };
            std::fs::write(&edges, format!("{header}\n{rows}")).unwrap();
            Import::new([edges]).write(&path).unwrap();
            let file = Snapshot::from(Graph::open(path).unwrap());

            for (hub, removed, set) in [
                ("large", 0..0, 0..0),
                ("small", 3..6, 18..25),
                ("large", 9..60, 280..700),
                ("large", 5..300, 0..0),
            ] {
                let remove = |leaf: i32| Change::RemoveEdge { source: hub.into(), target: leaf.to_string() };
                let add = |leaf: i32| Change::SetEdge {
                    source: hub.into(),
                    target: leaf.to_string(),
                    weight: weight(leaf + 4),
                };
                let changed =
                    file.with_changes(&removed.map(remove).chain(set.map(add)).collect::<Vec<_>>()).unwrap();
                check(&changed, hub);
                // What the walks above gathered must not outlive the list that it was gathered from.
                check(&changed.with_changes(&[remove(1), add(900)]).unwrap(), hub);
            }
        }
    }
}
