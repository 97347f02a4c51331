//! A snapshot against a plain model of the same edges.

use std::collections::{BTreeMap, BTreeSet};

use aesp::{Change, Request, Snapshot, Workspace};
use fastrand::Rng;

use crate::{
    shapes::{Shape, index},
    truth::Truth,
};

pub fn set(shape: &Shape, (a, b): (usize, usize), weight: f64) -> Change {
    Change::SetEdge { source: shape.id(a), target: shape.id(b), weight: shape.weighted.then_some(weight) }
}

pub fn remove(shape: &Shape, (a, b): (usize, usize)) -> Change {
    Change::RemoveEdge { source: shape.id(a), target: shape.id(b) }
}

impl Shape {
    /// An undirected edge has its lesser end first.
    fn key(&self, a: usize, b: usize) -> (usize, usize) {
        if self.directed { (a, b) } else { (a.min(b), a.max(b)) }
    }

    /// Each edge once.
    fn merged(&self) -> BTreeMap<(usize, usize), f64> {
        let mut edges = BTreeMap::new();
        for &(a, b, weight) in self.edges.iter().filter(|edge| edge.0 != edge.1 || self.directed) {
            let total = edges.entry(self.key(a, b)).or_insert(0.0);
            *total = if self.weighted { *total + weight } else { 1.0 };
        }
        edges
    }

    /// The same graph, arrived at by changing the file of a different one.
    pub fn by_changes(&self, seed: u64) -> Snapshot {
        let mut random = Rng::with_seed(seed);
        let (wanted, nodes) = (self.merged(), random.usize(2..self.nodes + 4));
        let kept = wanted.iter().filter(|&(&(a, b), _)| a.max(b) < nodes && random.bool());
        let mut edges: Vec<_> = kept.map(|(&(a, b), &weight)| (a, b, weight)).chain([(0, 1, 1e30)]).collect();
        edges.extend((0..nodes / 2).map(|_| (random.usize(..nodes), random.usize(..nodes), 0.5)));
        let file = Shape { nodes, edges, ..self.clone() };

        let dropped = (self.nodes..nodes).chain([random.usize(..self.nodes)]);
        let mut changes: Vec<_> = dropped.map(|node| Change::RemoveNode { id: self.id(node) }).collect();
        // Setting and removing an edge is how a node with no edges comes to be.
        let pairs = (1..self.nodes).map(|node| (node - 1, node));
        changes.extend(pairs.flat_map(|pair| [set(self, pair, 3.0), remove(self, pair)]));
        changes.extend(
            file.merged()
                .into_keys()
                .filter(|pair| !wanted.contains_key(pair))
                .map(|pair| remove(self, pair)),
        );
        changes.extend(wanted.iter().map(|(&pair, &weight)| set(self, pair, weight)));
        let batches = changes.chunks(random.usize(1..100));
        batches.fold(file.graph().into(), |snapshot: Snapshot, batch| snapshot.with_changes(batch).unwrap())
    }
}

#[derive(Clone, Debug, PartialEq)]
struct Model {
    nodes: BTreeSet<usize>,
    edges: BTreeMap<(usize, usize), f64>,
}

impl Model {
    fn of(snapshot: &Snapshot) -> Self {
        let (mut nodes, mut arcs, mut arcs_in) = (BTreeSet::new(), BTreeMap::new(), BTreeMap::new());
        for node in (0..snapshot.node_bound()).filter(|&node| snapshot.contains(node)) {
            let id = snapshot.id(node);
            assert!(snapshot.node(&id) == Some(node) && nodes.insert(index(&id)));
            for (neighbor, weight) in snapshot.neighbors(node) {
                assert_eq!(arcs.insert((index(&id), index(&snapshot.id(neighbor))), weight), None);
            }
            for (source, weight) in snapshot.in_neighbors(node) {
                assert_eq!(arcs_in.insert((index(&snapshot.id(source)), index(&id)), weight), None);
            }
        }
        assert!(arcs == arcs_in);
        arcs.retain(|&(a, b), _| a < b || snapshot.is_directed());
        assert_eq!((snapshot.node_count(), snapshot.edge_count()), (nodes.len() as u64, arcs.len() as u64));
        for (kind, count) in snapshot.kinds() {
            let parity = usize::from(kind == "item");
            assert_eq!(count, nodes.iter().filter(|&node| node % 2 == parity).count() as u64);
        }
        Self { nodes, edges: arcs }
    }
}

