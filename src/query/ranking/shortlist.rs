//! The top k and the runners-up, with the best estimates that a look at their neighbours gives.
//!
//! Nodes are read in the order of their rough scores. Reading moves each of them, and goes on for as long as the
//! next could reach the list by moving as far as the others did. If many come up from the back, more are let in.

use super::{best::Best, blend::blend, entry::Entry, guess::Guess, readout::Readout, runner::Runner};
use crate::solver::{Slot, UNTOUCHED};

/// The runners-up that are read in any case.
const FIRST_READ: usize = 4;
/// There is room for this many more than twice k.
const RUNNERS_UP: usize = 16;
/// A shorter list is drawn up as if it had these. A few readings would not show how far a node can rise.
const LEAST_PLACES: usize = 10;
/// The nodes that a caller names lie further out, where a rough score says little. Up to this many are all read.
pub(super) const MOST_NAMED: usize = 1000;
/// A node may rise by the greatest rise so far, and by this share of its own guess.
const ROUGHNESS: f64 = 0.35;
/// The room is doubled if one node, and one for this many places, came from the back half of the runners-up.
const PLACES_PER_LATECOMER: usize = 50;
const MOST_DOUBLINGS: usize = 4;
/// A look cannot be paused, so it reads no more edges than this, and this many for each place. A hub that does not
/// fit is left to the probes.
const MOST_READS: usize = 500_000;
const MOST_READS_PER_PLACE: usize = 5000;

pub(in crate::query) struct Shortlist {
    /// Best first.
    pub(super) runners: Vec<Runner>,
    /// The edges that may still be read.
    allowance: usize,
    /// Whether a node that was wanted did not fit that.
    is_starved: bool,
}

impl Shortlist {
    pub fn draw_up(readout: &Readout, guess: &Guess) -> Self {
        let k = readout.criteria.k;
        let named =
            readout.criteria.eligibility.candidates.as_ref().map_or(0, |named| named.len().min(MOST_NAMED));
        let places = k.max(LEAST_PLACES);
        let room = (2 * places + RUNNERS_UP).max(named + 1);
        let mut shortlist = Self::new(readout, guess, roughly_best(readout, guess, room));
        shortlist.read(readout, guess, |place, _| place < named.max(places + FIRST_READ));
        shortlist.read_the_hopeful(readout, guess);
        for doubling in 0..if readout.is_hurried() { 0 } else { MOST_DOUBLINGS } {
            if shortlist.len() < room << doubling || shortlist.latecomers(k) <= k / PLACES_PER_LATECOMER {
                break;
            }
            shortlist.double(readout, guess);
            shortlist.read_the_hopeful(readout, guess);
        }
        shortlist.judge_unread();
        shortlist.sort();
        shortlist
    }

    /// These entries, with better estimates.
    pub fn of(readout: &Readout, guess: &Guess, entries: Vec<Entry>) -> Self {
        let mut shortlist = Self::new(readout, guess, entries.into_iter());
        shortlist.read(readout, guess, |_, _| true);
        shortlist.sort();
        shortlist
    }

    pub fn len(&self) -> usize {
        self.runners.len()
    }

    /// How many have a score.
    pub fn reached(&self) -> usize {
        self.runners.partition_point(|runner| runner.entry.score() > 0.0)
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.runners.iter().map(|runner| &runner.entry)
    }

    pub fn into_entries(self, readout: &Readout) -> Vec<Entry> {
        let mut entries: Vec<_> = self.runners.into_iter().map(|runner| runner.entry).collect();
        readout.restrain(&mut entries);
        entries
    }

    fn sort(&mut self) {
        self.runners.sort_by_cached_key(|runner| runner.entry.rank());
    }

    fn new(readout: &Readout, guess: &Guess, entries: impl Iterator<Item = Entry>) -> Self {
        let runners = entries.map(|entry| Runner::new(entry, &readout.bounds, guess)).collect();
        Self {
            runners,
            allowance: readout.allowance.min(MOST_READS + MOST_READS_PER_PLACE * readout.criteria.k),
            is_starved: false,
        }
    }

