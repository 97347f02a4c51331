//! One step of a walk: a neighbour, with a chance that follows its edge's weight.
//!
//! A turn is a number below 2^32 that says how far through the list's weight to go.

use std::array::from_fn;

use super::{
    draw::{Draw, coin},
    view::View,
};
use crate::graph::{Node, TOGETHER};

const _: () = assert!(TOGETHER <= u64::BITS as usize);

impl View<'_> {
    /// Moves each of `nodes` on by the next `turn`. One with no edges stays.
    #[inline(always)]
    pub fn step(&self, nodes: &mut [Node], mut turn: impl FnMut() -> u32) {
        let (mut turns, mut arcs, mut doubted) = ([0; TOGETHER], [0; TOGETHER], Vec::new());
        for (first, nodes) in (0..).step_by(TOGETHER).zip(nodes.chunks_mut(TOGETHER)) {
            turns[..nodes.len()].fill_with(&mut turn);
            self.file.turn(nodes, &turns, &mut arcs);
            if let Some(file) = self.unchanged() {
                file.arrive(nodes, &arcs);
                continue;
            }
            let mut doubts = self.doubts(nodes, &turns, &arcs);
            while doubts != 0 {
                let at = doubts.trailing_zeros() as usize;
                doubted.push((first + at, Draw { node: nodes[at], turn: turns[at], arc: arcs[at] }));
                doubts &= doubts - 1;
            }
            self.arrive(nodes, &arcs);
        }
        doubted.chunks(TOGETHER).for_each(|doubted| self.redirect(doubted, nodes));
    }

    /// The first `count` are the neighbours and weights that so many evenly spaced turns lead to. Added
    /// arcs come in by chance.
    #[inline]
    pub fn spread<const MOST: usize>(&self, node: Node, count: usize) -> [(Node, f64); MOST] {
        let (half, nodes, mut arcs) = ((1 << 31) / count.max(1) as u32, &[node; MOST][..count], [0; MOST]);
        let turns: [u32; MOST] = from_fn(|pick| half.wrapping_mul(2 * pick as u32 + 1));
        self.file.turn(nodes, &turns, &mut arcs);
        let doubts = if self.has_changes() { self.doubts(nodes, &turns, &arcs) } else { 0 };
        let arc = |pick: usize| match doubts >> pick & 1 {
            0 => self.file.arc(arcs[pick]),
            _ => self.settle(Draw { node, turn: turns[pick], arc: arcs[pick] }),
        };
        from_fn(|pick| (pick < count).then(|| arc(pick)).flatten().unwrap_or((node, 0.0)))
    }

    /// A bit for each draw from the file that may not stand.
    #[inline(always)]
    fn doubts(&self, nodes: &[Node], turns: &[u32], arcs: &[usize]) -> u64 {
        let notes = self.notes;
        let added = bits(nodes.iter().zip(turns).map(|(&node, &turn)| notes.get(node).may_cover(coin(turn))));
        if !self.records.is_some_and(|records| records.has_gaps()) {
            return added;
        }
        added | bits(arcs[..nodes.len()].iter().map(|&arc| notes.may_be_gone(arc)))
    }

    /// Inlined into each branch of its caller, so that a file with no changes is never asked about them.
    #[inline(always)]
    fn arrive(self, nodes: &mut [Node], arcs: &[usize]) {
        for (node, &arc) in nodes.iter_mut().zip(arcs) {
            *node = self.file.arc(arc).map_or(*node, |(neighbor, _)| neighbor);
            self.prefetch_place(*node);
        }
    }

    #[inline(never)]
    fn redirect(&self, doubted: &[(usize, Draw)], nodes: &mut [Node]) {
        self.prefetch_records(doubted.iter().map(|(_, draw)| draw.node));
        for &(walk, draw) in doubted {
            nodes[walk] = self.settle(draw).map_or(draw.node, |(neighbor, _)| neighbor);
            self.prefetch_place(nodes[walk]);
        }
    }
}

/// The first is the lowest.
#[inline(always)]
fn bits(flags: impl DoubleEndedIterator<Item = bool>) -> u64 {
    flags.rfold(0, |bits, flag| 2 * bits + u64::from(flag))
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
                ("small", 0..20, 25..30),
                ("large", 9..60, 0..40),
                ("large", 5..300, 0..0),
                ("large", 20..280, 270..310),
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
                let elsewhere = |leaf: i32| Change::SetEdge {
                    source: "other".into(),
                    target: leaf.to_string(),
                    weight: None,
                };
                let packed = changed.with_changes(&Vec::from_iter((1000..2000).map(elsewhere))).unwrap();
                assert!(
                    packed.view().notes.has_counts()
                        && !file.with_changes(&[add(1)]).unwrap().view().notes.has_counts()
                );
                check(&packed, hub);
                check(&packed.with_changes(&[remove(2), remove(285), add(901)]).unwrap(), hub);
                let gone = Change::RemoveNode { id: hub.into() };
                check(&packed.with_changes(&[gone, add(1), add(2), add(902)]).unwrap(), hub);
            }
        }
    }
}
