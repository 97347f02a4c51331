//! Connected components, by a union-find that all threads share.

use std::{
    cmp::Reverse,
    sync::atomic::{AtomicU32, Ordering::Relaxed},
};

use crate::import::{
    Import, ImportError, ImportStage,
    interner::{Entry, Index},
    pipeline::map_in_order,
    spool::{Block, Spool},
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
    pub fn find(ids: usize, spool: &Spool, options: &Import) -> Result<Self, ImportError> {
        let components = Self { parents: (0..ids as Index).map(AtomicU32::new).collect() };
        let join_all = |block: Block| {
            // Loads that no branch waits for overlap their cache misses, and settle most edges.
            let parents: Vec<_> =
                block.pairs().map(|(a, b)| (components.parent(a), components.parent(b))).collect();
            parents.into_iter().filter(|(a, b)| a != b).for_each(|(a, b)| components.join(a, b));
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
            largest_nodes: sizes[largest_root as usize].into(),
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

    fn join(&self, mut a: Index, mut b: Index) {
        loop {
            (a, b) = (self.root(a), self.root(b));
            let (low, high) = (a.min(b), a.max(b));
            if low == high
                || self.parents[high as usize].compare_exchange(high, low, Relaxed, Relaxed).is_ok()
            {
                return;
            }
        }
    }
}
