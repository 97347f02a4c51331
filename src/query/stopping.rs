//! Decides when a search with no epsilon has a list that is unlikely to change.
//!
//! A node lands on the wrong side of the cut when the error of its guess exceeds its distance from the cut.
//! That risk is added up over the nodes near the cut. The constants aim at a mean precision a little above 0.97.
//! None of this affects a bound.

use super::{
    guess::Guess,
    readout::{Entry, Readout},
};
use crate::solver::{Bounds, UNTOUCHED};

/// In a component small enough to have been covered, this much work takes microseconds and gives more digits.
const SMALL_COMPONENT_VISITS: u64 = 20_000;
/// For a list that cannot be judged yet.
pub(super) const UNKNOWN_DOUBT: f64 = 3.0;
/// Candidates from `only` that are still unreached at this epsilon are too far away to be worth waiting for.
const CANDIDATE_REACH: f64 = 1e-6;

/// The scale of a guess's error, against the residual density.
const NOISE: f64 = 0.24;
/// Scores closer than this share are as good as tied.
const TIE: f64 = 0.005;
/// The risk that is accepted for each place on the list. It overstates the share that proves wrong.
const TOLERANCE: f64 = 0.071;

impl Readout<'_> {
    /// The risk in a complete `shortlist` over the risk that is accepted, so at most 1 if it is good enough.
    pub fn doubt(&self, shortlist: &[Entry]) -> f64 {
        let (k, bounds, visits) = (self.criteria.k, self.bounds, self.bounds.state.edge_visits());
        let reached =
            &shortlist[..shortlist.partition_point(|entry| entry.slot != UNTOUCHED && entry.score() > 0.0)];
        let is_covered = bounds.state.covers_component();
        let is_small = is_covered || bounds.state.reachable_volume() < visits as f64;
        let awaits_candidates =
            !is_covered && reached.len() < k.min(shortlist.len()) && bounds.epsilon > CANDIDATE_REACH;
        if awaits_candidates || (is_small && visits < SMALL_COMPONENT_VISITS) {
            return UNKNOWN_DOUBT;
        }
        let cut = k.min(reached.len());
        let Some(last_listed) = reached[..cut].last() else {
            return 0.0;
        };
        // A list with no runner-up has no wrong member, but its last scores should still be worth reading.
        let boundary = last_listed.score().midpoint(reached.get(cut).unwrap_or(last_listed).score());
        let noise = noise(bounds);
        let risk = |entry: &Entry| {
            let error = noise * entry.degree * entry.factor;
            let distance = (entry.score() - boundary).abs() + TIE * boundary;
            1.0 / (1.0 + (distance / error).powi(2))
        };
        let near_cut = &reached[(cut - cut / 4).saturating_sub(8)..];
        near_cut.iter().map(risk).sum::<f64>() / (TOLERANCE * cut as f64)
    }
}

/// The likely error of a guess per unit of degree. The limits keep each factor in the range where it fits.
fn noise(bounds: &Bounds) -> f64 {
    // The less residual is left and the more evenly it is spread, the better it is guessed.
    let left = bounds.totals.norm().max(0.28);
    let unevenness = Guess::new(bounds).locality.max(0.4).powi(5);
    NOISE * left * unevenness * bounds.damping.follow.min(0.5) * bounds.totals.mean_density()
}

/// Before this much work, a list of `k` is hardly ever good enough to be worth judging.
pub(super) fn first_judgement(k: usize) -> u64 {
    400 + 25 * k as u64
}

/// When to judge the list again, after `visits` left this much `doubt`. Doubt falls about as work grows.
pub(super) fn next_judgement(visits: u64, doubt: f64) -> u64 {
    (visits as f64 * (0.8 * doubt).clamp(1.2, 8.0)) as u64
}