#[test]
fn random_changes_give_the_edges_of_a_model_and_leave_earlier_snapshots_alone() {
    for seed in 0..6 {
        let shape = Shape {
            weighted: seed % 2 == 1,
            kinds: seed & 2 > 0,
            directed: seed > 3,
            ..Shape::random(1500, 9000, seed)
        };
        let mut snapshot = Snapshot::from(shape.graph());
        let (mut model, mut random, mut history) = (Model::of(&snapshot), Rng::with_seed(seed), Vec::new());
        for round in 0..40 {
            let mut changes = Vec::new();
            for _ in 0..random.usize(1..1200) {
                // A hub of the file, a leaf and a new node get enough edits to outgrow a record and a piece.
                let a = if random.bool() { [0, 1499, 2000][random.usize(..3)] } else { random.usize(..2500) };
                let b = (a + random.usize(1..2500)) % 2500;
                let (a, b) =
                    if shape.directed { [(a, b), (b, a), (a, a)][random.usize(..21) / 10] } else { (a, b) };
                let (pair, weight) = (shape.key(a, b), f64::from(random.u8(1..3)));
                match random.usize(..1000) {
                    0..600 => {
                        changes.push(set(&shape, (a, b), weight));
                        model.nodes.extend([a, b]);
                        model.edges.insert(pair, if shape.weighted { weight } else { 1.0 });
                    }
                    600..997 => {
                        changes.push(remove(&shape, (a, b)));
                        model.edges.remove(&pair);
                    }
                    _ => {
                        let node = if round % 15 == 14 { a } else { b };
                        changes.push(Change::RemoveNode { id: shape.id(node) });
                        model.nodes.remove(&node);
                        model.edges.retain(|&(a, b), _| a != node && b != node);
                    }
                }
            }
            snapshot = snapshot.with_changes(&changes).unwrap();
            if round % 4 == 3 {
                history.push((snapshot.clone(), model.clone()));
            }
        }
        assert!(history.iter().all(|(snapshot, model)| Model::of(snapshot) == *model));
    }
}

#[test]
fn answers_depend_on_the_changes_alone_and_not_on_batches_or_other_snapshots() {
    for (weighted, directed) in [(false, false), (true, false), (true, true)] {
        let (shape, mut random) =
            (Shape { weighted, directed, ..Shape::random(20_000, 60_000, 3) }, Rng::with_seed(4));
        let file = Snapshot::from(shape.graph());
        let mut changes = |count: usize| -> Vec<_> {
            let change = |_| {
                let (a, b, _) = shape.edges[random.usize(..shape.edges.len())];
                match random.usize(..20) {
                    _ if a == b => Change::RemoveNode { id: shape.id(a) },
                    0..8 => remove(&shape, (a, b)),
                    8..12 => set(&shape, (a, b), 2.5),
                    _ => set(&shape, (a, a + random.usize(1..999)), 1.0),
                }
            };
            (0..count).map(change).collect()
        };
        let answers = |snapshot: &Snapshot| {
            let mut workspace = Workspace::default();
            let sources = (0..20_000).step_by(997).filter(|&node| snapshot.contains(node));
            let queries = sources.map(|node| Request::from_source(snapshot.id(node)).validate().unwrap());
            Vec::from_iter(
                queries.map(|query| workspace.top_k_on_snapshot(snapshot, &query).unwrap().neighbors),
            )
        };
        for count in [200, 5000] {
            let own = changes(count);
            let expected = answers(&file.with_changes(&own).unwrap());
            let snapshot =
                own.chunks(7).fold(file.clone(), |so_far, batch| so_far.with_changes(batch).unwrap());
            let others = Vec::from_iter((0..20).map(|_| changes(300)));
            std::thread::scope(|scope| {
                scope.spawn(|| others.iter().for_each(|other| drop(snapshot.with_changes(other).unwrap())));
                assert_eq!(answers(&snapshot), expected);
            });
            assert_eq!(answers(&snapshot), expected);
            let (next, all) = (&others[0], [&own[..], &others[0]].concat());
            assert_eq!(
                answers(&snapshot.with_changes(next).unwrap()),
                answers(&file.with_changes(&all).unwrap())
            );
        }
    }
}

