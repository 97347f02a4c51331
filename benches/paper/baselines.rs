//! The paper's other baselines, on dense arrays. Each is written in the solver's own terms: pushing an amount `m`
//! at a node adds `a m` to its estimate, takes `m` from its residual and spreads `c m` over its neighbours'.

use std::collections::VecDeque;

use aesp::{Graph, Node};

use crate::problem::{Problem, Recorder};

/// The paper's slack `ε̃` for the two methods that solve the l1-regularised problem.
pub const SLACK: f64 = 0.1;

/// Returns whether the method met its own stopping rule before the cap.
pub type Baseline = fn(&mut Dense, &mut Recorder) -> bool;

pub struct Dense<'a> {
    graph: &'a Graph,
    alpha: f64,
    follow: f64,
    epsilon: f64,
    pub estimates: Vec<f64>,
    residuals: Vec<f64>,
    /// Every node that has ever had residual.
    touched: Vec<usize>,
    is_touched: Vec<bool>,
    pub operations: u64,
}

impl<'a> Dense<'a> {
    pub fn new(&Problem { graph, source, alpha, epsilon, .. }: &Problem<'a>) -> Self {
        let (zeros, source) = (vec![0.0; graph.node_count() as usize], source as usize);
        let (mut residuals, mut is_touched) = (zeros.clone(), vec![false; zeros.len()]);
        (residuals[source], is_touched[source]) = (1.0, true);
        let follow = (1.0 - alpha) / (1.0 + alpha);
        Self {
            graph,
            alpha,
            follow,
            epsilon,
            estimates: zeros,
            residuals,
            touched: vec![source],
            is_touched,
            operations: 0,
        }
    }

    fn degree(&self, node: usize) -> f64 {
        self.graph.degree(node as Node)
    }

    fn is_active(&self, node: usize) -> bool {
        self.residuals[node].abs() >= self.epsilon * self.degree(node)
    }

    fn active(&self) -> Vec<usize> {
        self.touched.iter().copied().filter(|&node| self.is_active(node)).collect()
    }

    fn push(&mut self, node: usize, amount: f64) {
        let neighbors = self.graph.neighbors(node as Node);
        self.estimates[node] += (1.0 - self.follow) * amount;
        self.residuals[node] -= amount;
        self.operations += neighbors.len() as u64;
        let share = self.follow * amount / neighbors.len() as f64;
        for neighbor in neighbors.iter().map(|&neighbor| neighbor as usize) {
            self.residuals[neighbor] += share;
            if !std::mem::replace(&mut self.is_touched[neighbor], true) {
                self.touched.push(neighbor);
            }
        }
    }

    /// Moves the estimate of each of `nodes` to its target.
    fn move_to(&mut self, nodes: &[usize], targets: &[f64]) {
        for (&node, &target) in nodes.iter().zip(targets) {
            if target != self.estimates[node] {
                self.push(node, (target - self.estimates[node]) / (1.0 - self.follow));
                self.estimates[node] = target;
            }
        }
    }

    /// The negative gradient of P2 where the estimate is not negative, scaled by `D^½`.
    fn descent(&self, node: usize) -> f64 {
        self.alpha * (self.residuals[node] - self.epsilon / (1.0 + SLACK) * self.degree(node))
    }

    /// One accelerated projected gradient step on `nodes`. `last` holds the previous step's result.
    fn accelerate(&mut self, nodes: &[usize], last: &mut [f64]) {
        let momentum = (1.0 - self.alpha.sqrt()) / (1.0 + self.alpha.sqrt());
        let target = |&node: &usize| {
            let result = (self.estimates[node] + self.descent(node)).max(0.0);
            result + momentum * (result - std::mem::replace(&mut last[node], result))
        };
        let targets: Vec<f64> = nodes.iter().map(target).collect();
        self.move_to(nodes, &targets);
    }
}

