//! Writes a snapshot, changes and all, as a graph file.

use std::{fs, path::Path};

use super::{
    error::{At, LiveError, Result},
    options::LiveOptions,
};
use crate::{Graph, Import, Node, Provenance, Snapshot, graph::folder_of, import::ResidentGraph};

/// Returns the file, read back and verified.
pub(super) fn write(
    snapshot: &Snapshot,
    provenance: Provenance,
    path: &Path,
    options: &LiveOptions,
) -> Result<Graph> {
    fs::create_dir_all(folder_of(path)).at(path)?;
    let import = Import::without_inputs().memory(options.fold_bytes).provenance(provenance);
    import
        .ids(snapshot.file().id_form())
        .fold(snapshot, path)
        .map_err(|error| LiveError::Fold(error.into()))?;
    let file = Graph::open_with(path, options.residency)?;
    // The log is about to be trimmed on the strength of this file.
    let counts = (snapshot.node_count(), snapshot.edge_count(), snapshot.is_weighted());
    if (file.node_count(), file.edge_count(), file.is_weighted()) != counts
        || !file.kinds().eq(snapshot.kinds())
    {
        return Err(LiveError::Bug("a folded file has other counts than its snapshot"));
    }
    Ok(file)
}

impl ResidentGraph for Snapshot {
    fn kind_names(&self) -> Vec<String> {
        self.kinds().map(|(name, _)| name.into()).collect()
    }

    fn is_weighted(&self) -> bool {
        self.is_weighted()
    }

    fn is_directed(&self) -> bool {
        self.is_directed()
    }

    fn index_count(&self) -> Node {
        self.node_bound()
    }

    fn node(&self, index: Node) -> Option<(u8, String)> {
        let id = self.contains(index).then(|| self.id(index))?;
        self.file().split_id(&id).map(|(kind, id)| (kind, id.into()))
    }

    fn edges(&self) -> impl Iterator<Item = (Node, Node, f64)> {
        (0..self.node_bound()).flat_map(move |node| {
            let is_own = move |&(neighbor, _): &_| self.is_directed() || neighbor > node;
            self.neighbors(node)
                .into_iter()
                .filter(is_own)
                .map(move |(neighbor, weight)| (node, neighbor, weight))
        })
    }
}
