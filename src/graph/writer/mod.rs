//! Writes a graph file from start to end, with memory that does not grow with the edges.

mod body;
mod flows;
mod lists;
mod outline;
mod place;
mod staged;

use std::{
    io::{self, Write},
    ops::RangeInclusive,
};

use bytemuck::cast_slice;
use rayon::slice::ParallelSliceMut;

use self::{body::Body, flows::Flows, lists::Lists, outline::Outline};
pub(crate) use self::{
    place::Place,
    staged::{Staged, folder_of},
};
use super::{
    Id, IdForm, Node, Provenance,
    format::{self, Section, Side},
    provenance::Trailer,
};

/// The weights that an input may give. Their sums and ratios stay far inside the range of `f64`.
pub(crate) const WEIGHT_RANGE: RangeInclusive<f64> = 1e-100..=1e100;

/// The ids of all nodes, indexed by [`Node`]. Queries do best with each component in one run, and its
/// best-connected nodes first.
pub(crate) struct NodeTable {
    /// Empty, or names without colons or line breaks.
    pub kind_names: Vec<String>,
    /// Indexes into `kind_names`; empty if that is.
    pub kinds: Vec<u8>,
    /// From [`Id::encode`], with `text`.
    pub words: Vec<u64>,
    pub text: Vec<u8>,
}

impl NodeTable {
    fn sorted_by_id(&self) -> Vec<Node> {
        // Each word travels with its node, or every comparison would miss the cache.
        let kind = |node: Node| self.kinds.get(node as usize).copied().unwrap_or(0);
        let mut order: Vec<_> =
            (0..).zip(&self.words).map(|(node, &word)| (kind(node), word, node)).collect();
        order.par_sort_unstable_by_key(|&(kind, word, _)| (kind, Id::decode(word, &self.text)));
        order.iter().map(|&(.., node)| node).collect()
    }
}

/// Takes the nodes, then each node's arcs in turn.
pub(crate) struct GraphWriter<'a> {
    place: Place<'a>,
    body: Body,
    lists: Lists,
    outline: Outline,
    stage: Stage,
    is_weighted: bool,
    /// What the file will record. Set it at any time before [`Self::finish`].
    pub provenance: Provenance,
}

/// Which arcs are being written.
enum Stage {
    BothWays,
    /// For each node, one past the last node that an arc joins to it or across it, if it is the arc's earlier end.
    Out(Vec<Node>),
    In,
}

/// What a graph's edges are like.
#[derive(Clone, Copy)]
pub(crate) struct EdgeForm {
    pub is_weighted: bool,
    pub is_directed: bool,
}

impl<'a> GraphWriter<'a> {
    pub fn create(place: Place<'a>, nodes: NodeTable, edges: EdgeForm, id_form: IdForm) -> io::Result<Self> {
        let count = nodes.words.len();
        let mut body = Body::create(place)?;
        body.header.nodes = count as u64;
        body.write_all(&[format::id_form_byte(id_form)])?;
        if id_form.rewrites() {
            body.header.require_version(format::WITH_REWRITTEN_IDS);
        }
        if edges.is_directed {
            body.header.require_version(format::DIRECTED);
        }
        let kind_names: String = nodes.kind_names.iter().flat_map(|name| [name, "\n"]).collect();
        for (section, bytes) in [
            (Section::KindNames, kind_names.as_bytes()),
            (Section::Kinds, &nodes.kinds),
            (Section::IdWords, cast_slice(&nodes.words)),
            (Section::IdText, &nodes.text),
            (Section::IdOrder, cast_slice(&nodes.sorted_by_id())),
        ] {
            body.write_section(section, bytes)?;
        }
        Ok(Self {
            place,
            lists: Lists::begin(Side::OUT, edges.is_weighted, place, &mut body)?,
            body,
            outline: Outline::new(count, place)?,
            stage: if edges.is_directed { Stage::Out(vec![0; count]) } else { Stage::BothWays },
            is_weighted: edges.is_weighted,
            provenance: Provenance::default(),
        })
    }

    /// Adds arcs to the list of `node`. Over all calls, they ascend by node and neighbour. Each has its reverse among
    /// them or, in a directed graph, among those after [`Self::turn_inward`].
    ///
    /// `weights` is empty for a graph without weights.
    pub fn append(&mut self, node: Node, neighbors: &[Node], weights: &[f64]) -> io::Result<()> {
        self.close_nodes_before(node)?;
        match (&mut self.stage, neighbors.first().zip(neighbors.last())) {
            (Stage::BothWays, Some((_, last))) => self.outline.join_up_to(last + 1),
            (Stage::Out(ends), Some((&first, &last))) => {
                let end = &mut ends[first.min(node) as usize];
                *end = (*end).max(last.max(node) + 1);
            }
            _ => {}
        }
        self.lists.extend(neighbors, weights, &mut self.body)
    }

    /// Ends the arcs out of a directed graph's nodes. The arcs in come next.
    pub fn turn_inward(&mut self) -> io::Result<()> {
        self.end_lists()?;
        let Flows { ceilings, outflows } = flows::solve(self.body.file()?, &self.lists)?;
        if let Stage::Out(ends) = std::mem::replace(&mut self.stage, Stage::In) {
            for ((node, &ceiling), end) in (0..).zip(&ceilings).zip(ends) {
                self.outline.join_up_to(end);
                self.outline.add(node, ceiling.into())?;
            }
        }
        self.outline.end(&mut self.body)?;
        self.body.write_section(Section::Ceilings, cast_slice(&ceilings))?;
        self.body.write_section(Section::Outflows, cast_slice(&outflows))?;
        self.lists = Lists::begin(Side::IN, self.is_weighted, self.place, &mut self.body)?;
        Ok(())
    }

    /// Returns the file, and its number of edges.
    pub fn finish(mut self) -> io::Result<(Staged, u64)> {
        self.end_lists()?;
        if let Stage::BothWays = self.stage {
            self.outline.end(&mut self.body)?;
        }
        let header = &mut self.body.header;
        header.arcs = self.lists.arcs;
        header.mean_weight = match header.arcs {
            0 => 1.0,
            arcs => self.lists.total_strength.rounded() / arcs as f64,
        };
        // With no edge, only the trailer shows that there are weights.
        if self.provenance != Provenance::default() || self.is_weighted && header.arcs == 0 {
            header.require_version(format::WITH_TRAILER);
        }
        let edges = header.edges();
        if header.has_trailer() {
            self.body.write_all(bytemuck::bytes_of(&Trailer::new(self.provenance, self.is_weighted)))?;
        }
        Ok((self.body.seal()?, edges))
    }

    fn end_lists(&mut self) -> io::Result<()> {
        self.close_nodes_before(self.body.header.nodes as Node)?;
        self.lists.end(&mut self.body)
    }

    fn close_nodes_before(&mut self, end: Node) -> io::Result<()> {
        for node in self.lists.node..end {
            let strength = self.lists.close_node()?;
            if let Stage::BothWays = self.stage {
                self.outline.add(node, strength)?;
            }
        }
        Ok(())
    }
}
