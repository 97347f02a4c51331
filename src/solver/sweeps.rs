//! The loops that run over every touched node, compiled for each vector width and chosen at run time.
//!
//! Sums are taken in [`LANES`] fixed lanes on every processor, so all paths give the same bits.

use std::array::from_fn;

use super::Slot;
use crate::vector::{LANES, dispatch, fold_lanes};

/// A sweep that writes and then folds goes in blocks, so that the values are still in the nearest cache.
const BLOCK: usize = 1024;

/// The least and greatest residual per unit of capacity. Untouched nodes put zero in the range.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Extremes {
    pub least: f64,
    pub greatest: f64,
}

impl Extremes {
    pub fn magnitude(self) -> f64 {
        self.greatest.max(-self.least)
    }
}

/// Sums over all residuals.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Totals {
    pub positive: f64,
    /// At most zero.
    pub negative: f64,
    /// Of `r² / d`.
    pub squares: f64,
}

impl Totals {
    /// The l1 norm.
    pub fn norm(&self) -> f64 {
        self.positive - self.negative
    }

    /// The density at which the average unit of residual lies. Positive even if there is none.
    pub fn typical_density(&self) -> f64 {
        (self.squares / self.norm()).max(f64::MIN_POSITIVE.sqrt())
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self {
            positive: factor * self.positive,
            negative: factor * self.negative,
            squares: factor * self.squares,
        }
    }
}

dispatch! {
    /// Finds the range of `residuals` per unit of capacity.
    extremes = portable_extremes(residuals: &[f64], inverse_capacities: &[f64]) -> Extremes
}
dispatch! {
    /// Adds up `residuals`.
    sum = portable_sum(residuals: &[f64]) -> f64
}
dispatch! {
    /// Adds up the positive `values`, and the negative ones.
    signed_sums = portable_signed_sums(values: &[f64]) -> [f64; 2]
}
dispatch! {
    /// Sums `residuals` in each of the ways that the bounds need.
    totals = portable_totals(residuals: &[f64], inverse_capacities: &[f64]) -> Totals
}
dispatch! {
    /// The slope and curvature of the objective along `steps`, which took the residuals from `previous` to `current`.
    parabola = portable_parabola(steps: &[f64], current: &[f64], previous: &[f64], inverse_capacities: &[f64]) -> [f64; 2]
}
dispatch! {
    /// The l1 norm that [`extrapolate`] would leave `current` with, for each of some `momenta`.
    norms = portable_norms(current: &[f64], previous: &[f64], momenta: [f64; 4]) -> [f64; 4]
}
dispatch! {
    /// Adds `steps` to `results`, and then multiplies them by `momentum`. Returns their new sum.
    carry_on = portable_carry_on(results: &mut [f64], steps: &mut [f64], momentum: f64) -> f64
}
dispatch! {
    /// Moves `current` on by `momentum` times its change since `previous`, which takes its old value.
    /// Then takes `rise` per unit of capacity off both.
    extrapolate = portable_extrapolate(
        current: &mut [f64], previous: &mut [f64], inverse_capacities: &[f64], momentum: f64, rise: f64
    ) -> Extremes
}
dispatch! {
    /// Appends the slots from `start` on that reach `threshold`, until about `limit` are listed.
    /// Returns the first slot not looked at.
    find_active = portable_find_active(
        residuals: &[f64], inverse_capacities: &[f64], threshold: f64, start: usize, limit: usize, active: &mut Vec<Slot>
    ) -> usize
}
dispatch! {
    /// Likewise for the slots whose cap could reach `floor` under some degree penalty.
    find_notable = portable_find_notable(
        caps: Caps, inverse_ceilings: &[f64], floor: f64, start: usize, limit: usize, found: &mut Vec<Slot>
    ) -> usize
}
dispatch! {
    /// Adds the sum of `values` and `more`, per unit of ceiling and times `scale`, to `densities`. `more` may be empty.
    add_densities = portable_add_densities(densities: &mut [f32], values: &[f64], more: &[f64], inverse_ceilings: &[f64], scale: f64)
}

