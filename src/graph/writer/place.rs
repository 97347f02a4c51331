//! Where the files of a build are kept while it lasts.

use std::{fs::File, io, path::Path};

#[derive(Clone, Copy)]
pub(crate) enum Place<'a> {
    Folder(&'a Path),
    Memory,
}

impl Place<'_> {
    /// It has no name, so it vanishes however the process ends.
    pub fn file(self) -> io::Result<File> {
        match self {
            Self::Folder(folder) => tempfile::tempfile_in(folder),
            #[cfg(target_os = "linux")]
            Self::Memory => Ok(rustix::fs::memfd_create("aesp", rustix::fs::MemfdFlags::CLOEXEC)?.into()),
            #[cfg(not(target_os = "linux"))]
            Self::Memory => tempfile::tempfile(),
        }
    }
}
