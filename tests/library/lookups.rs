//! Nodes by prefix and the edges among nodes, against a plain model through random changes.

use std::collections::{BTreeMap, BTreeSet};

use aesp::{Change, EdgeList, Graph, IdForm, Import, Snapshot};
use fastrand::Rng;

const KINDS: [&str; 3] = ["u", "user", "item"];
const AWKWARD: [&str; 9] = [
    "0",
    "00",
    "9223372036854775807",
    "9223372036854775808",
    "922337203685477580",
    "1a",
    "é",
    "\u{10ffff}",
    "u:1",
];

#[derive(Default)]
struct Model {
    has_kinds: bool,
    is_directed: bool,
    ids: BTreeSet<String>,
    edges: BTreeMap<(String, String), f64>,
}

impl Model {
    fn random_id(&self, random: &mut Rng) -> String {
        let own = match random.u8(..8) {
            0 => random.choice(AWKWARD).unwrap().into(),
            1 | 2 => (0..random.u8(1..4)).map(|_| random.choice(['a', 'b', '0', '1']).unwrap()).collect(),
            _ => (random.u64(..40) * 10u64.pow(random.u32(..3))).to_string(),
        };
        if self.has_kinds { format!("{}:{own}", random.choice(KINDS).unwrap()) } else { own }
    }

    fn key(&self, a: &str, b: &str) -> (String, String) {
        if self.is_directed || a < b { (a.into(), b.into()) } else { (b.into(), a.into()) }
    }

    /// Half of the edges meet at one hub, so that its list is searched and not read.
    fn change(&mut self, random: &mut Rng) -> Option<Change> {
        let source =
            if random.bool() { self.random_id(&mut Rng::with_seed(0)) } else { self.random_id(random) };
        let (target, weight) = (self.random_id(random), f64::from(random.u8(1..9)));
        match random.u8(..12) {
            0 => {
                self.ids.remove(&target);
                self.edges.retain(|(a, b), _| *a != target && *b != target);
                Some(Change::RemoveNode { id: target })
            }
            1 => {
                self.edges.remove(&self.key(&source, &target)).map(|_| Change::RemoveEdge { source, target })
            }
            _ if source == target && !self.is_directed => None,
            _ => {
                self.ids.extend([source.clone(), target.clone()]);
                self.edges.insert(self.key(&source, &target), weight);
                Some(Change::SetEdge { source, target, weight: Some(weight) })
            }
        }
    }

    fn build(&self) -> Snapshot {
        let place = |id: &String| self.ids.range::<String, _>(..id).count() as u32;
        let (sources, targets) = self.edges.keys().map(|(a, b)| (place(a), place(b))).unzip();
        let mut list = EdgeList::new(&self.ids, sources, targets);
        (list.weights, list.directed) = (Some(self.edges.values().copied().collect()), self.is_directed);
        list.kinds.extend(KINDS.iter().filter(|_| self.has_kinds).map(|&kind| kind.into()));
        list.build().unwrap().0.into()
    }

    fn check_prefix(&self, graph: &Snapshot, prefix: &str, limit: usize) {
        let mut expected: Vec<_> = self.ids.iter().filter(|id| id.starts_with(prefix)).collect();
        expected.sort_by_key(|id| {
            let (kind, own) = id.split_once(':').filter(|_| self.has_kinds).unwrap_or(("", id));
            let number = own.parse::<i64>().ok().filter(|number| number.to_string() == own);
            (graph.kinds().position(|(name, _)| name == kind), number.is_none(), number, own.to_owned())
        });
        let found: Vec<_> = graph.find_nodes(prefix, limit).into_iter().map(|node| graph.id(node)).collect();
        assert!(found.iter().eq(expected.into_iter().take(limit)), "{prefix:?} gave {found:?}");
    }

