//! What the fuzz targets share.

use std::fs;

use aesp::{Graph, Import, ImportSummary, Node};

/// Imports `bytes` as a file.
pub fn import(bytes: &[u8], configure: impl FnOnce(Import) -> Import) {
    import_files(&[("input", bytes)], configure);
}

/// Imports the file or folder `input`, as edges and as arcs. A refusal is fine, but a graph must be sound.
pub fn import_files(files: &[(&str, &[u8])], configure: impl FnOnce(Import) -> Import) {
    let folder = tempfile::tempdir().unwrap();
    let (input, output) = (folder.path().join("input"), folder.path().join("graph"));
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    // So little memory that small inputs are cut into chunks, and spill.
    let import = configure(Import::new([input]).memory(64 << 10));
    for import in [import.clone(), import.directed()] {
        let _ = import.preview();
        if let Ok(summary) = import.write(&output) {
            check(&Graph::open(&output).unwrap(), &summary);
        }
    }
}

fn check(graph: &Graph, summary: &ImportSummary) {
    assert_eq!((graph.node_count(), graph.edge_count()), (summary.nodes, summary.edges));
    let dropped = summary.self_loops + summary.zero_weights + summary.dropped_rows;
    let skipped = summary.light_rows + summary.null_rows + summary.bad_rows;
    let is_mirrored =
        summary.inputs.iter().flat_map(|input| &input.notes).any(|note| note.contains("both ways"));
    let most = if is_mirrored { 2 * summary.rows } else { summary.rows };
    let counted = dropped + skipped + summary.repeats + summary.edges;
    assert!((summary.rows..=most).contains(&counted), "{summary:?}");
    for node in 0..graph.node_count() as Node {
        assert_eq!(graph.node(&graph.id(node)), Some(node));
        for (arc, &neighbor) in graph.neighbors(node).iter().enumerate() {
            let back = graph.in_neighbors(neighbor).binary_search(&node).unwrap();
            if !graph.is_directed() {
                assert_ne!(node, neighbor);
                assert_eq!(graph.weights(node).map(|w| w[arc]), graph.weights(neighbor).map(|w| w[back]));
            }
        }
    }
}
