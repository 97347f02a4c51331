//! The graph file, and a read-only view of it that copies and parses nothing.

mod adjacency;
mod ceiling;
mod error;
mod format;
mod ids;
mod name;
mod open;
mod prefix;
mod provenance;
mod schema;
mod spelling;
mod survey;
mod turns;
mod valid;
mod verify;
mod writer;

use std::{fmt, ops::Range, sync::Arc};

use bytemuck::Pod;
use memmap2::Mmap;

pub(crate) use self::{
    adjacency::Adjacency,
    ceiling::{CEILING_DAMPING, corrected_outflow, least_outflow, relayed_share},
    format::read_id_form,
    ids::{Id, Key, MAX_ID_BYTES, MAX_KINDS},
    name::{Name, TEXT_BIT},
    prefix::Prefix,
    provenance::{Fold, from_unix_micros, unix_micros},
    spelling::unpadded,
    survey::Survey,
    turns::{TOGETHER, WHOLE_TURN, arcs_passed},
    valid::{IdFlaw, WeightFlaw, check_id, check_weight},
    writer::{EdgeForm, GraphWriter, NodeTable, Place, Staged, WEIGHT_RANGE, folder_of},
};
use self::{
    adjacency::Mark,
    format::{Component, Header, PEAK_BLOCK, SECTIONS, Section, Side},
};
pub use self::{
    error::{Defect, OpenError},
    open::Residency,
    provenance::Provenance,
    schema::Schema,
    spelling::IdForm,
};

/// A node's position in one graph file, below [`Graph::node_count`]. It differs from file to file: keep ids.
///
/// A method that is given a position outside the graph panics, as indexing a slice does.
pub type Node = u32;

/// A graph, directed or not, with optional positive weights, read in place from a file made by `aesp build`.
///
/// Clones share the mapped file, which is released with the last of them.
#[derive(Clone)]
pub struct Graph {
    bytes: Arc<Mmap>,
    header: Header,
    sections: [Range<usize>; SECTIONS],
    is_weighted: bool,
    id_form: IdForm,
    /// The name and the number of nodes of each kind.
    kinds: Arc<[(String, u64)]>,
    /// Empty without weights.
    marks: Arc<Vec<Mark>>,
    /// Only of a directed graph.
    survey: Survey,
}

impl Graph {
    /// The number of nodes, including those with no edge.
    pub fn node_count(&self) -> u64 {
        self.header.nodes
    }

    /// The number of edges. An undirected one counts once.
    pub fn edge_count(&self) -> u64 {
        self.header.edges()
    }

    /// Whether each edge is an arc, which a walk follows only from its source to its target.
    #[inline]
    pub fn is_directed(&self) -> bool {
        self.header.is_directed()
    }

    /// Whether the edges have weights.
    #[inline]
    pub fn is_weighted(&self) -> bool {
        self.is_weighted
    }

    /// Which spellings of an id are one node.
    pub fn id_form(&self) -> IdForm {
        self.id_form
    }

    /// A hash of the file, so the same wherever the file is copied.
    pub fn version(&self) -> String {
        format!("{:016x}", self.header.checksum)
    }

