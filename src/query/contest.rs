//! Works out how many places on a list are likely to be wrong, and [samples](super::sampling) the nodes at the cut
//! to make that fewer.
//!
//! A node lands on the wrong side of the cut when its error, less that of its rival across the cut, exceeds the gap
//! between them. None of this affects a bound.

use super::{
    readout::{Entry, Readout},
    sampling::{BUNDLE, Sample, Sampler},
    twins::{self, Kin},
};

/// Scores closer than this share are as good as tied.
const TIE: f64 = 0.00018;
/// Nodes are sampled, riskiest first, until they hold this share of the risk.
const COVERAGE: f64 = 0.85;
/// Each round gives them this many times the walks of the last.
const GROWTH: usize = 3;
/// How many samples' worth of trust the fitted size of a guess's error gets, against what the samples show.
const TRUST: f64 = 0.72;
/// The samples can show that size to be no less than this, and no one of them more than that.
const LEAST_INFLATION: f64 = 0.43;
const MOST_INFLATION: f64 = 100.0;
/// A sample whose square distance from the guess is over this many times its variance discredits the guess.
const SURPRISE: f64 = 4.0;
/// The share of a guess's error that stays in the part that walks do not reach.
const UNSEEN_ERROR: f64 = 0.5;
/// Up to this many of the riskiest nodes are sampled before anything is accepted.
const SCOUTS: usize = 3;
/// More sampling must be able to make the variance this many times smaller than a guess's.
const WORTH: f64 = 2.3;

#[derive(Clone, Copy, Default)]
struct Runner {
    /// The estimate before any sample.
    guessed: f64,
    /// The variance of its score.
    variance: f64,
    risk: f64,
    sample: Sample,
}

pub(super) struct Contest<'a> {
    readout: &'a Readout<'a>,
    /// They keep their places, and `order` ranks them.
    entries: &'a mut [Entry],
    runners: Vec<Runner>,
    kin: Vec<Kin>,
    order: Vec<usize>,
    cut: usize,
    /// The variance of the guesses' errors, as the samples show it, over what was expected.
    inflation: f64,
    /// The steps that the samples have walked.
    pub steps: usize,
}

impl<'a> Contest<'a> {
    /// Between the first `cut` of `entries` and the rest. Both sides have some.
    pub fn new(readout: &'a Readout<'a>, entries: &'a mut [Entry], cut: usize) -> Self {
        let runner = |entry: &Entry| {
            let variance = (readout.deep_scale(entry) * entry.factor * entry.noise).powi(2);
            Runner { guessed: entry.estimate, variance, ..Runner::default() }
        };
        let (runners, places) = (entries.iter().map(runner).collect(), 0..entries.len());
        Self {
            readout,
            runners,
            kin: places.clone().map(Kin::alone).collect(),
            order: places.collect(),
            entries,
            cut,
            inflation: 1.0,
            steps: 0,
        }
    }

    /// The number of places that are expected to be wrong.
    pub fn mistakes(&mut self) -> f64 {
        let rivals = [self.order[self.cut], self.order[self.cut - 1]];
        let mut total = 0.0;
        for (rank, &place) in self.order.iter().enumerate() {
            let rival = rivals[usize::from(rank >= self.cut)];
            let (entry, other) = (&self.entries[place], &self.entries[rival]);
            let variance = if self.kin[place].head == self.kin[rival].head {
                let spread = self.readout.deep_scale(entry) * entry.factor * entry.noise;
                2.0 * spread * spread * self.kin[place].unlikeness(&self.kin[rival])
            } else {
                self.runners[place].variance + self.runners[rival].variance
            };
            let gap = (entry.score() - other.score()).abs() + TIE * other.score();
            // The tails are heavy: far more so than a normal error's.
            let distance = gap / variance.sqrt();
            let risk = if variance > 0.0 { 0.5 / (1.0 + distance * (1.0 + distance)) } else { 0.0 };
            self.runners[place].risk = risk;
            total += risk;
        }
        // Each mistake is seen from both sides.
        total / 2.0
    }

    /// Samples until at most `tolerance` mistakes are expected, or `allowance` steps would not help. Returns that
    /// number, and leaves the entries with their best estimates.
    pub fn settle(&mut self, tolerance: f64, allowance: usize) -> f64 {
        if self.mistakes() > tolerance {
            let slight = 0.1 * tolerance / self.entries.len() as f64;
            let at_risk = (0..self.entries.len())
                .filter(|&place| self.entries[place].is_pulled && self.runners[place].risk > slight);
            twins::group(&self.readout.view, self.entries, at_risk, &mut self.kin);
            self.mistakes();
        }
        let sampler = Sampler::new(self.readout.bounds);
        // A guess can be far out, and only a sample shows that. It also shows whether more would help.
        let scouts = self.contenders(SCOUTS.min(self.cut));
        let mut mistakes = self.sample(&sampler, &scouts, 1);
        let mut bundles = 1;
        while mistakes > tolerance {
            let heads = self.contenders(usize::MAX);
            let walked: usize = heads.iter().map(|&head| self.runners[head].sample.bundles).sum();
            let left = allowance.saturating_sub(self.steps) / (BUNDLE * sampler.steps);
            let affordable = (left + walked) / heads.len().max(1);
            let needed = self.bundles_to_match_guess();
            bundles = (GROWTH * bundles).max(needed as usize).min(affordable);
            if (affordable as f64) < WORTH * needed || 3 * bundles * heads.len() <= 4 * walked {
                break;
            }
            mistakes = self.sample(&sampler, &heads, bundles);
        }
        mistakes
    }

