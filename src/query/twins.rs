//! Groups nodes that have nearly the same neighbours. Their errors move together, so their order is far better
//! known than their scores.

use super::readout::Entry;
use crate::{graph::Node, snapshot::View};

/// Two lists are compared at this many places, and are alike if at most `MOST_MISSES` of those differ.
const PROBES: u32 = 16;
const MOST_MISSES: u32 = 2;
/// Lists whose lengths differ by more than this share are not compared.
const LENGTH_GAP: f64 = 0.125;
/// A node is compared with the heads of this many of the families above it.
const LOOKBACK: usize = 4;

/// How a node stands to the others on a list.
#[derive(Clone, Copy)]
pub(super) struct Kin {
    /// The place of its family's first member.
    pub head: usize,
    /// The share of its neighbours that the head does not have.
    unshared: f64,
    /// Hashes of its neighbours, without and with itself. Zero until it is found to have a family.
    prints: [u64; 2],
}

impl Kin {
    pub fn alone(place: usize) -> Self {
        Self { head: place, unshared: 0.0, prints: [0; 2] }
    }

    /// The share of the variance of two relatives' errors that does not cancel between them.
    pub fn unlikeness(&self, other: &Self) -> f64 {
        let are_twins = self.prints[0] == other.prints[0] || self.prints[1] == other.prints[1];
        if are_twins { 0.0 } else { self.unshared + other.unshared }
    }
}

/// Finds the families among the entries at `places`, which ascend.
pub(super) fn group(graph: &View, entries: &[Entry], places: impl Iterator<Item = usize>, kin: &mut [Kin]) {
    let mut heads: Vec<usize> = Vec::new();
    for place in places {
        let entry = &entries[place];
        let relative =
            |&head: &usize| unshared(graph, entry, &entries[head]).map(|unshared| (head, unshared));
        let Some((head, unshared)) = heads.iter().rev().take(LOOKBACK).find_map(relative) else {
            heads.push(place);
            continue;
        };
        kin[place] = Kin { head, unshared, prints: prints(graph, entry.node) };
        if kin[head].prints == [0; 2] {
            kin[head].prints = prints(graph, entries[head].node);
        }
    }
}

fn unshared(graph: &View, entry: &Entry, head: &Entry) -> Option<f64> {
    let gap = (entry.degree - head.degree).abs() / entry.degree.max(head.degree);
    if gap > LENGTH_GAP {
        return None;
    }
    let (list, other) = (graph.list(entry.node), graph.list(head.node));
    let probes = PROBES.min(list.len() as u32);
    let mut misses = 0;
    // From the end, since the hubs at the start are on everyone's list.
    for (neighbor, _) in list.spread(probes).rev() {
        misses += u32::from(neighbor != head.node && !other.contains(neighbor));
        if misses * PROBES > MOST_MISSES * probes {
            return None;
        }
    }
    Some((f64::from(misses) / f64::from(probes)).max(gap).max(1.0 / list.len() as f64))
}

fn prints(graph: &View, node: Node) -> [u64; 2] {
    let mix = |node: Node, weight: f64| {
        let product = (u64::from(node) ^ weight.to_bits()).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        product ^ product >> 29
    };
    let mut sum = 0u64;
    graph.list(node).for_each(|neighbor, weight| sum = sum.wrapping_add(mix(neighbor, weight)));
    [sum, sum.wrapping_add(mix(node, 1.0))]
}
