//! All that a snapshot has besides its file.

use std::sync::Arc;

use super::{
    block::{BLOCK_NODES, Block, prefetch_count},
    new_nodes::NewNodes,
    sum::RunningSum,
};
use crate::{
    compensated::Wide,
    graph::{Graph, Node},
};

/// A change copies one shelf of pointers to blocks.
const SHELF_BLOCKS: usize = 32;

#[derive(Default)]
struct Shelf([Option<Arc<Block>>; SHELF_BLOCKS]);

impl Clone for Shelf {
    fn clone(&self) -> Self {
        self.0.iter().flatten().for_each(prefetch_count);
        Self(self.0.clone())
    }
}

impl Drop for Shelf {
    fn drop(&mut self) {
        self.0.iter().flatten().for_each(prefetch_count);
    }
}

#[derive(Clone)]
pub(super) struct Overlay {
    shelves: Vec<Option<Arc<Shelf>>>,
    /// Of the shelves and their blocks.
    bytes: usize,
    /// The greatest strength that a change has left a node with, by the number of bits in the node.
    grown: [f64; Node::BITS as usize + 1],
    pub new_nodes: NewNodes,
    pub nodes: u64,
    pub nodes_of_kind: Vec<u64>,
    pub edges: u64,
    pub total_weight: RunningSum,
    pub mean_weight: f64,
    pub changes: u64,
}

impl Overlay {
    pub fn empty(file: &Graph) -> Self {
        let edges = file.edge_count();
        let total =
            if edges == 0 { Wide::ZERO } else { Wide::from(file.mean_weight()) * (edges as f64).into() };
        Self {
            shelves: Vec::new(),
            bytes: 0,
            grown: [0.0; _],
            new_nodes: NewNodes::starting_at(file.node_count() as Node),
            nodes: file.node_count(),
            nodes_of_kind: file.kinds().map(|(_, nodes)| nodes).collect(),
            edges,
            total_weight: total.into(),
            mean_weight: file.mean_weight(),
            changes: 0,
        }
    }

    /// Every new node has a block.
    #[inline]
    pub fn block(&self, node: Node) -> Option<&Block> {
        let block = node as usize / BLOCK_NODES;
        self.shelves.get(block / SHELF_BLOCKS)?.as_ref()?.0[block % SHELF_BLOCKS].as_deref()
    }

    /// Lets `edit` change this overlay's own copy of the block that holds `node`.
    pub fn edit<T>(&mut self, file: &Graph, node: Node, edit: impl FnOnce(&mut Block) -> T) -> T {
        let index = node as usize / BLOCK_NODES;
        if self.shelves.len() <= index / SHELF_BLOCKS {
            self.shelves.resize(index / SHELF_BLOCKS + 1, None);
        }
        let shelf = self.shelves[index / SHELF_BLOCKS].get_or_insert_with(|| {
            self.bytes += size_of::<Shelf>();
            Arc::default()
        });
        let place = &mut Arc::make_mut(shelf).0[index % SHELF_BLOCKS];
        self.bytes -= place.as_deref().map_or(0, Block::bytes);
        let block = Arc::make_mut(place.get_or_insert_with(|| {
            let counts = file.adjacency().small_counts();
            Block::new(|at| counts.get(index * BLOCK_NODES + at).copied().unwrap_or(0)).into()
        }));
        let result = edit(block);
        self.bytes += block.bytes();
        result
    }

    pub fn note_strength(&mut self, node: Node, strength: f64) {
        let grown = &mut self.grown[bits(node)];
        *grown = grown.max(strength);
    }

    /// No changed node from `node` on has a greater strength.
    pub fn strength_ceiling(&self, node: Node) -> f64 {
        self.grown[bits(node)..].iter().copied().fold(0.0, f64::max)
    }

    pub fn bytes(&self) -> usize {
        self.bytes + size_of_val(&self.shelves[..]) + self.new_nodes.bytes()
    }
}

fn bits(node: Node) -> usize {
    (Node::BITS - node.leading_zeros()) as usize
}
