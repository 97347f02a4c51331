//! The edges in input order, waiting until the last id is known.

use super::interner::Index;
use crate::{
    graph::WEIGHT_RANGE,
    import::{error::ImportError, scratch::Scratch},
};

/// Consecutive edges.
#[derive(Default)]
pub(in crate::import) struct Block {
    pub ends: [Vec<Index>; 2],
    /// Empty if their input has none.
    pub weights: Vec<f64>,
    /// In seconds. Empty unless the weights decay.
    pub times: Vec<f64>,
    /// Each stands for the node that it has at both ends, and not for a self-loop.
    pub are_nodes: bool,
}

impl Block {
    pub fn pairs(&self) -> impl ExactSizeIterator<Item = (Index, Index)> {
        self.ends[0].iter().copied().zip(self.ends[1].iter().copied())
    }
}

/// Stores each block as its numbers of edges, weights and times and its flag, then its columns.
pub(in crate::import) struct Spool<'a> {
    bytes: Scratch<'a>,
    pub edges: u64,
    pub weighted: bool,
    /// The time at which a weight has not decayed: the latest so far.
    pub now: f64,
    /// In seconds.
    half_life: f64,
}

impl<'a> Spool<'a> {
    pub fn new(bytes: Scratch<'a>, half_life: f64) -> Self {
        Self { bytes, edges: 0, weighted: false, now: f64::MIN, half_life }
    }

    pub fn spilled_bytes(&self) -> u64 {
        self.bytes.spilled_bytes()
    }

    pub fn push(
        &mut self,
        Block { ends: [sources, targets], weights, times, are_nodes }: &Block,
    ) -> Result<(), ImportError> {
        if sources.is_empty() {
            return Ok(());
        }
        self.edges += sources.len() as u64;
        self.now = times.iter().copied().fold(self.now, f64::max);
        self.bytes.append(&[sources.len(), weights.len(), times.len(), usize::from(*are_nodes)])?;
        self.bytes.append(sources)?;
        self.bytes.append(targets)?;
        self.bytes.append(weights)?;
        self.bytes.append(times)
    }

    pub fn blocks(&self) -> impl Iterator<Item = Result<Block, ImportError>> {
        self.blocks_from(0)
    }

    /// For each of so many indexes, the number of edges that start with it.
    pub fn count_sources(&self, ids: usize) -> Result<Vec<u32>, ImportError> {
        let mut counts = vec![0; ids];
        for block in self.blocks() {
            block?.ends[0].iter().for_each(|&index| counts[index as usize] += 1);
        }
        Ok(counts)
    }

    /// Where the next block will be.
    pub fn end(&self) -> u64 {
        self.bytes.length()
    }

    pub fn blocks_from(&self, mut offset: u64) -> impl Iterator<Item = Result<Block, ImportError>> {
        std::iter::from_fn(move || (offset < self.bytes.length()).then(|| self.read_block(&mut offset)))
    }

    fn read_block(&self, offset: &mut u64) -> Result<Block, ImportError> {
        let counts: Vec<usize> = self.read(offset, 4)?;
        let ends = [self.read(offset, counts[0])?, self.read(offset, counts[0])?];
        let (weights, times) = (self.read(offset, counts[1])?, self.read(offset, counts[2])?);
        Ok(Block { ends, weights, times, are_nodes: counts[3] != 0 })
    }

    /// Applies the times of a block to its weights. The oldest rows keep the least weight, so they stay edges.
    pub fn decay(&self, block: &mut Block) {
        for (weight, time) in block.weights.iter_mut().zip(&block.times) {
            *weight = (*weight * ((time - self.now) / self.half_life).exp2()).max(*WEIGHT_RANGE.start());
        }
    }

    fn read<T: bytemuck::Pod>(&self, offset: &mut u64, count: usize) -> Result<Vec<T>, ImportError> {
        let items = self.bytes.read_at(*offset, count)?;
        *offset += size_of_val(items.as_slice()) as u64;
        Ok(items)
    }
}
