//! The layout of a graph file: a header, then sections that can be read in place. See `docs/file-format.md`.

use std::{fs::File, io::Read, ops::Range, path::Path};

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::xxh3_64;

use super::{Defect, IdForm, provenance::Trailer};

const _: () = assert!(cfg!(target_endian = "little"), "graph files are little-endian and are read in place");

/// The line ending and the high byte expose a transfer in text mode.
const MAGIC: [u8; 8] = *b"\x89AESP\r\n\x1a";
/// A file has the least version that serves it, so that as many releases as possible open it.
const VERSION: u32 = 4;
/// Adds a [`Trailer`].
pub(super) const WITH_TRAILER: u32 = 2;
/// Has an [`IdForm`] that a server must not overlook, or replicas would differ.
pub(super) const WITH_REWRITTEN_IDS: u32 = 3;
/// Is directed, and has the sections after [`Section::Peaks`].
pub(super) const DIRECTED: u32 = 4;
pub(super) const HEADER_BYTES: usize = size_of::<Header>();
/// Sections start on cache lines.
pub(super) const ALIGNMENT: usize = 64;
/// How many consecutive nodes share one entry of [`Section::Peaks`].
pub(super) const PEAK_BLOCK: usize = 64;

/// The sections, in file order.
#[derive(Clone, Copy)]
pub(super) enum Section {
    /// A line for each kind, holding its name.
    KindNames,
    /// `u8` per node. Empty without kinds.
    Kinds,
    /// `u64` per node: see [`super::ids`].
    IdWords,
    /// The ids that are not numbers, each after its length as a `u16`.
    IdText,
    /// `u32` per node: the nodes sorted by kind and id.
    IdOrder,
    /// `u32` per arc: each node's neighbours, ascending.
    Neighbors,
    /// `f64` per arc. Empty without weights.
    Weights,
    /// `u64` per node, and one more: where each node's arcs start.
    Offsets,
    /// `u8` per node: its number of neighbours, or 255 for that many or more. Far more of it fits in a cache.
    SmallDegrees,
    /// `f64` per node: the sum of its weights. Empty without weights.
    Strengths,
    /// A [`Component`] for each one that has an edge.
    Components,
    /// `f64` per block of nodes: the greatest ceiling from that block on. Without direction, a ceiling is a strength.
    Peaks,
    /// `f32` per node, as is the next: see [`super::ceiling`].
    Ceilings,
    Outflows,
    /// These five are as those above, for the arcs into each node.
    InNeighbors,
    InWeights,
    InOffsets,
    InSmallDegrees,
    InStrengths,
}

/// The sections that make up a list of arcs for each node.
#[derive(Clone, Copy)]
pub(super) struct Side {
    pub neighbors: Section,
    pub weights: Section,
    pub offsets: Section,
    pub small_degrees: Section,
    pub strengths: Section,
}

impl Side {
    /// In an undirected graph, the only one.
    pub const OUT: Self = Self {
        neighbors: Section::Neighbors,
        weights: Section::Weights,
        offsets: Section::Offsets,
        small_degrees: Section::SmallDegrees,
        strengths: Section::Strengths,
    };
    pub const IN: Self = Self {
        neighbors: Section::InNeighbors,
        weights: Section::InWeights,
        offsets: Section::InOffsets,
        small_degrees: Section::InSmallDegrees,
        strengths: Section::InStrengths,
    };
}

/// A run of nodes that no edge leaves.
#[derive(Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Component {
    /// One past its last node.
    pub end: u64,
    /// The sum of its nodes' ceilings.
    pub ceilings: f64,
}

pub(super) const SECTIONS: usize = Section::InStrengths as usize + 1;
/// Those that every file has. The lengths of the others follow from theirs.
const COMMON_SECTIONS: usize = Section::Peaks as usize + 1;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    magic: [u8; 8],
    version: u32,
    /// The complement of `version`, which tells a later format from a damaged version number.
    version_check: u32,
    pub nodes: u64,
    /// The number of edges, or without direction twice that.
    pub arcs: u64,
    /// 1 without weights.
    pub mean_weight: f64,
    section_bytes: [u64; COMMON_SECTIONS],
    /// Of every byte after the header.
    pub body_checksum: u64,
    /// Of the fields above, and so of the whole file.
    pub checksum: u64,
}

