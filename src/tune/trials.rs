//! Tries several recommenders on the same users, in parallel, until their share of the work is spent.

use aesp::Node;
use rayon::prelude::*;

use super::{
    case::{Case, Recommender},
    score::Mark,
    task::Task,
};

/// Work is counted after this many users, which is also the fewest that are tried.
const BATCH: usize = 16;

pub struct Trials<'a> {
    task: &'a Task,
    random: fastrand::Rng,
    work: f64,
    /// The shares of the runs so far.
    done: f64,
    progress: &'a dyn Fn(f64),
}

impl<'a> Trials<'a> {
    pub fn new(task: &'a Task, random: fastrand::Rng, work: f64, progress: &'a dyn Fn(f64)) -> Self {
        Self { task, random, work, done: 0.0, progress }
    }

    /// For each recommender, a mark for each user that there was work for.
    pub fn run(
        &mut self,
        mut users: impl Iterator<Item = Node>,
        recommenders: &[Recommender],
        share: f64,
    ) -> anyhow::Result<Vec<Vec<Mark>>> {
        let task = self.task;
        let try_all = |(user, seed)| -> anyhow::Result<Vec<Mark>> {
            let case = Case::by_hiding(task, user, seed)?;
            recommenders.par_iter().map(|&recommender| case.mark(task, recommender)).collect()
        };
        let mut columns: Vec<Vec<Mark>> = recommenders.iter().map(|_| Vec::new()).collect();
        let mut spent = 0.0;
        while spent < share {
            let batch: Vec<_> = users.by_ref().take(BATCH).map(|user| (user, self.random.u64(..))).collect();
            if batch.is_empty() {
                break;
            }
            for row in batch.into_par_iter().map(try_all).collect::<anyhow::Result<Vec<_>>>()? {
                spent += row.iter().map(|mark| mark.work).sum::<u64>() as f64 / self.work;
                columns.iter_mut().zip(row).for_each(|(column, mark)| column.push(mark));
            }
            (self.progress)(self.done + spent.min(share));
        }
        self.done += share;
        Ok(columns)
    }
}
