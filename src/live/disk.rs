//! Steps on the file system that survive a power cut once they return.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::Path,
};

use super::error::{At, Result};
use crate::graph::folder_of;

pub(super) fn sync_folder(folder: &Path) -> Result<()> {
    File::open(folder).and_then(|folder| folder.sync_all()).at(folder)
}

pub(super) fn create_folder(folder: &Path) -> Result<()> {
    if folder.is_dir() {
        return Ok(());
    }
    create_folder(folder_of(folder))?;
    fs::create_dir(folder).or_else(|error| if folder.is_dir() { Ok(()) } else { Err(error) }).at(folder)?;
    sync_folder(folder_of(folder))
}

pub(super) fn rename(from: &Path, to: &Path) -> Result<()> {
    fs::rename(from, to).at(to)?;
    sync_folder(folder_of(to))
}

/// Succeeds if there is no such file.
pub(super) fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        removed => removed.at(path).and_then(|()| sync_folder(folder_of(path))),
    }
}

/// Puts a file with all of `content` at `path`, or leaves what is there.
pub(super) fn replace(path: &Path, content: &[u8]) -> Result<File> {
    let draft = path.with_file_name(".aesp-draft");
    let mut file = File::create(&draft).at(path)?;
    file.write_all(content).and_then(|()| file.sync_all()).at(path)?;
    rename(&draft, path)?;
    Ok(file)
}
