//! Local solvers for Personalized PageRank.
//!
//! With damping `c`, `a = 1 - c`, the walk matrix `W = A D⁻¹` and seed distribution `b`, the PageRank is the
//! solution of `π = a b + c W π`. Every solver keeps a sparse estimate `p` and its residual
//! `r = b - (p - c W p) / a`, and moves residual into the estimate until `|r| < ε d` at every node. The error
//! is bounded from `r` alone (see [`bounds`]), so an answer is right whichever solver or schedule produced it.
//! A seed with no edges keeps its share. On a directed graph a walk with nowhere to go is lost instead, and the
//! scores are divided by their [`total`].
//!
//! Work is done in short steps, so that the caller can pause, report or stop between any two.

mod baseline;
mod bounds;
mod damping;
mod dense;
mod drift;
mod expand;
mod layout;
mod neighbors;
mod passes;
mod published;
mod refresh;
mod rest;
mod retrace;
mod reverse;
mod slots;
mod start;
mod state;
mod sweeps;
mod tail;
mod total;
mod tuned;

pub use self::published::{Round, Start, Variant};
use self::{
    baseline::Baseline, bounds::Summary, passes::Order, published::Published, refresh::Refresh,
    start::Starter, tail::Tail, tuned::Tuned,
};
pub(crate) use self::{
    bounds::{Bounds, Interval, RELATIVE_SLACK},
    damping::Damping,
    rest::Rest,
    retrace::{Retrace, TARGETS},
    reverse::Reverse,
    slots::{Slot, UNTOUCHED},
    start::Origin,
    state::State,
    sweeps::{Caps, Extremes},
    total::Total,
};
use crate::{graph::Node, snapshot::View};

/// The algorithm that answers a query.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Solver {
    /// AESP with a schedule tuned for serving.
    #[default]
    Aesp,
    /// The paper's AESP-LocAPPR. Needs alpha below 1/2.
    AespLocAppr,
    /// The paper's AESP-LocGD. Needs alpha below 1/2.
    AespLocGd,
    /// The lazy push of Andersen, Chung and Lang.
    Appr,
    /// Push with the optimal step size.
    ApprOpt,
    /// Local gradient descent.
    LocGd,
}

impl Solver {
    /// Whether the solver works at this `alpha`. The published shift `1 - 2α` must be positive.
    pub(crate) fn allows(self, alpha: f64) -> bool {
        alpha < 0.5 || !matches!(self, Self::AespLocAppr | Self::AespLocGd)
    }
}

/// What a step achieved.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Progress {
    Working,
    /// The state is at rest and may be read.
    Checkpoint(Extremes),
    /// As a checkpoint, and there is no more to do for this epsilon.
    Reached(Extremes),
}

enum Method {
    /// There is no residual yet.
    Starting(Starter, Solver, Variant),
    Tuned(Tuned),
    Published(Published),
    Baseline(Baseline),
}

impl Method {
    fn new(solver: Solver, variant: Variant, damping: &Damping, state: &State) -> Self {
        let published = |order| Self::Published(Published::new(damping, order, variant));
        match solver {
            Solver::Aesp => Self::Tuned(Tuned::new(damping, state)),
            Solver::AespLocAppr => published(Order::Online),
            Solver::AespLocGd => published(Order::Simultaneous),
            Solver::Appr => Self::Baseline(Baseline::new(Order::Online, (1.0 + damping.alpha) / 2.0)),
            Solver::ApprOpt => Self::Baseline(Baseline::new(Order::Online, 1.0)),
            Solver::LocGd => Self::Baseline(Baseline::new(Order::Simultaneous, 1.0)),
        }
    }
}

/// Each refresh gains some 15 digits. More could only serve degrees that differ by more than that twice over.
const MAX_REFRESHES: u8 = 3;

/// One run of a solver.
pub(crate) struct Solve {
    state: State,
    damping: Damping,
    method: Method,
    refresh: Option<Refresh>,
    refreshes: u8,
    rounds_before_refresh: u32,
    /// The greatest `b / d`, which no `π / d` exceeds in an undirected graph.
    seed_density: f64,
    /// Of a directed graph.
    edges: Option<u64>,
    /// The share of epsilon that the residual's density is held to. It falls if the total's error needs that.
    strictness: f64,
}

