//! Chooses each round's step: so much of a push at every node, and so much of the last step again.
//!
//! That is AESP's outer loop around a single pass. Over a whole graph both amounts can be searched for exactly, as those
//! that leave the least `Σ r² / d`. Without direction this makes it the method of conjugate residuals, which needs
//! about `1 / √α` rounds, as AESP does.
//!
//! With direction, flows take the place of the degrees and nothing is proven of the search. And with very uneven weights
//! that sum is blind to the heavy nodes. But a plain push always lowers `Σ|r|` by the factor `c`, so a run that falls
//! behind that pace takes plain pushes until it has caught up.

use std::{array::from_fn, ops::Add};

use crate::{
    solver::Damping,
    vector::{LANES, Lanes, fold_lanes},
};

/// The search may be this much slower than plain pushes, as a power of their rate.
const PACE: f64 = 0.9;
/// It may raise the residual this many times above the least so far.
const DIRECTED_LEEWAY: f64 = 4.0;
/// Without direction a rise is usually made good, and a plain push would lose all that the momentum has gathered.
const UNDIRECTED_LEEWAY: f64 = 1000.0;
const MOST_MOMENTUM: f64 = 100.0;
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
        Step { push: alone - along * momentum, momentum }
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
    /// By how much `allowed` falls in a round.
    pace: f64,
    leeway: f64,
    /// Twice what the slowest part of any residual needs.
    most_push: f64,
    /// The greatest `Σ|r|` at which the search is trusted.
    allowed: f64,
}

impl Momentum {
    pub fn new(damping: Damping, is_directed: bool) -> Self {
        let leeway = if is_directed { DIRECTED_LEEWAY } else { UNDIRECTED_LEEWAY };
        Self {
            pace: damping.follow.powf(PACE),
            leeway,
            most_push: 2.0 / damping.restart,
            allowed: f64::INFINITY,
        }
    }

    /// The residual has this `size`.
    pub fn step(&mut self, products: Products, size: f64) -> Step {
        self.allowed = (self.pace * self.allowed).min(self.leeway * size);
        let best = products.best_step();
        // A wilder step suits only the nodes that the search sees, and would drown the others' digits.
        let is_tame =
            best.push != 0.0 && best.push.abs() <= self.most_push && best.momentum.abs() <= MOST_MOMENTUM;
        if size <= self.allowed && is_tame { best } else { Step::PLAIN }
    }

    /// After the residual has been worked out afresh.
    pub fn forget(&mut self) {
        self.allowed = f64::INFINITY;
    }
}
