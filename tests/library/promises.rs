//! What every answer promises, for every solver and field, in final, streamed and interrupted answers.

use aesp::{Answer, Outcome, Request, Search, Snapshot, Solver, Status, Workspace};
use proptest::{
    collection::vec,
    option::weighted,
    prelude::*,
    sample::{Index, select},
};

use crate::{
    dense::{Dense, ORACLE_ERROR},
    shapes::{Shape, any_shape, index, seeded},
};

const SOLVERS: [Solver; 6] =
    [Solver::Aesp, Solver::AespLocAppr, Solver::AespLocGd, Solver::Appr, Solver::ApprOpt, Solver::LocGd];

/// The right answer to one request, worked out without the crate.
pub struct Truth {
    request: Request,
    weights: Vec<Vec<f64>>,
    degrees: Vec<f64>,
    /// The nodes that may be given as reasons.
    sources: Vec<bool>,
    pagerank: Vec<f64>,
    eligible: Vec<bool>,
}

impl Truth {
    pub fn new(shape: &Shape, request: &Request) -> Self {
        let dense = Dense::new(shape);
        let seeds: Vec<_> = request.seeds.iter().filter(|(id, _)| id != "missing").collect();
        let shares = starting_shares(&dense, request);
        let sources = match (0..shape.nodes).filter(|&node| shares[node] > 0.0).collect::<Vec<_>>()[..] {
            [only] => &dense.weights[only],
            _ => &shares,
        };
        let (follow, restart) = match (request.alpha, request.damping.unwrap_or(0.85)) {
            (Some(alpha), _) => ((1.0 - alpha) / (1.0 + alpha), 2.0 * alpha / (1.0 + alpha)),
            (None, damping) => (damping, 1.0 - damping),
        };
        let filter = &request.filter;
        let is_eligible = |node: usize| {
            let id = shape.id(node);
            (filter.include_seeds || request.cut_at_cluster || seeds.iter().all(|seed| seed.0 != id))
                && (!filter.exclude_seed_neighbors
                    || seeds.iter().all(|seed| dense.weights[index(&seed.0)][node] == 0.0))
                && !filter.exclude.contains(&id)
                && (filter.only.is_empty() || filter.only.contains(&id))
                && (filter.kinds.is_empty() || filter.kinds.iter().any(|kind| kind == shape.kind(node)))
        };
        Self {
            request: request.clone(),
            pagerank: dense.pagerank(&shares, follow, restart),
            eligible: (0..shape.nodes).map(is_eligible).collect(),
            sources: sources.iter().map(|&weight| weight > 0.0).collect(),
            degrees: dense.degrees.clone(),
            weights: dense.weights.clone(),
        }
    }

    fn factor(&self, node: usize) -> f64 {
        let penalty = if self.request.cut_at_cluster { 1.0 } else { self.request.degree_penalty };
        if self.degrees[node] > 0.0 { self.degrees[node].powf(-penalty) } else { 1.0 }
    }

    fn value(&self, node: usize) -> f64 {
        self.pagerank[node] * self.factor(node)
    }

    fn eligible(&self) -> impl Iterator<Item = usize> {
        (0..self.eligible.len()).filter(|&node| self.eligible[node])
    }

    fn conductance(&self, members: &[usize]) -> f64 {
        let rest: Vec<_> = (0..self.degrees.len()).filter(|node| !members.contains(node)).collect();
        let leaving: f64 = members.iter().flat_map(|&a| rest.iter().map(move |&b| self.weights[a][b])).sum();
        let volume = |nodes: &[usize]| nodes.iter().map(|&node| self.degrees[node]).sum::<f64>();
        if leaving == 0.0 { 0.0 } else { leaving / volume(members).min(volume(&rest)) }
    }