    /// Reads the neighbours of those that are `wanted` and fit the allowance. Returns whether that showed anything.
    fn read(&mut self, readout: &Readout, guess: &Guess, wanted: impl Fn(usize, &Runner) -> bool) -> bool {
        let Readout { view, inward, bounds, .. } = readout;
        let mut chosen = Vec::new();
        for (place, runner) in self.runners.iter_mut().enumerate() {
            if runner.is_scanned || !wanted(place, runner) {
                continue;
            }
            if readout.spend(&mut self.allowance, runner.entry.node) {
                inward.list(runner.entry.node).prefetch();
                chosen.push(runner);
            } else {
                self.is_starved = true;
            }
        }
        let mut has_news = false;
        for runner in chosen {
            (runner.is_scanned, runner.reading) =
                (true, guess.read(view, bounds, runner.entry.node, runner.entry.slot));
            has_news |= runner.reading.is_some();
        }
        if has_news {
            let readings =
                self.runners.iter().filter_map(|runner| Some((runner.reading?, runner.entry.ceiling)));
            let verdicts = blend(&readings.collect::<Vec<_>>(), guess, bounds);
            for (runner, verdict) in
                self.runners.iter_mut().filter(|runner| runner.reading.is_some()).zip(verdicts)
            {
                runner.verdict = verdict;
                runner.believe(verdict);
            }
        }
        has_news
    }

    /// Here and in the next two, the runners are in their rough order.
    fn read_the_hopeful(&mut self, readout: &Readout, guess: &Guess) {
        let k = readout.criteria.k;
        while self.runners.len() > k {
            let rises = self.runners[k / 2..].iter().map(|runner| runner.score_so_far() - runner.rough_score);
            let (rise, cut) = (rises.fold(0.0, f64::max), self.cut_so_far(k));
            let hope = |runner: &Runner| runner.rough_score + rise + ROUGHNESS * runner.guessed;
            if !self.read(readout, guess, |_, runner| hope(runner).min(runner.entry.upper()) >= cut) {
                return;
            }
        }
    }

    /// How many from the back half of the runners-up have risen past the cut.
    fn latecomers(&self, k: usize) -> usize {
        let (back, cut) = (&self.runners[k.midpoint(self.len())..], self.cut_so_far(k));
        // One that is tied with the k-th has not risen.
        let was_behind = |runner: &&Runner| runner.rough_score < self.runners[k - 1].rough_score;
        back.iter()
            .filter(was_behind)
            .filter(|runner| runner.reading.is_some() && runner.entry.score() >= cut)
            .count()
    }

    fn double(&mut self, readout: &Readout, guess: &Guess) {
        let mut known: Vec<_> = self.entries().map(|entry| entry.node).collect();
        known.sort_unstable();
        let new = roughly_best(readout, guess, 2 * known.len());
        let new = new.filter(|entry| known.binary_search(&entry.node).is_err());
        self.runners.extend(new.map(|entry| Runner::new(entry, &readout.bounds, guess)));
    }

    fn cut_so_far(&self, k: usize) -> f64 {
        let mut scores: Vec<_> = self.runners.iter().map(Runner::score_so_far).collect();
        *scores.select_nth_unstable_by(k - 1, |a, b| b.total_cmp(a)).1
    }

    /// Their rough scores are as good as those of the others proved to be.
    fn judge_unread(&mut self) {
        let read = || self.runners.iter().filter(|runner| runner.reading.is_some());
        let missed: f64 = read().map(|runner| (runner.entry.score() - runner.rough_score).powi(2)).sum();
        let guessed: f64 = read().map(|runner| runner.guessed.powi(2)).sum();
        let error = if guessed > 0.0 { missed / guessed } else { 1.0 };
        // If reading lowered the others, one that it had no room for must not pass them by staying as it was.
        let fallen: f64 =
            read().map(|runner| (runner.rough_score - runner.entry.score()) * runner.guessed).sum();
        let fall = if self.is_starved && fallen > 0.0 && guessed > 0.0 { fallen / guessed } else { 0.0 };
        for runner in self.runners.iter_mut().filter(|runner| runner.reading.is_none()) {
            runner.verdict = runner.rough_verdict(fall, error);
            runner.believe(runner.verdict);
        }
    }
}

/// The best `count` by their rough scores, in that order.
fn roughly_best(readout: &Readout, guess: &Guess, count: usize) -> impl Iterator<Item = Entry> {
    let Readout { view, bounds, .. } = readout;
    let inverses = bounds.state.inverse_ceilings();
    let score = |node, slot: Slot| {
        let ceiling = if slot == UNTOUCHED { view.ceiling(node) } else { 1.0 / inverses[slot as usize] };
        (bounds.center(slot) + guess.rough(slot, ceiling)) * readout.factor(node, ceiling)
    };
    let mut best = Best::new(count);
    readout.scan(guess.caps(bounds), &mut best, |node, slot| Some(score(node, slot)));
    best.into_sorted().map(|(_, node)| readout.entry(node, bounds.state.slot(node)))
}