/// For each slot, a figure per unit of ceiling that some value exceeds by no more than `flat`. A sweep passes over most nodes by it.
#[derive(Clone, Copy)]
pub(crate) struct Caps<'a> {
    pub densities: &'a [f32],
    pub unit: f64,
    pub lift: f64,
    pub flat: f64,
}

impl Caps<'_> {
    #[inline]
    pub fn at(self, slot: Slot) -> f64 {
        self.of(self.densities[slot as usize])
    }

    #[inline(always)]
    fn of(self, density: f32) -> f64 {
        f64::from(density) * self.unit + self.lift
    }
}

// Unlike `f64::max` and `f64::min`, these are one instruction each.
#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn portable_extremes(residuals: &[f64], inverse_capacities: &[f64]) -> Extremes {
    let [least, greatest] =
        fold_lanes([residuals, inverse_capacities], [[0.0; LANES]; 2], |[least, greatest], [r, inverse]| {
            [
                from_fn(|i| lesser(least[i], r[i] * inverse[i])),
                from_fn(|i| greater(greatest[i], r[i] * inverse[i])),
            ]
        });
    Extremes { least: least.into_iter().fold(0.0, lesser), greatest: greatest.into_iter().fold(0.0, greater) }
}

#[inline(always)]
fn portable_sum(residuals: &[f64]) -> f64 {
    fold_lanes([residuals], [0.0; LANES], |sum, [r]| from_fn(|i| sum[i] + r[i])).iter().sum()
}

#[inline(always)]
fn portable_signed_sums(values: &[f64]) -> [f64; 2] {
    let sums = fold_lanes([values], [[0.0; LANES]; 2], |[positive, negative], [value]| {
        [from_fn(|i| positive[i] + greater(value[i], 0.0)), from_fn(|i| negative[i] + lesser(value[i], 0.0))]
    });
    sums.map(|lanes| lanes.iter().sum())
}

#[inline(always)]
fn portable_totals(residuals: &[f64], inverse_capacities: &[f64]) -> Totals {
    let sums = fold_lanes(
        [residuals, inverse_capacities],
        [[0.0; LANES]; 3],
        |[positive, negative, squares], [r, inverse]| {
            [
                from_fn(|i| positive[i] + greater(r[i], 0.0)),
                from_fn(|i| negative[i] + lesser(r[i], 0.0)),
                from_fn(|i| squares[i] + r[i] * (r[i] * inverse[i])),
            ]
        },
    );
    let [positive, negative, squares] = sums.map(|lanes| lanes.iter().sum());
    Totals { positive, negative, squares }
}

#[inline(always)]
fn portable_parabola(
    steps: &[f64],
    current: &[f64],
    previous: &[f64],
    inverse_capacities: &[f64],
) -> [f64; 2] {
    let columns = [steps, current, previous, inverse_capacities];
    let sums = fold_lanes(columns, [[0.0; LANES]; 2], |[slope, curvature], [step, now, then, inverse]| {
        [
            from_fn(|i| slope[i] + step[i] * inverse[i] * now[i]),
            from_fn(|i| curvature[i] + step[i] * inverse[i] * (then[i] - now[i])),
        ]
    });
    sums.map(|lanes| lanes.iter().sum())
}

#[inline(always)]
fn portable_norms(current: &[f64], previous: &[f64], momenta: [f64; 4]) -> [f64; 4] {
    let sums = fold_lanes(
        [current, previous],
        [[0.0; LANES]; 4],
        #[inline(always)]
        |mut sums, [now, then]| {
            for (sum, momentum) in sums.iter_mut().zip(momenta) {
                *sum = from_fn(|i| sum[i] + (now[i] + momentum * (now[i] - then[i])).abs());
            }
            sums
        },
    );
    sums.map(|lanes| lanes.iter().sum())
}

