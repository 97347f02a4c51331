//! Puts the nodes in their final order, which depends on nothing but the rows.

use std::cmp::Ordering;

use rayon::prelude::*;

use super::components::Components;
use crate::{
    graph::{Id, NodeTable},
    import::edges::interner::{Entry, Index, spelled},
};

/// What the edges need to know about each node.
pub(super) struct Numbering {
    pub indexes: Vec<Index>,
    pub rows: Vec<u32>,
}

/// Sorts as [`compare`] does, but faster. The solver relies on the best-connected nodes coming first.
pub(super) fn sort(entries: &mut [Entry], text: &[u8]) {
    // Words compare as their ids do, but for two texts.
    let key =
        |entry: &Entry| u128::from(!entry.rows) << 72 | u128::from(entry.kind) << 64 | u128::from(entry.word);
    entries.par_sort_unstable_by_key(key);
    let is_text = |entry: &Entry| matches!(spelled(entry.word, text), Id::Text(_));
    let ties = entries.par_chunk_by_mut(|a, b| (a.rows, a.kind) == (b.rows, b.kind));
    ties.for_each(|tie| {
        let numbers = tie.partition_point(|entry| !is_text(entry));
        tie[numbers..].par_sort_unstable_by_key(|entry| spelled(entry.word, text));
    });
}

/// Gathers each component of the sorted `entries` into one run, in the order of their first nodes.
pub(super) fn group(entries: &mut [Entry], components: &Components, text: &[u8]) {
    let mut firsts = vec![u32::MAX; components.ids()];
    // The first component is usually most of the graph, and is already in order.
    let mut leading = 0;
    for position in 0..entries.len() {
        let first = &mut firsts[components.root(entries[position].index) as usize];
        *first = (*first).min(position as u32);
        if *first == 0 {
            entries.swap(leading, position);
            leading += 1;
        }
    }
    let first = |entry: &Entry| firsts[components.root(entry.index) as usize];
    entries[leading..].par_sort_unstable_by(|a, b| first(a).cmp(&first(b)).then_with(|| compare(a, b, text)));
}

fn compare(a: &Entry, b: &Entry, text: &[u8]) -> Ordering {
    (b.rows, a.kind).cmp(&(a.rows, b.kind)).then_with(|| spelled(a.word, text).cmp(&spelled(b.word, text)))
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
