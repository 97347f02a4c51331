//! Brings a graph file into the address space, and writes one back.

use std::{
    fs::{self, File},
    io::{self, Read, Seek, Write},
    path::Path,
};

use memmap2::{Advice, Mmap, MmapMut};

use super::{
    Defect, Graph, IdForm, Node, OpenError, Survey,
    format::{self, Header, Section},
    turns,
    writer::{Place, Staged, folder_of},
};

/// Where the bytes of an open graph live.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Residency {
    /// Mapped from the file and shared with other processes. Replace the file only by renaming.
    #[default]
    Mapped,
    /// Copied into private memory, so nothing done to the file matters afterwards.
    Copied,
    /// Mapped without read-ahead, for a graph larger than memory.
    Lazy,
}

impl Graph {
    /// Maps the file at `path` and verifies every byte of it.
    ///
    /// The file must not be written to while the graph is open; see [`Residency`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self, OpenError> {
        Self::open_with(path, Residency::default())
    }

    /// Like [`Self::open`], choosing where the bytes live.
    pub fn open_with(path: impl AsRef<Path>, residency: Residency) -> Result<Self, OpenError> {
        let path = path.as_ref();
        let bytes = load(path, residency).map_err(|cause| OpenError::Io { path: path.into(), cause })?;
        // Verifying reads the whole file in order, which also warms the map.
        let graph =
            Self::verified(bytes).map_err(|defect| OpenError::Invalid { path: path.into(), defect })?;
        if residency == Residency::Lazy {
            // Only now, since it would slow the read above to a page at a time.
            let _ = graph.bytes.advise(Advice::Random);
        }
        Ok(graph)
    }

    /// Copies and verifies what [`Self::as_bytes`] gave.
    pub fn from_bytes(bytes: &[u8]) -> io::Result<Self> {
        Self::verified(copy(bytes, bytes.len() as u64)?).map_err(invalid)
    }

    /// Replaces the file at `path` with this graph's. After a failure, it is as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let mut staged = Staged::create(Place::Folder(folder_of(path.as_ref())))?;
        staged.file.write_all(&self.bytes)?;
        staged.persist(path.as_ref())
    }

    fn verified(bytes: Mmap) -> Result<Self, Defect> {
        let header = Header::parse(&bytes)?;
        let sections = header.layout(bytes.len())?;
        let is_weighted = !sections[Section::Weights as usize].is_empty()
            || header.trailer(&bytes).is_some_and(|trailer| trailer.is_weighted != 0);
        let (kinds, marks, survey) = Default::default();
        let id_form = IdForm::Exact;
        let mut graph =
            Self { bytes: bytes.into(), header, sections, is_weighted, id_form, kinds, marks, survey };
        graph.verify()?;
        graph.id_form = format::id_form(&graph.bytes).ok_or(Defect::Damaged("its form of ids is unknown"))?;
        graph.kinds = graph.count_kinds()?.into();
        let (offsets, weights) = (graph.section(Section::Offsets), graph.section(Section::Weights));
        graph.marks = turns::mark(offsets, weights, graph.section(Section::Strengths)).into();
        if graph.is_directed() {
            graph.survey = Survey::of(graph.adjacency(), graph.in_adjacency(), graph.node_count() as Node);
        }
        Ok(graph)
    }
}

impl Staged {
    /// Takes the graph into memory, in place of keeping the file.
    pub fn into_graph(mut self) -> io::Result<Graph> {
        self.file.rewind()?;
        let bytes = copy(&self.file, self.file.metadata()?.len())?;
        drop(self);
        Graph::verified(bytes).map_err(invalid)
    }
}

fn invalid(defect: Defect) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, format!("the graph {defect}"))
}

fn copy(mut source: impl Read, length: u64) -> io::Result<Mmap> {
    let mut copy = MmapMut::map_anon(usize::try_from(length).map_err(io::Error::other)?)?;
    #[cfg(target_os = "linux")]
    let _ = copy.advise(Advice::HugePage);
    source.read_exact(&mut copy)?;
    copy.make_read_only()
}

fn load(path: &Path, residency: Residency) -> io::Result<Mmap> {
    // Before opening, which would block on a pipe.
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let file = File::open(path)?;
    if residency == Residency::Copied {
        return copy(&file, file.metadata()?.len());
    }
    // SAFETY: sound while nobody writes to the file. `aesp build` only ever renames a new file into place,
    // `Graph::open` states the requirement, and `Residency::Copied` serves those who cannot meet it.
    let map = unsafe { Mmap::map(&file)? };
    #[cfg(target_os = "linux")]
    if residency == Residency::Mapped && !map.is_empty() {
        let _ = map.advise(Advice::HugePage);
        // Reports a failing disk as an error, where reading would raise SIGBUS. Old kernels lack it.
        match map.advise(Advice::PopulateRead) {
            Err(error) if error.kind() != io::ErrorKind::InvalidInput => return Err(error),
            _ => {}
        }
    }
    Ok(map)
}
