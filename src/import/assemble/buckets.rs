//! Deals the arcs out to ranges of nodes, keeping the input order within each range.

use std::{marker::PhantomData, ops::Range};

use bytemuck::{Pod, Zeroable};

use super::job::{Job, Way};
use crate::{
    graph::Node,
    import::{
        edges::{
            interner::Index,
            spool::{Block, Spool},
        },
        error::ImportError,
        pages::Pages,
        pipeline::{map_in_order, wave_size},
        report::ImportStage,
        scratch::Scratch,
    },
};

/// A bucket of this many arcs is sorted within the processor's cache.
const CACHED_ARCS: u64 = 1 << 18;
/// More buckets than this make for small, scattered writes, so they grow instead while memory allows.
const PREFERRED_BUCKETS: u64 = 512;
const MAX_WRITE_BYTES: usize = 256 << 10;

/// What an arc carries: `f64`, or `()` in a graph without weights.
pub(super) trait Weight: Pod + Send + Sync {
    const IS_KEPT: bool;

    fn new(weight: f64) -> Self;
    fn value(self) -> Option<f64>;
}

impl Weight for f64 {
    const IS_KEPT: bool = true;

    fn new(weight: f64) -> Self {
        weight
    }

    fn value(self) -> Option<f64> {
        Some(self)
    }
}

impl Weight for () {
    const IS_KEPT: bool = false;

    fn new(_: f64) {}

    fn value(self) -> Option<f64> {
        None
    }
}

/// One direction of an edge.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub(super) struct Arc<W> {
    pub from: Node,
    pub to: Node,
    pub weight: W,
}

pub(super) struct Bucket {
    pub nodes: Range<Node>,
    /// Where their arcs lie among all arcs.
    pub arcs: Range<u64>,
}

/// Where the arcs of an id go.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Place {
    node: Node,
    bucket: u32,
}

impl Place {
    const DROPPED: Self = Self { node: Node::MAX, bucket: u32::MAX };
}

pub(super) struct Buckets<'a, W> {
    pub list: Vec<Bucket>,
    /// How many arcs one task may hold. Only a bucket of one node has more.
    pub capacity: usize,
    arcs: Scratch<'a>,
    weight: PhantomData<W>,
}

impl<'a, W: Weight> Buckets<'a, W> {
    const ARC_BYTES: usize = size_of::<Arc<W>>();

    /// `rows` counts the arcs that each node gets this `way`.
    pub fn fill(
        job: &Job<'a>,
        way: Way,
        spool: &Spool,
        indexes: impl IntoIterator<Item = Index>,
        rows: &[u32],
    ) -> Result<Self, ImportError> {
        // Two passes keep twice as much for each id.
        let free_bytes = job.budget.sorting_bytes(if way == Way::Both { job.ids } else { 2 * job.ids });
        // Two waves are in flight, and a task holds its arcs up to twice over.
        let capacity = (free_bytes / (2 * wave_size() * 2 * Self::ARC_BYTES)).clamp(16, 1 << 26);
        let size = (2 * job.kept_rows / PREFERRED_BUCKETS).max(CACHED_ARCS).min(capacity as u64);
        let list = plan(rows, size);
        let mut places = Pages::zeroed(job.ids);
        places.fill(Place::DROPPED);
        let in_order = (0..)
            .zip(&list)
            .flat_map(|(bucket, it)| it.nodes.clone().map(move |node| Place { node, bucket }));
        in_order.zip(indexes).for_each(|(place, index)| places[index as usize] = place);

        let mut arcs = Scratch::new(job.scratch, job.budget.resident_bytes());
        let buffer_arcs = (free_bytes / 2 / list.len().max(1)).min(MAX_WRITE_BYTES) / Self::ARC_BYTES;
        let mut outlets: Vec<_> = list.iter().map(|bucket| Outlet::new(bucket, buffer_arcs)).collect();
        let mut done = 0;
        map_in_order(
            spool.blocks(),
            |mut block| {
                spool.decay(&mut block);
                Ok(Dealt::<W>::new(&block, way, &places, list.len()))
            },
            |dealt| {
                done += dealt.arcs.len() as u64;
                job.report(way, ImportStage::Sorting, done);
                dealt.hands().zip(&mut outlets).try_for_each(|(hand, outlet)| outlet.push(hand, &mut arcs))
            },
        )?;
        outlets.iter_mut().try_for_each(|outlet| outlet.flush(&mut arcs))?;
        Ok(Self { list, capacity, arcs, weight: PhantomData })
    }

