//! Connected components, by a union-find that all threads share.

use std::{
    cmp::Reverse,
    sync::atomic::{AtomicU32, Ordering::Relaxed},
};

use crate::import::{
    edges::{
        interner::{Entry, Index},
        spool::{Block, Spool},
    },
    error::ImportError,
    options::Import,
    pipeline::map_in_order,
    report::ImportStage,
};

/// A parent is never greater than its child, so no order of writes can make a cycle.
pub(super) struct Components {
    parents: Vec<AtomicU32>,
}

pub(super) struct Census {
    pub components: u64,
    pub largest_nodes: u64,
    pub largest_root: Index,
}

impl Components {
    /// Is fastest if the first of `entries` lies in a giant component.
    pub fn find(entries: &[Entry], spool: &Spool, options: &Import) -> Result<Self, ImportError> {
        let components = Self { parents: (0..entries.len() as Index).map(AtomicU32::new).collect() };
        // Soon most edges join two nodes that are known to reach the hub. A bit for each stays in the cache.
        let hub = entries.first().map_or(0, |entry| entry.index);
        let marks: Vec<_> = (0..entries.len().div_ceil(32)).map(|_| AtomicU32::new(0)).collect();
        let mark = |index: Index| (&marks[index as usize / 32], 1 << (index % 32));
        let reaches_hub = |index| {
            let (word, bit) = mark(index);
            word.load(Relaxed) & bit != 0
        };
        let join_all = |block: Block| {
            for (a, b) in block.pairs().filter(|&(a, b)| !(reaches_hub(a) & reaches_hub(b))) {
                if components.join(a, b) == components.root(hub) {
                    for (word, bit) in [mark(a), mark(b)] {
                        word.fetch_or(bit, Relaxed);
                    }
                }
            }
            Ok(block.pairs().len() as u64)
        };
        let mut done = 0;
        map_in_order(spool.blocks(), join_all, |edges| {
            done += edges;
            options.report(ImportStage::Numbering, done, Some(spool.edges));
            Ok(())
        })?;
        Ok(components)
    }

    /// Of several largest components, the one with the earliest of `entries` counts.
    pub fn census(&self, entries: &[Entry]) -> Census {
        let mut sizes = vec![0u32; self.parents.len()];
        for index in 0..self.parents.len() as Index {
            sizes[self.root(index) as usize] += 1;
        }
        let roots = entries.iter().map(|entry| self.root(entry.index));
        let largest_root = roots.min_by_key(|&root| Reverse(sizes[root as usize])).unwrap_or(0);
        Census {
            components: sizes.iter().filter(|&&size| size > 0).count() as u64,
            largest_nodes: sizes.get(largest_root as usize).map_or(0, |&size| size.into()),
            largest_root,
        }
    }

    pub fn ids(&self) -> usize {
        self.parents.len()
    }

    pub fn root(&self, mut index: Index) -> Index {
        loop {
            let parent = self.parent(index);
            let grandparent = self.parent(parent);
            if parent == grandparent {
                return parent;
            }
            self.parents[index as usize].store(grandparent, Relaxed);
            index = grandparent;
        }
    }

    fn parent(&self, index: Index) -> Index {
        self.parents[index as usize].load(Relaxed)
    }

    /// Returns the root that the two now share.
    fn join(&self, mut a: Index, mut b: Index) -> Index {
        loop {
            (a, b) = (self.root(a), self.root(b));
            let (low, high) = (a.min(b), a.max(b));
            if low == high
                || self.parents[high as usize].compare_exchange(high, low, Relaxed, Relaxed).is_ok()
            {
                return low;
            }
        }
    }
}
