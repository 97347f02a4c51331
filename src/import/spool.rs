//! The edges in input order, waiting until the last id is known.

use super::{ImportError, interner::Index, scratch::Scratch};

/// Consecutive edges.
#[derive(Default)]
pub(super) struct Block {
    pub ends: [Vec<Index>; 2],
    /// Empty if their input has none.
    pub weights: Vec<f64>,
}

impl Block {
    pub fn pairs(&self) -> impl ExactSizeIterator<Item = (Index, Index)> {
        self.ends[0].iter().copied().zip(self.ends[1].iter().copied())
    }
}

/// Stores each block as its numbers of edges and weights, then its three columns.
pub(super) struct Spool<'a> {
    bytes: Scratch<'a>,
    pub edges: u64,
    pub weighted: bool,
}

impl<'a> Spool<'a> {
    pub fn new(bytes: Scratch<'a>) -> Self {
        Self { bytes, edges: 0, weighted: false }
    }

    pub fn spilled_bytes(&self) -> u64 {
        self.bytes.spilled_bytes()
    }

    pub fn push(&mut self, Block { ends: [sources, targets], weights }: &Block) -> Result<(), ImportError> {
        if sources.is_empty() {
            return Ok(());
        }
        self.edges += sources.len() as u64;
        self.weighted |= !weights.is_empty();
        self.bytes.append(&[sources.len(), weights.len()])?;
        self.bytes.append(sources)?;
        self.bytes.append(targets)?;
        self.bytes.append(weights)
    }

    pub fn blocks(&self) -> impl Iterator<Item = Result<Block, ImportError>> {
        let mut offset = 0;
        std::iter::from_fn(move || (offset < self.bytes.length()).then(|| self.read_block(&mut offset)))
    }

    fn read_block(&self, offset: &mut u64) -> Result<Block, ImportError> {
        let counts: Vec<usize> = self.read(offset, 2)?;
        let ends = [self.read(offset, counts[0])?, self.read(offset, counts[0])?];
        Ok(Block { ends, weights: self.read(offset, counts[1])? })
    }

    fn read<T: bytemuck::Pod>(&self, offset: &mut u64, count: usize) -> Result<Vec<T>, ImportError> {
        let items = self.bytes.read_at(*offset, count)?;
        *offset += size_of_val(items.as_slice()) as u64;
        Ok(items)
    }
}
