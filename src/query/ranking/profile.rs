//! What a node lacks per unit of ceiling, as a function of what the solver has found for it per unit of ceiling.
//!
//! Nodes that the solver has reached equally deeply lack about equally much. So the steps that land on all of them
//! are pooled, and a thousand steps give a figure for every node.

use std::array::from_fn;

use crate::vector::dispatch;

/// Depths are half a power of two apart: the leading bits of a float.
pub(super) const DEPTHS: usize = 64;
const SHIFT: u32 = f32::MANTISSA_DIGITS - 2;
/// The depth of the residual's typical density.
const TYPICAL: i32 = 36;
/// The function is linear between knots, which are this many depths apart.
const STRETCH: usize = 4;

/// Of a density, in units of the residual's typical one.
#[inline(always)]
pub(super) fn depth(density: f32) -> usize {
    let leading_bits = |density: f32| density.to_bits() as i32 >> SHIFT;
    (leading_bits(density) - leading_bits(1.0) + TYPICAL).clamp(0, DEPTHS as i32 - 1) as usize
}

dispatch! {
    /// The sum of the ceilings at each depth, given each node's density.
    volumes = portable_volumes(densities: &[f32], inverse_ceilings: &[f64]) -> [f64; DEPTHS]
}

#[inline(always)]
fn portable_volumes(densities: &[f32], inverse_ceilings: &[f64]) -> [f64; DEPTHS] {
    // Neighbouring slots often share a depth, and would wait for each other in one table.
    const TABLES: usize = 8;
    let mut tables = [[0.0; DEPTHS]; TABLES];
    let ((densities, last_densities), (inverses, last_inverses)) =
        (densities.as_chunks::<TABLES>(), inverse_ceilings.as_chunks::<TABLES>());
    for (densities, inverses) in densities.iter().zip(inverses) {
        let (depths, ceilings) = (densities.map(depth), inverses.map(f64::recip));
        (0..TABLES).for_each(|table| tables[table][depths[table]] += ceilings[table]);
    }
    for (&density, inverse) in last_densities.iter().zip(last_inverses) {
        tables[0][depth(density)] += inverse.recip();
    }
    from_fn(|depth| tables.iter().map(|table| table[depth]).sum())
}

/// The steps per unit of ceiling at each depth, given the steps and the ceilings there. The nodes that were not counted
/// make up `whole_volume`, and lie at depth 0.
pub(super) fn fit(steps: [i32; DEPTHS], mut volumes: [f64; DEPTHS], whole_volume: f64) -> [f64; DEPTHS] {
    volumes[0] += (whole_volume - volumes.iter().sum::<f64>()).max(0.0);
    let around = |depth: usize| {
        let beyond = (depth % STRETCH) as f64 / STRETCH as f64;
        [(depth / STRETCH, 1.0 - beyond), (depth / STRETCH + 1, beyond)]
    };
    let mut knots = [(0.0, 0.0); DEPTHS / STRETCH + 1];
    for (depth, (steps, volume)) in steps.into_iter().zip(volumes).enumerate() {
        for (knot, share) in around(depth) {
            knots[knot] = (knots[knot].0 + share * f64::from(steps), knots[knot].1 + share * volume);
        }
    }
    let knots = knots.map(|(steps, volume)| steps / volume.max(f64::MIN_POSITIVE));
    from_fn(|depth| around(depth).iter().map(|&(knot, share)| share * knots[knot]).sum())
}
