//! Decides when a search with no epsilon has a list that is good enough.
//!
//! That is when few enough places are [expected to be wrong](super::contest), or when the work has reached a limit
//! that follows k and the seeds. Work is counted in edges and never in time, so answers repeat. `benches/fit.py`
//! fits the constants. None of this affects a bound.

use super::{
    contest::Contest,
    outsiders,
    readout::{Entry, Readout},
    request::Query,
};

/// The share of the places that may be expected to be wrong, for lists of 1, 10 and 100 or more.
const TOLERANCE_1: f64 = 0.015;
const TOLERANCE_10: f64 = 0.03;
const TOLERANCE_100: f64 = 0.027;
/// The guess errs more than it expects when the residual comes from many places, by up to this share.
const CROWDING: f64 = 1.6;
/// It errs this many times as much for candidates from `only`, which lie further out than a plain list.
const REMOTENESS: f64 = 4.0;
/// Either raises the limit on work, by no more than this.
const MOST_CAUTION: f64 = 3.0;
/// A share that is asked for is multiplied by this, since a search stops somewhat below what it may.
const LEEWAY: f64 = 1.2;
/// The limit on work: a base, and so much for each place and for each edge of the starting nodes.
const LIMIT: f64 = 290_000.0;
const LIMIT_PER_PLACE: f64 = 6_000.0;
const LIMIT_PER_SEED_EDGE: f64 = 20.0;
/// The visits before the first look.
const FIRST_LOOK: f64 = 800.0;
const FIRST_LOOK_PER_PLACE: f64 = 25.0;
const FIRST_LOOK_PER_SEED: f64 = 5.0;
/// A close look is worth its cost when a rough one expects no more than this many times the mistakes allowed. Short
/// lists gain most from it.
const GATE: f64 = 1.8;
const SHORT_GATE: f64 = 6.5;
/// How much the cost of a close look lowers that gate.
const THRIFT: f64 = 0.62;
/// A close look is due anyway when the visits have grown this much since the last.
const OVERDUE: f64 = 6.0;
/// After a close look that fails, they grow by at least and at most this much.
const LEAST_GROWTH: f64 = 2.0;
const MOST_GROWTH: f64 = 4.0;
/// The share of the mistakes allowed that may be left to nodes off the shortlist.
const OUTSIDERS: f64 = 0.3;
/// The steps that sampling may walk: a base, and a share of the work so far that falls with k to this power.
const STEPS: f64 = 2_200.0;
const STEPS_PER_VISIT: f64 = 0.35;
const STEPS_DECAY: f64 = 0.33;
/// A look cannot be paused, so this keeps its sampling to a few milliseconds.
const MOST_STEPS: f64 = 120_000.0;

/// What reading an edge, weighing a listed node and walking a step each cost, in visits.
const READ_COST: f64 = 0.25;
const ENTRY_COST: f64 = 30.0;
const STEP_COST: f64 = 4.0;
/// In a component small enough to have been covered, this much work takes microseconds and gives more digits.
const SMALL_COMPONENT_VISITS: u64 = 20_000;
/// Candidates from `only` that are still unreached at this epsilon are waited for only up to the base limit.
const CANDIDATE_REACH: f64 = 1e-6;

pub(super) struct Rule {
    /// The share of the places that may be wrong.
    tolerance: f64,
    limit: f64,
    steps_per_visit: f64,
    /// The work that is not the solver's: reading the neighbours of listed nodes, and sampling.
    extra_work: f64,
    /// The visits at which a close look is due, however the rough one goes.
    overdue: f64,
    /// The list is not judged again before the solver has visited this many edges.
    pub next_look: u64,
}

impl Rule {
    /// `seed_volume` is the number of edges of the starting nodes.
    pub fn new(query: &Query, seed_volume: u64) -> Self {
        let (k, seeds) = (query.k as f64, query.seeds.len() as f64);
        let blend = |short: f64, long: f64, share: f64| short + (long - short) * share.clamp(0.0, 1.0);
        let usual = blend(blend(TOLERANCE_1, TOLERANCE_10, k.log10()), TOLERANCE_100, k.log10() - 1.0);
        let tolerance = query.precision.map_or(usual, |precision| LEEWAY * (1.0 - precision.0));
        let limit = LIMIT + LIMIT_PER_PLACE * k + LIMIT_PER_SEED_EDGE * seed_volume as f64;
        let crowding = 1.0 + CROWDING * (1.0 - 1.0 / seeds.sqrt());
        let caution = match query.filter.only.len() {
            // Much of a seed's score is its own share, which is known.
            0 if query.only_seeds => 1.0,
            candidates if candidates > query.k => crowding.max(REMOTENESS),
            _ => crowding,
        };
        Self {
            tolerance: tolerance / caution,
            steps_per_visit: STEPS_PER_VISIT / k.powf(STEPS_DECAY),
            limit: limit * caution.min(MOST_CAUTION) * (usual / tolerance).max(1.0).powi(2),
            extra_work: 0.0,
            overdue: OVERDUE * (500.0 + 100.0 * k),
            next_look: (FIRST_LOOK + FIRST_LOOK_PER_PLACE * k + FIRST_LOOK_PER_SEED * seeds) as u64,
        }
    }

