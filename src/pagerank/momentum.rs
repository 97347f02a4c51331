//! Chooses each round's step: so much of a push at every node, and so much of the last step again.
//!
//! That is AESP's outer loop around a single pass. Over a whole graph both amounts can be searched for exactly, as those
//! that leave the least `Σ r² / d`. Without direction this makes it the method of conjugate residuals, which needs
//! about `1 / √α` rounds, as AESP does.
//!
//! With direction, flows take the place of the degrees and nothing is proven of the search. But a plain push always
//! lowers `Σ|r|` by the factor `c`, so a run that falls behind that pace takes plain pushes until it has caught up.

use std::{array::from_fn, ops::Add};

use crate::{
    solver::Damping,
    vector::{LANES, Lanes, fold_lanes},
};

/// The search may be this much slower than plain pushes, as a power of their rate.
const PACE: f64 = 0.9;
/// It may raise the residual this many times above the least so far.
const LEEWAY: f64 = 4.0;
/// With less between them than this, the two directions are one.
const LEAST_SINE_SQUARED: f64 = 1e-12;

/// Inner products of the residual, of what a plain push takes off it, and of what the last step took off it.
#[derive(Clone, Copy, Default)]
pub(super) struct Products {
    push_residual: f64,
    push_push: f64,
    push_last: f64,
    last_residual: f64,
    last_last: f64,
}

impl Products {
    /// Over some nodes, each of which counts with its weight.
    #[inline(always)]
    pub fn of(residuals: &[f64], pushes: &[f64], lasts: &[f64], weights: &[f64]) -> Self {
        let sums = fold_lanes(
            [residuals, pushes, lasts, weights],
            [[0.0; LANES]; 5],
            #[inline(always)]
            |sums, [residual, push, last, weight]| {
                let add = |sum: Lanes, a: Lanes, b: Lanes| from_fn(|i| sum[i] + weight[i] * a[i] * b[i]);
                [
                    add(sums[0], push, residual),
                    add(sums[1], push, push),
                    add(sums[2], push, last),
                    add(sums[3], last, residual),
                    add(sums[4], last, last),
                ]
            },
        );
        let [push_residual, push_push, push_last, last_residual, last_last] = sums.map(|it| it.iter().sum());
        Self { push_residual, push_push, push_last, last_residual, last_last }
    }

    fn best_step(self) -> Step {
        let alone = self.push_residual / self.push_push;
        // What is left of the last step once its part along the push is taken out.
        let along = self.push_last / self.push_push;
        let across = self.last_last - along * self.push_last;
        let momentum = if across > LEAST_SINE_SQUARED * self.last_last {
            (self.last_residual - along * self.push_residual) / across
        } else {
            0.0
        };
        let push = alone - along * momentum;
        if push.is_normal() { Step { push, momentum } } else { Step::PLAIN }
    }
}

impl Add for Products {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            push_residual: self.push_residual + other.push_residual,
            push_push: self.push_push + other.push_push,
            push_last: self.push_last + other.push_last,
            last_residual: self.last_residual + other.last_residual,
            last_last: self.last_last + other.last_last,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub push: f64,
    pub momentum: f64,
}

impl Step {
    const PLAIN: Self = Self { push: 1.0, momentum: 0.0 };
}

pub(super) struct Momentum {
    /// By how much `allowed` falls in a round. Only a directed graph has one.
    pace: Option<f64>,
    /// The greatest `Σ|r|` at which the search is trusted.
    allowed: f64,
}

impl Momentum {
    pub fn new(damping: Damping, is_directed: bool) -> Self {
        Self { pace: is_directed.then(|| damping.follow.powf(PACE)), allowed: f64::INFINITY }
    }

    /// The residual has this `size`.
    pub fn step(&mut self, products: Products, size: f64) -> Step {
        if let Some(pace) = self.pace {
            self.allowed = (pace * self.allowed).min(LEEWAY * size);
        }
        if size <= self.allowed { products.best_step() } else { Step::PLAIN }
    }

    /// After the residual has been worked out afresh.
    pub fn forget(&mut self) {
        self.allowed = f64::INFINITY;
    }
}
