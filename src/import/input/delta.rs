//! Tells the current files of a Delta table from those that it keeps for its history.

use std::{
    collections::{HashMap, HashSet},
    fs,
    path::{Path, PathBuf},
};

use percent_encoding::percent_decode_str;
use serde_json::Value;

use crate::import::error::{Fault, damaged};

const LOG: &str = "_delta_log";

/// The current files of each table met so far.
#[derive(Default)]
pub(super) struct Logs(HashMap<PathBuf, HashSet<PathBuf>>);

impl Logs {
    /// True also for a file that is in no table.
    pub fn is_current(&mut self, file: &Path) -> Result<bool, Fault> {
        let file = std::path::absolute(file)?;
        // Only the folders of partitions lie between a table and its files.
        let is_partition =
            |folder: &Path| folder.file_name().is_some_and(|name| name.as_encoded_bytes().contains(&b'='));
        let table =
            file.ancestors().skip(1).find(|folder| folder.join(LOG).is_dir() || !is_partition(folder));
        let Some(table) = table.filter(|table| table.join(LOG).is_dir()) else { return Ok(true) };
        if !self.0.contains_key(table) {
            self.0.insert(table.into(), replay(table)?);
        }
        Ok(self.0[table].contains(&file))
    }
}

fn replay(table: &Path) -> Result<HashSet<PathBuf>, Fault> {
    let mut commits = Vec::new();
    for entry in fs::read_dir(table.join(LOG))? {
        let path = entry?.path();
        let version =
            path.file_name().and_then(|name| name.to_str()?.strip_suffix(".json")?.parse::<usize>().ok());
        commits.extend(version.map(|version| (version, path)));
    }
    commits.sort();
    if commits.last().is_none_or(|(last, _)| *last != commits.len() - 1) {
        return Err(unread("has only a checkpoint of its early history"));
    }
    let mut files = HashSet::new();
    for (_, commit) in commits {
        for action in serde_json::Deserializer::from_slice(&fs::read(commit)?).into_iter::<Value>() {
            let action = action.map_err(|cause| damaged(format!("the log of the Delta table: {cause}")))?;
            let mapping = &action["metaData"]["configuration"]["delta.columnMapping.mode"];
            if action["add"]["deletionVector"].is_object()
                || mapping.as_str().is_some_and(|mode| mode != "none")
            {
                return Err(unread("uses deletion vectors or renamed columns"));
            }
            let path = |key: &str| {
                Some(table.join(&*percent_decode_str(action[key]["path"].as_str()?).decode_utf8_lossy()))
            };
            if let Some(removed) = path("remove") {
                files.remove(&removed);
            }
            files.extend(path("add"));
        }
    }
    if files.iter().all(|file| file.is_file()) {
        Ok(files)
    } else {
        Err(unread("lists files that are not in its folder"))
    }
}

fn unread(reason: &str) -> Fault {
    format!(
        "this Delta table {reason}, so it is not read; export its rows with DuckDB: COPY (FROM \
         delta_scan('FOLDER')) TO 'edges.parquet'"
    )
    .into()
}
