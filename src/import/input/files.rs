//! Lists the files of each input.

use std::{
    fs::{self, File},
    io::{self, Read},
    os::{fd::AsFd, unix::fs::MetadataExt},
    path::{Path, PathBuf},
};

use percent_encoding::percent_decode_str;

use super::{delta::Logs, stream::Stream};
use crate::{
    graph::folder_of,
    import::{
        choices::Kinds,
        error::{Fault, ImportError},
        options::Import,
        scratch::ScratchFolder,
    },
};

pub(super) const GRAPH_MAGIC: &[u8] = b"\x89AESP";

pub(in crate::import) struct Source {
    pub path: PathBuf,
    /// The position of the input that this file is, or is a part of.
    pub input: usize,
    pub kinds: Kinds,
    pub scale: f64,
    /// Unknown for a pipe.
    pub bytes: Option<u64>,
    /// The columns that Hive and Spark keep in the names of folders, such as `user_id=7`, with their values.
    pub partitions: Vec<(String, String)>,
}

impl Source {
    /// The value that a folder such as `key=value` gives this file.
    pub fn partition(&self, key: &str) -> Option<&str> {
        self.partitions.iter().find(|(own, _)| own == key).map(|(_, value)| value.as_str())
    }

    pub fn open(&self) -> io::Result<Stream> {
        Ok(if self.path == Path::new("-") {
            Box::new(io::stdin())
        } else {
            Box::new(File::open(&self.path)?)
        })
    }

    /// Whether it may never end. Standard input is no pipe if the shell has opened a file as it.
    pub fn is_pipe(&self) -> bool {
        let standard_input = || File::from(io::stdin().as_fd().try_clone_to_owned()?).metadata();
        self.bytes.is_none()
            && !(self.path == Path::new("-") && standard_input().is_ok_and(|it| it.is_file()))
    }
}

/// The files to read, with each folder replaced by the files under it in name order.
pub(in crate::import) fn list(options: &Import) -> Result<Vec<Source>, ImportError> {
    let (mut sources, mut logs) = (Vec::new(), Logs::default());
    for (input, path) in options.inputs.iter().enumerate() {
        let mut files = Vec::new();
        visit(path, &mut files)?;
        let listed = sources.len();
        for (file, bytes) in files {
            if bytes.is_some() && !logs.is_current(&file).map_err(|fault| fault.in_file(path))? {
                if file == *path {
                    let problem =
                        "its Delta table has replaced or deleted this file; name the table's folder";
                    return Err(Fault::from(problem).in_file(path));
                }
                continue;
            }
            sources.push(Source {
                partitions: partitions(&file),
                path: file,
                input,
                kinds: options.kinds.get(input).or(options.kinds.first()).cloned().unwrap_or_default(),
                scale: options.scales.get(input).or(options.scales.first()).copied().unwrap_or(1.0),
                bytes,
            });
        }
        if sources.len() == listed {
            return Err(Fault::from("the folder holds no data files").in_file(path));
        }
    }
    Ok(sources)
}

fn visit(path: &Path, files: &mut Vec<(PathBuf, Option<u64>)>) -> Result<(), ImportError> {
    let unreadable = |cause| ImportError::Read { path: path.into(), cause };
    let metadata = (path != "-").then(|| fs::metadata(path)).transpose().map_err(unreadable)?;
    if !metadata.as_ref().is_some_and(fs::Metadata::is_dir) {
        files.push((path.into(), metadata.filter(fs::Metadata::is_file).map(|metadata| metadata.len())));
        return Ok(());
    }
    if let Some(format) = versioned_table(path) {
        let problem = format!(
            "this is an {format} table, whose folder also holds deleted rows; export its current rows to \
             Parquet with Spark or DuckDB"
        );
        return Err(Fault::from(problem).in_file(path));
    }
    let mut names: Vec<_> = fs::read_dir(path)
        .and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect())
        .map_err(unreadable)?;
    // Spark and Hadoop leave `_SUCCESS` and `.part-0.crc` beside the data.
    names.retain(|name| !matches!(name.as_encoded_bytes(), [b'.' | b'_', ..]));
    names.sort();
    names.iter().try_for_each(|name| visit(&path.join(name), files))
}

fn versioned_table(folder: &Path) -> Option<&'static str> {
    let table = if folder.ends_with("data") { folder_of(folder) } else { folder };
    let mut metadata = fs::read_dir(table.join("metadata")).into_iter().flatten().flatten();
    if metadata.any(|entry| entry.file_name().as_encoded_bytes().ends_with(b".metadata.json")) {
        return Some("Apache Iceberg");
    }
    folder.join(".hoodie").is_dir().then_some("Apache Hudi")
}

fn partitions(file: &Path) -> Vec<(String, String)> {
    let decoded = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let folders = folder_of(file).iter().filter_map(|folder| folder.to_str()?.split_once('='));
    folders
        .map(|(key, value)| {
            (decoded(key), decoded(if value == "__HIVE_DEFAULT_PARTITION__" { "" } else { value }))
        })
        .collect()
}

/// Refuses an output that cannot or must not be replaced, before any work is done.
pub(in crate::import) fn check_output(output: &Path, sources: &[Source]) -> Result<(), ImportError> {
    let refuse = |why: &str| Err(ImportError::Write { path: output.into(), cause: io::Error::other(why) });
    let identity = |metadata: fs::Metadata| (metadata.dev(), metadata.ino());
    if let Ok(existing) = fs::metadata(output) {
        if !existing.is_file() {
            return refuse("it is not a regular file; name a file with -o");
        }
        let existing = Some(identity(existing));
        let is_input = sources.iter().any(|source| fs::metadata(&source.path).ok().map(identity) == existing);
        // A graph that is extended in place loses nothing.
        if is_input && !is_graph(output) {
            return refuse("it is also an input; name another file with -o");
        }
    }
    ScratchFolder::new(folder_of(output)).map(drop)
}

fn is_graph(path: &Path) -> bool {
    let mut magic = [0; GRAPH_MAGIC.len()];
    File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok() && magic == GRAPH_MAGIC
}
