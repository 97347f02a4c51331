//! Small graphs, as edge lists that the tests can also read for themselves.

use std::{fmt::Write, fs, path::Path};

use aesp::{Format, Graph, Import};
use proptest::prelude::*;

#[derive(Clone, Debug)]
pub struct Shape {
    pub nodes: usize,
    /// Repeats and self-loops are allowed.
    pub edges: Vec<(usize, usize, f64)>,
    pub weighted: bool,
    /// Makes even nodes users and odd nodes items.
    pub kinds: bool,
    pub directed: bool,
}

impl Shape {
    pub fn new(nodes: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        Self {
            nodes,
            edges: pairs.into_iter().map(|(a, b)| (a, b, 1.0)).collect(),
            weighted: false,
            kinds: false,
            directed: false,
        }
    }

    pub fn path(nodes: usize) -> Self {
        Self::new(nodes, (1..nodes).map(|node| (node - 1, node)))
    }

    pub fn star(nodes: usize) -> Self {
        Self::new(nodes, (1..nodes).map(|leaf| (0, leaf)))
    }

    /// Connected, with uneven degrees.
    pub fn random(nodes: usize, edges: usize, seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let pair = |edge: usize| {
            let node = 1 + edge % (nodes - 1);
            (node, (random.f64().powi(2) * node as f64) as usize)
        };
        Self::new(nodes, (0..edges).map(pair))
    }

    pub fn kind(&self, node: usize) -> &'static str {
        ["user", "item"][node % 2]
    }

    pub fn id(&self, node: usize) -> String {
        if self.kinds { format!("{}:{node}", self.kind(node)) } else { node.to_string() }
    }

    /// Each edge leads one way or both, and a few nodes lead to themselves.
    pub fn oriented(&self, seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let [flipped, mutual, looped] = [(); 3].map(|()| [0.0, 0.1, 0.5, 1.0][random.usize(..4)]);
        let mut edges = Vec::new();
        for &(a, b, weight) in &self.edges {
            let (a, b) = if random.f64() < flipped { (b, a) } else { (a, b) };
            edges.push((a, b, weight));
            edges.extend((random.f64() < mutual).then_some((b, a, 3.0 * weight)));
            edges.extend((random.f64() < looped / 4.0).then_some((a, a, weight)));
        }
        Self { edges, directed: true, ..self.clone() }
    }

    pub fn write(&self, path: &Path) {
        let mut files = vec![String::new(); if self.kinds { 4 } else { 1 }];
        let relation = |a: usize, b: usize| if self.kinds { 2 * (a % 2) + b % 2 } else { 0 };
        // Every node is named, by a row that is no edge.
        let lone = (0..self.nodes).map(|node| (node, node, 0.0));
        for (a, b, weight) in self.edges.iter().copied().chain(lone) {
            let file = &mut files[relation(a, b)];
            match (self.weighted, self.directed && weight == 0.0) {
                (true, _) => writeln!(file, "{a},{b},{weight:e}"),
                (false, true) => writeln!(file, "{a}"),
                (false, false) => writeln!(file, "{a},{b}"),
            }
            .unwrap();
        }
        let header = if self.weighted { "source,target,weight" } else { "source,target" };
        let relations: Vec<_> = (0..files.len()).filter(|&relation| !files[relation].is_empty()).collect();
        let input = |relation: usize| path.with_extension(format!("{relation}.csv"));
        let mut import = Import::new(relations.iter().copied().map(input));
        if self.directed {
            import =
                if self.weighted { import } else { import.format(Format::Adjacency).header(true) }.directed();
        }
        for relation in relations {
            fs::write(input(relation), format!("{header}\n{}", files[relation])).unwrap();
            if self.kinds {
                import = import.kinds(self.kind(relation / 2), self.kind(relation));
            }
        }
        import.write(path).unwrap();
    }

    pub fn graph(&self) -> Graph {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("graph.aesp");
        self.write(&path);
        Graph::open(path).unwrap()
    }
}

pub fn index(id: &str) -> usize {
    id.rsplit(':').next().unwrap().parse().unwrap()
}

/// Paths, stars, cliques, bipartite, disconnected and random graphs, each with or without weights and kinds.
pub fn any_shape() -> impl Strategy<Value = Shape> {
    let pairs = |n: usize| (0..n).flat_map(|a| (0..a).map(move |b| (a, b)));
    let plain = prop_oneof![
        (2..60usize).prop_map(Shape::path),
        (2..60usize).prop_map(Shape::star),
        (2..14usize).prop_map(move |n| Shape::new(n, pairs(n))),
        (2..20usize).prop_map(move |n| Shape::new(n, pairs(n).filter(|(a, b)| (a + b) % 2 == 1))),
        (6..50usize, 1..5usize).prop_map(|(n, gap)| Shape::new(n + 3, (gap..n).map(|a| (a, a - gap)))),
        (3..150usize, 1..4usize, any::<u64>()).prop_map(|(n, mean, seed)| Shape::random(n, n * mean, seed)),
        (3..150usize, 1..4usize, any::<u64>()).prop_map(|(n, mean, seed)| Shape::random(n, n * mean, seed)),
    ];
    (plain, prop::option::of(any::<u64>()), any::<bool>()).prop_map(|(mut shape, weights, kinds)| {
        if let Some(mut random) = weights.map(fastrand::Rng::with_seed) {
            let scale = 10f64.powi(random.i32(-20..20));
            shape.edges.iter_mut().for_each(|edge| edge.2 = scale * 30f64.powf(random.f64()));
        }
        Shape { weighted: weights.is_some(), kinds, ..shape }
    })
}

/// Those with direction, which gives them sinks. Some lead on into a long chain, which may end in a cycle that traps a
/// walk, and some have weights of many orders.
pub fn any_directed_shape() -> impl Strategy<Value = Shape> {
    let (chain, orders) =
        (prop_oneof![3 => Just(0), 1 => 1..200usize], prop_oneof![2 => Just(0), 1 => 1..70i32]);
    (any_shape(), any::<u64>(), chain, 0..4usize, orders).prop_map(|(shape, seed, chain, cycle, orders)| {
        let (mut shape, mut random) = (shape.oriented(seed), fastrand::Rng::with_seed(seed));
        let (first, weight) = (shape.nodes, shape.edges[0].2);
        shape.nodes += chain;
        let back =
            (chain > 0 && cycle > 0).then(|| (shape.nodes - 1, shape.nodes - cycle.min(chain), weight));
        let link = |node: usize| (if node == first { 0 } else { node - 1 }, node, weight);
        shape.edges.extend((first..shape.nodes).map(link).chain(back));
        shape.edges.iter_mut().for_each(|edge| edge.2 *= 10f64.powi(random.i32(-orders..=orders)));
        shape
    })
}

/// The same cases on every run. `PROPTEST_CASES` asks for more.
pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases: std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap()),
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 100,
        ..ProptestConfig::default()
    }
}
