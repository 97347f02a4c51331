//! The default query on shapes where walks do not spread evenly: its lists are right, and its scores are near.

use std::collections::HashSet;

use aesp::{Outcome, Request, Snapshot, Workspace};
use fastrand::Rng;

use crate::{
    queries::ask,
    series::{Series, mistakes},
    shapes::{Shape, index},
    snapshots::set,
};

impl Shape {
    /// Adds a hub with this many neighbours that have no other edge, and joins it to `anchor`.
    fn add_star(&mut self, anchor: usize, leaves: usize) {
        let hub = self.nodes;
        self.nodes += leaves + 1;
        self.edges.extend((hub + 1..self.nodes).chain([anchor]).map(|other| (hub, other, 1.0)));
    }

    /// Adds `region`, and one edge to it.
    fn add_region(&mut self, region: &Self) {
        let first = self.nodes;
        self.nodes += region.nodes;
        self.edges.extend(region.edges.iter().map(|&(a, b, weight)| (first + a, first + b, weight)));
        self.edges.push((first - 1, self.nodes - 1, 1.0));
    }
}

/// Asks from each of `sources`, and from some drawn uniformly and by degree.
fn check_on(graph: &Snapshot, shape: &Shape, sources: &[usize]) {
    let mut random = Rng::with_seed(7);
    let uniform: Vec<_> = (0..5).map(|_| random.usize(..shape.nodes)).collect();
    let by_degree: Vec<_> = (0..5).map(|_| shape.edges[random.usize(..shape.edges.len())].1).collect();
    let seeds = sources.iter().chain(&uniform).chain(&by_degree).map(|&source| vec![source]);
    check_seeds(graph, shape, seeds, &[10, 100], |_| ());
}

/// Asks from each set of seeds. `adjust` may set the damping, the penalty, the kinds and `exclude_seed_neighbors`.
fn check_seeds(
    graph: &Snapshot,
    shape: &Shape,
    sets: impl Iterator<Item = Vec<usize>>,
    ks: &[u32],
    adjust: fn(&mut Request),
) {
    let (series, mut workspace, mut request) = (Series::new(shape), Workspace::default(), Request::default());
    adjust(&mut request);
    let (kinds, unit) = (request.filter.kinds.clone(), series.mean_weight());
    let (mut places, mut wrong, mut far_off) = (vec![0; ks.len()], vec![0; ks.len()], vec![0; ks.len()]);
    for seeds in sets {
        let shares = seeds.iter().map(|&seed| (seed, 1.0 / seeds.len() as f64));
        let mut truth = series.pagerank(shares, request.damping.unwrap_or(0.85));
        for (score, degree) in truth.iter_mut().zip(&series.degrees).filter(|(_, degree)| **degree > 0.0) {
            *score /= (degree / unit).powf(request.degree_penalty);
        }
        let mut hidden: HashSet<_> = seeds.iter().copied().collect();
        if request.filter.exclude_seed_neighbors {
            let own = shape.edges.iter().filter(|(a, b, _)| seeds.contains(a) || seeds.contains(b));
            hidden.extend(own.flat_map(|&(a, b, _)| [a, b]));
        }
        let is_eligible = |node| !hidden.contains(&node) && kinds.iter().all(|kind| kind == shape.kind(node));
        request.seeds = seeds.iter().map(|&seed| (shape.id(seed), 1.0)).collect();
        for (at, &k) in ks.iter().enumerate() {
            request.k = k;
            let answer = workspace.top_k_on_snapshot(graph, &request.clone().validate().unwrap()).unwrap();
            assert_eq!((answer.outcome, answer.neighbors.len()), (Outcome::Converged, k as usize));
            let errors =
                answer.neighbors.iter().map(|neighbor| neighbor.score / truth[index(&neighbor.id)] - 1.0);
            places[at] += k as usize;
            wrong[at] += mistakes(&answer, &truth, is_eligible);
            far_off[at] += errors.filter(|error| error.abs() > 0.25).count();
        }
    }
    for at in 0..ks.len() {
        assert!(20 * wrong[at] <= places[at], "{wrong:?} of {places:?} places are wrong");
        assert!(10 * far_off[at] <= places[at], "{far_off:?} of {places:?} scores are far off");
    }
}

fn check(shape: &Shape, sources: &[usize]) {
    check_on(&shape.graph().into(), shape, sources);
}

fn ordinary() -> Shape {
    Shape::random(8000, 60_000, 1)
}