    /// The content of its file.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(crate) fn checksum(&self) -> u64 {
        self.header.checksum
    }

    /// How current the file is.
    pub fn provenance(&self) -> Provenance {
        self.header.trailer(&self.bytes).map(Provenance::from).unwrap_or_default()
    }

    /// The nodes that an edge leads to from `node`, ascending.
    #[inline]
    pub fn neighbors(&self, node: Node) -> &[Node] {
        self.adjacency().neighbors(node)
    }

    /// The nodes from which an edge leads to `node`, ascending. Without direction, its [neighbours](Self::neighbors).
    pub fn in_neighbors(&self, node: Node) -> &[Node] {
        self.in_adjacency().neighbors(node)
    }

    /// The node at one end of an edge, for `end` below twice [`Self::edge_count`]. A random `end` draws by degree.
    ///
    /// In a directed graph the first half are the sources, and the second half the targets.
    pub fn edge_end(&self, end: u64) -> Node {
        let sources: &[Node] = self.section(Section::InNeighbors);
        let others = || self.section(Section::Neighbors)[end as usize - sources.len()];
        sources.get(end as usize).copied().unwrap_or_else(others)
    }

    /// The weight of the edge to each of [`Self::neighbors`], if the graph has weights.
    #[inline]
    pub fn weights(&self, node: Node) -> Option<&[f64]> {
        self.is_weighted().then(|| &self.section(Section::Weights)[self.adjacency().arcs(node)])
    }

    /// The number of [neighbours](Self::neighbors) or, with weights, their sum in units of the mean edge weight.
    #[inline]
    pub fn degree(&self, node: Node) -> f64 {
        self.degree_in(self.adjacency(), node)
    }

    /// Likewise for [`Self::in_neighbors`]: a node's popularity, which a degree penalty divides by.
    pub fn in_degree(&self, node: Node) -> f64 {
        self.degree_in(self.in_adjacency(), node)
    }

    #[inline]
    fn degree_in(&self, lists: Adjacency, node: Node) -> f64 {
        if self.is_weighted() {
            lists.strengths[node as usize] / self.mean_weight()
        } else {
            lists.neighbor_count(node).into()
        }
    }

    /// No node from `node` on has a greater ceiling. Without direction, a ceiling is a strength.
    pub(crate) fn peak(&self, node: Node) -> f64 {
        self.section(Section::Peaks).get(node as usize / PEAK_BLOCK).copied().unwrap_or(0.0)
    }

    /// The run of nodes that holds `node` and that no edge leaves or enters, with the sum of its ceilings.
    pub(crate) fn component(&self, node: Node) -> (Range<Node>, f64) {
        let components: &[Component] = self.section(Section::Components);
        let at = components.partition_point(|component| component.end <= node.into());
        let start = at.checked_sub(1).map_or(0, |before| components[before].end as Node);
        components.get(at).map_or((node..node + 1, 0.0), |found| (start..found.end as Node, found.ceilings))
    }

    /// By node: see [`ceiling`]. Empty without direction, as are the outflows.
    #[inline]
    pub(crate) fn ceilings(&self) -> &[f32] {
        self.section(Section::Ceilings)
    }

    pub(crate) fn outflows(&self) -> &[f32] {
        self.section(Section::Outflows)
    }

    pub(crate) fn survey(&self) -> Survey {
        self.survey
    }

    #[inline]
    pub(crate) fn mean_weight(&self) -> f64 {
        self.header.mean_weight
    }

    #[inline(always)]
    pub(crate) fn adjacency(&self) -> Adjacency<'_> {
        self.lists(Side::OUT, &self.marks)
    }

    /// The arcs into each node. No walk takes [turns](turns) among those of a directed graph.
    #[inline]
    pub(crate) fn in_adjacency(&self) -> Adjacency<'_> {
        if self.is_directed() { self.lists(Side::IN, &[]) } else { self.adjacency() }
    }

    #[inline(always)]
    fn lists<'a>(&'a self, side: Side, marks: &'a [Mark]) -> Adjacency<'a> {
        Adjacency {
            offsets: self.section(side.offsets),
            neighbors: self.section(side.neighbors),
            weights: self.section(side.weights),
            small_degrees: self.section(side.small_degrees),
            strengths: self.section(side.strengths),
            marks,
        }
    }

    #[inline(always)]
    fn section<T: Pod>(&self, section: Section) -> &[T] {
        bytemuck::cast_slice(&self.bytes[self.sections[section as usize].clone()])
    }
}

impl fmt::Debug for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Graph({} nodes, {} edges, {})", self.node_count(), self.edge_count(), self.version())
    }
}
