//! One query in progress: drives the solver, and decides when to report and when to stop.

use std::{fmt, time::Duration};

use super::{
    Answer, Outcome, Query, QueryError, Work,
    excursion::Excursion,
    looks::{HURRIED_QUOTA, Looks},
    proof::Prover,
    ranking::{Criteria, Guess, Rule},
    reasons::Explainer,
    report,
    request::MIN_EPSILON,
    seeds::Seeds,
};
use crate::{
    graph::Graph,
    snapshot::Snapshot,
    solver::{Extremes, Progress, Solve, State, Variant},
};

/// An estimate is worth reporting when its proven error is this many times smaller than the last one's. That
/// makes about two a digit, and 25 down to the least epsilon.
const IMPROVEMENT: f64 = 3.0;
/// By how much epsilon falls each time that it leaves fewer than k nodes. The work grows by about as much, so the
/// earlier tries add a third to the last.
const TIGHTENING: f64 = 4.0;

/// Memory that one search leaves for the next, which then needs to allocate almost nothing.
#[derive(Default)]
pub struct Workspace {
    ranking: State,
    excursion: State,
    guess: Guess,
}

/// Why [`Search::advance`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The caller asked for a pause.
    Paused,
    /// The proven error has clearly shrunk. This happens a few dozen times at most.
    Improved,
    /// The answer is final.
    Finished,
}

/// A query that can be paused, looked at and resumed, none of which changes its final answer.
///
/// ```
/// # use aesp::*;
/// # let folder = tempfile::tempdir()?;
/// # let (edges, path) = (folder.path().join("edges.txt"), folder.path().join("graph.aesp"));
/// # std::fs::write(&edges, "ann bo\nbo cy\n")?;
/// # Import::new([edges]).write(&path)?;
/// # let graph = Graph::open(path)?;
/// let query = Request::from_source("ann").validate()?;
/// let mut search = Search::new(&graph, &query, Workspace::default())?;
/// while search.advance(|_| false) == Status::Improved {
///     println!("within {:e} so far", search.answer().epsilon);
/// }
/// assert_eq!(search.answer().outcome, Outcome::Converged);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Search {
    looks: Looks,
    skipped_seeds: Vec<String>,
    solve: Solve,
    asked: Option<f64>,
    certify: bool,
    /// The epsilon that the solver is working towards.
    target: f64,
    /// The width of the intervals at the last improvement.
    milestone: f64,
    rule: Rule,
    excursion: Excursion,
    prover: Prover,
    /// Where the solver rests while the prover makes excursions.
    resting: Option<Extremes>,
    /// The final answer, or else the best-proven one handed out.
    best: Option<Answer>,
    /// Has the list once it is final, if there are reasons to find.
    explainer: Explainer,
}

impl Search {
    /// Looks up the query's ids. The search keeps its own handle on `graph`.
    pub fn new(graph: &Graph, query: &Query, workspace: Workspace) -> Result<Self, QueryError> {
        Self::begin(graph.clone().into(), query, workspace)
    }

    /// As [`Self::new`], on a graph with changes.
    pub fn on_snapshot(snapshot: &Snapshot, query: &Query, workspace: Workspace) -> Result<Self, QueryError> {
        Self::begin(snapshot.clone(), query, workspace)
    }

    fn begin(graph: Snapshot, query: &Query, workspace: Workspace) -> Result<Self, QueryError> {
        query.check_direction(&graph)?;
        let seeds = Seeds::find(&graph, query)?;
        let criteria = Criteria::new(&graph, query, &seeds)?;
        Ok(Self {
            rule: Rule::new(query, graph.is_directed()),
            solve: Solve::new(
                &graph.view(),
                &seeds.origin,
                query.damping(),
                query.solver,
                Variant::default(),
                workspace.ranking,
            ),
            looks: Looks { graph, criteria, guess: workspace.guess },
            skipped_seeds: seeds.skipped_ids(),
            asked: query.epsilon(),
            certify: query.stop_when_certified,
            target: query.epsilon().unwrap_or(MIN_EPSILON),
            milestone: IMPROVEMENT,
            excursion: Excursion::new(query.damping(), workspace.excursion),
            prover: Prover::new(),
            resting: None,
            best: None,
            explainer: Explainer::new(query.reasons),
        })
    }

