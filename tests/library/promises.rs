//! What every answer promises, for every solver and field, in final, streamed and interrupted answers.

use aesp::{Outcome, Request, Search, Snapshot, Solver, Status, Workspace};
use proptest::{
    collection::vec,
    option::weighted,
    prelude::*,
    sample::{Index, select},
};

use crate::{
    shapes::{Shape, any_directed_shape, any_shape, index, seeded},
    truth::Truth,
};

const SOLVERS: [Solver; 6] =
    [Solver::Aesp, Solver::AespLocAppr, Solver::AespLocGd, Solver::Appr, Solver::ApprOpt, Solver::LocGd];

prop_compose! {
    fn any_settings()(
        solver in select(&SOLVERS[..]),
        damping in prop_oneof![3 => Just(0.85), 5 => 0.05..0.99, 1 => Just(0.05), 1 => Just(0.999)],
        as_alpha in any::<bool>(),
        exponent in weighted(0.7, prop_oneof![4 => -9.0..0.0, 1 => Just(-12.0), 1 => Just(0.0)]),
        k in prop_oneof![1..12u32, Just(200)],
        penalty in weighted(0.3, prop_oneof![0.0..1.0, Just(1.0)]),
        stop_when_certified in prop::bool::weighted(0.25),
    ) -> Request {
        let mut request = Request::default();
        let needs_high_damping = matches!(solver, Solver::AespLocAppr | Solver::AespLocGd);
        let damping: f64 = if needs_high_damping { f64::max(damping, 0.34) } else { damping };
        if as_alpha {
            request.alpha = Some((1.0 - damping) / (1.0 + damping));
        } else {
            request.damping = Some(damping);
        }
        request.epsilon = exponent.map(|exponent| 10f64.powf(exponent).max(1e-12));
        (request.solver, request.k, request.stop_when_certified) = (solver, k, stop_when_certified);
        request.degree_penalty = penalty.unwrap_or(0.0);
        request
    }
}

prop_compose! {
    fn any_case(shapes: impl Strategy<Value = Shape>)(
        shape in shapes,
        mut request in any_settings(),
        source in any::<Index>(),
        more_seeds in weighted(0.4, vec((any::<Index>(), prop_oneof![0.01..9.0, Just(0.0)]), 1..5)),
        [skip, include_seeds, exclude_neighbors] in prop::array::uniform3(prop::bool::weighted(0.3)),
        [exclude, only] in prop::array::uniform2(weighted(0.25, vec(any::<Index>(), 0..20))),
        kind in weighted(0.4, 0..2usize),
        (expand, power) in (weighted(0.4, any::<[bool; 5]>()), weighted(0.4, prop_oneof![-1.0..1.0, Just(1.0)])),
        (precision, reasons) in (weighted(0.3, 0.9..0.999), weighted(0.25, 1..4u32)),
        cut_at_cluster in prop::bool::weighted(0.1),
    ) -> (Shape, Request) {
        let id = |node: &Index| shape.id(node.index(shape.nodes));
        let ids = |nodes: Vec<Index>| nodes.iter().map(id).chain(["missing".to_owned()]).collect();
        request.seeds.push((id(&source), 1.0));
        request.seeds.extend(more_seeds.iter().flatten().map(|(node, weight)| (id(node), *weight)));
        if skip {
            request.skip_unknown_seeds = true;
            request.seeds.push(("missing".to_owned(), 2.0));
        }
        request.expand.extend(expand.iter().flatten().take(request.seeds.len()));
        (request.seed_degree_power, request.reasons) = (power.unwrap_or(0.0), reasons.unwrap_or(0));
        request.precision = precision.filter(|_| request.epsilon.is_none());
        if shape.directed {
            request.solver = Solver::Aesp;
        } else if cut_at_cluster {
            (request.cut_at_cluster, request.degree_penalty) = (true, 0.0);
            return (shape, request);
        }
        let filter = &mut request.filter;
        (filter.include_seeds, filter.exclude_seed_neighbors) = (include_seeds, exclude_neighbors);
        (filter.exclude, filter.only) = (exclude.map_or(vec![], ids), only.map_or(vec![], ids));
        filter.kinds.extend(kind.filter(|_| shape.kinds).map(|kind| shape.kind(kind).to_owned()));
        (shape, request)
    }
}

