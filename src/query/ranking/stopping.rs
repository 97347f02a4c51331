//! Decides when a search with no epsilon takes a look at its list, and when that list is good enough.
//!
//! It is good enough when few enough places are [expected to be wrong](super::doubt). The share that may be grows with
//! the work, because each further gain costs more, and so every search ends. Work is counted in edges and never in
//! time, so answers repeat. `benches/fit.py` fits the constants. None of this affects a bound.

use super::{
    entry::Entry,
    guess::{Guess, VISITS_PER_GLANCE},
    readout::Readout,
    shortlist::{MOST_NAMED, Shortlist},
};
use crate::{
    query::{Query, request::DEFAULT_DAMPING},
    snapshot::View,
    solver::{State, UNTOUCHED},
};

/// The share of the places that may be expected to be wrong at first, for lists of 10 and of 100 or more.
const TOLERANCE_10: f64 = 0.012;
const TOLERANCE_100: f64 = 0.016;
/// On a directed graph about this many are expected for each that is, and the share is greater to match.
const DIRECTED_EXCESS: f64 = 1.8;
/// That share rises by 1 in this many visits after the first look.
const PATIENCE: f64 = 2_300_000.0;
/// Those visits are for the default damping. They grow with the length of a walk, up to this many times.
const MOST_STRETCH: u32 = 16;
/// A longer list than this gets more of them in proportion.
const PATIENT_PLACES: usize = 100;
/// The doubt falls short of the truth when the list lies around many seeds, or far out among candidates. So the share
/// is divided by their number, up to a limit, to this power. A filter that hides the nearest nodes counts as one.
const CROWDING: f64 = 0.73;
const MOST_CROWDED: usize = 100;
/// Among the seeds themselves, what short walks bring is known or read. So there the power is scaled by the share of
/// walks that take this many steps.
const NEAR_STEPS: i32 = 5;
/// The visits before the first look, for a list of 10 and with half the residual left. Both count to a power.
const FIRST_LOOK: f64 = 4_500.0;
const BY_PLACES: f64 = 0.36;
const BY_RESIDUAL: f64 = 2.8;
/// Residual that is already spread evenly needs neither pushes nor walks. Half of it counts once its typical density
/// is down to this many times the even one.
const EVEN: f64 = 3.2;
/// With fewer visits than this for each place or candidate, most of them would rest on the guess alone.
const LEAST_VISITS_PER_PLACE: usize = 40;
/// Likewise for each seed, where they are the candidates.
const LEAST_VISITS_PER_SEED: usize = 5;
/// After a look that fails, the visits grow by this much.
const GROWTH: f64 = 2.1;
/// The steps forward for each visit, beyond a glance's. They grow with the square root of the first look's visits.
const WALKING: f64 = 0.069;
/// The steps back for each visit.
const PROBING: f64 = 1.7;
/// A look cannot be paused, so this keeps each kind of walk to a millisecond or two.
const MOST_STEPS: usize = 40_000;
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
    pub fn new(query: &Query, is_directed: bool) -> Self {
        let tens = query.k as f64 / 10.0;
        let usual = TOLERANCE_10 * (TOLERANCE_100 / TOLERANCE_10).powf(tens.log10().min(1.0));
        let places = tens.max(1.0);
        // Half of what may be wrong is left for the share to grow by.
        let asked = query.precision.map_or(usual, |precision| (1.0 - precision.0) / 2.0);
        let named = query.seeds.len() + query.filter.only.len();
        let is_filtered = query.filter.exclude_seed_neighbors || !query.filter.kinds.is_empty();
        let crowd = (named + usize::from(is_filtered)).min(MOST_CROWDED);
        let far = if query.only_seeds { query.damping().follow.powi(NEAR_STEPS) } else { 1.0 };
        let strictness = usual / asked * (crowd as f64).powf(far * CROWDING);
        let ranked_seeds = if query.only_seeds { query.seeds.len() } else { 0 };
        let for_places = LEAST_VISITS_PER_PLACE * query.k.max(query.filter.only.len().min(MOST_NAMED));
        let stretch = ((1.0 - DEFAULT_DAMPING) / query.damping().restart).clamp(1.0, MOST_STRETCH.into());
        let stretch = stretch * (query.k as f64 / PATIENT_PLACES as f64).max(1.0);
        Self {
            places,
            tolerance: usual / strictness * if is_directed { DIRECTED_EXCESS } else { 1.0 },
            // Errors fall with about the square root of the work.
            patience: PATIENCE * stretch * (TOLERANCE_10.max(usual) / usual * strictness).max(1.0).powi(2),
            first_look: FIRST_LOOK * strictness * strictness.min(1.0),
            first_visits: None,
            next_look: for_places.max(LEAST_VISITS_PER_SEED * ranked_seeds) as u64,
        }
    }

    /// The steps forward that a look should walk, or none if it is too early for one.
    pub fn steps(&self, graph: &View, state: &State) -> Option<usize> {
        let (visits, totals) = (state.edge_visits(), state.totals());
        let even = totals.norm() / state.reachable_volume() + state.level().abs();
        let uneven = totals.norm().min(1.0) / (1.0 + (EVEN * even / totals.typical_density()).powi(2));
        let difficulty = self.places.powf(BY_PLACES) * (2.0 * uneven).powf(BY_RESIDUAL);
        let is_small = || state.reachable_volume() < visits as f64 || state.covers_component(graph);
        let is_early =
            (visits as f64) < self.first_look * difficulty || (visits < SMALL_COMPONENT_VISITS && is_small());
        (!is_early).then(|| steps(state, 1.0 / VISITS_PER_GLANCE as f64 + WALKING * difficulty.sqrt()))
    }

    /// Whether `shortlist` is good enough, which this may help it to be. Also sets the next look.
    pub fn accepts(&mut self, readout: &Readout, guess: &Guess, shortlist: &mut Shortlist) -> bool {
        let (k, bounds) = (readout.criteria.k, &readout.bounds);
        let (visits, reached) = (bounds.state.edge_visits() as f64, shortlist.reached());
        let share = self.tolerance + (visits - *self.first_visits.get_or_insert(visits)) / self.patience;
        // Levelling reaches every node at once, so a score of 0 does not show that a node cannot rank.
        let could_rank = |entry: &&Entry| {
            let may_be_reached = !bounds.covers_component && bounds.state.may_reach(entry.node);
            entry.slot != UNTOUCHED || may_be_reached && (entry.ceiling > 0.0 || !readout.view.is_directed)
        };
        let unreached = shortlist.entries().filter(could_rank).count().min(k).saturating_sub(reached);
        let awaits_scores = match unreached {
            0 => false,
            // Many in the seeds' component are out of their reach, and nothing shows which.
            _ if readout.view.is_directed => bounds.width > CANDIDATE_REACH,
            _ => bounds.epsilon > CANDIDATE_REACH || unreached as f64 > share * k as f64,
        };
        // A list with no runner-up has no wrong member, but its order should still be worth reading.
        let cut = if reached > k || reached == k && shortlist.len() > k { k } else { reached / 2 };
        let allowed = share * cut as f64;
        self.next_look = (GROWTH * visits) as u64;
        // A walk back needs an edge to be as likely either way.
        let probing = if readout.view.is_directed { 0 } else { steps(bounds.state, PROBING) };
        readout.is_complete(shortlist.entries())
            && !awaits_scores
            && (cut == 0 || share >= 1.0 || shortlist.settle(readout, guess, cut, allowed, probing))
    }
}

fn steps(state: &State, per_visit: f64) -> usize {
    ((per_visit * state.edge_visits() as f64) as usize).min(MOST_STEPS)
}
