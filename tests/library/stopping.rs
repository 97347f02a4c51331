//! When a search stops and what it has by then, on graphs too large for the dense solve.

use aesp::{Answer, Graph, Outcome, Request, Search, Status, Workspace};
use proptest::{prelude::*, sample::Index};

use crate::{
    queries::ask,
    series::{Series, mistakes},
    shapes::{Shape, any_shape, index, seeded},
    truth::Truth,
};

/// Each node is joined to a few of those just before it, so that a walk stays local, and now and then to any.
fn small_world(nodes: usize, weighted: bool) -> Shape {
    let mut random = fastrand::Rng::with_seed(3);
    let edge = |edge: usize| {
        let (node, reach) = (edge % nodes, if random.u8(..20) == 0 { nodes } else { 40 });
        (node, (node + random.usize(1..reach)) % nodes, 10f64.powf(random.f64()))
    };
    Shape { nodes, edges: (0..6 * nodes).map(edge).collect(), weighted, ..Shape::path(0) }
}

#[test]
fn walking_back_from_the_cut_narrows_intervals_that_still_hold() {
    let mut narrowed = 0;
    for shape in [small_world(20_000, false), small_world(20_000, true), Shape::random(3000, 20_000, 2)] {
        let (graph, series) = (shape.graph(), Series::new(&shape));
        for source in (100..3000).step_by(400) {
            let answer = ask(&graph, &shape.id(source), |request| {
                (request.k, request.stop_when_certified) = (60, true)
            });
            let answer = answer.unwrap();
            assert_eq!(answer.outcome, Outcome::Certified);
            assert_eq!(mistakes(&answer, &series.pagerank([(source, 1.0)], 0.85), |node| node != source), 0);
            let width = |rank: usize| {
                let neighbor = &answer.neighbors[rank];
                (neighbor.upper - neighbor.lower) / series.degrees[index(&neighbor.id)]
            };
            narrowed += usize::from(width(59) < 0.8 * width(0));
        }
    }
    assert!(narrowed >= 4, "{narrowed}");
}

#[test]
fn a_higher_precision_costs_more_and_is_met() {
    let shape = Shape::random(8000, 50_000, 4);
    let (graph, series) = (shape.graph(), Series::new(&shape));
    let (mut wrong, mut visits) = ([0; 2], [0; 2]);
    for source in (300..8000).step_by(800) {
        let truth = series.pagerank([(source, 1.0)], 0.85);
        for (at, precision) in [0.9, 0.995].into_iter().enumerate() {
            let answer = ask(&graph, &shape.id(source), |request| {
                (request.k, request.precision) = (100, Some(precision))
            });
            let answer = answer.unwrap();
            wrong[at] += mistakes(&answer, &truth, |node| node != source);
            visits[at] += answer.work.edge_visits;
        }
    }
    assert!(wrong[0] <= 100 && wrong[1] <= 10 && wrong[1] < wrong[0], "{wrong:?} of 1,000");
    assert!(2 * visits[0] < visits[1], "{visits:?}");
}

#[test]
fn twins_at_the_cut_do_not_keep_a_search_going() {
    // Twenty pages that each link to the same 300, as a site's menu does, and one of those is the seed.
    let mut shape = Shape::random(30_000, 150_000, 8);
    let menu = shape.nodes..shape.nodes + 20;
    shape.nodes = menu.end;
    shape.edges.extend(menu.clone().flat_map(|page| (20_000..20_300).map(move |other| (page, other, 1.0))));
    let answer = ask(&shape.graph(), "20000", |_| ()).unwrap();
    assert!(answer.neighbors.iter().all(|neighbor| menu.contains(&index(&neighbor.id))), "{answer:?}");
    assert!(answer.work.edge_visits < 100_000, "{:?}", answer.work);
}

/// A request for the top 200 among `nodes`, which are its seeds and have random weights. Also returns the true scores.
fn among_seeds(shape: &Shape, nodes: impl Iterator<Item = usize>, damping: f64) -> (Request, Vec<f64>) {
    let mut random = fastrand::Rng::with_seed(1);
    let seeds: Vec<_> = nodes.map(|node| (node, random.f64())).collect();
    let total: f64 = seeds.iter().map(|(_, weight)| weight).sum();
    let shares = seeds.iter().map(|&(node, weight)| (node, weight / total));

    let mut request = Request::default();
    request.seeds = seeds.iter().map(|&(node, weight)| (shape.id(node), weight)).collect();
    (request.k, request.damping, request.filter.include_seeds) = (200, Some(damping), true);
    request.filter.only = request.seeds.iter().map(|(id, _)| id.clone()).collect();
    (request, Series::new(shape).pagerank(shares, damping))
}

#[test]
fn seeds_that_lie_near_each_other_are_ranked_right_among_themselves() {
    let shape = small_world(40_000, false);
    let graph = shape.graph();
    for damping in [0.5, 0.85] {
        let mut seeds = fastrand::Rng::with_seed(2).choose_multiple(0..shape.nodes, 8000);
        seeds.sort_unstable();
        let (request, truth) = among_seeds(&shape, seeds.iter().copied(), damping);
        let answer = Workspace::default().top_k(&graph, &request.validate().unwrap()).unwrap();
        let wrong = mistakes(&answer, &truth, |node| seeds.binary_search(&node).is_ok());
        assert!(wrong <= 6, "{wrong} of 200 are wrong at a damping of {damping}");
    }
}

