//! The estimate and its residual, and the two things that are done with them: a round, and a proof.

use std::ops::Range;

use rayon::prelude::*;

use super::{
    bound::Totals,
    momentum::{Momentum, Products, Step},
    sweep::Sweeper,
    traps,
};
use crate::{
    compensated::Wide,
    graph::{Graph, Node},
    pages::Pages,
    solver::Damping,
    vector::dispatch,
};

/// So many nodes take their step together.
const CHUNK: usize = 1 << 13;

/// Momentum needs a few rounds in a row to gain anything.
const ROUNDS_PER_DRAIN: u64 = 3;

/// Where walks begin.
pub(super) enum Start {
    Anywhere,
    /// Ascending, with shares that sum to 1.
    Seeds(Vec<(Node, f64)>),
}

/// Each vector holds [densities](super::sweep), which are what a sweep sends.
pub(super) struct Rounds<'a> {
    graph: &'a Graph,
    sweeper: Sweeper<'a>,
    start: Start,
    damping: Damping,
    momentum: Momentum,
    estimates: Pages<f64>,
    residuals: Pages<f64>,
    /// What a plain push at every node would take off the residual.
    pushes: Pages<f64>,
    /// The last change to the estimate, and what it took off the residual.
    steps: Pages<f64>,
    falls: Pages<f64>,
    /// The sum of the estimate, as of the last proof.
    mass: f64,
    pub sweeps: u64,
}

impl<'a> Rounds<'a> {
    pub fn new(graph: &'a Graph, start: Start, damping: Damping) -> Self {
        let zeros = || Pages::zeroed(graph.node_count() as usize);
        let (sweeper, mut residuals) = (Sweeper::new(graph), zeros());
        start.for_each(residuals.len(), |node, share| {
            residuals[node] = damping.restart * share / sweeper.unit(node);
        });
        Self {
            graph,
            sweeper,
            start,
            damping,
            momentum: Momentum::new(damping, graph.is_directed()),
            estimates: zeros(),
            residuals,
            pushes: zeros(),
            steps: zeros(),
            falls: zeros(),
            mass: 0.0,
            sweeps: 0,
        }
    }

    /// Makes a round and returns the error to be expected before it, unless that is already within `aim`.
    pub fn advance(&mut self, aim: f64) -> Option<f64> {
        let Self { sweeper, damping, estimates, residuals, pushes, falls, .. } = self;
        let parts = sweeper.sweep(residuals, pushes, |nodes, pushes| {
            let vectors = [&*estimates, &*residuals, &*falls].map(|vector| &vector[nodes.clone()]);
            weigh(sweeper, damping.follow, nodes, vectors, pushes)
        });
        self.sweeps += 1;
        let (totals, products) = parts
            .into_iter()
            .fold(<(Totals, Products)>::default(), |sum, part| (sum.0 + part.0, sum.1 + part.1));
        let expected = Some(totals.error(*damping)).filter(|&expected| expected > aim)?;
        let step = self.momentum.step(products, totals.size);
        self.take(step);
        if self.graph.is_directed() && self.sweeps.is_multiple_of(ROUNDS_PER_DRAIN) {
            let vectors = [&mut self.estimates, &mut self.residuals, &mut self.pushes].map(|it| &mut it[..]);
            traps::drain(self.graph, self.damping.follow, totals.size, vectors);
        }
        Some(expected)
    }

    /// It visits no edge, since the residual is linear in the estimate.
    fn take(&mut self, Step { push, momentum }: Step) {
        let [estimates, residuals, pushes, steps, falls] =
            [&mut self.estimates, &mut self.residuals, &mut self.pushes, &mut self.steps, &mut self.falls]
                .map(|vector| vector.par_chunks_mut(CHUNK));
        (estimates, residuals, pushes, steps, falls).into_par_iter().for_each(
            |(estimates, residuals, pushes, steps, falls)| {
                for ((estimate, step), residual) in estimates.iter_mut().zip(steps).zip(&*residuals) {
                    *step = push * residual + momentum * *step;
                    *estimate += *step;
                }
                for ((residual, fall), pushed) in residuals.iter_mut().zip(falls).zip(&*pushes) {
                    *fall = push * pushed + momentum * *fall;
                    *residual -= *fall;
                }
            },
        );
    }

    /// Works out the residual from the estimate alone, and returns the error that this proves.
    pub fn prove(&mut self) -> f64 {
        let Self { sweeper, damping, .. } = self;
        let (estimates, restarts) = (&mut self.estimates[..], &mut self.pushes[..]);
        // No node has less than nothing, nor less than the walks that start there.
        estimates.iter_mut().for_each(|estimate| *estimate = estimate.max(0.0));
        restarts.fill(0.0);
        self.start.for_each(estimates.len(), |node, share| {
            restarts[node] = damping.restart * share;
            estimates[node] = estimates[node].max(restarts[node] / sweeper.unit(node));
        });
        let parts = sweeper.sweep(estimates, &mut self.residuals, |nodes, residuals| {
            let (units, estimates, mut mass) =
                (sweeper.units(nodes.clone()), &estimates[nodes.clone()], Wide::ZERO);
            for (at, (residual, restart)) in residuals.iter_mut().zip(&restarts[nodes]).enumerate() {
                let estimate = estimates[at] * units[at];
                *residual = (restart + damping.follow * *residual - estimate) / units[at];
                mass = mass + estimate.into();
            }
            (Totals::of(residuals, estimates, &units), mass)
        });
        let (totals, mass) =
            parts.into_iter().fold(<(Totals, Wide)>::default(), |sum, part| (sum.0 + part.0, sum.1 + part.1));
        self.momentum.forget();
        (self.mass, self.sweeps) = (mass.rounded(), self.sweeps + 1);
        Totals { mass: self.mass, ..totals }.error(self.damping)
    }

    /// Only straight after a proof.
    pub fn into_scores(self) -> Vec<f64> {
        let Self { sweeper, estimates, mass, .. } = { self };
        estimates.par_iter().enumerate().map(|(node, density)| density * sweeper.unit(node) / mass).collect()
    }
}

dispatch! {
    /// Turns what some `nodes` have gathered into their `pushes`, and sums over them. The `vectors` are their
    /// estimates, residuals and falls.
    weigh = portable_weigh(
        sweeper: &Sweeper, follow: f64, nodes: Range<usize>, vectors: [&[f64]; 3], pushes: &mut [f64]
    ) -> (Totals, Products)
}

#[inline(always)]
fn portable_weigh(
    sweeper: &Sweeper,
    follow: f64,
    nodes: Range<usize>,
    [estimates, residuals, falls]: [&[f64]; 3],
    pushes: &mut [f64],
) -> (Totals, Products) {
    let units = sweeper.units(nodes.clone());
    for ((push, residual), unit) in pushes.iter_mut().zip(residuals).zip(&units) {
        *push = residual - follow * *push / unit;
    }
    let totals = Totals::of(residuals, estimates, &units);
    (totals, Products::of(residuals, pushes, falls, &sweeper.weights(nodes, units)))
}

impl Start {
    /// Each starting node of so many, with its share.
    fn for_each(&self, nodes: usize, mut visit: impl FnMut(usize, f64)) {
        match self {
            Self::Anywhere => (0..nodes).for_each(|node| visit(node, 1.0 / nodes as f64)),
            Self::Seeds(seeds) => seeds.iter().for_each(|&(node, share)| visit(node as usize, share)),
        }
    }
}
