//! The ways in which a search looks at its solver: to judge the list, to prove it, to end, and to report meanwhile.

use super::{
    Answer, Outcome,
    proof::{Prospect, Prover},
    ranking::{Criteria, Entry, Guess, Readout, Rule, Shortlist},
    report,
};
use crate::{
    snapshot::Snapshot,
    solver::{Solve, Total},
};

/// A proven score still gets a guess if its interval is wider than this share of it. Below that, its centre is
/// off by a per cent or two, as a default query's scores are.
const VAGUE: f64 = 0.05;
/// The edges that an unfinished search may read to refine its list: about a millisecond's worth.
const HURRIED_ALLOWANCE: usize = 200_000;
/// The nodes that it may weigh for a place on the list.
pub(super) const HURRIED_QUOTA: usize = 50_000;

pub(super) struct Looks {
    pub graph: Snapshot,
    pub criteria: Criteria,
    pub guess: Guess,
}

impl Looks {
    /// The answer, if the list is good enough by `rule`.
    pub fn judge(&mut self, solve: &mut Solve, rule: &mut Rule) -> Option<Answer> {
        let view = self.graph.view();
        let steps = rule.steps(&view, solve.state())?;
        let mut rest = solve.rest(&view);
        self.guess.measure(&view, &mut rest, steps);
        let readout = Readout::new(&self.graph, &self.criteria, rest.bounds());
        let mut shortlist = Shortlist::draw_up(&readout, &self.guess);
        let is_good = rule.accepts(&readout, &self.guess, &mut shortlist);
        is_good.then(|| report::answer(&readout, &shortlist.into_entries(&readout), Outcome::Converged))
    }

    /// The answer, if `prover` sees no obstacle to a proof or none but a tie, and which of those it is.
    pub fn prove(&mut self, solve: &mut Solve, prover: &mut Prover) -> Option<(Answer, bool)> {
        let view = self.graph.view();
        let mut rest = solve.rest(&view);
        let Prospect { mut shortlist, is_tied } =
            prover.look(&Readout::new(&self.graph, &self.criteria, rest.bounds()))?;
        // Wide gaps let a proof come before the scores are good.
        let is_vague = |entry: &Entry| entry.upper() - entry.lower() > VAGUE * entry.score();
        let is_scale_vague =
            |total: Total| total.interval.upper - total.interval.lower > VAGUE * total.estimate;
        let needs_guess = rest.bounds().total.is_some_and(is_scale_vague)
            || shortlist.iter().take(self.criteria.k).any(is_vague);
        if needs_guess {
            self.guess.glance(&view, &mut rest);
        }
        let readout = Readout::new(&self.graph, &self.criteria, rest.bounds());
        if needs_guess {
            shortlist = Shortlist::of(&readout, &self.guess, shortlist).into_entries(&readout);
        }
        Some((report::answer(&readout, &shortlist, Outcome::Converged), is_tied))
    }

    /// The answer of a solver that has reached its target, and whether it has k nodes or all that there are.
    pub fn conclude(&mut self, solve: &mut Solve, epsilon: Option<f64>) -> (Answer, bool) {
        let view = self.graph.view();
        let mut rest = solve.rest(&view);
        self.guess.glance(&view, &mut rest);
        let readout = Readout::new(&self.graph, &self.criteria, rest.bounds());
        let mut shortlist = Shortlist::draw_up(&readout, &self.guess).into_entries(&readout);
        if let Some(epsilon) = epsilon.filter(|&epsilon| readout.bounds.epsilon <= epsilon) {
            readout.keep_within(epsilon, &mut shortlist);
        }
        (report::answer(&readout, &shortlist, Outcome::Converged), readout.is_complete(&shortlist))
    }

    /// The list as it stands, wherever the solver is, in a bounded time.
    pub fn estimate(&mut self, solve: &mut Solve) -> Answer {
        let view = self.graph.view();
        let mut rest = solve.rest(&view);
        self.guess.glance(&view, &mut rest);
        let usual = Readout::new(&self.graph, &self.criteria, rest.bounds());
        let readout =
            Readout { quota: HURRIED_QUOTA, allowance: usual.allowance.min(HURRIED_ALLOWANCE), ..usual };
        let shortlist = Shortlist::draw_up(&readout, &self.guess).into_entries(&readout);
        let answer = report::answer(&readout, &shortlist, Outcome::Running);
        // The measure by which improvements are judged, so that reported errors fall as steadily.
        Answer { epsilon: answer.epsilon.max(readout.bounds.width), ..answer }
    }
}
