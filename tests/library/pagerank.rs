//! The whole vector against a dense solve, and graphs that are made in memory against those from files.

use aesp::{EdgeList, Graph, IdForm, Import, PageRank, PageRankRequest, QueryError};
use proptest::{collection::vec, prelude::*, sample::Index};

use crate::{
    dense::{Dense, ORACLE_ERROR},
    series::Series,
    shapes::{Shape, any_directed_shape, any_shape, index, seeded},
};

fn request(seeds: &[(String, f64)], damping: f64, tolerance: f64) -> PageRankRequest {
    let mut request = PageRankRequest::default();
    (request.seeds, request.damping, request.tolerance) = (seeds.into(), Some(damping), Some(tolerance));
    request
}

fn total_error(graph: &Graph, pagerank: &PageRank, truth: &[f64]) -> f64 {
    assert!(pagerank.scores.len() == truth.len() && pagerank.scores.iter().all(|&score| score >= 0.0));
    (0..).zip(&pagerank.scores).map(|(node, score)| (score - truth[index(&graph.id(node))]).abs()).sum()
}

/// The oracle starts again at a sink only with direction, so each edge becomes two arcs.
fn truth(shape: &Shape, seeds: &[(String, f64)], damping: f64) -> Vec<f64> {
    let mut arcs = Shape { directed: true, ..shape.clone() };
    if !shape.directed {
        let edges = shape.edges.iter().filter(|edge| edge.0 != edge.1);
        arcs.edges = edges.flat_map(|&(a, b, weight)| [(a, b, weight), (b, a, weight)]).collect();
    }
    let mut shares = vec![f64::from(seeds.is_empty()); shape.nodes];
    seeds.iter().for_each(|(id, weight)| shares[index(id)] += weight);
    let total: f64 = shares.iter().sum();
    shares.iter_mut().for_each(|share| *share /= total);
    Dense::new(&arcs).pagerank(&shares, damping, 1.0 - damping)
}

fn wildly_weighted() -> impl Strategy<Value = Shape> {
    (any_shape(), 1..70i32, any::<u64>()).prop_map(|(mut shape, orders, seed)| {
        let mut random = fastrand::Rng::with_seed(seed);
        shape.edges.iter_mut().for_each(|edge| edge.2 *= 10f64.powi(random.i32(-orders..=orders)));
        Shape { weighted: true, ..shape }
    })
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn the_bound_is_true_whether_the_run_ends_or_is_stopped(
        shape in prop_oneof![any_shape(), wildly_weighted(), any_directed_shape(), any_directed_shape()],
        seeds in prop::option::of(vec((any::<Index>(), 0.01..9.0), 1..5)),
        damping in prop_oneof![Just(0.85f64), 0.01..0.99, Just(1e-9), Just(0.999)],
        digits in prop_oneof![0.0..14f64, Just(16.0)],
        most_sweeps in 1..30u64,
    ) {
        let id = |node: &Index| shape.id(node.index(shape.nodes));
        let seeds: Vec<_> = seeds.iter().flatten().map(|(node, weight)| (id(node), *weight)).collect();
        let tolerance = 10f64.powf(-digits).max(2e-14 / (1.0 - damping));
        let (graph, truth) = (shape.graph(), truth(&shape, &seeds, damping));
        let request = request(&seeds, damping, tolerance);

        let whole = graph.pagerank(request.clone()).unwrap();
        prop_assert!(whole.error <= tolerance);
        let stopped = graph.pagerank_while(request, |so_far| so_far.sweeps < most_sweeps).unwrap();
        prop_assert!(stopped.sweeps <= most_sweeps + 2);
        for pagerank in [whole, stopped] {
            let error = total_error(&graph, &pagerank, &truth);
            prop_assert!(error <= pagerank.error + ORACLE_ERROR, "{error:e} is over {:e}", pagerank.error);
            prop_assert!((pagerank.scores.iter().sum::<f64>() - 1.0).abs() < 1e-13);
        }
    }

    #[test]
    fn a_list_in_memory_gives_the_graph_of_its_file(shape in prop_oneof![any_shape(), any_directed_shape()]) {
        let ends = |end: fn(&(usize, usize, f64)) -> usize| shape.edges.iter().map(|it| end(it) as u32).collect();
        let ids = (0..shape.nodes).map(|node| shape.id(node));
        let mut list = EdgeList::new(ids, ends(|edge| edge.0), ends(|edge| edge.1));
        list.weights = shape.weighted.then(|| shape.edges.iter().map(|edge| edge.2).collect());
        list.kinds.extend(["user", "item"].map(String::from).into_iter().filter(|_| shape.kinds));
        list.directed = shape.directed;
        let ((graph, nodes), file) = (list.build().unwrap(), shape.graph());
        prop_assert_eq!((graph.node_count(), graph.edge_count()), (file.node_count(), file.edge_count()));
        for (id, node) in list.ids.iter().zip(nodes) {
            prop_assert_eq!(graph.node(id), Some(node));
            let twin = file.node(id).unwrap();
            prop_assert_eq!((graph.neighbors(node), graph.kind(node)), (file.neighbors(twin), file.kind(twin)));
            prop_assert!((graph.degree(node) - file.degree(twin)).abs() <= 1e-12 * file.degree(twin));
        }
    }
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    let plain = Shape::random(40_000, 200_000, 1);
    let weighted = Shape { weighted: true, ..plain.oriented(5) };
    for graph in [plain.graph(), weighted.graph()] {
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| graph.pagerank(PageRankRequest::default()).unwrap())
        };
        let alone = on(1);
        assert!(alone.error <= 1e-8 && on(2) == alone && on(7) == alone);
    }
}

