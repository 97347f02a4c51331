//! Random changes, folds, reloads and restarts. Every state must answer as a fresh build of its edges does.

use std::time::SystemTime;

use aesp::{Answer, Change, Graph, Import, LiveGraph, QueryError, Request, Snapshot, Solver, Workspace};
use fastrand::Rng;

use crate::{
    model::Model,
    site::{Site, cut, moment, remove, weigh},
};

const SOLVERS: [Solver; 6] =
    [Solver::Aesp, Solver::AespLocAppr, Solver::AespLocGd, Solver::Appr, Solver::ApprOpt, Solver::LocGd];
const ORACLE_ERROR: f64 = 1e-13;
/// The nodes on each side begin as this many components, of `ISLAND` each.
const ISLANDS: u32 = 4;
const ISLAND: u32 = 25;

struct History {
    random: Rng,
    site: Site,
    has_kinds: bool,
    is_weighted: bool,
    model: Model,
    batches: Vec<Vec<Change>>,
    /// The graph at one moment, and how many batches there had been.
    export: (Model, Option<SystemTime>, usize),
}

impl History {
    fn new(seed: u64) -> Self {
        let is_directed = seed & 4 > 0;
        // An export has the users in its first column.
        let (has_kinds, is_weighted) = (seed & 1 > 0 && !is_directed, seed & 2 > 0);
        let (model, (batches, export)) = (Model { is_directed, ..Model::default() }, Default::default());
        let mut history = Self {
            random: Rng::with_seed(seed),
            site: Site::new(),
            has_kinds,
            is_weighted,
            model,
            batches,
            export,
        };
        for island in (0..ISLANDS).flat_map(|island| [island * ISLAND; 60]) {
            let ends = [(); 2].map(|()| island + (history.random.f64().powi(2) * f64::from(ISLAND)) as u32);
            let edge = history.edge(ends[0], ends[1]);
            history.model.apply(&[edge]);
        }
        history.export.0 = history.model.clone();
        history.build(&history.site, &history.model, None);
        history
    }

    fn ids(&self, user: u32, item: u32) -> [String; 2] {
        if self.has_kinds {
            [format!("user:{user}"), format!("item:{item}")]
        } else {
            [format!("u{user}"), item.to_string()]
        }
    }

    fn edge(&mut self, user: u32, item: u32) -> Change {
        let [user, item] = self.ids(user, item);
        let [user, item] = match if self.model.is_directed { self.random.u8(..20) } else { 0 } {
            0..12 => [user, item],
            12..19 => [item, user],
            _ => [item.clone(), item],
        };
        weigh(&user, &item, if self.is_weighted { 10f64.powi(self.random.i32(-3..=3)) } else { 1.0 })
    }

    fn build(&self, site: &Site, model: &Model, as_of: Option<SystemTime>) {
        site.build(&model.to_csv(), |mut import: Import| {
            import = if self.has_kinds { import.kinds("user", "item") } else { import };
            import = if self.is_weighted { import.weight("w") } else { import };
            import = if model.is_directed { import.directed() } else { import };
            as_of.into_iter().fold(import, Import::as_of)
        });
    }

    /// A batch, and an id near what it changed.
    fn batch(&mut self, step: usize) -> (Vec<Change>, String) {
        // A few more than the file has.
        let [user, item] = [(); 2].map(|()| self.random.u32(..ISLANDS * ISLAND + 10));
        let [user_id, item_id] = self.ids(user, item);
        let island =
            |id: &str| id.trim_start_matches(|c: char| !c.is_ascii_digit()).parse::<u32>().unwrap() / ISLAND;
        let changes = match step % 6 {
            // Past every hub, which also joins all components.
            0 => (0..ISLANDS * ISLAND).map(|user| self.edge(user, item)).collect(),
            1 => self
                .model
                .edges
                .keys()
                .filter(|(a, b)| island(a) != island(b))
                .map(|(a, b)| cut(a, b))
                .collect(),
            2 => vec![remove(&item_id), remove(&user_id), self.edge(user, item / 2)],
            3 => self.model.nodes.iter().filter(|_| self.random.u8(..20) == 0).map(|id| remove(id)).collect(),
            4 => self
                .model
                .edges
                .keys()
                .filter(|_| self.random.u8(..10) == 0)
                .flat_map(|(a, b)| {
                    [cut(b, a), cut(a, b)].into_iter().take(1 + usize::from(self.model.is_directed))
                })
                .collect(),
            _ => (0..40).map(|at| self.edge((user + at) % 110, (item + at * at) % 110)).collect(),
        };
        (changes, user_id)
    }

