//! A file that takes its place only once it is whole.

use std::{
    fs::{File, Permissions},
    io,
    os::unix::fs::PermissionsExt,
    path::Path,
};

use tempfile::{Builder, TempPath};

use super::place::Place;

const PREFIX: &str = ".aesp-build-";
/// Less the umask, like any new file.
const MODE: u32 = 0o666;

/// On Linux it has no name until then, so not even a kill leaves it behind.
pub(crate) struct Staged {
    pub file: File,
    name: Option<TempPath>,
}

impl Staged {
    pub fn create(place: Place) -> io::Result<Self> {
        let Place::Folder(folder) = place else { return Ok(Self { file: place.file()?, name: None }) };
        if let Some(file) = unnamed::create(folder) {
            return Ok(Self { file, name: None });
        }
        let named =
            Builder::new().prefix(PREFIX).permissions(Permissions::from_mode(MODE)).tempfile_in(folder)?;
        let (file, name) = named.into_parts();
        Ok(Self { file, name: Some(name) })
    }

    /// Syncs the file and renames it over `target`, which is in the folder that it was created in.
    pub fn persist(self, target: &Path) -> io::Result<()> {
        let folder = folder_of(target);
        self.file.sync_all()?;
        let name = match self.name {
            Some(name) => name,
            // A link cannot replace a file, as a rename can.
            None => Builder::new()
                .prefix(PREFIX)
                .make_in(folder, |path| unnamed::link(&self.file, path))?
                .into_temp_path(),
        };
        name.persist(target)?;
        File::open(folder)?.sync_all()
    }
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[cfg(target_os = "linux")]
mod unnamed {
    use std::{fs::File, io, os::fd::AsRawFd, path::Path};

    use rustix::fs::{AtFlags, CWD, OFlags};

    /// `None` if the file system cannot do it, or if there is no `/proc` to link it through.
    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let file = rustix::fs::open(folder, flags, super::MODE.into()).ok()?.into();
        Path::new(&handle(&file)).exists().then_some(file)
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn handle(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use std::{fs::File, io, path::Path};

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