#[test]
fn a_hub_with_many_leaves_is_summed_within_the_bound() {
    let leaves = 300_000.0;
    let graph = Shape::star(leaves as usize + 1).graph();
    let pagerank = graph.pagerank(request(&[], 0.85, 2e-13)).unwrap();
    let hub = (1.0 + 0.85 * leaves) / (1.85 * (leaves + 1.0));
    let mut truth = vec![(1.0 - hub) / leaves; leaves as usize + 1];
    truth[0] = hub;
    assert!(total_error(&graph, &pagerank, &truth) <= pagerank.error);
}

#[test]
fn momentum_needs_about_the_root_of_the_sweeps_of_a_power_iteration() {
    let (path, seeds) = (Shape::path(3000), [("1500".to_owned(), 1.0)]);
    let graph = path.graph();
    let pagerank = graph.pagerank(request(&seeds, 0.99, 1e-8)).unwrap();
    let truth = Series::new(&path).pagerank([(1500, 1.0)], 0.99);
    assert!(total_error(&graph, &pagerank, &truth) <= pagerank.error);
    // A power iteration needs 1,833.
    assert!(pagerank.sweeps < 200, "{}", pagerank.sweeps);
}

#[test]
fn a_directed_cycle_is_never_much_slower_than_a_power_iteration() {
    for (nodes, damping) in [(5000, 0.85), (5000, 0.99), (300, 0.999)] {
        let cycle =
            Shape { directed: true, ..Shape::new(nodes, (0..nodes).map(|node| (node, (node + 1) % nodes))) };
        let graph = cycle.graph();
        let pagerank = graph.pagerank(request(&[("0".into(), 1.0)], damping, 1e-8)).unwrap();
        let first = (1.0 - damping) / (1.0 - damping.powi(nodes as i32));
        let truth: Vec<_> = (0..nodes as i32).map(|node| first * damping.powi(node)).collect();
        assert!(total_error(&graph, &pagerank, &truth) <= pagerank.error);
        assert!((pagerank.sweeps as f64) < 1.3 * 1e-8f64.log(damping), "{} at {damping}", pagerank.sweeps);
    }
}

#[test]
fn very_uneven_weights_are_never_much_slower_than_a_power_iteration() {
    let mut random = fastrand::Rng::with_seed(1);
    let drawn = (0..300).map(|_| ((0..8).map(|_| random.i32(-99..=99)).collect(), 0.99));
    let known = [(vec![-15, -92, 17, 16, 90, 75], 0.999), (vec![-23, -30, -28, -29, 25, 23], 0.9999)];
    for (exponents, damping) in drawn.chain(known) {
        let mut path = Shape { weighted: true, ..Shape::path(exponents.len() + 1) };
        path.edges.iter_mut().zip(&exponents).for_each(|(edge, &exponent)| edge.2 = 10f64.powi(exponent));
        let (graph, most_sweeps) = (path.graph(), 3 * 1e-8f64.log(damping) as u64);
        let pagerank =
            graph.pagerank_while(request(&[], damping, 1e-8), |it| it.sweeps < most_sweeps).unwrap();
        let error = total_error(&graph, &pagerank, &truth(&path, &[], damping));
        assert!(error <= pagerank.error + ORACLE_ERROR && pagerank.error <= 1e-8, "{exponents:?}");
    }
}

