//! Sorts a bucket into rows of neighbours and merges the repeats.
//!
//! Repeated weights always add from left to right in input order. That makes the sum the same in both
//! directions of an edge, and under any memory limit.

use std::{io, ops::Range};

use super::buckets::{Bucket, Buckets, Weight};
use crate::{
    graph::{GraphWriter, Node},
    import::error::ImportError,
};

pub(super) enum Task<'a> {
    Whole(&'a Bucket),
    /// A node with too many arcs to sort is scanned once for each range of neighbours.
    Hub(&'a Bucket, Range<usize>),
}

pub(super) fn tasks<'a, W>(buckets: &'a Buckets<W>, nodes: usize) -> impl Iterator<Item = Task<'a>> {
    let capacity = buckets.capacity;
    buckets.list.iter().flat_map(move |bucket| {
        if bucket.arcs.end - bucket.arcs.start <= capacity as u64 {
            return vec![Task::Whole(bucket)];
        }
        let part = |start: usize| Task::Hub(bucket, start..nodes.min(start + capacity / 2));
        (0..nodes).step_by(capacity / 2).map(part).collect()
    })
}

impl Task<'_> {
    pub fn run<W: Weight>(self, buckets: &Buckets<W>, rows: &[u32]) -> Result<Rows, ImportError> {
        match self {
            Self::Whole(bucket) => sort(bucket, buckets, rows),
            Self::Hub(bucket, neighbors) => scan(bucket, buckets, neighbors),
        }
    }
}

fn sort<W: Weight>(bucket: &Bucket, buckets: &Buckets<W>, rows: &[u32]) -> Result<Rows, ImportError> {
    let first = bucket.nodes.start;
    let counts = &rows[first as usize..bucket.nodes.end as usize];
    let starts = counts.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count)));
    let mut cursors: Vec<u32> = starts.collect();
    let mut arcs = vec![(0, W::zeroed()); (bucket.arcs.end - bucket.arcs.start) as usize];
    buckets.for_each(bucket.arcs.clone(), |arc| {
        let cursor = &mut cursors[(arc.from - first) as usize];
        arcs[*cursor as usize] = (arc.to, arc.weight);
        *cursor += 1;
    })?;

    let mut sorted = Rows::new::<W>(first, arcs.len(), arcs.len() as u64);
    for (cursor, count) in cursors.iter_mut().zip(counts) {
        let row = &mut arcs[(*cursor - count) as usize..*cursor as usize];
        if W::IS_KEPT {
            row.sort_by_key(|&(to, _)| to);
        } else {
            row.sort_unstable_by_key(|&(to, _)| to);
        }
        for repeats in row.chunk_by(|a, b| a.0 == b.0) {
            sorted.neighbors.push(repeats[0].0);
            sorted.weights.extend(repeats.iter().map(|(_, weight)| weight.value()).sum::<Option<f64>>());
        }
        *cursor = sorted.neighbors.len() as u32;
    }
    Ok(Rows { ends: cursors, ..sorted })
}

fn scan<W: Weight>(hub: &Bucket, buckets: &Buckets<W>, neighbors: Range<usize>) -> Result<Rows, ImportError> {
    let mut sums = vec![0.0; neighbors.len()];
    let mut arcs_read = 0;
    buckets.for_each(hub.arcs.clone(), |arc| {
        if neighbors.contains(&(arc.to as usize)) {
            sums[arc.to as usize - neighbors.start] += { arc.weight }.value().unwrap_or(1.0);
            arcs_read += 1;
        }
    })?;
    let mut row = Rows::new::<W>(hub.nodes.start, sums.len(), arcs_read);
    for (neighbor, sum) in neighbors.zip(sums).filter(|&(_, sum)| sum > 0.0) {
        row.neighbors.push(neighbor as Node);
        row.weights.extend(W::new(sum).value());
    }
    row.ends.push(row.neighbors.len() as u32);
    Ok(row)
}

/// The merged arcs of consecutive nodes.
pub(super) struct Rows {
    first: Node,
    /// Where the arcs of each node end.
    ends: Vec<u32>,
    neighbors: Vec<Node>,
    weights: Vec<f64>,
    /// How many arcs there were before merging.
    pub arcs_read: u64,
}

impl Rows {
    fn new<W: Weight>(first: Node, capacity: usize, arcs_read: u64) -> Self {
        let weights = Vec::with_capacity(if W::IS_KEPT { capacity } else { 0 });
        Self { first, ends: Vec::new(), neighbors: Vec::with_capacity(capacity), weights, arcs_read }
    }

    pub fn append_to(&self, writer: &mut GraphWriter) -> io::Result<()> {
        let mut start = 0;
        for (node, &end) in (self.first..).zip(&self.ends) {
            let arcs = std::mem::replace(&mut start, end as usize)..end as usize;
            writer.append(node, &self.neighbors[arcs.clone()], self.weights.get(arcs).unwrap_or_default())?;
        }
        Ok(())
    }
}