    pub fn check(&self, answer: &Answer) {
        let k = self.request.k as usize;
        assert!(answer.neighbors.len() <= k && answer.certified <= answer.neighbors.len());
        assert!(answer.neighbors.is_sorted_by(|a, b| a.score >= b.score));
        for (rank, neighbor) in answer.neighbors.iter().enumerate() {
            let node = index(&neighbor.id);
            let (value, factor) = (self.value(node), self.factor(node));
            let tolerance = ORACLE_ERROR * value;
            let context = || format!("{neighbor:?} is truly {value:e}; epsilon {:e}", answer.epsilon);
            assert!(
                self.eligible[node] && answer.neighbors[..rank].iter().all(|other| other.id != neighbor.id)
            );
            assert!(0.0 <= neighbor.lower && neighbor.lower <= neighbor.score, "{}", context());
            assert!(
                neighbor.score <= neighbor.upper && neighbor.upper <= factor * (1.0 + ORACLE_ERROR),
                "{}",
                context()
            );
            assert!(
                neighbor.lower - tolerance <= value && value <= neighbor.upper + tolerance,
                "{}",
                context()
            );
            let allowed = answer.epsilon * self.degrees[node] * factor;
            assert!((neighbor.score - value).abs() <= allowed + tolerance, "{}", context());
            let higher = self.eligible().filter(|&other| self.value(other) > value + 2.0 * tolerance).count();
            assert!(rank >= answer.certified || higher < k, "wrongly certified: {}", context());

            let reasons = &neighbor.reasons;
            assert!(
                reasons.len() <= self.request.reasons as usize
                    && reasons.is_sorted_by(|a, b| a.share >= b.share)
            );
            assert!(
                reasons.iter().all(|reason| self.sources[index(&reason.id)] && reason.share > 0.0),
                "{}",
                context()
            );
            assert!(reasons.iter().map(|reason| reason.share).sum::<f64>() <= 1.0 + 1e-9, "{}", context());
        }
        assert_eq!(answer.conductance.is_some(), self.request.cut_at_cluster);
        if let Some(conductance) = answer.conductance {
            let members: Vec<_> = answer.neighbors.iter().map(|neighbor| index(&neighbor.id)).collect();
            let exact = self.conductance(&members);
            assert!((conductance - exact).abs() < 1e-9, "{conductance} is truly {exact}");
        } else if answer.neighbors.len() < k && answer.outcome != Outcome::Running {
            // What is missing has the estimate zero, and so is unreachable or below the least epsilon.
            for node in self.eligible().filter(|&node| answer.neighbors.iter().all(|n| index(&n.id) != node))
            {
                assert!(self.request.filter.only.is_empty(), "candidate {node} is missing");
                assert!(self.pagerank[node] <= 1e-12 * self.degrees[node], "{node} is missing");
                assert!(!answer.exhausted || self.pagerank[node] == 0.0, "{node} can be reached");
            }
        }
        match answer.outcome {
            Outcome::Converged => assert!(answer.epsilon <= self.request.epsilon.unwrap_or(f64::MAX)),
            Outcome::Certified => {
                assert!(self.request.stop_when_certified && answer.certified == answer.neighbors.len())
            }
            _ => {}
        }
    }
}

pub fn starting_shares(dense: &Dense, request: &Request) -> Vec<f64> {
    let weighted = |weights: &[f64]| {
        let factor = |degree: f64| if degree > 0.0 { degree.powf(request.seed_degree_power) } else { 1.0 };
        let weights: Vec<_> =
            weights.iter().zip(&dense.degrees).map(|(weight, &degree)| weight * factor(degree)).collect();
        let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        weights.into_iter().map(move |weight| weight / total)
    };
    let (mut shares, mut plain) = (vec![0.0; dense.degrees.len()], vec![0.0; dense.degrees.len()]);
    for (at, (id, weight)) in request.seeds.iter().enumerate().filter(|(_, seed)| seed.0 != "missing") {
        let node = index(id);
        if request.expand.get(at) != Some(&true) {
            plain[node] += weight;
        } else if dense.degrees[node] == 0.0 {
            shares[node] += weight;
        } else {
            shares
                .iter_mut()
                .zip(weighted(&dense.weights[node]))
                .for_each(|(share, part)| *share += weight * part);
        }
    }
    let plain_total: f64 = plain.iter().sum();
    shares.iter_mut().zip(weighted(&plain)).for_each(|(share, part)| *share += plain_total * part);
    let total: f64 = shares.iter().sum();
    shares.iter().map(|share| share / total).collect()
}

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
    fn any_case()(
        shape in any_shape(),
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
        if cut_at_cluster {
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

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn every_answer_keeps_its_promises((shape, request) in any_case(), changes in weighted(0.4, any::<u64>())) {
        let graph = changes.map_or_else(|| Snapshot::from(shape.graph()), |seed| shape.by_changes(seed));
        let truth = Truth::new(&shape, &request);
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