    /// Whether the rough `shortlist` is good enough, in which case it has been refined. If not, sets the next look.
    pub fn accepts(&mut self, readout: &Readout, shortlist: &mut Vec<Entry>) -> bool {
        let (k, bounds) = (readout.criteria.k, readout.bounds);
        let visits = bounds.state.edge_visits() as f64;
        shortlist.sort_by_key(Entry::rank);
        let reached = reached(shortlist);
        let is_small = bounds.covers_component || bounds.state.reachable_volume() < visits;
        let may_wait = visits < LIMIT || bounds.epsilon > CANDIDATE_REACH;
        let awaits_candidates =
            may_wait && !bounds.covers_component && reached < (k + 1).min(shortlist.len());
        let is_cheap_to_finish = is_small && bounds.state.edge_visits() < SMALL_COMPONENT_VISITS;
        if !readout.is_complete(shortlist) || awaits_candidates || is_cheap_to_finish {
            self.wait(visits, LEAST_GROWTH);
            return false;
        }
        // A list with no runner-up has no wrong member, but its order should still be worth reading.
        let cut = if reached > k { k } else { reached / 2 };
        if cut == 0 {
            readout.refine(shortlist, readout.allowance(), f64::INFINITY);
            return true;
        }
        let is_last = visits + self.extra_work >= self.limit;
        if !is_last && visits < self.overdue {
            let doubt = self.rough_doubt(readout, &mut shortlist[..reached], cut);
            if doubt > 1.0 {
                self.wait(visits, (0.8 * doubt).clamp(1.3, MOST_GROWTH));
                return false;
            }
        }
        let doubt = self.close_doubt(readout, shortlist, cut, is_last);
        self.overdue = self.overdue.max(OVERDUE * visits);
        self.wait(visits, doubt.clamp(LEAST_GROWTH, MOST_GROWTH));
        doubt <= 1.0 || is_last
    }

    /// Above 1 if a close look is unlikely to be worth its cost.
    fn rough_doubt(&self, readout: &Readout, shortlist: &mut [Entry], cut: usize) -> f64 {
        let visits = readout.bounds.state.edge_visits() as f64;
        let cost =
            |entry: &Entry| ENTRY_COST + READ_COST * f64::from(readout.view.neighbor_count(entry.node));
        let cost: f64 = shortlist.iter().map(cost).sum();
        let gate =
            (GATE + SHORT_GATE / (readout.criteria.k as f64).sqrt()) * visits / (visits + THRIFT * cost);
        Contest::new(readout, shortlist, cut).mistakes() / (self.tolerance * cut as f64 * gate)
    }

    /// Refines and samples `shortlist`, and returns the mistakes expected over those allowed.
    fn close_doubt(
        &mut self,
        readout: &Readout,
        shortlist: &mut Vec<Entry>,
        cut: usize,
        is_last: bool,
    ) -> f64 {
        let allowed = self.tolerance * cut as f64;
        let (read, mut overlooked) = outsiders::refine_and_widen(readout, shortlist, OUTSIDERS * allowed);
        let reached = reached(shortlist).max(cut + 1);
        // Even a candidate with no touched neighbour will get its share of the even spread.
        let may_rise = |entry: &&Entry| entry.rough_score > shortlist[cut - 1].score();
        overlooked += shortlist[reached..].iter().filter(may_rise).count() as f64;
        overlooked += outsiders::untouched_hubs(readout, shortlist[cut - 1].score());

        let work = readout.bounds.state.edge_visits() as f64 + READ_COST * read as f64;
        let steps = if overlooked <= allowed || is_last { STEPS + self.steps_per_visit * work } else { 0.0 };
        let mut contest = Contest::new(readout, &mut shortlist[..reached], cut);
        let mut mistakes = overlooked
            + contest.settle((allowed - overlooked).max(allowed / 2.0), steps.min(MOST_STEPS) as usize);
        self.extra_work += STEP_COST * contest.steps as f64 + READ_COST * read as f64;
        shortlist.sort_by_key(Entry::rank);
        if mistakes <= allowed && !is_last {
            mistakes += outsiders::spot_check(readout, shortlist, cut);
        }
        mistakes / allowed
    }

    /// Looks again once the visits have grown this much, or at the limit.
    fn wait(&mut self, visits: f64, growth: f64) {
        let limit = (self.limit - self.extra_work).max(1.2 * visits);
        self.next_look = (visits * growth).min(limit) as u64;
    }
}

/// How many of a sorted `shortlist` have a score.
fn reached(shortlist: &[Entry]) -> usize {
    shortlist.partition_point(|entry| entry.score() > 0.0)
}