/// Push, over-relaxed by the factor that is optimal for the whole graph.
pub fn loc_sor(state: &mut Dense, recorder: &mut Recorder) -> bool {
    let relaxation = 2.0 / (1.0 + (1.0 - state.follow.powi(2)).sqrt());
    let (mut queue, mut queued) = (VecDeque::from(state.active()), vec![false; state.estimates.len()]);
    while let Some(node) = queue.pop_front() {
        queued[node] = false;
        if !state.is_active(node) {
            continue;
        }
        state.push(node, relaxation * state.residuals[node]);
        for other in state.graph.neighbors(node as Node).iter().map(|&other| other as usize).chain([node]) {
            if !queued[other] && state.is_active(other) {
                queued[other] = true;
                queue.push_back(other);
            }
        }
        if !recorder.carry_on(state.operations, || state.estimates.clone()) {
            return false;
        }
    }
    true
}

/// Chebyshev iteration on the active nodes alone. It has no proof of convergence.
pub fn loc_ch(state: &mut Dense, recorder: &mut Recorder) -> bool {
    let (mut delta, mut momentum) = (state.follow, 0.0);
    let (mut last_amounts, mut last_active) = (vec![0.0; state.estimates.len()], Vec::new());
    while let active @ [_, ..] = &state.active()[..] {
        let amounts: Vec<f64> = active
            .iter()
            .map(|&node| (1.0 + momentum) * state.residuals[node] + momentum * last_amounts[node])
            .collect();
        last_active.drain(..).for_each(|node: usize| last_amounts[node] = 0.0);
        for (&node, amount) in active.iter().zip(amounts) {
            state.push(node, amount);
            last_amounts[node] = amount;
            last_active.push(node);
        }
        let next_delta = 1.0 / (2.0 / state.follow - delta);
        (momentum, delta) = (delta * next_delta, next_delta);
        if !recorder.carry_on(state.operations, || state.estimates.clone()) {
            return false;
        }
    }
    true
}

/// Accelerated proximal gradient on P2, whose solution is known not to be negative.
pub fn fista(state: &mut Dense, recorder: &mut Recorder) -> bool {
    let mut last = vec![0.0; state.estimates.len()];
    while !state.active().is_empty() {
        state.accelerate(&state.touched.clone(), &mut last);
        if !recorder.carry_on(state.operations, || state.estimates.clone()) {
            return false;
        }
    }
    true
}

/// Solves P2 on a set of nodes known to be in the support, steps back a little, and adds the nodes that then
/// want to grow, until there are none.
pub fn aspr(state: &mut Dense, recorder: &mut Recorder) -> bool {
    let alpha = state.alpha;
    let objective_gap = alpha / 2.0 * (SLACK * state.epsilon / (1.0 + SLACK)).powi(2);
    let (mut support, mut is_member) = (Vec::new(), vec![false; state.estimates.len()]);
    loop {
        let size = support.len();
        support.extend(state.touched.iter().filter(|&&node| !is_member[node] && state.descent(node) > 0.0));
        if support.len() == size {
            return true;
        }
        support.iter().for_each(|&node| is_member[node] = true);
        let retreat = (objective_gap * alpha / (1 + support.len()) as f64).sqrt();
        let squared_gradient: f64 =
            support.iter().map(|&node| state.descent(node).powi(2) / state.degree(node)).sum();
        let reduction = (1.0 - alpha) * squared_gradient / (retreat.powi(2) * alpha.powi(3));
        let mut last = state.estimates.clone();
        for _ in 0..=(2.0 * reduction.ln() / alpha.sqrt()).ceil() as u64 {
            state.accelerate(&support, &mut last);
            if !recorder.carry_on(state.operations, || state.estimates.clone()) {
                return false;
            }
        }
        let targets: Vec<f64> =
            support.iter().map(|&node| (last[node] - retreat * state.degree(node).sqrt()).max(0.0)).collect();
        state.move_to(&support, &targets);
    }
}