#[test]
fn a_hundred_thousand_seeds_are_ranked_among_themselves() {
    let shape = Shape::random(120_000, 240_000, 9);
    let (mut request, truth) = among_seeds(&shape, 20_000..120_000, 0.5);
    let query = request.clone().validate().unwrap();
    let answer = Workspace::default().top_k(&shape.graph(), &query).unwrap();
    assert!(answer.neighbors.iter().all(|neighbor| index(&neighbor.id) >= 20_000));
    assert!(mistakes(&answer, &truth, |node| node >= 20_000) <= 10);

    request.filter.only.reverse();
    assert!(request.validate().unwrap() == query, "the order of `only` is no part of a query");
}

/// The answer, which must come within this many visits.
fn answer_within(graph: &Graph, request: Request, visits: u64) -> Answer {
    let mut search = Search::new(graph, &request.validate().unwrap(), Workspace::default()).unwrap();
    // A round may visit no edge, so those are bounded too.
    let is_late = |search: &Search| search.work().edge_visits.max(search.work().rounds.into()) > visits;
    while search.advance(is_late) != Status::Finished {
        assert!(!is_late(&search), "still going: {:?}", search.work());
    }
    search.answer()
}

#[test]
fn a_pair_far_lighter_than_the_rest_is_answered_at_once() {
    // Whether rounding ever settles depends on the digits, so many weights are tried.
    for weight in 1..=40 {
        let edges = vec![(0, 1, weight.into()), (2, 3, 1.5e9), (3, 4, 1.5e9 + 5.0), (4, 2, 1.5e9 + 9.0)];
        let graph = Shape { nodes: 5, edges, weighted: true, ..Shape::path(0) }.graph();
        let answer = answer_within(&graph, Request::from_source("0"), 1000);
        assert_eq!((answer.outcome, answer.neighbors.len()), (Outcome::Converged, 1));
        assert!((answer.neighbors[0].score - 0.85 / 1.85).abs() < 1e-12, "{answer:?}");
    }
}

#[test]
fn a_seed_too_light_for_any_proof_does_not_end_the_search_early() {
    for weight in [1e-30, 1e-100] {
        let mut shape = small_world(2000, true);
        shape.edges.push((2000, 0, weight));
        shape.nodes += 1;
        let (request, truth) = among_seeds(&shape, 0..shape.nodes, 0.85);
        for (epsilon, stop_when_certified) in [(None, false), (Some(1e-8), false), (None, true)] {
            let mut request = request.clone();
            (request.epsilon, request.stop_when_certified) = (epsilon, stop_when_certified);
            let wrong = mistakes(&answer_within(&shape.graph(), request, 5_000_000), &truth, |_| true);
            assert!(wrong <= 6, "{wrong} of 200 are wrong at a weight of {weight:e}");
        }
    }
}

#[test]
fn seeds_whose_degrees_span_more_than_a_float_are_ranked_right() {
    for seed in 0..4 {
        let (mut shape, mut random) = (small_world(2000, true), fastrand::Rng::with_seed(seed));
        shape.edges.truncate(3 * shape.nodes);
        shape.edges.iter_mut().for_each(|edge| edge.2 = 10f64.powf(180.0 * random.f64() - 90.0));
        let (request, truth) = among_seeds(&shape, 0..shape.nodes, 0.85);
        let wrong = mistakes(&answer_within(&shape.graph(), request, 5_000_000), &truth, |_| true);
        assert!(wrong <= 6, "{wrong} of 200 are wrong on graph {seed}");
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_search_ends_however_light_its_component(
        mut shape in any_shape(),
        orders in 0..25,
        source in any::<Index>(),
        damping in 0.05..0.95,
        epsilon in prop::option::of(prop_oneof![Just(1e-4), Just(1e-12)]),
        stop_when_certified in prop::bool::weighted(0.3),
    ) {
        let mut request = Request::from_source(shape.id(source.index(shape.nodes)));
        (request.damping, request.epsilon, request.stop_when_certified) = (Some(damping), epsilon, stop_when_certified);
        // Every round gains a share of a digit, and visits no edge more than once from each end.
        let visits = 2 * shape.edges.len() as u64 * 1000;
        let heavy = shape.edges[0].2 * 10f64.powi(orders);
        shape.edges.push((shape.nodes, shape.nodes + 1, heavy));
        (shape.nodes, shape.weighted) = (shape.nodes + 2, true);

        let mut answer = answer_within(&shape.graph(), request.clone(), visits);
        // Epsilon times a tiny degree can be less than the last digit of a score.
        if answer.outcome == Outcome::BudgetSpent && epsilon.is_some() {
            answer.outcome = Outcome::Running;
        }
        request.k = 10;
        Truth::new(&shape, &request).check(&answer);
    }
}