#[test]
fn changing_the_same_edges_again_and_again_takes_little_memory() {
    let shape = Shape { weighted: true, ..Shape::random(400_000, 400_000, 5) };
    let mut snapshot = Snapshot::from(shape.graph());
    for round in 1..100 {
        let clicks = Vec::from_iter((1..100).map(|item| set(&shape, (500_000, item), round.into())));
        snapshot = snapshot.with_changes(&clicks).unwrap();
        assert!(snapshot.bytes_in_use() < 1_000_000, "{} bytes", snapshot.bytes_in_use());
    }
}

#[test]
fn default_scores_are_unbiased_after_the_graph_has_grown_or_shrunk() {
    let whole = Shape::random(20_000, 120_000, 6);
    let half = Shape { edges: whole.edges[..60_000].into(), ..whole.clone() };
    let rest = || whole.edges[60_000..].iter().filter(|edge| edge.0 != edge.1).map(|&(a, b, _)| (a, b));
    let grown =
        Snapshot::from(half.graph()).with_changes(&Vec::from_iter(rest().map(|pair| set(&whole, pair, 1.0))));
    let shrunk =
        Snapshot::from(whole.graph()).with_changes(&Vec::from_iter(rest().map(|pair| remove(&whole, pair))));
    for snapshot in [grown.unwrap(), shrunk.unwrap()] {
        let mut errors = Vec::new();
        for source in (0..15_000).step_by(1000) {
            let [guessed, exact] = [None, Some(1e-9)].map(|epsilon| {
                let mut request = Request::from_source(snapshot.id(source));
                (request.k, request.epsilon) = (20, epsilon);
                Workspace::default()
                    .top_k_on_snapshot(&snapshot, &request.validate().unwrap())
                    .unwrap()
                    .neighbors
            });
            errors
                .extend(guessed.iter().zip(exact).map(|(guessed, exact)| guessed.score / exact.score - 1.0));
        }
        let bias = errors.iter().sum::<f64>() / errors.len() as f64;
        assert!(bias.abs() < 0.003, "{bias}");
    }
}

#[test]
fn bounds_hold_after_an_edge_that_outweighed_the_whole_graph_is_removed() {
    let shape = Shape { weighted: true, ..Shape::star(300) };
    let mut file = shape.clone();
    file.edges[0].2 = 1e90;
    let snapshot = Snapshot::from(file.graph()).with_changes(&[set(&shape, (0, 1), 1.0)]).unwrap();
    let mut request = Request::from_source("7");
    (request.k, request.epsilon, request.degree_penalty) = (5, Some(1e-11), 0.5);
    let answer = Workspace::default().top_k_on_snapshot(&snapshot, &request.clone().validate().unwrap());
    Truth::new(&shape, &request).check(&answer.unwrap());
}

#[test]
fn each_bad_change_is_refused_with_its_position() {
    let edge =
        |source: &str, weight| Change::SetEdge { source: source.into(), target: "item:1".into(), weight };
    let cases = [
        (false, edge("", None), "an empty id"),
        (false, edge("user:", None), "nothing after its kind"),
        (false, edge("tag:1", None), "start with their kind"),
        (false, edge("user:a\nb", None), "control character"),
        (false, Change::RemoveNode { id: format!("user:{}", "é".repeat(510)) }, "1025 bytes"),
        (false, edge("item:1", None), "to itself"),
        (false, edge("user:0", Some(2.0)), "the graph has no weights"),
        (true, edge("user:0", Some(0.0)), "from 1e-100 to 1e100"),
        (true, edge("user:0", Some(f64::NAN)), "the weight NaN"),
    ];
    for (weighted, change, expected) in cases {
        let snapshot = Snapshot::from(Shape { kinds: true, weighted, ..Shape::path(4) }.graph());
        let message = snapshot.with_changes(&[edge("user:9", Some(1.0)), change]).unwrap_err().to_string();
        assert!(message.starts_with("changes[1] ") && message.contains(expected), "{message}");
    }
}