    /// Works until there is news, or until `should_pause` says so. That is asked every few microseconds.
    pub fn advance(&mut self, mut should_pause: impl FnMut(&Self) -> bool) -> Status {
        loop {
            if let Some(status) = self.step() {
                return status;
            }
            if should_pause(self) {
                return Status::Paused;
            }
        }
    }

    /// The final answer or, with [`Outcome::Running`], the best estimate so far.
    pub fn answer(&mut self) -> Answer {
        let answer = if !self.solve.has_started() {
            report::blank_answer(&self.looks.graph, &self.looks.criteria)
        } else if let Some(answer) = self.explainer.answer_so_far() {
            Answer { outcome: Outcome::Running, ..answer.clone() }
        } else {
            if !self.is_finished() {
                let estimate = self.looks.estimate(&mut self.solve);
                // In the middle of a round, the proven error can be briefly worse than it was.
                if self.best.as_ref().is_none_or(|best| estimate.epsilon <= best.epsilon) {
                    self.best = Some(estimate);
                }
            }
            self.best.clone().expect("an answer was just stored")
        };
        self.signed(answer)
    }

    /// For a caller that can wait no longer: [`Self::answer`], with [`Outcome::BudgetSpent`] if it is not final.
    pub fn last_answer(&mut self) -> Answer {
        let answer = self.answer();
        if self.is_finished() { answer } else { Answer { outcome: Outcome::BudgetSpent, ..answer } }
    }

    /// A generous guess at how long [`Self::answer`] takes, for a caller with a deadline.
    pub fn answer_time(&self) -> Duration {
        let Criteria { k, eligibility, penalty, .. } = &self.looks.criteria;
        let touched = self.solve.state().nodes_touched();
        let weighed = eligibility.candidates.as_ref().map_or(touched.min(HURRIED_QUOTA), Vec::len);
        let per_node = if penalty.exponent > 0.0 { 80 } else { 30 } + eligibility.nanos_per_node();
        Duration::from_nanos((26 * touched + per_node * weighed + 1000 * touched.min(*k)) as u64)
    }

    /// The work done so far.
    pub fn work(&self) -> Work {
        let state = self.solve.state();
        Work {
            rounds: self.solve.rounds(),
            edge_visits: state.edge_visits() + self.excursion.edge_visits,
            nodes_touched: state.nodes_touched() as u64,
        }
    }

    /// The memory that the search is using.
    pub fn bytes_in_use(&self) -> usize {
        self.solve.state().bytes_in_use()
            + self.looks.guess.bytes_in_use()
            + self.excursion.bytes_in_use()
            + self.prover.bytes_in_use()
            + self.explainer.bytes_in_use()
    }

    /// Ends the search, keeping its memory for the next.
    pub fn into_workspace(mut self) -> Workspace {
        self.looks.guess.clear();
        Workspace {
            ranking: self.solve.into_state(),
            excursion: self.excursion.into_state(),
            guess: self.looks.guess,
        }
    }

    fn signed(&self, answer: Answer) -> Answer {
        Answer { work: self.work(), skipped_seeds: self.skipped_seeds.clone(), ..answer }
    }

    fn is_finished(&self) -> bool {
        self.best.as_ref().is_some_and(|answer| answer.outcome != Outcome::Running)
    }