    fn disturb(&mut self, graph: LiveGraph) -> LiveGraph {
        match self.random.u8(..8) {
            0 | 1 => graph.fold().unwrap(),
            2 => self.export = (self.model.without_lone_nodes(), Some(moment()), self.batches.len()),
            3 => {
                drop(graph);
                return self.open();
            }
            4 => {
                self.publish_export();
                graph.reload().unwrap();
            }
            5 => {
                drop(graph);
                self.publish_export();
                return self.open();
            }
            _ => {}
        }
        graph
    }

    fn publish_export(&mut self) {
        let (model, as_of, batches) = &self.export;
        self.build(&self.site, model, *as_of);
        self.model = model.clone();
        self.batches[*batches..].iter().for_each(|batch| self.model.apply(batch));
    }

    /// Half of the time, folds also happen in the background.
    fn open(&mut self) -> LiveGraph {
        self.site
            .try_open(|options| options.fold_after = if self.random.bool() { 100 } else { u64::MAX })
            .unwrap()
    }

    fn check(&mut self, snapshot: &Snapshot, source: &str) {
        assert_eq!(Model::of(snapshot), self.model);
        let counts = (self.model.nodes.len() as u64, self.model.edges.len() as u64);
        assert_eq!((snapshot.node_count(), snapshot.edge_count()), counts);
        for (kind, nodes) in snapshot.kinds() {
            assert_eq!(nodes as usize, self.model.nodes.iter().filter(|id| id.starts_with(kind)).count());
        }
        let fresh = Site::new();
        self.build(&fresh, &self.model, None);
        let fresh = Snapshot::from(Graph::open(fresh.at("graph.aesp")).unwrap());
        if !self.model.nodes.contains(source) {
            let query = Request::from_source(source).validate().unwrap();
            let answer = Workspace::default().top_k_on_snapshot(snapshot, &query);
            return assert!(matches!(answer, Err(QueryError::UnknownSeed { .. })));
        }
        let truth = self.model.pagerank(source);
        for solver in if self.model.is_directed { [Solver::Aesp; 6] } else { SOLVERS } {
            let mut request = Request::from_source(source);
            (request.solver, request.k) = (solver, self.random.u32(1..12));
            request.epsilon = [None, Some(1e-2), Some(1e-3), Some(1e-7)][self.random.usize(..4)];
            request.stop_when_certified = self.random.bool();
            let (k, query) = (request.k as usize, request.validate().unwrap());
            let mut ranks: Vec<_> =
                truth.iter().filter(|(id, _)| **id != source).map(|(_, (rank, _))| *rank).collect();
            ranks.sort_by(|a, b| b.total_cmp(a));
            for graph in [snapshot, &fresh].into_iter().filter(|graph| graph.node(source).is_some()) {
                let answer = Workspace::default().top_k_on_snapshot(graph, &query).unwrap();
                for (place, neighbor) in answer.neighbors.iter().enumerate() {
                    let (rank, degree) = truth[&*neighbor.id];
                    assert!(neighbor.lower - ORACLE_ERROR <= rank && rank <= neighbor.upper + ORACLE_ERROR);
                    assert!((neighbor.score - rank).abs() <= answer.epsilon * degree + ORACLE_ERROR);
                    assert!(place >= answer.certified || rank >= ranks[k - 1] - ORACLE_ERROR);
                }
            }
        }
        if fresh.node(source).is_some() {
            let (live, fresh) = (precise(snapshot, source).neighbors, precise(&fresh, source).neighbors);
            assert_eq!(live.len(), fresh.len());
            assert!(
                live.iter()
                    .zip(fresh)
                    .all(|(live, fresh)| live.lower <= fresh.upper && fresh.lower <= live.upper)
            );
        }
    }
}

fn precise(snapshot: &Snapshot, source: &str) -> Answer {
    let mut request = Request::from_source(source);
    request.epsilon = Some(1e-12);
    Workspace::default().top_k_on_snapshot(snapshot, &request.validate().unwrap()).unwrap()
}

#[test]
fn every_state_answers_as_a_fresh_build_does() {
    let seeds = std::env::var("AESP_HISTORIES").map_or(8, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let mut history = History::new(seed);
        let mut graph = history.open();
        for step in 0..30 {
            println!("seed {seed}, step {step}");
            let (before, model_before) = (graph.current(), history.model.clone());
            let (batch, source) = history.batch(step);
            assert_eq!(graph.apply(batch.clone()).unwrap(), step as u64 + 1);
            history.model.apply(&batch);
            history.batches.push(batch);
            history.check(&graph.current().snapshot, &source);
            graph = history.disturb(graph);
            let now = graph.current();
            history.check(&now.snapshot, &source);
            assert_eq!(now.sequence, step as u64 + 1);
            assert!(now.version != before.version || history.model == model_before);
            assert_eq!(Model::of(&before.snapshot), model_before, "an old snapshot changed");
        }
    }
}
