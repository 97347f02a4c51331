//! One step of a walk: a neighbour, with a chance that follows its edge's weight.
//!
//! A turn is a number below 2^32 that says how far through the list's weight to go.

use super::{
    edits::{Additions, Pieces},
    list::{Edited, List, Run},
};
use crate::{
    graph::{Adjacency, Node},
    prefetch::prefetch_line,
};

const WHOLE_TURN: f64 = (1u64 << 32) as f64;

/// The arcs from shortly before the one that a turn leads to. Finding them reads none, so the cache misses of many walks can overlap.
#[derive(Clone, Copy, Default)]
pub(crate) struct Turn<'a> {
    among: Run<'a>,
    /// The weight that is still to be passed.
    left: f64,
}

impl<'a> Turn<'a> {
    /// From `node`, which has this `list` and `strength`.
    #[inline(always)]
    pub(super) fn new(
        file: Adjacency<'a>,
        node: Node,
        list: List<'a>,
        strength: impl Fn() -> f64,
        turn: u32,
    ) -> Self {
        match list.edited {
            Edited::No => Self::in_file(file, node, list.file, turn),
            Edited::Lightly(_) => Self::by_scan(list, strength() * f64::from(turn) / WHOLE_TURN),
            Edited::Heavily(pieces) => Self::among_pieces(file, node, list, pieces, turn),
        }
    }

    #[inline(always)]
    pub fn prefetch(self) {
        prefetch_line(self.among.neighbors.as_ptr());
        if !self.among.weights.is_empty() {
            // The arc is mostly among the next sixteen.
            prefetch_line(self.among.neighbors.as_ptr().wrapping_add(15));
            [0, 8, 15]
                .into_iter()
                .for_each(|arc| prefetch_line(self.among.weights.as_ptr().wrapping_add(arc)));
        }
    }

    /// `None` from a node with no edges.
    #[inline(always)]
    pub fn neighbor(self) -> Option<Node> {
        self.among.neighbors.get(self.place()).copied()
    }

    #[inline(always)]
    fn place(mut self) -> usize {
        let before_last = self.among.weights.split_last().map_or(&[][..], |(_, rest)| rest);
        let is_passed = |weight: &&f64| {
            self.left -= *weight;
            self.left >= 0.0
        };
        before_last.iter().take_while(is_passed).count()
    }

    #[inline(always)]
    fn in_file(file: Adjacency<'a>, node: Node, run: Run<'a>, turn: u32) -> Self {
        if run.weights.is_empty() {
            let place = (u64::from(turn) * run.neighbors.len() as u64) >> 32;
            return Self {
                among: Run { neighbors: &run.neighbors[place as usize..], weights: &[] },
                left: 0.0,
            };
        }
        let (place, left) = file.approach(node, turn);
        Self { among: run.slice(place..run.neighbors.len()), left }
    }

    fn by_scan(list: List<'a>, mut left: f64) -> Self {
        let mut found = Self::default();
        list.for_each_run(|run| {
            if left >= 0.0 && !run.neighbors.is_empty() {
                let first =
                    if run.weights.is_empty() { (left as usize).min(run.neighbors.len() - 1) } else { 0 };
                found = Self { among: run.slice(first..run.neighbors.len()), left };
                left -= run.total_weight();
            }
        });
        found
    }

    /// Draws among the additions and the file's arcs, and again for as long as that finds one which is gone.
    fn among_pieces(file: Adjacency<'a>, node: Node, list: List<'a>, pieces: &'a Pieces, turn: u32) -> Self {
        let file_weight = if list.file.weights.is_empty() {
            list.file.neighbors.len() as f64
        } else {
            file.strengths[node as usize]
        };
        let Additions { neighbors, weights_through, file_weight } =
            pieces.additions(|| additions(list, pieces, file_weight));
        let added = weights_through.last().copied().unwrap_or(0.0);
        let mut random = fastrand::Rng::with_seed(turn.into());
        loop {
            let point = random.f64() * (added + file_weight);
            if point < added || *file_weight == 0.0 {
                let place = weights_through.partition_point(|&through| through <= point);
                return Self { among: Run { neighbors: &neighbors[place..], weights: &[] }, left: 0.0 };
            }
            let found = Self::in_file(file, node, list.file, random.u32(..));
            let is_kept = |neighbor| {
                let removed = pieces.covering(neighbor).removed;
                removed.binary_search_by_key(&neighbor, |&place| list.file.neighbors[place as usize]).is_err()
            };
            if found.neighbor().is_some_and(is_kept) {
                return found;
            }
        }
    }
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
        for turn in 0..TURNS {
            let neighbor = view.turn(node, turn * (u32::MAX / TURNS)).neighbor().unwrap();
            *arrivals.entry(neighbor).or_insert(0.0) += 1.0;
        }
        for (neighbor, weight) in snapshot.neighbors(node) {
            let expected = f64::from(TURNS) * weight / view.strength(node);
            let arrived: f64 = arrivals.remove(&neighbor).unwrap_or(0.0);
            assert!((arrived - expected).abs() <= 2.0 + 5.0 * expected.sqrt(), "{arrived} for {expected}");
        }
        assert!(arrivals.is_empty(), "{arrivals:?} are not neighbours");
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
