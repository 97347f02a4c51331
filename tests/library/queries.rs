//! Particular queries: the edge cases, ties, hubs and refusals.

use aesp::{Answer, Graph, Outcome, QueryError, Request, Search, Solver, Status, Workspace};

use crate::{
    dense::Dense,
    shapes::{Shape, index},
};

pub fn ask(graph: &Graph, source: &str, adjust: impl FnOnce(&mut Request)) -> Result<Answer, QueryError> {
    let mut request = Request::from_source(source);
    adjust(&mut request);
    Workspace::default().top_k(graph, &request.validate()?)
}

#[test]
fn one_edge_gives_the_documented_scores() {
    let answer = ask(&Shape::path(2).graph(), "0", |request| request.filter.include_seeds = true).unwrap();
    let scores: Vec<_> = answer.neighbors.iter().map(|neighbor| format!("{:.6}", neighbor.score)).collect();
    assert_eq!(scores, ["0.540541", "0.459459"]);
}

#[test]
fn a_seed_with_no_edges_keeps_its_share_and_reaches_nobody() {
    let graph = Shape::new(3, [(0, 1)]).graph();
    assert_eq!(ask(&graph, "2", |_| ()).unwrap().neighbors, []);
    let answer = ask(&graph, "0", |request| {
        request.seeds.push(("2".into(), 3.0));
        request.filter.include_seeds = true;
    });
    let first = &answer.unwrap().neighbors[0];
    assert_eq!((&*first.id, first.score), ("2", 0.75));
}

#[test]
fn a_list_with_room_for_every_candidate_is_certified_even_where_one_scores_nothing() {
    let answer = ask(&Shape::new(4, [(0, 1), (2, 3)]).graph(), "0", |request| {
        request.filter.only = vec!["1".into(), "3".into()];
        request.stop_when_certified = true;
    });
    let answer = answer.unwrap();
    assert_eq!((answer.outcome, answer.certified, answer.neighbors[1].upper), (Outcome::Certified, 2, 0.0));
}

#[test]
fn a_hub_with_a_million_leaves_is_answered_from_the_hub_and_from_a_leaf() {
    let (graph, leaves, c) = (Shape::star(1_000_001).graph(), 1e6, 0.85);
    for epsilon in [None, Some(1e-3)] {
        for (source, hub) in [("0", 1.0 / (1.0 + c)), ("77", c / (1.0 + c))] {
            let answer = ask(&graph, source, |request| request.epsilon = epsilon).unwrap();
            assert_eq!((answer.neighbors.len(), answer.outcome), (10, Outcome::Converged));
            for neighbor in &answer.neighbors {
                let truth = if neighbor.id == "0" { hub } else { c * hub / leaves };
                assert!((neighbor.lower..=neighbor.upper).contains(&truth), "{neighbor:?}");
            }
            assert_eq!(answer.neighbors[0].id, if source == "0" { "1" } else { "0" });
        }
    }

    // The caller gets its say long before all the neighbours are read.
    let mut search =
        Search::new(&graph, &Request::from_source("0").validate().unwrap(), Workspace::default()).unwrap();
    assert_eq!(search.advance(|_| true), Status::Paused);
    let early = search.answer();
    assert!((1..20_000).contains(&early.work.nodes_touched));
    assert!(early.neighbors.iter().all(|leaf| (leaf.lower..=leaf.upper).contains(&(c / (1.0 + c) / leaves))));
}

#[test]
fn certifying_stops_sooner_than_the_least_epsilon_and_finds_the_true_set() {
    let shape = Shape::random(400, 1600, 5);
    let (graph, truth) = (shape.graph(), Dense::new(&shape).pagerank_from(9, 0.15 / 1.85));
    let certified = ask(&graph, "9", |request| request.stop_when_certified = true).unwrap();
    assert_eq!((certified.outcome, certified.certified), (Outcome::Certified, 10));
    let least = certified.neighbors.iter().map(|neighbor| truth[index(&neighbor.id)]).fold(1.0, f64::min);
    assert_eq!(truth.iter().filter(|&&value| value >= least).count(), 11, "the ten and the seed");
    let exact = ask(&graph, "9", |request| request.epsilon = Some(1e-12)).unwrap();
    assert!(certified.work.edge_visits < exact.work.edge_visits / 2);
}

