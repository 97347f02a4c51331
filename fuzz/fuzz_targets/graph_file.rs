//! The opener of graph files. The checksums are made right, or no change would get past them.

#![no_main]

use aesp::{Graph, Node};
use xxhash_rust::xxh3::xxh3_64;

/// As in `src/graph/format.rs`. The header ends with the checksums of the body and of itself.
const HEADER_BYTES: usize = 152;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut bytes = bytes.to_vec();
    if let Some((header, body)) = bytes.split_at_mut_checked(HEADER_BYTES) {
        header[HEADER_BYTES - 16..][..8].copy_from_slice(&xxh3_64(body).to_le_bytes());
        let (fields, checksum) = header.split_at_mut(HEADER_BYTES - 8);
        checksum.copy_from_slice(&xxh3_64(fields).to_le_bytes());
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let Ok(graph) = Graph::open(&file) else { return };
    for node in 0..graph.node_count() as Node {
        std::hint::black_box((
            graph.node(&graph.id(node)),
            graph.kind(node),
            graph.degree(node),
            graph.in_degree(node),
        ));
        let mut neighbors = graph.neighbors(node).iter().chain(graph.in_neighbors(node));
        assert!(neighbors.all(|&neighbor| u64::from(neighbor) < graph.node_count()));
        assert!(graph.weights(node).is_none_or(|weights| weights.len() == graph.neighbors(node).len()));
    }
});