#[inline(always)]
fn portable_carry_on(results: &mut [f64], steps: &mut [f64], momentum: f64) -> f64 {
    let mut moved = 0.0;
    for (results, steps) in results.chunks_mut(BLOCK).zip(steps.chunks_mut(BLOCK)) {
        for (result, step) in results.iter_mut().zip(&mut *steps) {
            (*result, *step) = (*result + *step, momentum * *step);
        }
        moved += portable_sum(steps);
    }
    moved
}

#[inline(always)]
fn portable_extrapolate(
    current: &mut [f64],
    previous: &mut [f64],
    inverse_capacities: &[f64],
    momentum: f64,
    rise: f64,
) -> Extremes {
    let mut all = Extremes::default();
    for ((current, previous), inverses) in
        current.chunks_mut(BLOCK).zip(previous.chunks_mut(BLOCK)).zip(inverse_capacities.chunks(BLOCK))
    {
        let advance = |(current, previous): (&mut f64, &mut f64), drop: f64| {
            (*current, *previous) = (*current + momentum * (*current - *previous) - drop, *current - drop);
        };
        let pairs = current.iter_mut().zip(previous);
        if rise == 0.0 {
            pairs.for_each(|pair| advance(pair, 0.0));
        } else {
            pairs.zip(inverses).for_each(|(pair, inverse)| advance(pair, rise / inverse));
        }
        let block = portable_extremes(current, inverses);
        all = Extremes {
            least: lesser(all.least, block.least),
            greatest: greater(all.greatest, block.greatest),
        };
    }
    all
}

#[inline(always)]
fn portable_find_active(
    residuals: &[f64],
    inverse_capacities: &[f64],
    threshold: f64,
    start: usize,
    limit: usize,
    found: &mut Vec<Slot>,
) -> usize {
    find(residuals, inverse_capacities, start, limit, found, |residual, inverse| {
        residual.abs() * inverse >= threshold
    })
}

#[inline(always)]
fn portable_find_notable(
    caps: Caps,
    inverse_ceilings: &[f64],
    floor: f64,
    start: usize,
    limit: usize,
    found: &mut Vec<Slot>,
) -> usize {
    find(caps.densities, inverse_ceilings, start, limit, found, |density, inverse| {
        caps.of(density) * greater(inverse, 1.0) >= floor * inverse
    })
}

#[inline(always)]
fn portable_add_densities(
    densities: &mut [f32],
    values: &[f64],
    more: &[f64],
    inverse_ceilings: &[f64],
    scale: f64,
) {
    let slots = densities.iter_mut().zip(values).zip(inverse_ceilings);
    if more.is_empty() {
        slots.for_each(|((density, value), inverse)| *density += (value * inverse * scale) as f32);
    } else {
        slots.zip(more).for_each(|(((density, value), inverse), more)| {
            *density += ((value + more) * inverse * scale) as f32
        });
    }
}

