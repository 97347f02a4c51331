//! A node on the shortlist, with the evidence for its estimate.

use super::{
    blend::Verdict,
    entry::Entry,
    guess::{Guess, Reading},
    probe::Probe,
};
use crate::solver::{Bounds, UNTOUCHED};

/// Scores that agree to this share are equal, but for rounding.
pub(super) const EQUAL: f64 = 1e-9;

pub(super) struct Runner {
    pub entry: Entry,
    center: f64,
    /// Its score before any look at its neighbours.
    pub rough_score: f64,
    pub reading: Option<Reading>,
    /// Before any probe.
    pub verdict: Verdict,
    pub probe: Probe,
    /// Of its score.
    pub variance: f64,
}

impl Runner {
    pub fn new(entry: Entry, bounds: &Bounds, guess: &Guess) -> Self {
        let center = bounds.center(entry.slot);
        let rough = (center + guess.rough(entry.slot, entry.degree)).min(entry.interval.upper);
        let rough_score = rough.max(entry.interval.lower) * entry.factor;
        let (reading, verdict, probe, variance) = Default::default();
        Self { entry, center, rough_score, reading, verdict, probe, variance }
    }

    /// The part of its rough score that is a guess.
    pub fn guessed(&self) -> f64 {
        self.rough_score - self.center * self.entry.factor
    }

    /// A candidate with no sign of the search at it or around it may be in another component, and keeps the score 0.
    pub fn is_reached(&self) -> bool {
        self.entry.degree > 0.0 && (self.entry.slot != UNTOUCHED || self.reading.is_some())
    }

    /// What a unit of density adds to its score.
    pub fn scale(&self) -> f64 {
        self.entry.degree * self.entry.factor
    }

    pub fn believe(&mut self, verdict: Verdict) {
        if self.is_reached() {
            self.entry.settle_near(self.center + self.entry.degree * verdict.mean);
            self.variance = self.scale().powi(2) * verdict.variance;
        }
    }
}
