//! Draws the queries of the benchmark, works out their right answers, and keeps them in files.

use std::{collections::HashMap, fs, io, path::Path};

use aesp::{Graph, Node, Workspace};
use fastrand::Rng;

use crate::exact::{self, DAMPINGS, LANES};

/// A mean time depends on the rarest sources, so these many more are drawn, and are timed but not judged.
const MANY: usize = 2000;
const SEEDS: usize = 30;
const CANDIDATES: usize = 500;
/// The scores of this many nodes are kept, and a retrieval stage is taken to pick its candidates from among them.
const KEPT: usize = 5000;
/// Scores this close, relatively, count as equal.
pub const TIE: f64 = 1e-6;
pub const PENALTY: f64 = 0.75;
const MOST_EDGES_TO_ITERATE: u64 = 20_000_000;

/// A query with its right answer.
#[derive(Default)]
pub struct Case {
    pub seeds: Vec<Node>,
    /// Whether only the nodes of `ranked` may be returned.
    pub is_among_candidates: bool,
    /// The highest true scores, highest first.
    pub ranked: Vec<(Node, f64)>,
}

/// Writes a file of `count` queries for each way of drawing sources, each shape of request and each damping.
pub fn draw(graph: &Graph, count: usize, folder: &Path) -> io::Result<()> {
    let ends = graph.edge_count() * if exact::is_directed(graph) { 1 } else { 2 };
    let (mut nodes, mut workspace) = (Nodes { graph, ends, random: Rng::with_seed(1) }, Workspace::default());
    let popularity = popularity(graph);
    let mut cells: HashMap<String, Vec<u64>> = HashMap::new();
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
                    let mut add = |shape: &str, is_among_candidates, ranked| {
                        let case = Case { seeds: seeds.clone(), is_among_candidates, ranked };
                        case.encode(cells.entry(format!("{draw}-{shape}-{damping}")).or_default());
                    };
                    if size == 1 && exact.is_some() {
                        let popular = (0..CANDIDATES).map(|_| scores[nodes.draw("degree") as usize]);
                        add(
                            "popular",
                            true,
                            by_rank(popular.filter(|(node, _)| *node != seeds[0]).collect()),
                        );
                    }
                    scores.retain(|(node, score)| *score > 0.0 && !seeds.contains(node));
                    if size == 1 && exact.is_some() && damping == DAMPINGS[2] {
                        for (shape, scores) in recommended(graph, &popularity, seeds[0], &scores) {
                            add(shape, false, best_of(scores));
                        }
                    }
                    let ranked = best_of(scores);
                    if size == 1 && !ranked.is_empty() {
                        let best = ranked.iter().take(KEPT).copied();
                        add("retrieved", true, by_rank(nodes.random.choose_multiple(best, CANDIDATES)));
                    }
                    add(if size == 1 { "one" } else { "thirty" }, false, ranked);
                }
            }
        }
    }
    for draw in ["uniform", "degree"] {
        let words = cells.entry(format!("{draw}-many-0.85")).or_default();
        (0..MANY).for_each(|_| Case { seeds: vec![nodes.draw(draw)], ..Case::default() }.encode(words));
    }
    fs::create_dir_all(folder)?;
    cells.iter().try_for_each(|(cell, words)| fs::write(folder.join(cell), bytemuck::cast_slice(words)))
}

/// The kind with the fewest nodes.
pub fn rarest_kind(graph: &Graph) -> Option<&str> {
    graph.kinds().min_by_key(|&(_, nodes)| nodes).map(|(kind, _)| kind)
}

/// By node: the weight of the edges that lead to it, over the mean weight.
fn popularity(graph: &Graph) -> Vec<f64> {
    let mut popularity = vec![0.0; graph.node_count() as usize];
    for node in 0..graph.node_count() as Node {
        let unit =
            graph.weights(node).map_or(1.0, |weights| weights.iter().sum::<f64>() / graph.degree(node));
        for (arc, &target) in graph.neighbors(node).iter().enumerate() {
            popularity[target as usize] += graph.weights(node).map_or(1.0, |weights| weights[arc]) / unit;
        }
    }
    popularity
}

