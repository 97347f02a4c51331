//! Finds the settings that recommend best on a graph, from the graph alone.
//!
//! A user is tried on a snapshot that lacks some of their edges, and a list is as good as the number of those that
//! it brings back. One half of the users steers the search, and the other half judges its winner. Work is limited
//! in edge visits and never in time, so a seed gives the same result on any machine.

mod case;
mod held_out;
mod score;
mod search;
mod settings;
mod surface;
mod task;
mod trials;

use anyhow::ensure;

use self::{case::Recommender, score::Mark, trials::Trials};
pub use self::{
    held_out::HeldOut,
    score::{Estimate, Score},
    settings::Settings,
    task::Task,
};

/// The work of a run at an effort of 1, in the units of [`Mark::work`].
const WORK: f64 = 8e9;
/// The share of that which goes into the search, and not into judging.
const SEARCH_SHARE: f64 = 0.8;
/// More users than this are not drawn.
const MOST_USERS: usize = 200_000;
/// With fewer judges than this, a margin of error is itself too uncertain to go by.
const FEWEST_JUDGES: usize = 30;
/// A gain of this share of the recall is worth knowing about.
const NOTABLE_GAIN: f64 = 0.1;

/// How the winner did on users that the search did not see.
pub struct Report {
    pub best: Settings,
    pub example_user: String,
    pub searched_users: usize,
    /// More effort would find no more users to judge on.
    pub ran_out_of_users: bool,
    pub most_popular: Score,
    pub with_defaults: Score,
    pub with_best: Score,
    /// In recall over the defaults. It is taken user by user, so its margin is less than that of either score.
    pub gain: Estimate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Better,
    /// Even the top of the gain's margin is slight.
    NoBetter,
    TooSmall,
}

/// `progress` is told the share of the run that is done.
pub fn tune(task: &Task, seed: u64, effort: f64, progress: &dyn Fn(f64)) -> anyhow::Result<Report> {
    let mut random = fastrand::Rng::with_seed(seed);
    let users = task.draw_users(MOST_USERS, &mut random);
    ensure!(
        users.len() >= 2,
        "the graph is too small to tell settings apart: it takes two {} with two edges each to {}, and it has {}",
        task.users_name(),
        task.items_name(),
        users.len()
    );
    let (searchers, judges) = users.split_at(users.len() / 2);
    let mut trials = Trials::new(task, random, WORK * effort, progress);

    let mut next = 0;
    let best = search::search(|candidates, share| {
        // A small graph's users are tried a few times over, each time with other edges hidden.
        let users = searchers.iter().copied().cycle().skip(next).take(3 * searchers.len());
        let recommenders: Vec<_> = candidates.iter().copied().map(Recommender::Sketch).collect();
        let marks = trials.run(users, &recommenders, SEARCH_SHARE * share)?;
        next += marks[0].len();
        let merits = marks.iter().map(|marks| Estimate::of(marks.iter().map(Mark::merit)).mean);
        Ok(merits.zip(candidates).map(|(merit, settings)| merit * settings.caution()).collect())
    })?;

    let contenders = [Recommender::MostPopular, Recommender::Defaults, Recommender::Tuned(best)];
    let marks = trials.run(judges.iter().copied(), &contenders, 1.0 - SEARCH_SHARE)?;
    let [most_popular, with_defaults, with_best] =
        [0, 1, 2].map(|at| Score::new(&marks[at], task.item_count));
    let gain =
        Estimate::of(marks[2].iter().zip(&marks[1]).map(|(best, default)| best.recall() - default.recall()));
    Ok(Report {
        best,
        example_user: task.graph.id(judges[0]),
        ran_out_of_users: with_best.users == judges.len(),
        searched_users: next.min(searchers.len()),
        most_popular,
        with_defaults,
        with_best,
        gain,
    })
}

impl Report {
    pub fn verdict(&self) -> Verdict {
        let Estimate { mean, margin } = self.gain;
        if self.with_best.users < FEWEST_JUDGES {
            Verdict::TooSmall
        } else if mean > margin {
            Verdict::Better
        } else if mean + margin < NOTABLE_GAIN * self.with_defaults.recall.mean {
            Verdict::NoBetter
        } else {
            Verdict::TooSmall
        }
    }
}
