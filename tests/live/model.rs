//! What a graph should be after its changes, and its PageRank by a dense solve.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt::Write,
};

use aesp::{Change, Snapshot};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    pub nodes: BTreeSet<String>,
    /// Without direction, by the greater id and the lesser, which puts a user before an item.
    pub edges: BTreeMap<(String, String), f64>,
    pub is_directed: bool,
}

impl Model {
    pub fn of(snapshot: &Snapshot) -> Self {
        let mut model = Self { is_directed: snapshot.is_directed(), ..Self::default() };
        for node in (0..snapshot.node_bound()).filter(|&node| snapshot.contains(node)) {
            model.nodes.insert(snapshot.id(node));
            for (neighbor, weight) in snapshot.neighbors(node) {
                model.edges.insert(model.key(&snapshot.id(node), &snapshot.id(neighbor)), weight);
            }
        }
        model
    }

    pub fn apply(&mut self, changes: &[Change]) {
        for change in changes {
            match change {
                Change::SetEdge { source, target, weight } => {
                    self.nodes.extend([source.clone(), target.clone()]);
                    self.edges.insert(self.key(source, target), weight.unwrap_or(1.0));
                }
                Change::RemoveEdge { source, target } => drop(self.edges.remove(&self.key(source, target))),
                Change::RemoveNode { id } => {
                    self.nodes.remove(id);
                    self.edges.retain(|(a, b), _| a != id && b != id);
                }
                other => unreachable!("{other:?}"),
            }
        }
    }

    /// What an edge list can say of it.
    pub fn without_lone_nodes(&self) -> Self {
        Self { nodes: self.edges.keys().flat_map(|(a, b)| [a.clone(), b.clone()]).collect(), ..self.clone() }
    }

    pub fn to_csv(&self) -> String {
        let bare = |id: &str| id.rsplit(':').next().unwrap().to_owned();
        let mut rows = String::from("source,target,w\n");
        self.edges
            .iter()
            .for_each(|((a, b), weight)| writeln!(rows, "{},{},{weight}", bare(a), bare(b)).unwrap());
        rows
    }

    /// Each node's PageRank at the default damping, and what epsilon is multiplied by there, by Gauss-Jordan elimination.
    pub fn pagerank(&self, source: &str) -> BTreeMap<&str, (f64, f64)> {
        let index: BTreeMap<&str, usize> = self.nodes.iter().map(String::as_str).zip(0..).collect();
        let arcs = || {
            let edges = self.edges.iter().map(|((a, b), &weight)| (index[&**a], index[&**b], weight));
            edges.flat_map(|(a, b, weight)| {
                [(a, b, weight), (b, a, weight)].into_iter().take(2 - usize::from(self.is_directed))
            })
        };
        let n = index.len();
        let (mut strengths, mut rows) = (vec![0.0; n], vec![vec![0.0; n + 1]; n]);
        arcs().for_each(|(from, _, weight)| strengths[from] += weight);
        arcs().for_each(|(from, to, weight)| rows[to][from] = -0.85 * weight / strengths[from]);
        (0..n).for_each(|node| rows[node][node] += 1.0);
        (0..n).filter(|&node| strengths[node] == 0.0).for_each(|node| rows[index[source]][node] -= 0.85);
        rows[index[source]][n] = 0.15;
        for k in 0..n {
            let pivot = rows[k].clone();
            for (_, row) in (0..).zip(&mut rows).filter(|(at, row)| *at != k && row[k] != 0.0) {
                let factor = row[k] / pivot[k];
                row.iter_mut().zip(&pivot).for_each(|(cell, above)| *cell -= factor * above);
            }
        }
        let mean = self.edges.values().sum::<f64>() / self.edges.len() as f64;
        let reach = |at: usize| if self.is_directed { self.edges.len() as f64 } else { strengths[at] / mean };
        index.into_iter().map(|(id, at)| (id, (rows[at][n] / rows[at][at], reach(at)))).collect()
    }

    fn key(&self, a: &str, b: &str) -> (String, String) {
        if self.is_directed { (a.into(), b.into()) } else { (a.max(b).into(), a.min(b).into()) }
    }
}