#[test]
fn a_wrong_request_is_named() {
    let graph = Shape { kinds: true, ..Shape::path(4) }.graph();
    let seed = |id: &str, weight| [(id.to_owned(), weight)];
    for (request, words) in [
        (request(&[], 1.0, 1e-8), "damping is 1.0"),
        (request(&[], 0.85, f64::NAN), "tolerance is NaN"),
        (request(&[], 0.85, 1e-14), "at least 1.3e-13"),
        (request(&[], 1.0 - 1e-12, 1e-8), "rounding needs"),
        (request(&seed("user:0", -1.0), 0.85, 1e-8), "is -1.0"),
        (request(&seed("user:0", 0.0), 0.85, 1e-8), "every weight"),
    ] {
        let error = graph.pagerank(request).unwrap_err();
        assert!(matches!(&error, QueryError::Invalid(problem) if problem.contains(words)), "{error}");
    }
    let error = graph.pagerank(request(&seed("1", 1.0), 0.85, 1e-8)).unwrap_err();
    assert!(matches!(error, QueryError::UnknownSeed { .. }) && error.to_string().contains("item:1"));
}

#[test]
fn a_wrong_list_is_named() {
    let broken = |spoil: fn(&mut EdgeList)| {
        let mut list = EdgeList::new(["a", "b"], vec![0], vec![1]);
        spoil(&mut list);
        list.build().unwrap_err().to_string()
    };
    assert!(broken(|list| list.targets.push(0)).contains("1 sources, but 2 targets"));
    assert!(broken(|list| list.weights = Some(Vec::new())).contains("0 weights"));
    assert!(broken(|list| list.targets[0] = 2).contains("position 2"));
    assert!(broken(|list| list.weights = Some(vec![-1.0])).contains(r#"from "a" to "b" is negative"#));
    assert!(broken(|list| list.ids.push("a".into())).contains(r#"two nodes have the id "a""#));
    assert!(broken(|list| list.ids[0].clear()).contains("empty id"));
    assert!(broken(|list| list.kinds.push("user".into())).contains("start with their kind"));
    assert!(broken(|list| list.kinds.push("a:b".into())).contains("no colon"));
}

#[test]
fn a_saved_graph_is_the_file_that_an_import_writes() {
    let folder = tempfile::tempdir().unwrap();
    let [edges, built, saved] = ["edges.txt", "built", "saved"].map(|name| folder.path().join(name));
    std::fs::write(&edges, "ann bo\nbo 7\n7 ann\n7 cy\n").unwrap();
    Import::new([edges]).ids(IdForm::Exact).write(&built).unwrap();
    let (graph, _) =
        EdgeList::new(["7", "ann", "bo", "cy"], vec![1, 2, 0, 0], vec![2, 0, 1, 3]).build().unwrap();
    graph.save(&saved).unwrap();
    assert!(std::fs::read(built).unwrap() == std::fs::read(saved).unwrap());
    assert_eq!(Graph::from_bytes(graph.as_bytes()).unwrap().version(), graph.version());
    assert!(Graph::from_bytes(&graph.as_bytes()[..300]).unwrap_err().to_string().contains("damaged"));
    assert!(Graph::from_bytes(&[]).is_err());

    let (empty, _) = EdgeList::new([""; 0], Vec::new(), Vec::new()).build().unwrap();
    assert!(empty.pagerank(PageRankRequest::default()).unwrap().scores.is_empty());
    let mut weightless = EdgeList::new(["a", "b"], vec![0], vec![1]);
    weightless.weights = Some(vec![0.0]);
    let (weightless, _) = weightless.build().unwrap();
    assert!(weightless.is_weighted() && weightless.edge_count() == 0);
}
