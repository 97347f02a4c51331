//! A node on the shortlist, with the evidence for its estimate.

use super::{blend::Verdict, entry::Entry, guess::Guess, probe::Probe, reading::Reading};
use crate::solver::{Bounds, UNTOUCHED};

pub(super) struct Runner {
    pub entry: Entry,
    center: f64,
    /// Before any look at its neighbours: its score, and the part of that which is a guess.
    pub rough_score: f64,
    pub guessed: f64,
    /// Whether its neighbours have been scanned, and what that showed if anything had reached them.
    pub is_scanned: bool,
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
        let rough = entry.interval.nearest(center + guess.rough(entry.slot, entry.ceiling));
        // What a centre owes to levelling is no surer than the rest.
        let levelled = bounds.damping.follow * bounds.state.level() * entry.ceiling;
        let guessed = (rough - center).abs().max((rough - center + levelled).abs()) * entry.factor;
        let (is_scanned, reading, verdict, probe, variance) = Default::default();
        Self {
            entry,
            center,
            rough_score: rough * entry.factor,
            guessed,
            is_scanned,
            reading,
            verdict,
            probe,
            variance,
        }
    }

    pub fn score_so_far(&self) -> f64 {
        if self.reading.is_some() { self.entry.score() } else { self.rough_score }
    }

    /// What its rough score would be if no step had landed on it.
    pub fn usual_score(&self, guess: &Guess) -> f64 {
        let Entry { slot, ceiling, factor, interval, .. } = self.entry;
        interval.nearest(self.center + ceiling * guess.usual(slot)) * factor
    }

    /// Its rough score less the share `fall` of the guess, with a variance of the share `error` of its square.
    pub fn rough_verdict(&self, fall: f64, error: f64) -> Verdict {
        let Entry { ceiling, factor, .. } = self.entry;
        Verdict::new(
            ((self.rough_score - fall * self.guessed) / factor - self.center) / ceiling,
            error * (self.guessed / (ceiling * factor)).powi(2),
        )
    }

    pub fn believe(&mut self, verdict: Verdict) {
        let Entry { ceiling, factor, slot, .. } = self.entry;
        // A candidate with no sign of the search at it or around it may be in another component, and keeps the score 0.
        if ceiling > 0.0 && (slot != UNTOUCHED || self.reading.is_some()) {
            self.entry.settle_near(self.center + ceiling * verdict.mean);
            self.variance = (ceiling * factor).powi(2) * verdict.variance;
        }
    }
}