    /// Reads `arcs` a little at a time.
    pub fn for_each(&self, arcs: Range<u64>, mut visit: impl FnMut(Arc<W>)) -> Result<(), ImportError> {
        let step = (self.capacity / 4).min(MAX_WRITE_BYTES / Self::ARC_BYTES);
        for start in arcs.clone().step_by(step) {
            let count = (arcs.end - start).min(step as u64) as usize;
            self.arcs.read_at(start * Self::ARC_BYTES as u64, count)?.into_iter().for_each(&mut visit);
        }
        Ok(())
    }

    pub fn spilled_bytes(&self) -> u64 {
        self.arcs.spilled_bytes()
    }
}

/// Cuts the nodes into ranges of at most `size` arcs and nodes, or of one node.
fn plan(rows: &[u32], size: u64) -> Vec<Bucket> {
    let mut buckets: Vec<Bucket> = Vec::new();
    let mut end = 0;
    for (node, &count) in (0..).zip(rows) {
        let start = end;
        end += u64::from(count);
        match buckets.last_mut() {
            Some(last) if end - last.arcs.start <= size && (last.nodes.len() as u64) < size => {
                (last.nodes.end, last.arcs.end) = (node + 1, end)
            }
            _ => buckets.push(Bucket { nodes: node..node + 1, arcs: start..end }),
        }
    }
    buckets
}

/// The arcs of one block, grouped by bucket.
struct Dealt<W> {
    arcs: Vec<Arc<W>>,
    /// Where the arcs of each bucket end.
    ends: Vec<usize>,
}

impl<W: Weight> Dealt<W> {
    fn new(block: &Block, way: Way, places: &[Place], buckets: usize) -> Self {
        let edges: Vec<_> = block.pairs().map(|(a, b)| [places[a as usize], places[b as usize]]).collect();
        match way {
            Way::Both => Self::deal(block, &edges, buckets, |[a, b]| [(a, b), (b, a)]),
            Way::Out => Self::deal(block, &edges, buckets, |[a, b]| [(a, b)]),
            Way::In => Self::deal(block, &edges, buckets, |[a, b]| [(b, a)]),
        }
    }

    fn deal<const N: usize>(
        block: &Block,
        edges: &[[Place; 2]],
        buckets: usize,
        arcs_of: impl Fn([Place; 2]) -> [(Place, Place); N],
    ) -> Self {
        // Both ends of an edge are in one component, so they are dropped together.
        let kept = || edges.iter().enumerate().filter(|(_, [a, _])| a.node != Place::DROPPED.node);
        let mut cursors = vec![0; buckets];
        for (from, _) in kept().flat_map(|(_, &ends)| arcs_of(ends)) {
            cursors[from.bucket as usize] += 1;
        }
        let total = cursors.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        let mut arcs = vec![Arc::zeroed(); total];
        for (row, &ends) in kept() {
            let weight = W::new(block.weights.get(row).copied().unwrap_or(1.0));
            for (from, to) in arcs_of(ends) {
                let cursor = &mut cursors[from.bucket as usize];
                arcs[*cursor] = Arc { from: from.node, to: to.node, weight };
                *cursor += 1;
            }
        }
        Self { arcs, ends: cursors }
    }

    fn hands(&self) -> impl Iterator<Item = &[Arc<W>]> {
        self.ends.iter().scan(0, |start, &end| Some(&self.arcs[std::mem::replace(start, end)..end]))
    }
}

/// Buffers the writes to one bucket.
struct Outlet<W> {
    offset: u64,
    buffer: Vec<Arc<W>>,
}

impl<W: Weight> Outlet<W> {
    fn new(bucket: &Bucket, buffer_arcs: usize) -> Self {
        let capacity = (bucket.arcs.end - bucket.arcs.start).min(buffer_arcs as u64) as usize;
        Self {
            offset: bucket.arcs.start * size_of::<Arc<W>>() as u64,
            buffer: Vec::with_capacity(capacity.max(1)),
        }
    }

    fn push(&mut self, mut arcs: &[Arc<W>], file: &mut Scratch) -> Result<(), ImportError> {
        while let Some((fitting, rest)) = arcs.split_at_checked(self.buffer.capacity() - self.buffer.len()) {
            self.buffer.extend_from_slice(fitting);
            self.flush(file)?;
            arcs = rest;
        }
        self.buffer.extend_from_slice(arcs);
        Ok(())
    }

    fn flush(&mut self, file: &mut Scratch) -> Result<(), ImportError> {
        file.write_at(self.offset, &self.buffer)?;
        self.offset += size_of_val(self.buffer.as_slice()) as u64;
        self.buffer.clear();
        Ok(())
    }
}