impl Header {
    pub fn new() -> Self {
        Self { magic: MAGIC, version: 1, version_check: !1, ..Zeroable::zeroed() }
    }

    pub fn require_version(&mut self, version: u32) {
        self.version = self.version.max(version);
        self.version_check = !self.version;
    }

    /// The trailer of a `file` whose [`Self::layout`] is sound.
    pub fn trailer(&self, file: &[u8]) -> Option<Trailer> {
        self.has_trailer().then(|| bytemuck::pod_read_unaligned(&file[file.len() - size_of::<Trailer>()..]))
    }

    pub fn has_trailer(&self) -> bool {
        self.version >= WITH_TRAILER
    }

    pub fn is_directed(&self) -> bool {
        self.version == DIRECTED
    }

    pub fn edges(&self) -> u64 {
        if self.is_directed() { self.arcs } else { self.arcs / 2 }
    }

    pub fn set_length(&mut self, section: Section, bytes: u64) {
        if let Some(length) = self.section_bytes.get_mut(section as usize) {
            *length = bytes;
        }
    }

    pub fn expected_checksum(&self) -> u64 {
        xxh3_64(&bytemuck::bytes_of(self)[..HEADER_BYTES - size_of::<u64>()])
    }

    pub fn parse(file: &[u8]) -> Result<Self, Defect> {
        if file.is_empty() || !MAGIC.starts_with(&file[..file.len().min(MAGIC.len())]) {
            return Err(Defect::Foreign);
        }
        let word = |at: usize| file.get(at..at + 4).map(bytemuck::pod_read_unaligned::<u32>);
        if let (Some(found), Some(check)) = (word(8), word(12))
            && found > VERSION
            && check == !found
        {
            return Err(Defect::Newer { found, supported: VERSION });
        }
        let header: Self = bytemuck::pod_read_unaligned(
            file.get(..HEADER_BYTES).ok_or(Defect::Damaged("it ends inside its header"))?,
        );
        if header.checksum != header.expected_checksum() || !(1..=VERSION).contains(&header.version) {
            return Err(Defect::Damaged("its header does not match its checksum"));
        }
        Ok(header)
    }

    /// Where each section lies in a file of `file_bytes` bytes.
    pub fn layout(&self, file_bytes: usize) -> Result<[Range<usize>; SECTIONS], Defect> {
        let lists = &self.section_bytes[Section::Neighbors as usize..=Section::Strengths as usize];
        let directed = [self.nodes.saturating_mul(4); 2].into_iter().chain(lists.iter().copied());
        let lengths = self.section_bytes.into_iter().chain(directed.filter(|_| self.is_directed()));
        let (mut sections, mut end) = ([const { 0..0 }; SECTIONS], HEADER_BYTES);
        for (section, bytes) in sections.iter_mut().zip(lengths) {
            let start = end.checked_next_multiple_of(ALIGNMENT).unwrap_or(usize::MAX);
            end = start.saturating_add(usize::try_from(bytes).unwrap_or(usize::MAX));
            *section = start..end;
        }
        let end = end.saturating_add(if self.has_trailer() { size_of::<Trailer>() } else { 0 });
        if end != file_bytes {
            return Err(Defect::WrongLength { expected: end as u64, found: file_bytes as u64 });
        }
        Ok(sections)
    }
}

/// The byte after the header. It lies in what the first releases wrote as padding.
pub(super) fn id_form_byte(form: IdForm) -> u8 {
    IdForm::ALL.iter().take_while(|&&other| other != form).count() as u8
}

pub(super) fn id_form(file: &[u8]) -> Option<IdForm> {
    IdForm::ALL.get(usize::from(*file.get(HEADER_BYTES)?)).copied()
}

/// The form of ids in the graph file at `path`, if it is one, without the wait to verify it.
pub(crate) fn read_id_form(path: &Path) -> Option<IdForm> {
    let mut start = [0; HEADER_BYTES + 1];
    File::open(path).ok()?.read_exact(&mut start).ok()?;
    Header::parse(&start).ok().and(id_form(&start))
}
