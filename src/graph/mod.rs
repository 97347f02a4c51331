//! The graph file, and a read-only view of it that copies and parses nothing.

mod error;
mod format;
mod ids;
mod open;
mod provenance;
mod schema;
mod spelling;
mod staged;
mod turns;
mod valid;
mod verify;
mod writer;

use std::{fmt, ops::Range, sync::Arc};

use bytemuck::Pod;
use memmap2::Mmap;

pub use self::{
    error::{Defect, OpenError},
    open::Residency,
    provenance::Provenance,
    schema::Schema,
    spelling::IdForm,
};
pub(crate) use self::{
    format::read_id_form,
    ids::{Id, MAX_ID_BYTES, MAX_KINDS},
    provenance::{Fold, from_unix_micros, unix_micros},
    spelling::unpadded,
    staged::folder_of,
    turns::{TOGETHER, WHOLE_TURN, arcs_passed},
    valid::{IdFlaw, WeightFlaw, check_id, check_weight},
    writer::{GraphWriter, NodeTable, WEIGHT_RANGE},
};
use self::{
    format::{CEILING_BLOCK, Component, Header, SECTIONS, Section},
    turns::Mark,
};
use crate::prefetch::prefetch_line;

/// A node's position in one graph file, below [`Graph::node_count`]. It differs from file to file: keep ids.
///
/// A method that is given a position outside the graph panics, as indexing a slice does.
pub type Node = u32;

/// An undirected graph with optional positive weights, read in place from a file made by `aesp build`.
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
}

impl Graph {
    /// The number of nodes, including those with no edge.
    pub fn node_count(&self) -> u64 {
        self.header.nodes
    }

    /// The number of undirected edges.
    pub fn edge_count(&self) -> u64 {
        self.header.arcs / 2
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

    pub(crate) fn checksum(&self) -> u64 {
        self.header.checksum
    }

    /// How current the file is.
    pub fn provenance(&self) -> Provenance {
        self.header.trailer(&self.bytes).map(Provenance::from).unwrap_or_default()
    }

    /// The neighbours of `node`, ascending.
    #[inline]
    pub fn neighbors(&self, node: Node) -> &[Node] {
        self.adjacency().neighbors(node)
    }

    /// The node at one end of an edge, for `end` below twice [`Self::edge_count`]. A random `end` draws by degree.
    pub fn edge_end(&self, end: u64) -> Node {
        self.section(Section::Neighbors)[end as usize]
    }

    /// The weight of the edge to each of [`Self::neighbors`], if the graph has weights.
    #[inline]
    pub fn weights(&self, node: Node) -> Option<&[f64]> {
        self.is_weighted().then(|| &self.section(Section::Weights)[self.adjacency().arcs(node)])
    }

    /// The number of neighbours or, with weights, their sum in units of the mean edge weight.
    #[inline]
    pub fn degree(&self, node: Node) -> f64 {
        if self.is_weighted() {
            self.strengths()[node as usize] / self.mean_weight()
        } else {
            self.adjacency().neighbor_count(node).into()
        }
    }

    /// No node from `node` on has a greater strength.
    pub(crate) fn strength_ceiling(&self, node: Node) -> f64 {
        self.section(Section::Ceilings).get(node as usize / CEILING_BLOCK).copied().unwrap_or(0.0)
    }

    /// The run of nodes that holds `node` and that no edge leaves, with the sum of its strengths.
    pub(crate) fn component(&self, node: Node) -> (Range<Node>, f64) {
        let components: &[Component] = self.section(Section::Components);
        let at = components.partition_point(|component| component.end <= node.into());
        let start = at.checked_sub(1).map_or(0, |before| components[before].end as Node);
        components.get(at).map_or((node..node + 1, 0.0), |found| (start..found.end as Node, found.strength))
    }

    #[inline]
    pub(crate) fn mean_weight(&self) -> f64 {
        self.header.mean_weight
    }

    #[inline]
    pub(crate) fn adjacency(&self) -> Adjacency<'_> {
        Adjacency {
            offsets: self.section(Section::Offsets),
            neighbors: self.section(Section::Neighbors),
            weights: self.section(Section::Weights),
            small_degrees: self.section(Section::SmallDegrees),
            strengths: self.strengths(),
            marks: &self.marks,
        }
    }

    #[inline]
    pub(crate) fn strengths(&self) -> &[f64] {
        self.section(Section::Strengths)
    }

    #[inline]
    fn section<T: Pod>(&self, section: Section) -> &[T] {
        bytemuck::cast_slice(&self.bytes[self.sections[section as usize].clone()])
    }
}

/// The sections that hot loops read, looked up once.
#[derive(Clone, Copy)]
pub(crate) struct Adjacency<'a> {
    offsets: &'a [u64],
    neighbors: &'a [Node],
    weights: &'a [f64],
    small_degrees: &'a [u8],
    /// Empty without weights.
    pub strengths: &'a [f64],
    marks: &'a [Mark],
}

impl<'a> Adjacency<'a> {
    #[inline]
    pub fn neighbors(self, node: Node) -> &'a [Node] {
        &self.neighbors[self.arcs(node)]
    }

    /// Where the node's arcs are. A node beyond the file has none.
    #[inline]
    pub fn arcs_if_any(self, node: Node) -> Range<usize> {
        match self.offsets.get(node as usize..node as usize + 2) {
            Some(&[start, end]) => start as usize..end as usize,
            _ => 0..0,
        }
    }

    pub fn arc_count(self) -> usize {
        self.neighbors.len()
    }

    /// The neighbours and any weights of these arcs.
    #[inline]
    pub fn slices(self, arcs: Range<usize>) -> (&'a [Node], &'a [f64]) {
        (&self.neighbors[arcs.clone()], self.weights.get(arcs).unwrap_or_default())
    }

    /// The sum of the node's weights, or without weights its number of neighbours. A node beyond the file has none.
    #[inline]
    pub fn strength(self, node: Node) -> f64 {
        self.strengths.get(node as usize).copied().unwrap_or_else(|| self.arcs_if_any(node).len() as f64)
    }

    #[inline]
    pub fn neighbor_count(self, node: Node) -> u32 {
        match self.small_degrees[node as usize] {
            u8::MAX => self.arcs(node).len() as u32,
            count => count.into(),
        }
    }

    #[inline]
    pub fn prefetch_count(self, node: Node) {
        prefetch_line(self.small_degrees.as_ptr().wrapping_add(node as usize));
    }

    #[inline]
    pub fn prefetch_offset(self, node: Node) {
        prefetch_line(self.offsets.as_ptr().wrapping_add(node as usize));
    }

    #[inline]
    fn arcs(self, node: Node) -> Range<usize> {
        self.offsets[node as usize] as usize..self.offsets[node as usize + 1] as usize
    }
}

impl fmt::Debug for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Graph({} nodes, {} edges, {})", self.node_count(), self.edge_count(), self.version())
    }
}