    fn check_edges(&self, graph: &Snapshot, ids: &[String]) {
        let place = |id: &String| ids.iter().position(|given| given == id);
        let nodes: Vec<_> = ids.iter().filter_map(|id| graph.node(id)).collect();
        let found: Vec<_> =
            graph.edges_among(&nodes).map(|(a, b, weight)| (graph.id(a), graph.id(b), weight)).collect();
        assert!(found.is_sorted_by_key(|(a, b, _)| place(a).max(place(b))));
        assert!(self.is_directed || found.iter().all(|(a, b, _)| place(a) < place(b)));
        let mut found: Vec<_> = found.iter().map(|(a, b, weight)| (self.key(a, b), *weight)).collect();
        found.sort_by(|a, b| a.0.cmp(&b.0));
        let expected = self.edges.clone().into_iter().filter(|((a, b), _)| place(a).and(place(b)).is_some());
        assert_eq!(found, expected.collect::<Vec<_>>());
    }

    fn check_degree(&self, graph: &Snapshot, id: &String) {
        let is_its = |(a, b): &(String, String)| a == id || (b == id && !self.is_directed);
        let strength: f64 =
            self.edges.iter().filter(|(ends, _)| is_its(ends)).map(|(_, weight)| weight).sum();
        let expected = strength * self.edges.len() as f64 / self.edges.values().sum::<f64>();
        assert!((graph.degree(graph.node(id).unwrap()) - expected).abs() <= 1e-9 * expected, "{id}");
    }
}

#[test]
fn lookups_agree_with_a_model_through_changes() {
    for seed in 0..24 {
        let mut random = Rng::with_seed(seed);
        let mut model = Model { has_kinds: seed % 2 == 1, is_directed: seed % 4 > 1, ..Model::default() };
        (0..random.u32(20..400)).for_each(|_| drop(model.change(&mut random)));
        let mut graph = model.build();
        for _ in 0..12 {
            for _ in 0..30 {
                let id = model.random_id(&mut random);
                let prefix = &id[..id.floor_char_boundary(random.usize(..=id.len()))];
                model.check_prefix(&graph, prefix, random.choice([1, 5, 1000]).unwrap());
                let ids: Vec<_> = (0..random.u8(..40)).map(|_| model.random_id(&mut random)).collect();
                model.check_edges(&graph, &[&ids[..], &[model.random_id(&mut Rng::with_seed(0))]].concat());
                model.check_degree(&graph, random.choice(&Vec::from_iter(&model.ids)).unwrap());
            }
            let changes: Vec<_> = (0..random.u8(1..150)).filter_map(|_| model.change(&mut random)).collect();
            graph = graph.with_changes(&changes).unwrap();
        }
    }
}

#[test]
fn a_prefix_is_spelled_as_the_start_of_an_id() {
    let folder = tempfile::tempdir().unwrap();
    let (edges, path) = (folder.path().join("edges.csv"), folder.path().join("graph.aesp"));
    std::fs::write(&edges, "source,target\nNew York,7.01\nNewt,7\nÉmile,70\nΟΔΟΣ,7\nΟΔΟΣΑ,7\n").unwrap();
    Import::new([edges]).kinds("Town", "code").ids(IdForm::Lowercase).write(&path).unwrap();
    let graph = Snapshot::from(Graph::open(path).unwrap());
    for (prefix, expected) in [
        (" Town:NEW", &["Town:new york", "Town:newt"][..]),
        ("Town:New ", &["Town:new york"]),
        ("Town:E\u{301}", &["Town:émile"]),
        ("Town:ΟΔΟΣ", &["Town:οδος", "Town:οδοσα"]),
        ("code:7.0", &["code:7.01"]),
        ("co", &["code:7", "code:70", "code:7.01"]),
        ("town", &[]),
        ("7", &[]),
    ] {
        let found: Vec<_> = graph.find_nodes(prefix, 9).into_iter().map(|node| graph.id(node)).collect();
        assert_eq!(found, expected, "{prefix:?}");
    }
}