fn unevenly_weighted(nodes: usize, edges: usize) -> Shape {
    let (mut shape, mut random) =
        (Shape { weighted: true, ..Shape::random(nodes, edges, 4) }, Rng::with_seed(5));
    shape.edges.iter_mut().for_each(|edge| edge.2 = (14.0 * (random.f64() + random.f64())).exp());
    shape
}

#[test]
fn an_item_that_many_new_customers_bought_once() {
    let mut shape = ordinary();
    shape.add_star(6000, 30_000);
    check(&shape, &[8000, 8001, 20_000, 6000]);
}

#[test]
fn stars_of_many_sizes() {
    let mut shape = ordinary();
    for (at, leaves) in [10_000, 3000, 1000, 300, 100, 30].into_iter().enumerate() {
        shape.add_star(500 * at, leaves);
    }
    check(&shape, &[shape.nodes - 1, shape.nodes - 100, shape.nodes - 1000]);
}

/// Item 8000 and another, which is returned. Beside the heavy rest, they are as small as they would be in a large graph.
fn bundle() -> (Shape, usize) {
    let mut shape = Shape { weighted: true, ..ordinary() };
    shape.edges.iter_mut().for_each(|edge| edge.2 = 1e5);
    shape.add_star(6000, 30_000);
    shape.edges.extend((8001..shape.nodes).map(|buyer| (shape.nodes, buyer, 1.0)));
    let other = shape.nodes;
    // Regulars of the first item, who would fill its shortlist.
    shape.edges.extend((1..=60).map(|regular| (8000, other + regular, (200 + 5 * regular) as f64)));
    shape.nodes += 61;
    (shape, other)
}

#[test]
fn an_item_that_is_only_ever_bought_with_another() {
    let (shape, other) = bundle();
    check(&shape, &[8000, other]);
    let answer = ask(&shape.graph(), &shape.id(8000), |_| ()).unwrap();
    assert_eq!(index(&answer.neighbors[0].id), other);
}

#[test]
fn a_filter_that_leaves_only_what_lies_beyond_a_thin_bridge() {
    let (shape, _) = bundle();
    check_seeds(&shape.graph().into(), &shape, [vec![8000]].into_iter(), &[10, 100], |request| {
        request.filter.exclude_seed_neighbors = true;
    });
}

#[test]
fn trees() {
    check(&Shape::random(30_000, 29_999, 2), &[0]);
    check(&Shape::new(30_000, (1..30_000).map(|child| ((child - 1) / 8, child))), &[0]);
}

#[test]
fn regions_joined_by_thin_bridges() {
    let mut shape = ordinary();
    for (nodes, edges) in [(12_000, 15_000), (400, 8000), (6000, 24_000)] {
        shape.add_region(&Shape::random(nodes, edges, nodes as u64));
    }
    check(&shape, &[7999, 19_999, 20_100]);
}

#[test]
fn a_few_bestsellers() {
    let (items, regulars, casual, mut random) = (3000, 5000, 25_000, Rng::with_seed(3));
    let baskets =
        (0..8 * regulars).map(|row| (items + row % regulars, (random.f64().powi(2) * items as f64) as usize));
    let mut shape = Shape::new(items + regulars + casual, baskets);
    let buyers = items + regulars / 2..shape.nodes;
    shape.edges.extend(buyers.map(|buyer| (buyer, (buyer.trailing_zeros() as usize).min(3), 1.0)));
    check(&shape, &[0, 3]);
}

#[test]
fn more_hubs_with_nearly_the_same_edges_than_a_look_can_read() {
    // A site whose every page links to its menu. Each entry lacks two more of the links than the last.
    let (menu, pages) = (50, 18_000);
    let links = (0..menu).flat_map(|entry| (2 * entry..pages).map(move |page| (entry, menu + page)));
    let next_pages = (menu + 1..menu + pages).map(|page| (page - 1, page));
    let mut shape = Shape::new(menu + pages, links.chain(next_pages));
    shape.add_region(&Shape::random(60_000, 300_000, 3));
    check_seeds(&shape.graph().into(), &shape, (1..5).map(|at| vec![4000 * at]), &[1], |_| ());
}

#[test]
fn a_grid() {
    let side = 150;
    let across = (0..side * side).filter(|place| place % side > 0).map(|place| (place - 1, place));
    let down = (side..side * side).map(|place| (place - side, place));
    check(&Shape::new(side * side, across.chain(down)), &[0]);
}

#[test]
fn weights_that_range_over_many_orders_of_magnitude() {
    check(&unevenly_weighted(30_000, 200_000), &[]);
}

