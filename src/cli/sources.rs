//! Reads a file of source ids, one to a line.

use std::{
    fs::File,
    io::{self, BufRead, BufReader},
    path::Path,
};

use anyhow::Context;

/// The file, or standard input for `-`.
pub fn open(path: &Path) -> anyhow::Result<Box<dyn BufRead>> {
    if path == "-" {
        return Ok(Box::new(io::stdin().lock()));
    }
    let file = File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
    Ok(Box::new(BufReader::new(file)))
}

/// The ids in `path`, as they are read. Empty lines are passed over.
pub fn read(path: &Path) -> anyhow::Result<impl Iterator<Item = anyhow::Result<String>>> {
    let id = move |(number, line): (u64, io::Result<String>)| {
        let line =
            line.with_context(|| format!("cannot read line {number} of {} as UTF-8 text", path.display()))?;
        Ok(line.trim_start_matches('\u{feff}').trim().to_owned())
    };
    Ok((1..).zip(open(path)?.lines()).map(id).filter(|id| !id.as_ref().is_ok_and(String::is_empty)))
}
