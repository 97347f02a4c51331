//! Writes a graph file in one pass, with memory that does not grow with the edges.

use std::{
    fs::File,
    io::{self, BufWriter, Seek, Write},
    ops::RangeInclusive,
    path::{Path, PathBuf},
};

use bytemuck::cast_slice;
use rayon::slice::ParallelSliceMut;
use xxhash_rust::xxh3::Xxh3;

use super::{
    Id, IdForm, Node, Provenance,
    format::{self, ALIGNMENT, CEILING_BLOCK, Component, HEADER_BYTES, Header, Section},
    provenance::Trailer,
    staged::{Staged, folder_of},
};
use crate::compensated::Wide;

/// The weights that an input may give. Their sums and ratios stay far inside the range of `f64`.
pub(crate) const WEIGHT_RANGE: RangeInclusive<f64> = 1e-100..=1e100;

const BUFFER_BYTES: usize = 256 << 10;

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

/// Takes the nodes, then each node's edges in turn. The target is untouched until [`Self::finish`] succeeds.
pub(crate) struct GraphWriter {
    target: PathBuf,
    body: Body,
    header: Header,
    // These sections grow alongside the neighbours, so they wait in unnamed files.
    offsets: BufWriter<File>,
    weights: BufWriter<File>,
    small_degrees: BufWriter<File>,
    strengths: BufWriter<File>,
    components: BufWriter<File>,
    /// The nodes since the last component ended, and as far on as their edges lead.
    component: Component,
    block_maxima: Vec<f64>,
    /// The node whose arcs are being written, where they start, and the sum of their weights so far.
    node: u64,
    first_arc: u64,
    strength: Wide,
    total_strength: Wide,
    weighted: bool,
    /// What the file will record. Set it at any time before [`Self::finish`].
    pub provenance: Provenance,
}

impl GraphWriter {
    pub fn create(target: &Path, nodes: NodeTable, weighted: bool, id_form: IdForm) -> io::Result<Self> {
        let folder = folder_of(target);
        let scratch =
            || tempfile::tempfile_in(folder).map(|file| BufWriter::with_capacity(BUFFER_BYTES, file));
        let mut writer = Self {
            target: target.into(),
            body: Body::create(folder)?,
            header: Header::new(),
            offsets: scratch()?,
            weights: scratch()?,
            small_degrees: scratch()?,
            strengths: scratch()?,
            components: scratch()?,
            component: Component::default(),
            block_maxima: vec![0.0; nodes.words.len().div_ceil(CEILING_BLOCK)],
            node: 0,
            first_arc: 0,
            strength: Wide::ZERO,
            total_strength: Wide::ZERO,
            weighted,
            provenance: Provenance::default(),
        };
        writer.header.nodes = nodes.words.len() as u64;
        writer.body.write_all(&[format::id_form_byte(id_form)])?;
        if id_form.rewrites() {
            writer.header.require_version(format::WITH_REWRITTEN_IDS);
        }
        let kind_names: String = nodes.kind_names.iter().flat_map(|name| [name, "\n"]).collect();
        for (section, bytes) in [
            (Section::KindNames, kind_names.as_bytes()),
            (Section::Kinds, &nodes.kinds),
            (Section::IdWords, cast_slice(&nodes.words)),
            (Section::IdText, &nodes.text),
            (Section::IdOrder, cast_slice(&nodes.sorted_by_id())),
        ] {
            writer.write_section(section, bytes)?;
        }
        writer.body.align()?;
        writer.offsets.write_all(&0u64.to_le_bytes())?;
        Ok(writer)
    }

    /// Adds arcs out of `node`. Over all calls, arcs ascend by node and neighbour, and each has its reverse.
    ///
    /// `weights` is empty for a graph without weights.
    pub fn append(&mut self, node: Node, neighbors: &[Node], weights: &[f64]) -> io::Result<()> {
        self.close_nodes_before(node.into())?;
        self.header.arcs += neighbors.len() as u64;
        self.component.end = self.component.end.max(neighbors.last().map_or(0, |&last| u64::from(last) + 1));
        if self.weighted {
            self.strength = weights.iter().fold(self.strength, |sum, &weight| sum + weight.into());
            self.weights.write_all(cast_slice(weights))?;
        } else {
            self.strength = (self.strength.rounded() + neighbors.len() as f64).into();
        }
        self.body.write_all(cast_slice(neighbors))
    }

