//! The loops that run over every touched node, compiled for each vector width and chosen at run time.
//!
//! Sums are taken in [`LANES`] fixed lanes on every processor, so all paths give the same bits.

use std::{array::from_fn, hint::black_box};

use super::Slot;

const LANES: usize = 8;
type Lanes = [f64; LANES];

/// Defines `$name`, which runs the widest available compilation of `$portable`.
macro_rules! dispatch {
    ($(#[$doc:meta])* $name:ident = $portable:ident($($arg:ident: $type:ty),*) -> $result:ty) => {
        $(#[$doc])*
        pub(super) fn $name($($arg: $type),*) -> $result {
            #[cfg(target_arch = "x86_64")]
            if is_x86_feature_detected!("avx2") {
                #[target_feature(enable = "avx2")]
                fn avx2($($arg: $type),*) -> $result {
                    $portable($($arg),*)
                }
                // SAFETY: the processor has AVX2.
                return unsafe { avx2($($arg),*) };
            }
            $portable($($arg),*)
        }
    };
}

/// The least and greatest residual per unit of degree. Untouched nodes put zero in the range.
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

    pub fn scaled(self, factor: f64) -> Self {
        Self {
            positive: factor * self.positive,
            negative: factor * self.negative,
            squares: factor * self.squares,
        }
    }
}

dispatch! {
    /// Finds the range of `residuals` per unit of degree.
    extremes = portable_extremes(residuals: &[f64], inverse_degrees: &[f64]) -> Extremes
}
dispatch! {
    /// Adds up `residuals`.
    sum = portable_sum(residuals: &[f64]) -> f64
}
dispatch! {
    /// Sums `residuals` in each of the ways that the bounds need.
    totals = portable_totals(residuals: &[f64], inverse_degrees: &[f64]) -> Totals
}
dispatch! {
    /// Moves `current` on by `momentum` times its change since `previous`, which takes its old value.
    /// Then takes `rise` per unit of degree off both.
    extrapolate = portable_extrapolate(
        current: &mut [f64], previous: &mut [f64], inverse_degrees: &[f64], momentum: f64, rise: f64
    ) -> Extremes
}
dispatch! {
    /// Appends the slots from `start` on that reach `threshold`, until about `limit` are listed.
    /// Returns the first slot not looked at.
    find_active = portable_find_active(
        residuals: &[f64], inverse_degrees: &[f64], threshold: f64, start: usize, limit: usize, active: &mut Vec<Slot>
    ) -> usize
}

dispatch! {
    /// Likewise for the slots that pass `sieve`.
    find_notable = portable_find_notable(
        residuals: &[f64], inverse_degrees: &[f64], sieve: Sieve, start: usize, limit: usize, found: &mut Vec<Slot>
    ) -> usize
}

/// Passes a node if `per_residual * r + per_degree * d` could reach `floor` under some degree penalty.
#[derive(Clone, Copy)]
pub(super) struct Sieve {
    pub per_residual: f64,
    pub per_degree: f64,
    pub floor: f64,
}

/// Folds [`LANES`] slots at a time, padding the last with zeros.
#[inline(always)]
fn fold_lanes<T>(
    residuals: &[f64],
    inverse_degrees: &[f64],
    initial: T,
    fold: impl Fn(T, Lanes, Lanes) -> T,
) -> T {
    let (residuals, residual_tail) = residuals.as_chunks();
    let (inverses, inverse_tail) = inverse_degrees.as_chunks();
    let padded = |tail: &[f64]| from_fn(|lane| tail.get(lane).copied().unwrap_or(0.0));
    let mut folded = fold(initial, padded(residual_tail), padded(inverse_tail));
    for (&residuals, &inverses) in residuals.iter().zip(inverses) {
        folded = fold(folded, residuals, inverses);
    }
    // Left to see how the lanes are combined, the compiler shuffles them inside the loop.
    black_box(folded)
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
fn portable_extremes(residuals: &[f64], inverse_degrees: &[f64]) -> Extremes {
    let [least, greatest] =
        fold_lanes(residuals, inverse_degrees, [[0.0; LANES]; 2], |[least, greatest], r, inverse| {
            [
                from_fn(|i| lesser(least[i], r[i] * inverse[i])),
                from_fn(|i| greater(greatest[i], r[i] * inverse[i])),
            ]
        });
    Extremes { least: least.into_iter().fold(0.0, lesser), greatest: greatest.into_iter().fold(0.0, greater) }
}

#[inline(always)]
fn portable_sum(residuals: &[f64]) -> f64 {
    fold_lanes(residuals, residuals, [0.0; LANES], |sum, r, _| from_fn(|i| sum[i] + r[i])).iter().sum()
}

#[inline(always)]
fn portable_totals(residuals: &[f64], inverse_degrees: &[f64]) -> Totals {
    let sums = fold_lanes(
        residuals,
        inverse_degrees,
        [[0.0; LANES]; 3],
        |[positive, negative, squares], r, inverse| {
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
fn portable_extrapolate(
    current: &mut [f64],
    previous: &mut [f64],
    inverse_degrees: &[f64],
    momentum: f64,
    rise: f64,
) -> Extremes {
    // In blocks, so that the extremes are taken while the values are in the nearest cache.
    const BLOCK: usize = 1024;
    let mut all = Extremes::default();
    for ((current, previous), inverses) in
        current.chunks_mut(BLOCK).zip(previous.chunks_mut(BLOCK)).zip(inverse_degrees.chunks(BLOCK))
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
    inverse_degrees: &[f64],
    threshold: f64,
    start: usize,
    limit: usize,
    found: &mut Vec<Slot>,
) -> usize {
    find(residuals, inverse_degrees, start, limit, found, |residual, inverse| {
        residual.abs() * inverse >= threshold
    })
}

#[inline(always)]
fn portable_find_notable(
    residuals: &[f64],
    inverse_degrees: &[f64],
    sieve: Sieve,
    start: usize,
    limit: usize,
    found: &mut Vec<Slot>,
) -> usize {
    let Sieve { per_residual, per_degree, floor } = sieve;
    find(residuals, inverse_degrees, start, limit, found, |residual, inverse| {
        (per_residual * residual * inverse + per_degree) * greater(inverse, 1.0) >= floor * inverse
    })
}

/// Tests 64 slots at a time with no branch, and then lists those that passed.
#[inline(always)]
fn find(
    residuals: &[f64],
    inverse_degrees: &[f64],
    mut start: usize,
    limit: usize,
    found: &mut Vec<Slot>,
    passes: impl Fn(f64, f64) -> bool,
) -> usize {
    while start < residuals.len() && found.len() < limit {
        let end = residuals.len().min(start + 64);
        let mut passed = 0u64;
        for (bit, (&residual, &inverse)) in
            residuals[start..end].iter().zip(&inverse_degrees[start..end]).enumerate()
        {
            passed |= u64::from(passes(residual, inverse)) << bit;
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

            let sieve = Sieve { per_residual: 0.5, per_degree: 0.01, floor: 0.2 };
            let plain: Vec<Slot> =
                (0..length).filter(|&i| 0.5 * r[i] + 0.01 / inverse[i] >= 0.2).map(|i| i as Slot).collect();
            for find in [find_notable, portable_find_notable] {
                let mut found = Vec::new();
                find(&r, &inverse, sieve, 0, usize::MAX, &mut found);
                assert_eq!(found, plain);
            }

            let plain: Vec<f64> =
                r.iter().zip(&inverse).map(|(now, then)| now + 0.3 * (now - then)).collect();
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