#[test]
fn certifying_gives_up_promptly_on_a_tie() {
    // Two leaves, or two equal tails, hang from the seed of a large graph and tie for the one place.
    for tail in [1, 3] {
        let mut shape = Shape::random(20_000, 60_000, 6);
        let seed = shape.nodes;
        shape.nodes += 1 + 2 * tail;
        shape.edges.push((seed, 19_000, 1.0));
        shape.edges.extend((1..=2 * tail).map(|at| (seed + at, seed + at.saturating_sub(2), 1.0)));
        let answer = ask(&shape.graph(), &seed.to_string(), |request| {
            (request.k, request.stop_when_certified) = (1, true);
            request.filter.exclude.push("19000".into());
        })
        .unwrap();
        assert_eq!((answer.outcome, answer.certified), (Outcome::Converged, 0));
        assert!(answer.work.edge_visits < 60_000, "{:?}", answer.work);
    }
}

#[test]
fn an_untouched_hub_keeps_a_list_from_being_certified() {
    // Node 3 hangs beside the seed. The hub 2 is two steps away, and outranks it.
    let mut shape =
        Shape::new(500, [(0, 1), (1, 2), (0, 3)].into_iter().chain((4..500).map(|leaf| (2, leaf))));
    shape.edges.extend((4..500).map(|leaf| (leaf, 1, 1.0)).take(3));
    let mut request = Request::from_source("0");
    (request.k, request.damping) = (1, Some(0.99));
    request.filter.exclude.push("1".into());
    let mut search = Search::new(&shape.graph(), &request.validate().unwrap(), Workspace::default()).unwrap();
    assert_eq!(search.advance(|_| false), Status::Improved);
    while search.advance(|_| true) != Status::Finished {
        let estimate = search.answer();
        assert!(estimate.certified == 0 || estimate.neighbors[0].id == "2");
    }
    assert_eq!(search.answer().neighbors[0].id, "2");
}

#[test]
fn an_unreached_candidate_costs_nothing_and_has_only_an_upper_bound() {
    let graph = Shape::path(500).graph();
    let plain = ask(&graph, "0", |request| (request.epsilon, request.k) = (Some(1e-4), 1)).unwrap();
    let answer =
        ask(&graph, "0", |request| (request.epsilon, request.filter.only) = (Some(1e-4), vec!["400".into()]));
    let answer = answer.unwrap();
    assert_eq!(answer.work, plain.work);
    assert!(answer.neighbors[0].score == 0.0 && answer.neighbors[0].upper > 0.0);
}

#[test]
fn with_no_epsilon_the_filtered_and_penalised_list_is_nearly_right() {
    let shape = Shape { kinds: true, ..Shape::random(30_000, 200_000, 7) };
    let graph = shape.graph();
    let mut right = 0;
    for source in (1000..30_000).step_by(1000) {
        let [settled, exact] = [None, Some(1e-9)].map(|epsilon| {
            let answer = ask(&graph, &shape.id(source), |request| {
                (request.k, request.epsilon, request.degree_penalty) = (20, epsilon, 0.5);
                (request.filter.exclude_seed_neighbors, request.filter.kinds) = (true, vec!["item".into()]);
            });
            answer.unwrap().neighbors.into_iter().map(|neighbor| neighbor.id).collect::<Vec<_>>()
        });
        right += settled.iter().filter(|id| exact.contains(id)).count();
    }
    assert!(right >= 29 * 20 * 95 / 100, "{right} of {}", 29 * 20);
}

#[test]
fn extreme_damping_is_answered() {
    let graph = Shape::path(5).graph();
    for damping in [1e-300, 1e-9, 0.99999] {
        let answer =
            ask(&graph, "0", |request| (request.damping, request.epsilon) = (Some(damping), Some(1e-6)))
                .unwrap();
        assert_eq!((answer.outcome, answer.neighbors.is_empty()), (Outcome::Converged, false), "{damping}");
    }
}

