//! Draws the queries of the benchmark, and works out their right answers.

use std::{collections::HashMap, fs, path::Path};

use aesp::{Graph, Node, Workspace};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::exact::{self, DAMPINGS, LANES};

const KS: [usize; 4] = [1, 10, 100, 1000];
/// A mean time depends on the rarest sources, so these many more are drawn, and are timed but not judged.
const MANY: usize = 1000;
const SEEDS: usize = 30;
const CANDIDATES: usize = 500;
/// A retrieval stage is taken to pick its candidates from among this many of the best.
const RETRIEVED: usize = 5000;
/// The scores of this many nodes are kept, for fitting the guess.
const KEPT: usize = 1300;
/// Scores this close, relatively, count as equal.
const TIE: f64 = 1e-6;
const MOST_EDGES_TO_ITERATE: u64 = 20_000_000;

/// Writes a file of `count` queries for each way of drawing sources, each shape of request and each damping.
pub fn draw(graph: &Graph, count: usize, folder: &Path) -> anyhow::Result<()> {
    let (mut nodes, mut workspace) = (Nodes::new(graph, 1), Workspace::default());
    let mut cells: HashMap<String, Vec<Value>> = HashMap::new();
    for (draw, size) in [("uniform", 1), ("degree", 1), ("uniform", SEEDS), ("degree", SEEDS)] {
        let seeds: Vec<Vec<Node>> =
            (0..count).map(|_| (0..size).map(|_| nodes.draw(draw)).collect()).collect();
        for block in seeds.chunks(LANES) {
            let exact =
                (graph.edge_count() <= MOST_EDGES_TO_ITERATE).then(|| exact::by_iteration(graph, block));
            for (lane, seeds) in block.iter().enumerate() {
                for (at, damping) in DAMPINGS.into_iter().enumerate() {
                    let mut scores = match &exact {
                        Some(exact) => (0..).zip(exact[at].iter().map(|lanes| lanes[lane])).collect(),
                        None => exact::by_solver(graph, seeds, damping, &mut workspace),
                    };
                    let mut add = |shape: &str, only: &[(Node, f64)], ranked: &[(Node, f64)]| {
                        let right = KS.map(|k| right_count(ranked, k));
                        let (only, ranked) =
                            (nodes_of(only), &ranked[..right[KS.len() - 1].max(KEPT).min(ranked.len())]);
                        let case = json!({ "seeds": seeds, "only": only, "ranked": ranked, "right": right });
                        cells.entry(format!("{draw}-{shape}-{damping}")).or_default().push(case);
                    };
                    if size == 1 && exact.is_some() {
                        let popular = (0..CANDIDATES).map(|_| scores[nodes.draw("degree") as usize]);
                        let popular = by_rank(popular.filter(|(node, _)| !seeds.contains(node)).collect());
                        add("popular", &popular, &popular);
                    }
                    scores.retain(|(node, score)| *score > 0.0 && !seeds.contains(node));
                    if scores.len() > RETRIEVED {
                        let least =
                            scores.select_nth_unstable_by_key(RETRIEVED, |(_, score)| !score.to_bits()).1.1;
                        scores.retain(|&(_, score)| score >= least * (1.0 - TIE));
                    }
                    let ranked = by_rank(scores);
                    add(if size == 1 { "one" } else { "thirty" }, &[], &ranked);
                    if size == 1 && !ranked.is_empty() {
                        let best = ranked.iter().take(RETRIEVED).copied();
                        let retrieved = by_rank(nodes.random.choose_multiple(best, CANDIDATES));
                        add("retrieved", &retrieved, &retrieved);
                    }
                }
            }
        }
    }
    for draw in ["uniform", "degree"] {
        let case =
            |_| json!({ "seeds": [nodes.draw(draw)], "only": [], "ranked": [], "right": [0, 0, 0, 0] });
        cells.insert(format!("{draw}-many-0.85"), (0..MANY).map(case).collect());
    }
    fs::create_dir_all(folder)?;
    cells.iter().try_for_each(|(cell, cases)| Ok(fs::write(folder.join(cell), serde_json::to_vec(cases)?)?))
}

struct Nodes {
    random: Rng,
    /// The number of arcs up to and including each node's.
    arcs_through: Vec<u64>,
}

impl Nodes {
    fn new(graph: &Graph, seed: u64) -> Self {
        let add = |total: &mut u64, node| {
            *total += graph.neighbors(node).len() as u64;
            Some(*total)
        };
        let arcs_through: Vec<_> = (0..graph.node_count() as Node).scan(0, add).collect();

        Self { random: Rng::with_seed(seed), arcs_through }
    }

    fn draw(&mut self, how: &str) -> Node {
        let Self { random, arcs_through } = self;
        let arc = random.u64(..arcs_through[arcs_through.len() - 1]);
        loop {
            let node = if how == "degree" {
                arcs_through.partition_point(|&through| through <= arc)
            } else {
                random.usize(..arcs_through.len())
            };
            if arcs_through[node] > node.checked_sub(1).map_or(0, |before| arcs_through[before]) {
                return node as Node;
            }
        }
    }
}

fn by_rank(mut scores: Vec<(Node, f64)>) -> Vec<(Node, f64)> {
    // The series leaves a little noise where the true score is zero.
    scores.iter_mut().for_each(|(_, score)| *score = score.max(0.0));
    scores.sort_unstable_by_key(|&(node, score)| (!score.to_bits(), node));
    scores.dedup_by_key(|&mut (node, _)| node);
    scores
}

/// How many nodes score at least as high as the k-th.
fn right_count(ranked: &[(Node, f64)], k: usize) -> usize {
    let last = ranked.get(k - 1).map_or(0.0, |&(_, score)| score);
    ranked.partition_point(|&(_, score)| score >= last * (1.0 - TIE))
}

fn nodes_of(scores: &[(Node, f64)]) -> Vec<Node> {
    scores.iter().map(|&(node, _)| node).collect()
}