/// Tests 64 slots at a time with no branch, and then lists those that passed.
#[inline(always)]
fn find<T: Copy>(
    values: &[T],
    inverses: &[f64],
    mut start: usize,
    limit: usize,
    found: &mut Vec<Slot>,
    passes: impl Fn(T, f64) -> bool,
) -> usize {
    while start < values.len() && found.len() < limit {
        let end = values.len().min(start + 64);
        let mut passed = 0u64;
        for (bit, (&value, &inverse)) in values[start..end].iter().zip(&inverses[start..end]).enumerate() {
            passed |= u64::from(passes(value, inverse)) << bit;
        }
        while passed != 0 {
            found.push(start as Slot + passed.trailing_zeros());
            passed &= passed - 1;
        }
        start = end;
    }
    start
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_path_gives_the_same_bits_as_a_plain_loop_allows() {
        let mut random = fastrand::Rng::with_seed(2);
        for length in [0, 1, 7, 8, 63, 64, 65, 1000] {
            let r: Vec<f64> = (0..length).map(|_| random.f64() - 0.3).collect();
            let inverse: Vec<f64> = (0..length).map(|_| random.f64()).collect();
            let ratios = || r.iter().zip(&inverse).map(|(r, inverse)| r * inverse);

            let plain =
                Extremes { least: ratios().fold(0.0, f64::min), greatest: ratios().fold(0.0, f64::max) };
            assert_eq!([extremes(&r, &inverse), portable_extremes(&r, &inverse)], [plain; 2]);

            let sums = totals(&r, &inverse);
            assert_eq!(sums, portable_totals(&r, &inverse));
            assert_eq!([signed_sums(&r), portable_signed_sums(&r)], [[sums.positive, sums.negative]; 2]);
            assert_eq!(sum(&r), portable_sum(&r));
            assert!((sum(&r) - r.iter().sum::<f64>()).abs() < 1e-10);
            assert!((sums.positive + sums.negative - r.iter().sum::<f64>()).abs() < 1e-10);

            let plain: Vec<Slot> =
                (0..).zip(ratios()).filter(|(_, x)| x.abs() >= 0.1).map(|(i, _)| i).collect();
            for find in [find_active, portable_find_active] {
                let mut active = Vec::new();
                assert_eq!(find(&r, &inverse, 0.1, 0, usize::MAX, &mut active), length);
                assert_eq!(active, plain);
            }

            let mut halves = vec![0.0; length];
            add_densities(&mut halves, &r, &[], &inverse, 0.5);
            let caps = Caps { densities: &halves, unit: 1.0, lift: 0.01, flat: 0.0 };
            let plain: Vec<Slot> =
                (0..length).filter(|&i| 0.5 * r[i] + 0.01 / inverse[i] >= 0.2).map(|i| i as Slot).collect();
            for find in [find_notable, portable_find_notable] {
                let mut found = Vec::new();
                find(caps, &inverse, 0.2, 0, usize::MAX, &mut found);
                assert_eq!(found, plain);
            }

            let steps: Vec<f64> = (0..length).map(|_| random.f64() - 0.5).collect();
            let along =
                |of: &dyn Fn(usize) -> f64| (0..length).map(|i| steps[i] * inverse[i] * of(i)).sum::<f64>();
            let [slope, curvature] = parabola(&steps, &r, &inverse, &inverse);
            assert_eq!([slope, curvature], portable_parabola(&steps, &r, &inverse, &inverse));
            assert!(
                (slope - along(&|i| r[i])).abs() + (curvature - along(&|i| inverse[i] - r[i])).abs() < 1e-10
            );

            let (mut results, mut next) = (r.clone(), steps.clone());
            assert!(
                (carry_on(&mut results, &mut next, 0.25) - 0.25 * steps.iter().sum::<f64>()).abs() < 1e-10
            );
            assert!((0..length).all(|i| results[i] == r[i] + steps[i] && next[i] == 0.25 * steps[i]));

            let plain: Vec<f64> =
                r.iter().zip(&inverse).map(|(now, then)| now + 0.3 * (now - then)).collect();
            let all @ [before, _, _, after] = norms(&r, &inverse, [0.0, 0.1, 0.2, 0.3]);
            assert_eq!(all, portable_norms(&r, &inverse, [0.0, 0.1, 0.2, 0.3]));
            let norm = |values: &[f64]| values.iter().map(|value| value.abs()).sum::<f64>();
            assert!((before - norm(&r)).abs() + (after - norm(&plain)).abs() < 1e-10);
            for advance in [extrapolate, portable_extrapolate] {
                let (mut current, mut previous) = (r.clone(), inverse.clone());
                assert_eq!(
                    advance(&mut current, &mut previous, &inverse, 0.3, 0.0),
                    extremes(&plain, &inverse)
                );
                assert_eq!((&current, &previous), (&plain, &r));
            }
        }
    }
}
