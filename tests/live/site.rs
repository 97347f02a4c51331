//! A graph file and a data folder to open again and again.

use std::{
    fs,
    path::PathBuf,
    thread,
    time::{Duration, Instant, SystemTime},
};

use aesp::{Change, Import, LiveError, LiveGraph, LiveOptions};
use tempfile::TempDir;

use crate::model::Model;

pub struct Site(TempDir);

impl Site {
    /// With the graph `a – b – c`.
    pub fn new() -> Self {
        let site = Self(tempfile::tempdir().unwrap());
        site.build("a b\nb c\n", |import| import);
        site
    }

    pub fn at(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn build(&self, rows: &str, configure: impl FnOnce(Import) -> Import) {
        fs::write(self.at("edges.txt"), rows).unwrap();
        configure(Import::new([self.at("edges.txt")])).write(self.at("graph.aesp")).unwrap();
    }

    pub fn open(&self) -> LiveGraph {
        self.try_open(|_| ()).unwrap()
    }

    pub fn try_open(&self, configure: impl FnOnce(&mut LiveOptions)) -> Result<LiveGraph, LiveError> {
        let mut options = LiveOptions::default();
        configure(&mut options);
        LiveGraph::open_with(self.at("graph.aesp"), self.at("data"), options)
    }

    pub fn refusal(&self) -> String {
        self.try_open(|_| ()).err().expect("it opened").to_string()
    }

    /// Oldest first.
    pub fn segments(&self) -> Vec<PathBuf> {
        let files = fs::read_dir(self.at("data/log")).unwrap().map(|file| file.unwrap().path());
        let mut segments: Vec<_> = files.filter(|path| path.extension().is_some()).collect();
        segments.sort();
        segments
    }

    /// Opens it with a log that keeps nothing which a file holds, and folds `changes` out of that log.
    pub fn open_trimmed(&self, changes: Vec<Change>) -> LiveGraph {
        let graph = self.try_open(|options| options.keep_changes = Duration::ZERO).unwrap();
        graph.apply(changes).unwrap();
        graph.fold().unwrap();
        eventually("the trim", || self.segments().len() == 1);
        graph
    }
}

pub fn set(source: &str, target: &str) -> Change {
    Change::SetEdge { source: source.into(), target: target.into(), weight: None }
}

pub fn weigh(source: &str, target: &str, weight: f64) -> Change {
    Change::SetEdge { source: source.into(), target: target.into(), weight: Some(weight) }
}

pub fn cut(source: &str, target: &str) -> Change {
    Change::RemoveEdge { source: source.into(), target: target.into() }
}

pub fn remove(id: &str) -> Change {
    Change::RemoveNode { id: id.into() }
}

/// Such as `a-b b-c`.
pub fn edges(revision: &aesp::Revision) -> String {
    let mut edges: Vec<_> =
        Model::of(&revision.snapshot).edges.keys().map(|(b, a)| format!("{a}-{b}")).collect();
    edges.sort();
    edges.join(" ")
}

/// A moment that no change shares.
pub fn moment() -> SystemTime {
    let pause = || thread::sleep(Duration::from_millis(1));
    pause();
    let now = SystemTime::now();
    pause();
    now
}

pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < Duration::from_secs(60), "gave up waiting for {what}");
        thread::sleep(Duration::from_millis(5));
    }
}