#[test]
fn requests_that_differ_only_in_spelling_are_one_query() {
    let mut spelled_out = Request::default();
    spelled_out.seeds = vec![("b".into(), 4.0), ("a".into(), 4.0)];
    (spelled_out.k, spelled_out.damping) = (10, Some(0.85));
    spelled_out.filter.exclude = vec!["y".into(), "x".into(), "y".into()];
    let mut short = Request::from_source("a");
    short.seeds.push(("b".into(), 1.0));
    short.filter.exclude = vec!["x".into(), "y".into()];
    assert_eq!(spelled_out.validate(), short.validate());
}

#[test]
fn each_bad_request_is_refused_by_name() {
    type Spoil = fn(&mut Request);
    let cases: [(Spoil, &str); 19] = [
        (|r| r.seeds.clear(), "no seed"),
        (|r| (r.damping, r.alpha) = (Some(0.5), Some(0.1)), "damping is 0.5 and alpha is 0.1"),
        (|r| r.damping = Some(1.0), "damping is 1.0, but must be above 0 and below 1"),
        (|r| r.damping = Some(f64::NAN), "damping is NaN"),
        (|r| r.alpha = Some(0.0), "alpha is 0.0"),
        (|r| r.epsilon = Some(1e-13), "epsilon is 1e-13, but must be from 1e-12 to 1"),
        (|r| r.epsilon = Some(f64::INFINITY), "epsilon is inf"),
        (|r| r.degree_penalty = 1.5, "degree_penalty is 1.5"),
        (|r| r.degree_penalty = f64::NAN, "degree_penalty is NaN"),
        (|r| r.seeds[0].1 = -1.0, "weight of seed \"user:0\" is -1.0"),
        (|r| r.seeds[0].1 = f64::INFINITY, "is inf"),
        (|r| r.seeds[0].1 = 0.0, "every weight in seeds is 0"),
        (|r| r.k = 10_001, "k is 10001"),
        (|r| r.seeds = vec![("a".into(), 1.0); 100_001], "seeds has 100001"),
        (|r| r.filter.only = vec![String::new(); 100_001], "filter.only has 100001"),
        (|r| r.filter.exclude = vec!["é".repeat(513)], "1026 bytes"),
        (|r| r.filter.kinds = vec!["tag".into()], "\"tag\", but the graph has only"),
        (|r| (r.solver, r.alpha) = (Solver::AespLocGd, Some(0.5)), "needs it below 0.5"),
        (
            |r| r.seeds[0].0 = "1".into(),
            "seed \"1\" is not in the graph; ids here start with their kind, so try \"item:1\"",
        ),
    ];
    let graph = Shape { kinds: true, ..Shape::path(4) }.graph();
    for (spoil, expected) in cases {
        let message = ask(&graph, "user:0", spoil).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    let all_unknown = ask(&graph, "nobody", |request| request.skip_unknown_seeds = true);
    assert!(matches!(all_unknown, Err(QueryError::UnknownSeed { id, .. }) if id == "nobody"));
}

#[test]
fn a_list_that_is_proven_from_the_start_is_still_put_in_order() {
    let answer = ask(&Shape::path(5).graph(), "0", |request| {
        (request.stop_when_certified, request.filter.only) = (true, vec!["4".into(), "2".into(), "3".into()]);
    });
    let neighbors = answer.unwrap().neighbors;
    assert_eq!(neighbors.iter().map(|neighbor| &*neighbor.id).collect::<Vec<_>>(), ["2", "3", "4"]);
    assert!(neighbors[2].lower > 0.0);
}

#[test]
fn rounding_at_the_extremes_is_covered_or_refused() {
    let graph = Shape::star(4).graph();
    let hub = ask(&graph, "0", |request| {
        (request.damping, request.degree_penalty, request.filter.include_seeds) = (Some(1e-20), 1.0, true);
    });
    assert!(hub.unwrap().neighbors[0].upper > 1.0 / 3.0, "the float is below a third");
    let dwarfed = ask(&graph, "nobody", |request| {
        request.seeds = vec![("nobody".into(), 1e300), ("1".into(), 1e-23), ("2".into(), 1.2e-23)];
        request.skip_unknown_seeds = true;
    });
    assert!(matches!(dwarfed, Err(QueryError::Invalid(_))));
}
