//! The inner loop of a sweep: sums what each node's neighbours send it.

use std::{array::from_fn, ops::Range};

use crate::{compensated::Wide, graph::Node};

const GROUP: usize = 4;
type Group = [f64; GROUP];
/// A longer list is summed in blocks, so that its rounding does not grow with its length.
const BLOCK: usize = 64;
/// The product, the additions in one of a group's lanes and of the lanes, and the sum of the blocks.
pub(super) const GATHER_ROUNDINGS: f64 = (1 + BLOCK / GROUP + 2 + 1) as f64;
/// By how many arcs of a group count.
const KEPT: [Group; GROUP] = [[0., 0., 0., 0.], [1., 0., 0., 0.], [1., 1., 0., 0.], [1., 1., 1., 0.]];

/// All arcs of a graph, and what each node sends along an arc of weight 1.
#[derive(Clone, Copy)]
pub(super) struct Arcs<'a> {
    pub neighbors: &'a [Node],
    pub weights: &'a [f64],
    pub densities: &'a [f64],
}

impl Arcs<'_> {
    #[inline(never)]
    pub fn gather<const WEIGHTED: bool>(self, lists: impl Iterator<Item = Range<usize>>, sums: &mut [f64]) {
        for (sum, arcs) in sums.iter_mut().zip(lists) {
            *sum =
                if arcs.len() > BLOCK { self.sum_long::<WEIGHTED>(arcs) } else { self.sum::<WEIGHTED>(arcs) };
        }
    }

    #[inline(never)]
    fn sum_long<const WEIGHTED: bool>(self, Range { mut start, end }: Range<usize>) -> f64 {
        let mut sum = Wide::ZERO;
        while end - start > BLOCK {
            sum = sum + self.add_groups::<WEIGHTED>([0.0; GROUP], start..start + BLOCK).into();
            start += BLOCK;
        }
        (sum + self.sum::<WEIGHTED>(start..end).into()).rounded()
    }

    /// The last few arcs are read as a whole group with the others masked, since a loop over them is mispredicted.
    #[inline(always)]
    fn sum<const WEIGHTED: bool>(self, arcs: Range<usize>) -> f64 {
        let left = arcs.len() % GROUP;
        let neighbors = group_at(self.neighbors, arcs.end - left);
        let weights = if WEIGHTED { group_at(self.weights, arcs.end - left) } else { [1.0; GROUP] };
        let mut lanes = [0.0; GROUP];
        for lane in 0..GROUP - 1 {
            lanes[lane] = KEPT[left][lane] * weights[lane] * self.densities[neighbors[lane] as usize];
        }
        self.add_groups::<WEIGHTED>(lanes, arcs)
    }

    /// Leaves out the arcs that do not fill a group.
    #[inline(always)]
    fn add_groups<const WEIGHTED: bool>(self, mut lanes: Group, arcs: Range<usize>) -> f64 {
        let groups: &[[Node; GROUP]] = self.neighbors[arcs.clone()].as_chunks().0;
        let weights: &[Group] = if WEIGHTED { self.weights[arcs].as_chunks().0 } else { &[] };
        for (group, neighbors) in groups.iter().enumerate() {
            for lane in 0..GROUP {
                let weight = if WEIGHTED { weights[group][lane] } else { 1.0 };
                lanes[lane] += weight * self.densities[neighbors[lane] as usize];
            }
        }
        (lanes[0] + lanes[1]) + (lanes[2] + lanes[3])
    }
}

/// Past the end there are zeros.
#[inline(always)]
fn group_at<T: Copy + Default>(items: &[T], first: usize) -> [T; GROUP] {
    match items[first..].first_chunk() {
        Some(&group) => group,
        None => from_fn(|lane| items.get(first + lane).copied().unwrap_or_default()),
    }
}
