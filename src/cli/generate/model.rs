//! A random graph with power-law degrees and communities, of which any block of edges can be drawn alone.
//!
//! Both ends of an edge are drawn as in the Chung-Lu model: the node of rank `r` with a chance proportional to
//! `r^(-2/3)`, which gives degrees a power law with exponent 2.5. Most edges draw by the ranks within one
//! community, and the rest by those of the whole graph. Ranks are dealt to the communities in turn.

use fastrand::Rng;
use xxhash_rust::xxh3::xxh3_64_with_seed;

const EDGES_PER_NODE: u64 = 10;
const COMMUNITY_NODES: u64 = 1000;
const SHARE_INSIDE_COMMUNITIES: f64 = 0.8;
/// Ranks start here, or the first few would draw the same pairs over and over.
const FIRST_RANK: f64 = 4.0;

pub struct Model {
    seed: u64,
    communities: u64,
    in_community: Ranks,
    in_graph: Ranks,
    ids: Shuffle,
}

impl Model {
    pub fn new(edges: u64, seed: u64) -> Self {
        // A small graph needs more nodes than its share to have room for its edges.
        let nodes = (edges / EDGES_PER_NODE).max(2 * edges.isqrt()).max(2);
        let communities = (nodes / COMMUNITY_NODES).max(1);
        let size = nodes / communities;
        let nodes = size * communities;
        let ids = Shuffle::new(nodes, seed);
        Self { seed, communities, in_community: Ranks::new(size), in_graph: Ranks::new(nodes), ids }
    }

    /// The endless edges of one block, which depend on no other block. None is a self-loop; a few repeat.
    pub fn edges(&self, block: u64) -> impl Iterator<Item = [u64; 2]> {
        let mut rng = Rng::with_seed(xxh3_64_with_seed(&block.to_le_bytes(), self.seed));
        std::iter::repeat_with(move || self.ranks(&mut rng))
            .filter(|[a, b]| a != b)
            .map(|ranks| ranks.map(|rank| self.ids.apply(rank)))
    }

    fn ranks(&self, rng: &mut Rng) -> [u64; 2] {
        if rng.f64() < SHARE_INSIDE_COMMUNITIES {
            let community = rng.u64(..self.communities);
            [(); 2].map(|()| self.in_community.draw(rng) * self.communities + community)
        } else {
            [(); 2].map(|()| self.in_graph.draw(rng))
        }
    }
}

/// Draws a rank below `count` as the cube of a uniform number.
struct Ranks {
    count: u64,
    lowest_root: f64,
    root_span: f64,
}

impl Ranks {
    fn new(count: u64) -> Self {
        let lowest_root = cube_root(FIRST_RANK);
        Self { count, lowest_root, root_span: cube_root(FIRST_RANK + count as f64) - lowest_root }
    }

    fn draw(&self, rng: &mut Rng) -> u64 {
        let root = self.lowest_root + self.root_span * rng.f64();
        ((root * root * root - FIRST_RANK) as u64).min(self.count - 1)
    }
}

/// By Newton's method, since the last bit of `f64::cbrt` differs between platforms.
fn cube_root(cube: f64) -> f64 {
    (0..64).fold(cube.sqrt(), |root, _| (2.0 * root + cube / (root * root)) / 3.0)
}

/// A permutation of the numbers below `count` that needs no table.
struct Shuffle {
    count: u64,
    bits: u32,
    keys: [u64; 3],
}

impl Shuffle {
    fn new(count: u64, seed: u64) -> Self {
        let keys = [0, 1, 2].map(|round| xxh3_64_with_seed(&[round], seed));
        Self { count, bits: count.next_power_of_two().ilog2(), keys }
    }

    /// Each step permutes the numbers of `bits` bits, so repeating them comes back below `count`.
    fn apply(&self, mut number: u64) -> u64 {
        loop {
            for key in self.keys {
                number = number.wrapping_mul(key | 1).wrapping_add(key >> 32) & ((1 << self.bits) - 1);
                number ^= number >> self.bits.div_ceil(2);
            }
            if number < self.count {
                return number;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shuffle_is_a_permutation() {
        for count in [2, 3, 64, 1000, 1025] {
            let shuffle = Shuffle::new(count, 7);
            let mut ids: Vec<_> = (0..count).map(|rank| shuffle.apply(rank)).collect();
            ids.sort_unstable();
            assert!(ids.into_iter().eq(0..count));
        }
    }

    #[test]
    fn most_edges_stay_in_a_community_whose_size_does_not_grow() {
        for edges in [1_000_000, 1_000_000_000] {
            let (model, mut rng) = (Model::new(edges, 1), Rng::with_seed(1));
            let is_inside = |[a, b]: &[u64; 2]| a % model.communities == b % model.communities;
            let inside = (0..10_000).map(|_| model.ranks(&mut rng)).filter(is_inside).count();
            assert!((7_800..8_200).contains(&inside), "{inside}");
            assert_eq!(model.in_community.count, COMMUNITY_NODES);
        }
    }
}