    /// Syncs the file and renames it over the target. Returns the number of edges.
    pub fn finish(mut self) -> io::Result<u64> {
        self.close_nodes_before(self.header.nodes)?;
        self.header.section_bytes[Section::Neighbors as usize] = 4 * self.header.arcs;
        self.header.mean_weight = match self.header.arcs {
            0 => 1.0,
            arcs => self.total_strength.rounded() / arcs as f64,
        };
        for (section, scratch) in [
            (Section::Weights, &mut self.weights),
            (Section::Offsets, &mut self.offsets),
            (Section::SmallDegrees, &mut self.small_degrees),
            (Section::Strengths, &mut self.strengths),
            (Section::Components, &mut self.components),
        ] {
            scratch.rewind()?;
            self.body.align()?;
            self.header.section_bytes[section as usize] = io::copy(scratch.get_mut(), &mut self.body)?;
        }
        let mut ceilings = std::mem::take(&mut self.block_maxima);
        for block in (1..ceilings.len()).rev() {
            ceilings[block - 1] = ceilings[block - 1].max(ceilings[block]);
        }
        self.write_section(Section::Ceilings, cast_slice(&ceilings))?;
        if self.provenance != Provenance::default() {
            self.header.require_version(format::WITH_TRAILER);
        }
        if self.header.has_trailer() {
            self.body.write_all(bytemuck::bytes_of(&Trailer::new(self.provenance, self.weighted)))?;
        }
        self.body.seal(self.header)?.persist(&self.target)?;
        Ok(self.header.arcs / 2)
    }

    fn close_nodes_before(&mut self, node: u64) -> io::Result<()> {
        while self.node < node {
            let strength = std::mem::replace(&mut self.strength, Wide::ZERO);
            self.total_strength = self.total_strength + strength;
            let maximum = &mut self.block_maxima[self.node as usize / CEILING_BLOCK];
            *maximum = maximum.max(strength.rounded());
            self.offsets.write_all(&self.header.arcs.to_le_bytes())?;
            let arcs = self.header.arcs - std::mem::replace(&mut self.first_arc, self.header.arcs);
            self.small_degrees.write_all(&[u8::try_from(arcs).unwrap_or(u8::MAX)])?;
            if self.weighted {
                self.strengths.write_all(&strength.rounded().to_le_bytes())?;
            }
            self.node += 1;
            self.component.strength += strength.rounded();
            if self.node == self.component.end {
                self.components.write_all(bytemuck::bytes_of(&std::mem::take(&mut self.component)))?;
            }
        }
        Ok(())
    }

    fn write_section(&mut self, section: Section, bytes: &[u8]) -> io::Result<()> {
        self.header.section_bytes[section as usize] = bytes.len() as u64;
        self.body.align()?;
        self.body.write_all(bytes)
    }
}

/// The bytes after the header, on their way to a temporary file.
struct Body {
    output: BufWriter<Hashed>,
    position: usize,
}

impl Body {
    fn create(folder: &Path) -> io::Result<Self> {
        let mut staged = Staged::create(folder)?;
        staged.file.write_all(&[0; HEADER_BYTES])?;
        let output = BufWriter::with_capacity(BUFFER_BYTES, Hashed { staged, hasher: Xxh3::new() });
        Ok(Self { output, position: HEADER_BYTES })
    }

    fn align(&mut self) -> io::Result<()> {
        self.write_all(&[0; ALIGNMENT][..self.position.next_multiple_of(ALIGNMENT) - self.position])
    }

    fn seal(self, mut header: Header) -> io::Result<Staged> {
        let Hashed { mut staged, hasher } =
            self.output.into_inner().map_err(io::IntoInnerError::into_error)?;
        header.body_checksum = hasher.digest();
        header.checksum = header.expected_checksum();
        staged.file.rewind()?;
        staged.file.write_all(bytemuck::bytes_of(&header))?;
        Ok(staged)
    }
}

impl Write for Body {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.output.write(bytes).inspect(|written| self.position += written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

struct Hashed {
    staged: Staged,
    hasher: Xxh3,
}

impl Write for Hashed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.staged.file.write(bytes).inspect(|&written| self.hasher.update(&bytes[..written]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.staged.file.flush()
    }
}
