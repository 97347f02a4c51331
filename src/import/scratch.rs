//! Temporary bytes, in memory while they are few and in an unnamed file after that.

use std::{fs::File, io, os::unix::fs::FileExt, path::Path};

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::error::ImportError;
use crate::graph::{Graph, Place};

/// Where temporary files go. They have no name, so they vanish however the process ends.
pub(super) struct ScratchFolder<'a> {
    place: Place<'a>,
    path: &'a Path,
}

impl<'a> ScratchFolder<'a> {
    /// Tries the folder at once, so that a mistake in it does not show only after an hour of work.
    pub fn new(path: &'a Path) -> Result<Self, ImportError> {
        let folder = Self::untried(path);
        folder.file().map(|_| folder)
    }

    /// For work that will hardly need it.
    pub fn untried(path: &'a Path) -> Self {
        Self { place: Place::Folder(path), path }
    }

    pub fn in_memory() -> Self {
        Self { place: Place::Memory, path: Path::new("memory") }
    }

    pub fn file(&self) -> Result<File, ImportError> {
        self.place.file().map_err(|cause| self.error(cause))
    }

    /// The graph that `write` makes at the path that it is given. The file has a name only until it is open.
    pub fn graph<T>(
        &self,
        write: impl FnOnce(&Path) -> Result<T, ImportError>,
    ) -> Result<(Graph, T), ImportError> {
        let folder = tempfile::tempdir_in(self.path).map_err(|cause| self.error(cause))?;
        let path = folder.path().join("graph");
        let written = write(&path)?;
        Ok((Graph::open(&path).map_err(|error| self.error(io::Error::other(error)))?, written))
    }

    pub fn error(&self, cause: io::Error) -> ImportError {
        ImportError::Write { path: self.path.into(), cause }
    }
}

pub(super) struct Scratch<'a> {
    folder: &'a ScratchFolder<'a>,
    resident_limit: usize,
    resident: Vec<u8>,
    file: Option<File>,
    length: u64,
}

impl<'a> Scratch<'a> {
    pub fn new(folder: &'a ScratchFolder<'a>, resident_limit: usize) -> Self {
        Self { folder, resident_limit, resident: Vec::new(), file: None, length: 0 }
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn spilled_bytes(&self) -> u64 {
        if self.file.is_some() { self.length } else { 0 }
    }

    pub fn append<T: Pod>(&mut self, items: &[T]) -> Result<(), ImportError> {
        self.write_at(self.length, items)
    }

    pub fn write_at<T: Pod>(&mut self, offset: u64, items: &[T]) -> Result<(), ImportError> {
        let bytes: &[u8] = cast_slice(items);
        self.length = self.length.max(offset + bytes.len() as u64);
        if self.file.is_none() && self.length > self.resident_limit as u64 {
            self.file = Some(self.folder.file()?);
            let resident = std::mem::take(&mut self.resident);
            self.write_at(0, &resident)?;
        }
        if let Some(file) = &self.file {
            return file.write_all_at(bytes, offset).map_err(|cause| self.folder.error(cause));
        }
        self.resident.resize(self.length as usize, 0);
        self.resident[offset as usize..][..bytes.len()].copy_from_slice(bytes);
        Ok(())
    }

    pub fn read_at<T: Pod>(&self, offset: u64, count: usize) -> Result<Vec<T>, ImportError> {
        let mut items = vec![T::zeroed(); count];
        let bytes: &mut [u8] = cast_slice_mut(&mut items);
        match &self.file {
            Some(file) => file.read_exact_at(bytes, offset).map_err(|cause| self.folder.error(cause))?,
            None => bytes.copy_from_slice(&self.resident[offset as usize..][..bytes.len()]),
        }
        Ok(items)
    }
}
