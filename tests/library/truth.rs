//! The right answer to a request, and the promises that an answer must keep.

use aesp::{Answer, Outcome, Request};

use crate::{
    dense::{Dense, ORACLE_ERROR},
    shapes::{Shape, index},
};

/// The right answer to one request, worked out without the crate.
pub struct Truth {
    request: Request,
    weights: Vec<Vec<f64>>,
    /// By the edges in.
    degrees: Vec<f64>,
    /// Of a directed graph.
    arcs: Option<f64>,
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
            degrees: dense.in_degrees.clone(),
            arcs: shape
                .directed
                .then(|| dense.weights.iter().flatten().filter(|&&it| it > 0.0).count().max(1) as f64),
            weights: dense.weights.clone(),
        }
    }

    fn factor(&self, node: usize) -> f64 {
        let penalty = if self.request.cut_at_cluster { 1.0 } else { self.request.degree_penalty };
        if self.degrees[node] > 0.0 { self.degrees[node].powf(-penalty) } else { 1.0 }
    }

    /// What epsilon is multiplied by.
    fn reach(&self, node: usize) -> f64 {
        self.arcs.unwrap_or(self.degrees[node])
    }

    /// On a directed graph, epsilon bounds all errors together. A node that a short list leaves out has the estimate 0.
    fn check_total_error(&self, answer: &Answer) {
        let Some(arcs) = self.arcs else { return };
        let mut errors = vec![0.0; self.pagerank.len()];
        if answer.neighbors.len() < self.request.k as usize {
            self.eligible().for_each(|node| errors[node] = self.pagerank[node]);
        }
        for neighbor in &answer.neighbors {
            let node = index(&neighbor.id);
            errors[node] = (neighbor.score / self.factor(node) - self.pagerank[node]).abs();
        }
        assert!(errors.iter().sum::<f64>() <= answer.epsilon * arcs + ORACLE_ERROR, "{answer:?}");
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
            let allowed = answer.epsilon * self.reach(node) * factor;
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
        self.check_total_error(answer);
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
                assert!(self.pagerank[node] <= 1e-12 * self.reach(node), "{node} is missing");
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
            weights.iter().zip(&dense.in_degrees).map(|(weight, &degree)| weight * factor(degree)).collect();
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