/// The scores under the options that a recommender would set.
fn recommended(
    graph: &Graph,
    popularity: &[f64],
    seed: Node,
    scores: &[(Node, f64)],
) -> Vec<(&'static str, Vec<(Node, f64)>)> {
    let is_unseen = |(node, _): &(Node, f64)| graph.neighbors(seed).binary_search(node).is_err();
    let penalised =
        |power: f64| move |(node, score): (Node, f64)| (node, score * popularity[node as usize].powf(-power));
    let all = || scores.iter().copied();
    let mut shapes = vec![
        ("unseen", all().filter(is_unseen).collect()),
        ("penalised", all().map(penalised(PENALTY)).collect()),
    ];
    if let kind @ Some(_) = rarest_kind(graph) {
        let of_kind = || all().filter(|&(node, _)| graph.kind(node) == kind);
        shapes.push(("kind", of_kind().collect()));
        shapes.push(("niche", of_kind().filter(is_unseen).map(penalised(1.0)).collect()));
    }
    shapes
}

/// The cases in a cell's file. A graph with no kinds, or too large to iterate over, lacks some shapes.
pub fn read(path: &Path) -> Vec<Case> {
    let bytes = fs::read(path).unwrap_or_default();
    let mut words = bytes.as_chunks().0.iter().copied().map(u64::from_ne_bytes);
    std::iter::from_fn(|| Case::decode(&mut words)).collect()
}

impl Case {
    fn encode(&self, words: &mut Vec<u64>) {
        words.extend([self.seeds.len() as u64, self.ranked.len() as u64, self.is_among_candidates.into()]);
        words.extend(self.seeds.iter().copied().map(u64::from));
        words.extend(self.ranked.iter().flat_map(|&(node, score)| [node.into(), score.to_bits()]));
    }

    fn decode(words: &mut impl Iterator<Item = u64>) -> Option<Self> {
        let (seeds, ranked, is_among_candidates) = (words.next()?, words.next()?, words.next()? != 0);
        let seeds = words.take(seeds as usize).map(|node| node as Node).collect();
        let ranked = (0..ranked).map(|_| Some((words.next()? as Node, f64::from_bits(words.next()?))));
        Some(Self { seeds, is_among_candidates, ranked: ranked.collect::<Option<_>>()? })
    }
}

struct Nodes<'a> {
    graph: &'a Graph,
    /// The ends of edges that a walk can leave by.
    ends: u64,
    random: Rng,
}

impl Nodes<'_> {
    /// One that has an edge.
    fn draw(&mut self, how: &str) -> Node {
        let Self { graph, ends, random } = self;
        if how == "degree" {
            return graph.edge_end(random.u64(..*ends));
        }
        loop {
            let node = random.u32(..graph.node_count() as Node);
            if !graph.neighbors(node).is_empty() {
                return node;
            }
        }
    }
}

/// The highest [`KEPT`], and any that tie with the last of them.
fn best_of(mut scores: Vec<(Node, f64)>) -> Vec<(Node, f64)> {
    if scores.len() > KEPT {
        let least = scores.select_nth_unstable_by_key(KEPT, |(_, score)| !score.to_bits()).1.1;
        scores.retain(|&(_, score)| score >= least * (1.0 - TIE));
    }
    by_rank(scores)
}

fn by_rank(mut scores: Vec<(Node, f64)>) -> Vec<(Node, f64)> {
    // The series leaves a little noise where the true score is zero.
    scores.iter_mut().for_each(|(_, score)| *score = score.max(0.0));
    scores.sort_unstable_by_key(|&(node, score)| (!score.to_bits(), node));
    scores.dedup_by_key(|&mut (node, _)| node);
    scores
}