impl Solve {
    pub fn new(
        graph: &View,
        origin: &Origin,
        damping: Damping,
        solver: Solver,
        variant: Variant,
        mut state: State,
    ) -> Self {
        state.stays_sparse = variant.traced;
        let method = Method::Starting(Starter::new(graph, origin, &mut state), solver, variant);
        let mut solve = Self {
            state,
            damping,
            method,
            refresh: None,
            refreshes: 0,
            rounds_before_refresh: 0,
            seed_density: 0.0,
            edges: graph.is_directed.then_some(graph.edges),
            strictness: 1.0,
        };
        // Enough to start, unless a hub is being expanded.
        solve.step_method(graph, 1.0);
        solve
    }

    /// Until the starting nodes are known, nothing is proven and the state must not be read.
    pub fn has_started(&self) -> bool {
        !matches!(self.method, Method::Starting(..))
    }

    /// Does a few microseconds of work, or one sweep, towards `epsilon`. That may fall from call to call.
    pub fn step(&mut self, graph: &View, epsilon: f64) -> Progress {
        let Self { state, damping, .. } = self;
        if let Some(refresh) = &mut self.refresh {
            if refresh.step(graph, damping, state) {
                self.refresh = None;
                self.rounds_before_refresh = self.rounds();
                self.method = Method::Tuned(Tuned::new(&self.damping, &self.state));
            }
            return Progress::Working;
        }
        let progress = self.step_method(graph, self.strictness * epsilon);
        if let Progress::Reached(extremes) = progress
            && self.tighten_for_total(extremes, epsilon)
        {
            return Progress::Checkpoint(extremes);
        }
        // With no refresh left the proof can get no better. The scores still do, so the solver goes on.
        if self.refreshes == MAX_REFRESHES || !self.is_limited_by_rounding(progress, epsilon) {
            return progress;
        }
        self.refreshes += 1;
        self.refresh = Some(Refresh::new(&self.state));
        Progress::Working
    }

    /// A step of the method as it is defined, with no regard for rounding.
    pub fn step_method(&mut self, graph: &View, epsilon: f64) -> Progress {
        let Self { state, damping, .. } = self;
        match &mut self.method {
            &mut Method::Starting(ref mut starter, solver, variant) => {
                if starter.step(graph, state) {
                    self.method = Method::new(solver, variant, damping, state);
                    self.seed_density = state.extremes().magnitude();
                }
                Progress::Working
            }
            Method::Tuned(tuned) => {
                // Some of epsilon is kept for rounding.
                let rounding = 1e-3 * epsilon + 2.0 * RELATIVE_SLACK * self.seed_density + state.start_error;
                tuned.step(graph, damping, state, (epsilon - rounding).max(epsilon / 8.0))
            }
            Method::Published(published) => published.step(graph, damping, state, epsilon),
            Method::Baseline(baseline) => baseline.step(graph, damping, state, epsilon),
        }
    }

    /// What has happened since the solver had made `visits_before`.
    pub fn last_round(&self, visits_before: u64) -> Round {
        let inner = if let Method::Published(published) = &self.method {
            published.last_round
        } else {
            Round::default()
        };
        Round {
            edge_visits: self.state.edge_visits - visits_before,
            residual_norm: self.state.totals().norm(),
            ..inner
        }
    }

    /// The vector to which the method's own guarantee applies.
    pub fn plain_estimate(&self) -> Vec<(Node, f64)> {
        let Self { state, damping, .. } = self;
        let value = |slot| match &self.method {
            Method::Tuned(_) => state.estimate(slot) + damping.restart * state.residual(slot),
            Method::Published(published) => published.passes.rule.thresholded_estimate(damping, state, slot),
            Method::Starting(..) | Method::Baseline(_) => state.estimate(slot),
        };
        let values = (1..=state.nodes_touched() as Slot).map(|slot| (state.node(slot), value(slot)));
        values.filter(|&(_, value)| value != 0.0).collect()
    }

