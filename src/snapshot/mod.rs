//! A graph file with changes lying over it. The solver and the read-out see every graph through this.
//!
//! The file stays as it is. A changed node is its slice of the file, less what was removed, plus what was added,
//! and a new snapshot shares with the last one all that its changes leave alone.
//!
//! A changed node has a `record` of its `edits`, or `pieces` if they are many. `records` keeps the recent ones in
//! `layer`s and the rest `packed`, with a `digest` in front. A `draft` writes them through `arcs`, and a `view` reads
//! them. A directed graph has a second set of records for the arcs in, and the `flows` that keep its ceilings true.

mod arcs;
mod change;
mod degrees;
mod digest;
mod direction;
mod draft;
mod draw;
mod editor;
mod edits;
mod flows;
mod layer;
mod list;
mod lookup;
mod new_nodes;
mod overlay;
mod packed;
mod pieces;
mod record;
mod records;
mod roles;
mod run;
mod sum;
mod tiers;
mod turn;
mod view;

use std::{fmt, sync::Arc};

pub use self::change::{Change, ChangeError};
use self::{draft::Draft, overlay::Overlay};
pub(crate) use self::{
    list::List,
    run::Run,
    view::{Reach, View},
};
use crate::graph::{Graph, Name, Node};

/// A graph at one moment: a file, and the changes since it was built. It never changes, and clones are cheap.
///
/// ```
/// # use aesp::*;
/// # let folder = tempfile::tempdir()?;
/// # let (edges, path) = (folder.path().join("edges.txt"), folder.path().join("graph.aesp"));
/// # std::fs::write(&edges, "ann bo\nbo cy\n")?;
/// # Import::new([edges]).write(&path)?;
/// let before = Snapshot::from(Graph::open(path)?);
/// let after = before.with_changes(&[Change::RemoveNode { id: "cy".into() }])?;
///
/// let query = Request::from_source("ann").validate()?;
/// let mut workspace = Workspace::default();
/// assert_eq!(workspace.top_k_on_snapshot(&before, &query)?.neighbors.len(), 2);
/// assert_eq!(workspace.top_k_on_snapshot(&after, &query)?.neighbors.len(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Snapshot {
    file: Graph,
    overlay: Option<Arc<Overlay>>,
}

impl From<Graph> for Snapshot {
    fn from(file: Graph) -> Self {
        Self { file, overlay: None }
    }
}

impl Snapshot {
    /// The file, without the changes.
    pub fn file(&self) -> &Graph {
        &self.file
    }

    /// Whether [`Self::with_changes`] would take `changes`, on this snapshot and so on any other of its file.
    pub fn check(&self, changes: &[Change]) -> Result<(), ChangeError> {
        let schema = self.file.schema();
        changes.iter().enumerate().try_for_each(|(position, change)| {
            change.check(&schema).map_err(|reason| ChangeError { position, reason })
        })
    }

    /// The snapshot after all of `changes`, in order.
    ///
    /// Once in many changes it copies the earlier ones, with tables of 4 bytes for each node.
    pub fn with_changes(&self, changes: &[Change]) -> Result<Self, ChangeError> {
        self.with_changes_and_misses(changes).map(|(snapshot, _)| snapshot)
    }

    /// As [`Self::with_changes`], with the position of each removal that found nothing to remove.
    pub fn with_changes_and_misses(&self, changes: &[Change]) -> Result<(Self, Vec<usize>), ChangeError> {
        self.check(changes)?;
        self.with_checked_changes(changes)
    }

    /// As [`Self::with_changes_and_misses`], for changes that have passed [`Self::check`].
    pub(crate) fn with_checked_changes(&self, changes: &[Change]) -> Result<(Self, Vec<usize>), ChangeError> {
        let room = (Node::MAX - 1).saturating_sub(self.node_bound()) as usize / 2;
        if changes.len() > room {
            let reason = "could take the graph past its limit of about 4 billion nodes".into();
            return Err(ChangeError { position: room, reason });
        }
        if changes.is_empty() {
            return Ok((self.clone(), Vec::new()));
        }
        let overlay = self.overlay.as_deref().map_or_else(|| Overlay::empty(&self.file), Overlay::clone);
        let (overlay, missed) = Draft::new(&self.file, overlay).apply(changes);
        Ok((Self { file: self.file.clone(), overlay: Some(overlay.into()) }, missed))
    }

    /// How many changes have been applied to the file, including those that found nothing to do.
    pub fn change_count(&self) -> u64 {
        self.overlay.as_ref().map_or(0, |overlay| overlay.changes)
    }