#[test]
fn long_walks_that_heavy_edges_trap() {
    let shape = unevenly_weighted(6000, 40_000);
    let sources = (1..7).map(|source| vec![900 * source]);
    check_seeds(&shape.graph().into(), &shape, sources, &[100], |request| request.damping = Some(0.99));
}

#[test]
fn a_full_penalty_that_favours_items_sold_once() {
    let mut random = Rng::with_seed(9);
    // By Zipf's law, with weights that have been halved up to 30 times.
    let sale = |_| {
        let item = (1.0 - 0.83 * random.f64()).powi(-5) as usize;
        (2 * random.usize(..50_000), 2 * item + 1, (30.0 * random.f64()).exp2())
    };
    let shape = Shape {
        nodes: 100_000,
        edges: (0..90_000).map(sale).collect(),
        weighted: true,
        kinds: true,
        directed: false,
    };
    check_seeds(
        &shape.graph().into(),
        &shape,
        shape.edges[..12].iter().map(|sale| vec![sale.0]),
        &[10, 100],
        |request| {
            (request.filter.kinds, request.degree_penalty) = (vec!["item".into()], 1.0);
        },
    );
}

#[test]
fn partners_who_outweigh_all_other_neighbours() {
    let mut shape = Shape { weighted: true, ..ordinary() };
    shape.edges.extend((0..1600).map(|couple| (5 * couple, 8000 + couple, 1000.0)));
    shape.nodes += 1600;
    check(&shape, &[]);
}

#[test]
fn seeds_in_components_whose_weights_are_far_apart() {
    let mut shape = Shape { weighted: true, ..ordinary() };
    let heavy = ordinary().edges.into_iter().map(|(a, b, _)| (8000 + a, 8000 + b, 1e6));
    shape.edges.extend(heavy);
    shape.nodes *= 2;
    let seeds = |set: usize| (0..2 + 7 * set).map(|seed| 100 + 250 * seed + 8000 * (seed % 2)).collect();
    check_seeds(&shape.graph().into(), &shape, (0..5).map(seeds), &[10, 100], |_| ());
}

#[test]
fn a_hub_that_is_still_unpushed_when_the_other_seeds_have_covered_their_component() {
    let mut shape = ordinary();
    shape.edges.extend((8002..24_000).flat_map(|buyer| [(8000, buyer, 1.0), (8001, buyer, 1.0)]));
    shape.nodes = 24_000;
    let seeds = |set: usize| (0..90).map(|seed| set + 80 * seed).chain([8000]).collect();
    check_seeds(&shape.graph().into(), &shape, (1..4).map(seeds), &[10, 100], |_| ());
}

#[test]
fn a_kind_that_gathers_many_small_flows() {
    let (mut shape, mut random) =
        (Shape { kinds: true, ..Shape::random(30_000, 250_000, 6) }, Rng::with_seed(8));
    // The even nodes are the crowd. Each has one edge to a brand, which is an odd one.
    shape.edges.iter_mut().for_each(|edge| *edge = (2 * edge.0, 2 * edge.1, 1.0));
    let brands = (0..30_000).map(|node| (2 * node, 2 * (random.f64().powi(2) * 3000.0) as usize + 1, 1.0));
    shape.edges.extend(brands);
    shape.nodes *= 2;
    check_seeds(
        &shape.graph().into(),
        &shape,
        (1..8).map(|source| vec![8000 * source]),
        &[10, 100],
        |request| request.filter.kinds.push("item".into()),
    );
}

#[test]
fn hubs_that_arrive_as_changes() {
    for weighted in [false, true] {
        let mut shape = Shape { weighted, ..ordinary() };
        let (file, old_edges) = (Snapshot::from(shape.graph()), shape.edges.len());
        shape.add_star(6000, 20_000);
        // A node that the file has as a small one.
        shape.edges.extend((shape.nodes..shape.nodes + 5000).map(|leaf| (7000, leaf, 1.0)));
        shape.nodes += 5000;
        let new = &mut shape.edges[old_edges..];
        new.iter_mut().for_each(|edge| edge.2 = (1 + edge.1 % 7).pow(2) as f64);
        let changes: Vec<_> =
            shape.edges[old_edges..].iter().map(|&(a, b, weight)| set(&shape, (a, b), weight)).collect();
        check_on(&file.with_changes(&changes).unwrap(), &shape, &[8000, 8001, 7000, shape.nodes - 1]);
    }
}
