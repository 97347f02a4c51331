//! One user, the graph as a recommender may see it, and the items that it should find.

use std::{cell::RefCell, cmp::Reverse, time::Instant};

use aesp::{Change, Node, Request, Snapshot, Workspace};

use super::{score::Mark, settings::Settings, task::Task};

/// One in this many of a user's items is hidden, and at least one.
const HIDE_ONE_IN: usize = 5;
/// What a query, a listed node and a touched node each cost, in edge visits.
const QUERY_WORK: u64 = 10_000;
const LISTED_WORK: u64 = 1000;
const TOUCHED_WORK: u64 = 16;
const SKETCH_PRECISION: f64 = 0.9;

thread_local! {
    static WORKSPACE: RefCell<Workspace> = RefCell::default();
}

#[derive(Clone, Copy)]
pub enum Recommender {
    MostPopular,
    Defaults,
    Tuned(Settings),
    /// For the search: a list twice as long, and rougher so that it costs no more. See [`Mark::merit`].
    Sketch(Settings),
}

pub struct Case {
    pub user: Node,
    pub snapshot: Snapshot,
    /// Ascending.
    pub wanted: Vec<Node>,
    /// Wanted items that the graph does not have, which no list can find.
    pub unknown: usize,
}

impl Case {
    /// Only this user's edges are hidden, so the graph is otherwise as dense as the one that will be served.
    pub fn by_hiding(task: &Task, user: Node, seed: u64) -> anyhow::Result<Self> {
        let mut wanted: Vec<_> = task.items_of(user).collect();
        fastrand::Rng::with_seed(seed).shuffle(&mut wanted);
        wanted.truncate(((wanted.len() + HIDE_ONE_IN / 2) / HIDE_ONE_IN).max(1));
        wanted.sort_unstable();
        let removal =
            |&item: &Node| Change::RemoveEdge { source: task.graph.id(user), target: task.graph.id(item) };
        let removals: Vec<_> = wanted.iter().map(removal).collect();
        let snapshot = Snapshot::from(task.graph.clone()).with_changes(&removals)?;
        Ok(Self { user, snapshot, wanted, unknown: 0 })
    }

    pub fn mark(&self, task: &Task, recommender: Recommender) -> anyhow::Result<Mark> {
        let started = Instant::now();
        let (listed, work) = match recommender {
            Recommender::MostPopular => (self.most_popular(task), 0),
            Recommender::Defaults => self.rank(task, task.request(self.user, Settings::DEFAULTS))?,
            Recommender::Tuned(settings) => {
                let mut request = task.request(self.user, settings);
                request.precision = Some(Settings::PRECISION);
                self.rank(task, request)?
            }
            Recommender::Sketch(settings) => {
                let mut request = task.request(self.user, settings);
                (request.k, request.precision) = (2 * task.k, Some(SKETCH_PRECISION));
                self.rank(task, request)?
            }
        };
        let time = started.elapsed();
        let hits = (0..listed.len()).filter(|&rank| self.wants(listed[rank])).collect();
        Ok(Mark { listed, hits, wanted: self.wanted.len() + self.unknown, k: task.k as usize, time, work })
    }

    fn wants(&self, item: Node) -> bool {
        self.wanted.binary_search(&item).is_ok()
    }

    fn rank(&self, task: &Task, request: Request) -> anyhow::Result<(Vec<Node>, u64)> {
        let query = request.validate()?;
        let answer =
            WORKSPACE.with_borrow_mut(|workspace| workspace.top_k_on_snapshot(&self.snapshot, &query))?;
        let listed = answer.neighbors.iter().filter_map(|neighbor| task.graph.node(&neighbor.id)).collect();
        let nodes = LISTED_WORK * answer.neighbors.len() as u64 + TOUCHED_WORK * answer.work.nodes_touched;
        Ok((listed, QUERY_WORK + nodes + answer.work.edge_visits))
    }

    /// A hidden edge does not count towards its item's popularity, or it would give the item away.
    fn most_popular(&self, task: &Task) -> Vec<Node> {
        let in_file = |item: Node| task.graph.neighbors(self.user).binary_search(&item).is_ok();
        let edges = |item: Node| task.graph.in_neighbors(item).len() - usize::from(in_file(item));
        let unseen = task
            .popular
            .iter()
            .copied()
            .filter(|&item| item != self.user && (self.wants(item) || !in_file(item)));
        let mut listed: Vec<_> = unseen.take(task.k as usize + self.wanted.len()).collect();
        listed.sort_by_key(|&item| Reverse(edges(item)));
        listed.truncate(task.k as usize);
        listed
    }
}