    fn step(&mut self) -> Option<Status> {
        if self.is_finished() {
            return Some(Status::Finished);
        }
        if self.explainer.answer_so_far().is_some() {
            self.best =
                Some(self.explainer.step(&mut self.looks, self.solve.state(), &mut self.excursion)?);
            return Some(Status::Finished);
        }
        let progress = match self.resting {
            Some(_) if !self.prover.step(&self.looks.graph.view(), &mut self.excursion) => Progress::Working,
            Some(extremes) => Progress::Checkpoint(extremes),
            None => self.solve.step(&self.looks.graph.view(), self.target),
        };
        let extremes = match progress {
            Progress::Working => return None,
            Progress::Checkpoint(extremes) => extremes,
            Progress::Reached(extremes) => return self.conclude_or_tighten(extremes),
        };
        self.resting = None;
        let (width, epsilon) = self.solve.width_and_epsilon(extremes);
        let visits = self.solve.state().edge_visits();
        // Stopping only when at least as tight as the last milestone means that a stream's error never rises.
        let may_stop =
            (self.certify || self.asked.is_none()) && (epsilon <= self.milestone || self.milestone > 1.0);
        if may_stop
            && visits >= self.rule.next_look
            && width <= self.prover.next_width
            && let Some(answer) = self.judge(extremes)
        {
            return self.finish(answer);
        }
        if visits > 0 && width <= self.milestone / IMPROVEMENT && width > self.asked.unwrap_or(MIN_EPSILON) {
            self.milestone = width;
            return Some(Status::Improved);
        }
        None
    }

    /// The final answer, if the list is good enough or proven. Otherwise sets the time of the next look.
    fn judge(&mut self, extremes: Extremes) -> Option<Answer> {
        let Criteria { k, eligibility, .. } = &self.looks.criteria;
        // A list with room for every candidate is proven from the start, and must still come to a good order.
        let (answer, is_tied) = if self.certify && eligibility.most > *k {
            let proven = self.looks.prove(&mut self.solve, &mut self.prover);
            self.resting = self.prover.has_excursions().then_some(extremes);
            proven?
        } else {
            (self.looks.judge(&mut self.solve, &mut self.rule)?, false)
        };
        if !self.certify {
            Some(answer)
        } else if answer.certified == answer.neighbors.len() {
            Some(Answer { outcome: Outcome::Certified, ..answer })
        } else {
            // With an epsilon, converging means reaching it.
            (is_tied && self.asked.is_none()).then_some(answer)
        }
    }

    /// The solver has reached its target. That is the end, unless it leaves fewer than k nodes.
    fn conclude_or_tighten(&mut self, extremes: Extremes) -> Option<Status> {
        let (mut answer, is_complete) = self.looks.conclude(&mut self.solve, self.asked);
        if !is_complete && self.target > MIN_EPSILON {
            self.target = (self.target.min(extremes.magnitude()) / TIGHTENING).max(MIN_EPSILON);
            return None;
        }
        if self.certify && is_complete && answer.certified == answer.neighbors.len() {
            answer.outcome = Outcome::Certified;
        } else if self.asked.is_some_and(|asked| answer.epsilon > asked) {
            answer.outcome = Outcome::BudgetSpent;
        }
        self.finish(answer)
    }

    fn finish(&mut self, answer: Answer) -> Option<Status> {
        self.best = self.explainer.begin(&self.looks.graph, &self.solve, answer);
        self.best.as_ref().map(|_| Status::Finished)
    }
}

impl Workspace {
    /// Answers `query` in one go, in this workspace's memory.
    pub fn top_k(&mut self, graph: &Graph, query: &Query) -> Result<Answer, QueryError> {
        self.run(graph.clone().into(), query)
    }

    /// As [`Self::top_k`], on a graph with changes.
    pub fn top_k_on_snapshot(&mut self, snapshot: &Snapshot, query: &Query) -> Result<Answer, QueryError> {
        self.run(snapshot.clone(), query)
    }

    fn run(&mut self, graph: Snapshot, query: &Query) -> Result<Answer, QueryError> {
        let mut search = Search::begin(graph, query, std::mem::take(self))?;
        while search.advance(|_| false) != Status::Finished {}
        let answer = search.best.take().expect("a finished search has its answer");
        let answer = search.signed(answer);
        *self = search.into_workspace();
        Ok(answer)
    }
}

impl fmt::Debug for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search")
            .field("graph", &self.looks.graph)
            .field("work", &self.work())
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Workspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workspace").finish_non_exhaustive()
    }
}