/// With `changes`, the graph is arrived at by changing another.
fn keeps_its_promises(shape: &Shape, request: &Request, changes: Option<u64>) {
    let graph = changes.map_or_else(|| Snapshot::from(shape.graph()), |seed| shape.by_changes(seed));
    let truth = Truth::new(shape, request);
    let query = request.clone().validate().unwrap();
    let mut workspace = Workspace::default();
    let unary = workspace.top_k_on_snapshot(&graph, &query).unwrap();
    truth.check(&unary);
    assert!(matches!(unary.outcome, Outcome::Converged | Outcome::Certified), "{unary:?}");
    assert_eq!(unary.skipped_seeds, vec!["missing"; usize::from(request.skip_unknown_seeds)]);

    let mut streamed = Search::on_snapshot(&graph, &query, workspace).unwrap();
    let mut epsilons = Vec::new();
    while streamed.advance(|_| false) == Status::Improved {
        let estimate = streamed.answer();
        truth.check(&estimate);
        epsilons.push(estimate.epsilon);
    }
    assert_eq!(streamed.answer(), unary);
    assert!(epsilons.len() <= 30 && epsilons.is_sorted_by(|a, b| *b <= a / 2.0), "{epsilons:?}");
    assert!(epsilons.last().is_none_or(|&last| unary.epsilon <= last), "{epsilons:?} then {unary:?}");

    // A budget can end a search after any step. Each look starts afresh, as a later one may repeat an earlier.
    let mut workspace = streamed.into_workspace();
    for stop_after in [0, 1, 2, 3, 5, 8, 13, 34, 89] {
        let mut search = Search::on_snapshot(&graph, &query, workspace).unwrap();
        for _ in 0..stop_after {
            search.advance(|_| true);
        }
        truth.check(&search.answer());
        if stop_after == 13 {
            while search.advance(|_| false) != Status::Finished {}
            assert_eq!(search.answer(), unary);
        }
        workspace = search.into_workspace();
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn every_answer_keeps_its_promises((shape, request) in any_case(any_shape()), changes in weighted(0.4, any::<u64>())) {
        keeps_its_promises(&shape, &request, changes);
    }

    #[test]
    fn so_does_every_answer_on_a_directed_graph(
        (shape, request) in any_case(any_directed_shape()),
        changes in weighted(0.5, any::<u64>()),
    ) {
        keeps_its_promises(&shape, &request, changes);
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn answers_are_linear_in_the_seeds(shape in any_shape(), nodes in any::<[Index; 2]>(), share in 0.0..1.0f64) {
        let graph = shape.graph();
        let [a, b] = nodes.map(|node| shape.id(node.index(shape.nodes)));
        let scores = |share: f64| {
            let mut request = Request::default();
            request.seeds = vec![(a.clone(), 7.0 * share), (b.clone(), 7.0 * (1.0 - share))];
            (request.k, request.epsilon, request.filter.include_seeds) = (1000, Some(1e-11), true);
            let mut scores = vec![0.0; shape.nodes];
            for neighbor in Workspace::default().top_k(&graph, &request.validate().unwrap()).unwrap().neighbors {
                scores[index(&neighbor.id)] = neighbor.score;
            }
            scores
        };
        for ((mixed, from_a), from_b) in scores(share).into_iter().zip(scores(1.0)).zip(scores(0.0)) {
            assert!((mixed - share * from_a - (1.0 - share) * from_b).abs() < 1e-8);
        }
    }

    #[test]
    fn bounds_hold_when_weights_differ_by_many_orders(seed in any::<u64>(), mut request in any_settings()) {
        let mut shape = Shape { weighted: true, ..Shape::random(30, 60, seed) };
        let mut random = fastrand::Rng::with_seed(seed);
        shape.edges.iter_mut().for_each(|edge| edge.2 = 10f64.powi(random.i32(-25..25)));
        request.seeds.push((shape.id(random.usize(..30)), 1.0));
        let mut search = Search::new(&shape.graph(), &request.clone().validate().unwrap(), Workspace::default()).unwrap();
        while search.advance(|_| false) != Status::Finished {}
        let answer = search.answer();
        // Epsilon times a tiny degree can be less than the last digit of a score.
        let outcome = if answer.outcome == Outcome::BudgetSpent { Outcome::Running } else { answer.outcome };
        let mut checked = answer;
        checked.outcome = outcome;
        Truth::new(&shape, &request).check(&checked);
    }
}