    /// The state as if at rest, wherever the solver is. Nothing done with it changes the solver's course.
    pub fn rest(&mut self, graph: &View) -> Rest<'_> {
        let is_tuned = matches!(self.method, Method::Tuned(_));
        let saved = (!is_tuned).then(|| (self.state.residuals.clone(), self.state.drift));
        match &self.method {
            Method::Starting(..) | Method::Tuned(_) => {}
            Method::Published(published) => published.unshift(&self.damping, &mut self.state),
            Method::Baseline(baseline) => baseline.passes.restore_drained(&mut self.state),
        }
        let (extremes, totals) = (self.state.extremes(), self.state.totals());
        let least_unit = (extremes.magnitude() + self.state.level.abs()) / f64::from(f32::MAX).sqrt();
        let summary = Summary {
            damping: self.damping,
            extremes,
            totals,
            unit: totals.typical_density().max(least_unit),
            covers_component: self.state.covers_component(graph),
            own_slots: self.state.residuals.len(),
            drift: self.state.drift.bound(),
            flat_drift: 0.0,
            tail: Tail::UNDIRECTED,
            total: None,
            epsilon: self.epsilon_of_each(extremes),
            width: self.width_of_each(extremes),
        };
        let summary = if graph.is_directed { summary.with_direction(graph, &self.state) } else { summary };
        Rest::new(graph, &mut self.state, summary, saved)
    }

    /// For a state at rest: how wide its intervals are per unit of ceiling, and what an answer's epsilon would be at most.
    ///
    /// Without direction they are the same. With it, epsilon is about all nodes together, and falls more steadily.
    pub fn width_and_epsilon(&self, extremes: Extremes) -> (f64, f64) {
        let width = self.width_of_each(extremes);
        self.total().map_or((width, width), |total| (width.max(total.epsilon()), total.epsilon()))
    }

    /// No centre `p + a r` is further than this from the truth, per unit of degree.
    fn epsilon_of_each(&self, extremes: Extremes) -> f64 {
        self.damping.follow * extremes.magnitude() + self.rounding(extremes)
    }

    fn width_of_each(&self, extremes: Extremes) -> f64 {
        self.damping.follow * (extremes.greatest - extremes.least) + 2.0 * self.rounding(extremes)
    }

    fn total(&self) -> Option<Total> {
        self.edges.map(|edges| Total::new(&self.state, self.damping, self.state.totals(), edges))
    }

    pub fn damping(&self) -> Damping {
        self.damping
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    pub fn into_state(self) -> State {
        self.state
    }

    /// Rounds of the outer loop, or passes of a solver that has none.
    pub fn rounds(&self) -> u32 {
        self.rounds_before_refresh.saturating_add(match &self.method {
            Method::Starting(..) => 0,
            Method::Tuned(tuned) => tuned.rounds,
            Method::Published(published) => published.rounds,
            Method::Baseline(baseline) => baseline.passes.tally.passes,
        })
    }

    fn rounding(&self, extremes: Extremes) -> f64 {
        self.state.drift.bound() + 2.0 * RELATIVE_SLACK * (self.seed_density + 2.0 * extremes.magnitude())
    }

    /// Asks more of the pushes, and says so, if a directed graph's errors together need that and rounding allows it.
    fn tighten_for_total(&mut self, extremes: Extremes, epsilon: f64) -> bool {
        let Some(share) = self.total().and_then(|total| total.residual_to_keep(epsilon)) else {
            return false;
        };
        let reached = self.damping.follow.max(0.5) * extremes.magnitude() / epsilon;
        self.strictness = (share * reached).min(self.strictness / 2.0);
        true
    }

    /// Whether the solver is at rest, and more pushes cannot prove `epsilon`.
    fn is_limited_by_rounding(&self, progress: Progress, epsilon: f64) -> bool {
        match progress {
            Progress::Reached(extremes) => {
                self.total().iter().map(Total::epsilon).fold(self.epsilon_of_each(extremes), f64::max)
                    > epsilon
            }
            // The other solvers run to their published end first.
            Progress::Checkpoint(extremes) if matches!(self.method, Method::Tuned(_)) => {
                self.state.drift.bound() > extremes.magnitude().max(epsilon)
            }
            _ => false,
        }
    }
}