    /// Brings each of `heads` to this many bundles, and returns the mistakes that are then expected.
    fn sample(&mut self, sampler: &Sampler, heads: &[usize], bundles: usize) -> f64 {
        let Readout { view, bounds, .. } = self.readout;
        for &head in heads {
            self.steps += sampler.extend(
                &mut self.runners[head].sample,
                view,
                bounds,
                self.entries[head].node,
                bundles,
            );
        }
        self.blend(sampler);
        self.mistakes()
    }

    /// The heads of the families that hold most of the risk that a sample can remove.
    fn contenders(&self, most: usize) -> Vec<usize> {
        let rivals = [self.order[self.cut], self.order[self.cut - 1]];
        let head = |place: usize| self.kin[place].head;
        let open = self
            .order
            .iter()
            .enumerate()
            .filter(|&(rank, &place)| head(place) != head(rivals[usize::from(rank >= self.cut)]));
        let mut risks: Vec<_> = open.map(|(_, &place)| (self.runners[place].risk, head(place))).collect();
        risks.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        let mut left = COVERAGE * risks.iter().map(|&(risk, _)| risk).sum::<f64>();
        let riskiest = risks.into_iter().take_while(|&(risk, _)| {
            left -= risk;
            left + risk > 0.0
        });
        let mut heads: Vec<_> = riskiest
            .take(most)
            .map(|(_, head)| head)
            .chain(rivals.map(head))
            .filter(|&head| self.entries[head].is_pulled)
            .collect();
        heads.sort_unstable();
        heads.dedup();
        heads
    }

    /// How many bundles would be as good as a guess, judging by the samples so far.
    fn bundles_to_match_guess(&self) -> f64 {
        let (mut sampled, mut guessed) = (0.0, f64::MIN_POSITIVE);
        for (entry, Runner { sample, .. }) in
            self.entries.iter().zip(&self.runners).filter(|(_, runner)| runner.sample.bundles > 0)
        {
            sampled += sample.variance() * sample.bundles as f64;
            guessed += self.inflation * entry.noise.powi(2);
        }
        sampled / guessed
    }

    /// Weighs each sample against its guess by their variances, and ranks the entries again.
    fn blend(&mut self, sampler: &Sampler) {
        let surprise = |(entry, runner): (&Entry, &Runner)| runner.sample.density() - entry.deep;
        // What the guesses all lack, in units of their likely errors.
        let (mut bias, mut information) = (0.0, 1.0);
        for pair @ (entry, runner) in self
            .entries
            .iter()
            .zip(&self.runners)
            .filter(|(entry, runner)| runner.sample.bundles > 0 && entry.noise != 0.0)
        {
            let variance = entry.noise.powi(2) + sampler.variance(runner.sample);
            bias += entry.noise * surprise(pair) / variance;
            information += entry.noise.powi(2) / variance;
        }
        let bias = (bias / information).clamp(-10.0, 10.0);
        // The samples also show how good the guesses are on this graph.
        let (mut ratio, mut weights) = (TRUST, TRUST);
        for pair @ (entry, runner) in
            self.entries.iter().zip(&self.runners).filter(|(_, runner)| runner.sample.bundles > 0)
        {
            let (prior, noise) = (entry.noise.powi(2), sampler.variance(runner.sample));
            let weight = (prior / (prior + noise)).powi(2);
            if weight > 0.0 {
                ratio += weight * ((surprise(pair).powi(2) - noise) / prior).min(MOST_INFLATION);
                weights += weight;
            }
        }
        let inflation = (ratio / weights).max(LEAST_INFLATION);

        self.inflation = inflation;
        for place in 0..self.entries.len() {
            let head = (&self.entries[self.kin[place].head], &self.runners[self.kin[place].head]);
            let prior = inflation * head.0.noise.powi(2);
            let (mut shift, mut variance) = (bias * head.0.noise, prior);
            if head.1.sample.bundles > 0 && prior > 0.0 {
                let noise = sampler.variance(head.1.sample);
                let prior = prior.max(surprise(head).powi(2) - SURPRISE * noise);
                let share = prior / (prior + noise);
                (shift, variance) = (
                    shift + share * (surprise(head) - shift),
                    share * noise + (UNSEEN_ERROR * sampler.unseen).powi(2) * prior,
                );
            }
            let (entry, runner) = (&mut self.entries[place], &mut self.runners[place]);
            let scale = self.readout.deep_scale(entry);
            entry.estimate =
                (runner.guessed + scale * shift).min(entry.interval.upper).max(entry.interval.lower);
            runner.variance = (scale * entry.factor).powi(2) * variance;
        }
        let entries = &*self.entries;
        self.order.sort_by_key(|&place| entries[place].rank());
    }
}
