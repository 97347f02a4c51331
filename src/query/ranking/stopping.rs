//! Decides when a search with no epsilon takes a look at its list, and when that list is good enough.
//!
//! It is good enough when few enough places are [expected to be wrong](super::doubt). The share that may be grows with
//! the work, because each further gain costs more, and so every search ends. Work is counted in edges and never in
//! time, so answers repeat. `benches/fit.py` fits the constants. None of this affects a bound.

use super::{entry::Entry, guess::Guess, readout::Readout, shortlist::Shortlist};
use crate::{query::Query, snapshot::View, solver::Bounds};

/// The share of the places that may be expected to be wrong at first, for lists of 10 and of 100 or more.
const TOLERANCE_10: f64 = 0.011;
const TOLERANCE_100: f64 = 0.021;
/// That share rises by 1 in this many visits after the first look.
const PATIENCE: f64 = 2_200_000.0;
/// The doubt falls short of the truth when the list lies around many seeds, or far out among candidates. So the share
/// is divided by their number, up to a limit, to this power.
const CROWDING: f64 = 0.39;
const MOST_CROWDED: usize = 100;
/// The visits before the first look, for a list of 10 and with half the residual left. Both count to a power.
const FIRST_LOOK: f64 = 6_900.0;
const FIRST_LOOK_PLACES: f64 = 0.37;
const FIRST_LOOK_LEFT: f64 = 2.3;
/// With fewer visits than this for each place, most of a long list would rest on the guess alone.
const LEAST_VISITS_PER_PLACE: u64 = 40;
/// After a look that fails, the visits grow by as much as it failed by, within these limits.
const LEAST_GROWTH: f64 = 1.8;
const MOST_GROWTH: f64 = 2.8;
/// The steps forward for each visit, likewise.
const WALKING: f64 = 0.16;
const WALKING_PLACES: f64 = 0.2;
const WALKING_LEFT: f64 = 1.6;
/// The steps back for each visit.
const PROBING: f64 = 0.93;
/// A step by weight takes about this many times as long, so that many fewer are taken.
const WEIGHTED_STEP: f64 = 3.0;
/// A look cannot be paused, so this keeps each kind of walk to a millisecond or two.
const MOST_STEPS: f64 = 40_000.0;
/// In a component small enough to have been covered, this much work takes microseconds and gives more digits.
const SMALL_COMPONENT_VISITS: u64 = 20_000;
/// Candidates from `only` are pursued down to this epsilon, as the API promises.
const CANDIDATE_REACH: f64 = 1e-6;

pub(in crate::query) struct Rule {
    /// In tens, and no fewer than one.
    places: f64,
    tolerance: f64,
    patience: f64,
    first_look: f64,
    /// The visits by then. A hub among the seeds makes them many, and that says nothing of how hard the list is.
    first_visits: Option<f64>,
    /// The list is not judged again before the solver has visited this many edges.
    pub next_look: u64,
}

impl Rule {
    pub fn new(query: &Query) -> Self {
        let tens = query.k as f64 / 10.0;
        let usual = TOLERANCE_10 * (TOLERANCE_100 / TOLERANCE_10).powf(tens.log10().min(1.0));
        let places = tens.max(1.0);
        // Half of what may be wrong is left for the share to grow by.
        let asked = query.precision.map_or(usual, |precision| (1.0 - precision.0) / 2.0);
        // Much of a seed's own score is its share, which is known.
        let named = if query.only_seeds { 1 } else { query.seeds.len() + query.filter.only.len() };
        let strictness = usual / asked * (named.min(MOST_CROWDED) as f64).powf(CROWDING);
        Self {
            places,
            tolerance: usual / strictness,
            // Errors fall with about the square root of the work.
            patience: PATIENCE * (TOLERANCE_10.max(usual) / usual * strictness).max(1.0).powi(2),
            first_look: FIRST_LOOK * places.powf(FIRST_LOOK_PLACES) * strictness * strictness.min(1.0),
            first_visits: None,
            next_look: LEAST_VISITS_PER_PLACE * query.k as u64,
        }
    }

    /// The steps forward that a look should walk, or none if it is too early for one.
    pub fn steps(&self, graph: &View, bounds: &Bounds) -> Option<usize> {
        let (visits, left) = (bounds.state.edge_visits(), 2.0 * bounds.totals.norm().min(1.0));
        let is_small = bounds.covers_component || bounds.state.reachable_volume() < visits as f64;
        let first_look = self.first_look * left.powf(FIRST_LOOK_LEFT);
        if (visits as f64) < first_look || (is_small && visits < SMALL_COMPONENT_VISITS) {
            return None;
        }
        Some(steps(graph, bounds, WALKING * self.places.powf(WALKING_PLACES) * left.powf(WALKING_LEFT)))
    }

    /// Whether `shortlist` is good enough, which this may help it to be. Also sets the next look.
    pub fn accepts(&mut self, readout: &Readout, guess: &Guess, shortlist: &mut Shortlist) -> bool {
        let (k, bounds) = (readout.criteria.k, &readout.bounds);
        let (visits, reached) = (bounds.state.edge_visits() as f64, shortlist.reached());
        let share = self.tolerance + (visits - *self.first_visits.get_or_insert(visits)) / self.patience;
        let could_rank = |entry: &&Entry| entry.score() > 0.0 || bounds.state.may_reach(entry.node);
        let places =
            if bounds.covers_component { 0 } else { shortlist.entries().filter(could_rank).count().min(k) };
        let unreached = places.saturating_sub(reached);
        let awaits_candidates =
            unreached > 0 && (bounds.epsilon > CANDIDATE_REACH || unreached as f64 > share * k as f64);
        // A list with no runner-up has no wrong member, but its order should still be worth reading.
        let cut = if reached > k || reached == k && shortlist.len() > k { k } else { reached / 2 };
        let allowed = share * cut as f64;
        let doubt = if !readout.is_complete(shortlist.entries()) || awaits_candidates {
            LEAST_GROWTH
        } else if cut == 0 || share >= 1.0 {
            0.0
        } else {
            shortlist.settle(readout, guess, cut, allowed, steps(&readout.view, bounds, PROBING)) / allowed
        };
        self.next_look = (visits * doubt.clamp(LEAST_GROWTH, MOST_GROWTH)) as u64;
        doubt <= 1.0
    }
}

fn steps(graph: &View, bounds: &Bounds, per_visit: f64) -> usize {
    let cost = if graph.is_weighted { WEIGHTED_STEP } else { 1.0 };
    ((per_visit * bounds.state.edge_visits() as f64).min(MOST_STEPS) / cost) as usize
}
