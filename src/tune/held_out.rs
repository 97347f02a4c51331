//! The user's own test data: pairs that the graph was built without.

use std::path::Path;

use aesp::{Defect, Format, Graph, Import, Node, OpenError};
use anyhow::{Context, bail};
use rayon::prelude::*;

use super::{
    case::{Case, Recommender},
    score::Score,
    settings::Settings,
    task::Task,
};

pub struct HeldOut {
    cases: Vec<Case>,
    /// Users that the graph does not have, who are not scored.
    pub unknown_users: usize,
    /// A user with an item that the graph already gives them. That is never recommended, so it is not scored.
    pub known_pairs: usize,
}

impl HeldOut {
    /// `path` is a graph file, or anything that `aesp build` reads with no flag but the kinds.
    pub fn read(task: &Task, path: &Path) -> anyhow::Result<Self> {
        let folder = tempfile::tempdir()?;
        let test = match Graph::open(path) {
            Err(OpenError::Invalid { defect: Defect::Foreign, .. }) => import(task, path, folder.path())
                .context("cannot read --test as it is; `aesp build` it with the flags it needs, and pass the graph file")?,
            opened => opened?,
        };
        let mut held_out = Self { cases: Vec::new(), unknown_users: 0, known_pairs: 0 };
        for node in (0..test.node_count() as Node).filter(|&node| test.kind(node) == task.from.as_deref()) {
            held_out.add(task, &test, node);
        }
        if held_out.cases.is_empty() && held_out.known_pairs > 0 {
            bail!("every pair in {} is in the graph; build the graph without them", path.display());
        } else if held_out.cases.is_empty() {
            bail!(
                "{} has no edge from any of the graph's {}; its rows should be like those that the graph was \
                 built from, with the --from column first",
                path.display(),
                task.users_name()
            );
        }
        Ok(held_out)
    }

    pub fn users(&self) -> usize {
        self.cases.len()
    }

    /// How many of the pairs to be scored have an item that the graph has, and how many there are.
    pub fn findable_pairs(&self) -> (usize, usize) {
        let findable = self.cases.iter().map(|case| case.wanted.len()).sum();
        (findable, findable + self.cases.iter().map(|case| case.unknown).sum::<usize>())
    }

    /// `tick` is called for each user.
    pub fn score(&self, task: &Task, settings: Settings, tick: impl Fn() + Sync) -> anyhow::Result<Score> {
        let marks = self.cases.par_iter().map(|case| case.mark(task, Recommender::Tuned(settings)));
        let marks: Vec<_> = marks.inspect(|_| tick()).collect::<Result<_, _>>()?;
        Ok(Score::new(&marks, task.item_count))
    }

    fn add(&mut self, task: &Task, test: &Graph, node: Node) {
        let Some(user) = task.graph.node(&test.id(node)) else {
            self.unknown_users += 1;
            return;
        };
        let mut case = Case { user, snapshot: task.graph.clone().into(), wanted: Vec::new(), unknown: 0 };
        for &item in
            test.neighbors(node).iter().filter(|&&item| item != node && test.kind(item) == task.to.as_deref())
        {
            match task.graph.node(&test.id(item)) {
                Some(item) if task.graph.neighbors(user).binary_search(&item).is_ok() => {
                    self.known_pairs += 1
                }
                Some(item) => case.wanted.push(item),
                None => case.unknown += 1,
            }
        }
        case.wanted.sort_unstable();
        if case.wanted.len() + case.unknown > 0 {
            self.cases.push(case);
        }
    }
}

fn import(task: &Task, path: &Path, folder: &Path) -> anyhow::Result<Graph> {
    let output = folder.join("test.aesp");
    let undirected = || Import::new([path]).ids(task.graph.id_form());
    let plain = || if task.graph.is_directed() { undirected().directed() } else { undirected() };
    let import = || match (&task.from, &task.to) {
        (Some(from), Some(to)) => plain().kinds(from, to),
        _ => plain(),
    };
    match import().write(&output) {
        // The usual form of a published split. The import will not guess it, but here a line can mean nothing else.
        Err(error) if error.to_string().contains("--format adjacency") => {
            import().format(Format::Adjacency).write(&output)?
        }
        written => written?,
    };
    Ok(Graph::open(output)?)
}
