//! The paper's variations against a dense solve.

use aesp::{
    Graph, Request, Solver,
    paper::{Round, Run, Start, Variant},
};
use proptest::{prelude::*, sample::select};

use crate::{
    dense::Dense,
    shapes::{Shape, any_shape, index, seeded},
};

fn run(
    shape: &Shape,
    graph: &Graph,
    solver: Solver,
    [alpha, epsilon]: [f64; 2],
    variant: Option<Variant>,
) -> (Vec<Round>, Vec<f64>) {
    let mut request = Request::from_source(shape.id(0));
    (request.solver, request.alpha, request.epsilon) = (solver, Some(alpha), Some(epsilon));
    let mut run = Run::new(graph, &request.validate().unwrap(), variant).unwrap();
    let rounds = run.by_ref().collect();
    let mut estimate = vec![0.0; shape.nodes];
    run.estimate().into_iter().for_each(|(node, value)| estimate[index(&graph.id(node))] = value);
    (rounds, estimate)
}

/// `r = b - (p - c W p) / a`, for the source 0.
fn residual(dense: &Dense, estimate: &[f64], alpha: f64) -> Vec<f64> {
    let (follow, restart) = ((1.0 - alpha) / (1.0 + alpha), 2.0 * alpha / (1.0 + alpha));
    let inflow = |v: usize| -> f64 {
        let neighbors = (0..estimate.len()).filter(|&u| dense.weights[u][v] > 0.0);
        neighbors.map(|u| dense.weights[u][v] * estimate[u] / dense.degrees[u]).sum()
    };
    (0..estimate.len()).map(|v| f64::from(v == 0) - (estimate[v] - follow * inflow(v)) / restart).collect()
}

prop_compose! {
    fn any_variant()(start in select(&[Start::Zero, Start::Previous, Start::Momentum][..]), flags in any::<[bool; 2]>()) -> Variant {
        let mut variant = Variant::default();
        (variant.start, [variant.adaptive_tolerance, variant.adaptive_restart]) = (start, flags);
        variant
    }
}

fn any_inner() -> impl Strategy<Value = Solver> {
    select(&[Solver::AespLocAppr, Solver::AespLocGd][..])
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn every_variant_converges_and_traces_its_rounds(
        shape in any_shape(), solver in any_inner(), variant in any_variant(), alpha in 0.005..0.45,
    ) {
        let (dense, epsilon) = (Dense::new(&shape), 1e-6);
        let (rounds, estimate) = run(&shape, &shape.graph(), solver, [alpha, epsilon], Some(variant));
        for ((estimate, truth), degree) in estimate.iter().zip(dense.pagerank_from(0, alpha)).zip(&dense.degrees) {
            assert!((estimate - truth).abs() <= epsilon * degree);
        }
        let last = rounds.last().unwrap();
        let norm: f64 = residual(&dense, &estimate, alpha).iter().map(|r| r.abs()).sum();
        assert!((last.residual_norm - norm).abs() < 1e-9, "the residual must match its definition");
        for round in rounds.iter().filter(|round| round.edge_visits > 0) {
            assert!(round.gamma > 0.0 && round.gamma <= 1.0 + 1e-9);
            assert!(round.active_volume > 0.0 && round.active_volume <= 2.0 * shape.edges.len() as f64);
        }
        assert!(last.constant_r >= 1.0);
        if variant.adaptive_restart && variant.start == Start::Momentum {
            assert!(last.constant_r < 1.05, "{last:?}");
        }
    }

    #[test]
    fn the_l1_solver_meets_the_optimality_conditions_with_a_small_support(
        shape in any_shape(), solver in any_inner(), mut variant in any_variant(), alpha in 0.01..0.45, exponent in -4.0..-1.0,
    ) {
        let (dense, sparsity) = (Dense::new(&shape), 10f64.powf(exponent));
        variant.sparsity = sparsity;
        let (_, estimate) = run(&shape, &shape.graph(), solver, [alpha, 1e-10], Some(variant));
        let (residual, truth) = (residual(&dense, &estimate, alpha), dense.pagerank_from(0, alpha));
        let mut support_volume = 0.0;
        for node in (0..shape.nodes).filter(|&node| dense.degrees[node] > 0.0) {
            let density = residual[node] / dense.degrees[node];
            if estimate[node] == 0.0 {
                assert!(density.abs() <= sparsity + 1e-8);
            } else {
                assert!(estimate[node] > 0.0 && (density - sparsity).abs() <= 1e-8);
                support_volume += dense.degrees[node];
            }
            assert!((truth[node] - estimate[node]).abs() <= (sparsity + 1e-8) * dense.degrees[node]);
        }
        assert!(support_volume <= 1.0 / sparsity);
    }
}

#[test]
fn momentum_is_the_best_start_and_beats_plain_push_at_small_alpha() {
    let shape = Shape::path(300);
    let graph = shape.graph();
    let visits = |solver, start: Option<Start>| -> u64 {
        let variant = start.map(|start| {
            let mut variant = Variant::default();
            variant.start = start;
            variant
        });
        run(&shape, &graph, solver, [0.001, 1e-8], variant).0.iter().map(|round| round.edge_visits).sum()
    };
    let starts =
        [Start::Momentum, Start::Previous, Start::Zero].map(|start| visits(Solver::AespLocAppr, Some(start)));
    assert!(starts.is_sorted(), "{starts:?}");
    let plain = visits(Solver::ApprOpt, None);
    assert!(starts[0] < plain && 2 * visits(Solver::Aesp, None) < plain);
}
