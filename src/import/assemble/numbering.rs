//! Puts the nodes in their final order, which depends on nothing but the rows.

use rayon::slice::ParallelSliceMut;

use crate::{
    graph::NodeTable,
    import::interner::{Entry, Index, spelled},
};

/// What the edges need to know about each node.
pub(super) struct Numbering {
    pub indexes: Vec<Index>,
    pub rows: Vec<u32>,
}

/// The solver relies on the best-connected nodes coming first.
pub(super) fn sort(entries: &mut [Entry], text: &[u8]) {
    entries.par_sort_unstable_by(|a, b| {
        (b.rows, a.kind)
            .cmp(&(a.rows, b.kind))
            .then_with(|| spelled(a.word, text).cmp(&spelled(b.word, text)))
    });
}

pub(super) fn split(entries: Vec<Entry>, text: Vec<u8>, kind_names: Vec<String>) -> (NodeTable, Numbering) {
    // Encoded afresh, because the text is in order of arrival.
    let mut ordered_text = Vec::with_capacity(text.len());
    let words = entries.iter().map(|entry| spelled(entry.word, &text).encode(&mut ordered_text)).collect();
    let kinds =
        if kind_names.is_empty() { Vec::new() } else { entries.iter().map(|entry| entry.kind).collect() };
    let numbering = Numbering {
        indexes: entries.iter().map(|entry| entry.index).collect(),
        rows: entries.iter().map(|entry| entry.rows).collect(),
    };
    (NodeTable { kind_names, kinds, words, text: ordered_text }, numbering)
}

pub(super) fn count_kinds(table: &NodeTable) -> Vec<(String, u64)> {
    let mut counts: Vec<_> = table.kind_names.iter().map(|name| (name.clone(), 0)).collect();
    for &kind in &table.kinds {
        counts[usize::from(kind)].1 += 1;
    }
    counts
}