    /// About how much memory the changes take, without the tables that have a place for each node.
    pub fn bytes_in_use(&self) -> usize {
        self.overlay.as_ref().map_or(0, |overlay| overlay.bytes())
    }

    /// The number of nodes, including those with no edge.
    pub fn node_count(&self) -> u64 {
        self.overlay.as_ref().map_or(self.file.node_count(), |overlay| overlay.nodes)
    }

    /// The number of edges. An undirected one counts once.
    pub fn edge_count(&self) -> u64 {
        self.overlay.as_ref().map_or(self.file.edge_count(), |overlay| overlay.edges)
    }

    /// Whether the edges have weights, which no change alters.
    pub fn is_weighted(&self) -> bool {
        self.file.is_weighted()
    }

    /// As [`Graph::is_directed`], which no change alters.
    pub fn is_directed(&self) -> bool {
        self.file.is_directed()
    }

    /// Each kind with its number of nodes. Empty if the graph has no kinds.
    pub fn kinds(&self) -> impl Iterator<Item = (&str, u64)> {
        self.file.kinds().enumerate().map(|(kind, (name, in_file))| {
            (name, self.overlay.as_ref().map_or(in_file, |overlay| overlay.nodes_of_kind[kind]))
        })
    }

    /// Every node is below this. The file's nodes keep their positions, and a removed one leaves a gap.
    pub fn node_bound(&self) -> Node {
        self.overlay.as_ref().map_or(self.file.node_count() as Node, |overlay| overlay.new_nodes.end())
    }

    /// Whether there is a node at this position.
    pub fn contains(&self, node: Node) -> bool {
        node < self.node_bound() && !self.overlay.as_ref().is_some_and(|overlay| overlay.is_removed(node))
    }

    /// As [`Graph::node`].
    pub fn node(&self, id: &str) -> Option<Node> {
        self.resolve(id, self.file.node_spelled(id))
    }

    /// The id of a node below [`Self::node_bound`].
    pub fn id(&self, node: Node) -> String {
        self.describe_new(node).map_or_else(|| self.file.id(node), |(id, _)| id.to_owned())
    }

    /// The nodes that an edge leads to from one below [`Self::node_bound`], in no particular order, each with its
    /// edge's weight.
    pub fn neighbors(&self, node: Node) -> Vec<(Node, f64)> {
        self.view().list(node).to_vec()
    }

    /// Likewise those from which an edge leads to it. Without direction, they are the same.
    pub fn in_neighbors(&self, node: Node) -> Vec<(Node, f64)> {
        self.view().inward().list(node).to_vec()
    }

    /// As [`Graph::degree`], for a node below [`Self::node_bound`].
    pub fn degree(&self, node: Node) -> f64 {
        self.view().degree(node)
    }

    /// As [`Self::node`] for each id, but several times faster on a large graph.
    pub(crate) fn find_all<'a>(&self, ids: impl Iterator<Item = &'a Name> + Clone) -> Vec<Option<Node>> {
        let resolve = |(id, in_file): (&Name, Option<Node>)| {
            in_file.filter(|&node| self.contains(node)).or_else(|| self.resolve(&id.text(), in_file))
        };
        ids.clone().zip(self.file.find_named(ids)).map(resolve).collect()
    }

    #[inline]
    pub(crate) fn view(&self) -> View<'_> {
        View::new(&self.file, self.overlay.as_deref())
    }

    #[inline]
    pub(crate) fn kind_index(&self, node: Node) -> u8 {
        self.describe_new(node).map_or_else(|| self.file.kind_index(node), |(_, kind)| kind)
    }

    fn resolve(&self, id: &str, in_file: Option<Node>) -> Option<Node> {
        self.node_spelled(id, in_file).or_else(|| {
            let id = self.file.respelled(id)?;
            self.node_spelled(&id, self.file.node_spelled(&id))
        })
    }

    fn node_spelled(&self, id: &str, in_file: Option<Node>) -> Option<Node> {
        let Some(overlay) = &self.overlay else {
            return in_file;
        };
        in_file.or_else(|| overlay.new_nodes.find(id)).filter(|&node| self.contains(node))
    }

    #[inline]
    fn describe_new(&self, node: Node) -> Option<(&str, u8)> {
        let overlay = self.overlay.as_ref().filter(|_| u64::from(node) >= self.file.node_count())?;
        Some(overlay.new_nodes.describe(node))
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Snapshot({:?}, {} changes)", self.file, self.change_count())
    }
}
