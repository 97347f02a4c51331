//! Reasons against a dense solve, clusters against planted ones, and budgets while a hub is expanded.

use aesp::{Outcome, Request, Search, Status, Workspace};

use crate::{
    dense::Dense,
    shapes::{Shape, index},
    truth::starting_shares,
};

/// Groups of `size` consecutive nodes. Each node draws `inside` edges within its group, and one to anywhere.
fn planted(nodes: usize, size: usize, inside: usize) -> Shape {
    let (mut random, mut pairs) = (fastrand::Rng::with_seed(1), Vec::new());
    for node in 0..nodes {
        pairs.extend((0..inside).map(|_| (node, node / size * size + random.usize(..size))));
        pairs.push((node, random.usize(..nodes)));
    }
    Shape::new(nodes, pairs)
}

#[test]
fn the_first_reason_gives_the_most_or_nearly() {
    let mut weighted = Shape { weighted: true, ..planted(150, 30, 4) };
    weighted.edges.iter_mut().zip(0..).for_each(|(edge, at)| edge.2 = f64::from(1 + at % 5));
    // With no sink, scores are linear in the seeds.
    let directed = [
        (Shape { directed: true, ..planted(150, 30, 4) }, 0.85),
        (Shape { directed: true, ..weighted.clone() }, 0.95),
    ];
    for (shape, damping) in [(Shape::random(150, 900, 1), 0.85), (weighted, 0.4)].into_iter().chain(directed)
    {
        let (graph, dense) = (shape.graph(), Dense::new(&shape));
        let alpha = (1.0 - damping) / (1.0 + damping);
        let from: Vec<_> = (0..shape.nodes).map(|node| dense.pagerank_from(node, alpha)).collect();
        let (mut results, mut right, mut error) = (0.0, 0.0, 0.0);
        for source in 0..60 {
            let mut request = Request::from_source(shape.id(source));
            (request.k, request.reasons, request.damping) = (20, 3, Some(damping));
            match source % 3 {
                0 => {}
                1 => (request.expand, request.seed_degree_power) = (vec![true], 0.5),
                _ => request.seeds.extend((1..6).map(|n| (shape.id(source + 15 * n), n as f64))),
            }
            let shares = match source % 3 {
                0 => dense.weights[source].clone(),
                _ => starting_shares(&dense, &request),
            };
            for result in Workspace::default().top_k(&graph, &request.validate().unwrap()).unwrap().neighbors
            {
                let parts: Vec<_> =
                    shares.iter().zip(&from).map(|(share, row)| share * row[index(&result.id)]).collect();
                let (first, part) = (&result.reasons[0], parts[index(&result.reasons[0].id)]);
                results += 1.0;
                right += f64::from(parts.iter().all(|other| part >= 0.9 * other));
                error += (first.share - part / parts.iter().sum::<f64>()).abs();
            }
        }
        assert!(right / results >= 0.95 && error / results < 0.05, "{right} and {error} of {results}");
    }
}

#[test]
fn the_one_reason_that_matters_is_found_among_a_hubs_neighbours() {
    // Of the hub's 30,000 neighbours, the last leads to `near` at once, and the first to `far` in two steps.
    let (near, between, far) = (30_001, 30_002, 30_003);
    let mut shape = Shape::star(30_001);
    shape.nodes += 3;
    shape.edges.extend([(30_000, near, 1.0), (1, between, 1.0), (between, far, 1.0)]);
    let graph = shape.graph();
    for expand in [false, true] {
        let mut request = Request::from_source("0");
        (request.expand, request.reasons, request.damping) = (vec![expand], 1, Some(0.3));
        request.filter.only = vec![shape.id(near), shape.id(far)];
        let answer = Workspace::default().top_k(&graph, &request.validate().unwrap()).unwrap();
        let reasons: Vec<_> = answer.neighbors.iter().map(|result| &result.reasons[0].id).collect();
        assert_eq!(reasons, ["30000", "1"]);
    }
}

#[test]
fn a_hub_is_expanded_in_steps_that_a_budget_can_end() {
    let graph = Shape::star(100_001).graph();
    let mut request = Request::from_source("0");
    (request.expand, request.seed_degree_power, request.reasons) = (vec![true], 0.5, 1);
    let mut search = Search::new(&graph, &request.validate().unwrap(), Workspace::default()).unwrap();
    let (mut touched, mut bytes) = (0, 0);
    while touched < 100_000 {
        let now = search.work().nodes_touched;
        assert!(now - touched <= 10_000 && (now == touched || search.bytes_in_use() > bytes));
        (touched, bytes) = (now, search.bytes_in_use());
        assert_eq!(search.last_answer().outcome, Outcome::BudgetSpent);
        search.advance(|_| true);
    }
    while search.advance(|_| false) != Status::Finished {}
    let first = &search.answer().neighbors[0];
    // Walks are at the leaves on even steps.
    assert!((first.lower..=first.upper).contains(&(1e-5 / 1.85)), "{first:?}");
}

#[test]
fn planted_communities_are_recovered() {
    let shape = planted(5000, 50, 5);
    let graph = shape.graph();
    let mut overlaps = Vec::new();
    for source in (0..5000).step_by(101) {
        let mut request = Request::from_source(shape.id(source));
        (request.k, request.cut_at_cluster) = (200, true);
        let cluster = Workspace::default().top_k(&graph, &request.validate().unwrap()).unwrap().neighbors;
        let shared = cluster.iter().filter(|member| index(&member.id) / 50 == source / 50).count();
        overlaps.push(shared as f64 / (cluster.len() + 50 - shared) as f64);
    }
    let mean = overlaps.iter().sum::<f64>() / overlaps.len() as f64;
    // A source has about two neighbours outside its group, and those rank above its farthest members.
    assert!(mean > 0.9 && overlaps.iter().all(|&overlap| overlap > 0.8), "{overlaps:?}");
}
