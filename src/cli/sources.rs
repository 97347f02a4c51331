//! Reads a file of source ids, one to a line.

use std::{
    fs::File,
    io::{self, BufRead, BufReader},
    path::Path,
};

use anyhow::Context;

/// The ids in `path`, or in standard input for `-`, as they are read. Empty lines are passed over.
pub fn read(path: &Path) -> anyhow::Result<impl Iterator<Item = anyhow::Result<String>>> {
    let input: Box<dyn BufRead> = if path == "-" {
        Box::new(io::stdin().lock())
    } else {
        Box::new(BufReader::new(File::open(path).with_context(|| format!("cannot read {}", path.display()))?))
    };
    let id = move |(number, line): (u64, io::Result<String>)| {
        let line =
            line.with_context(|| format!("cannot read line {number} of {} as UTF-8 text", path.display()))?;
        Ok(line.trim_start_matches('\u{feff}').trim().to_owned())
    };
    Ok((1..).zip(input.lines()).map(id).filter(|id| !id.as_ref().is_ok_and(String::is_empty)))
}
