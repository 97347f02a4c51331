//! What the fuzz targets share.

use std::fs;

use aesp::{Graph, Import, Node};

/// Imports `bytes`. A refusal is fine, but a graph that is written must be sound and match its summary.
pub fn import(bytes: &[u8], configure: impl FnOnce(Import) -> Import) {
    let folder = tempfile::tempdir().unwrap();
    let (input, output) = (folder.path().join("input"), folder.path().join("graph"));
    fs::write(&input, bytes).unwrap();
    // So little memory that small inputs are cut into chunks, and spill.
    let Ok(summary) = configure(Import::new([input]).memory(64 << 10)).write(&output) else { return };
    let graph = Graph::open(&output).unwrap();
    assert_eq!((graph.node_count(), graph.edge_count()), (summary.nodes, summary.edges));
    let dropped = summary.self_loops + summary.zero_weights + summary.dropped_rows;
    assert_eq!(summary.rows, dropped + summary.repeats + summary.edges);
    for node in 0..graph.node_count() as Node {
        assert_eq!(graph.node(&graph.id(node)), Some(node));
        for (arc, &neighbor) in graph.neighbors(node).iter().enumerate() {
            let back = graph.neighbors(neighbor).binary_search(&node).unwrap();
            assert_ne!(node, neighbor);
            assert_eq!(graph.weights(node).map(|w| w[arc]), graph.weights(neighbor).map(|w| w[back]));
        }
    }
}
