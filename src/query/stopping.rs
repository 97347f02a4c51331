//! Decides when a search with no epsilon has a list that is unlikely to change.
//!
//! A node lands on the wrong side of the cut when the error of its guess exceeds its distance from the cut.
//! Adding up that risk over the nodes near the cut gives the share of the list that may be wrong. The constants
//! aim at a mean precision a little above 0.97. None of this affects a bound.

use super::{
    guess::Guess,
    readout::{Entry, Readout},
};
use crate::solver::UNTOUCHED;

/// Once the whole component is touched, this much work takes microseconds and gives scores with more digits.
const LEAST_COVERED_VISITS: u64 = 20_000;
/// For a list that cannot be judged yet.
pub(super) const UNKNOWN_DOUBT: f64 = 3.0;
/// Candidates from `only` that are still unreached at this epsilon are too far away to be worth waiting for.
const CANDIDATE_REACH: f64 = 1e-6;

/// The error of a guess, as a share of the residual density times the degree.
const NOISE: f64 = 0.1;
/// Scores closer than this share are as good as tied.
const TIE: f64 = 0.011;
/// The risk that is accepted, per fourth root of the work so far: each further node costs more to put right.
const TOLERANCE: f64 = 0.003;
/// The range of work over which the accepted risk grows.
const DISCOUNTED_VISITS: [u64; 2] = [10_000, 200_000];

impl Readout<'_> {
    /// The risk in a complete `shortlist` over the risk that is accepted, so at most 1 if it is good enough.
    pub fn doubt(&self, shortlist: &[Entry]) -> f64 {
        let (k, bounds, visits) = (self.criteria.k, self.bounds, self.bounds.state.edge_visits());
        let reached =
            &shortlist[..shortlist.partition_point(|entry| entry.slot != UNTOUCHED && entry.score() > 0.0)];
        let too_soon = if bounds.state.covers_component() {
            visits < LEAST_COVERED_VISITS
        } else {
            reached.len() < k.min(shortlist.len()) && bounds.epsilon > CANDIDATE_REACH
        };
        if too_soon {
            return UNKNOWN_DOUBT;
        }
        let cut = k.min(reached.len());
        let Some(last_listed) = reached[..cut].last() else {
            return 0.0;
        };
        // A list with no runner-up has no wrong member, but its last scores should still be worth reading.
        let boundary = last_listed.score().midpoint(reached.get(cut).unwrap_or(last_listed).score());
        // The more evenly the residual is spread, the better it is guessed.
        let unevenness = Guess::new(bounds).locality.max(0.4).powi(4);
        let noise = NOISE * unevenness * bounds.damping.follow.powi(2) * bounds.totals.mean_density();
        let risk = |entry: &Entry| {
            let error = noise * entry.degree * entry.factor;
            let distance = (entry.score() - boundary).abs() + TIE * boundary;
            1.0 / (1.0 + (distance / error).powi(2))
        };
        let near_cut = &reached[(cut - cut / 4).saturating_sub(8)..];
        let work =
            visits.clamp(DISCOUNTED_VISITS[0], DISCOUNTED_VISITS[1]) as f64 * (k.min(100) as f64).sqrt();
        near_cut.iter().map(risk).sum::<f64>() / cut as f64 / (TOLERANCE * work.powf(0.25))
    }
}

/// Before this much work, a list of `k` is hardly ever good enough to be worth judging.
pub(super) fn first_judgement(k: usize) -> u64 {
    400 + 25 * k as u64
}

/// When to judge the list again, after `visits` left this much `doubt`. Doubt falls about as work grows.
pub(super) fn next_judgement(visits: u64, doubt: f64) -> u64 {
    (visits as f64 * (0.8 * doubt).clamp(1.2, 8.0)) as u64
}
