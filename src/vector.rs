//! Compiles a loop for each vector width, and chooses among them at run time.

use std::{array::from_fn, hint::black_box};

/// Sums are taken in so many on every processor, so all give the same bits.
pub(crate) const LANES: usize = 8;
pub(crate) type Lanes = [f64; LANES];

/// Folds [`LANES`] items of some `columns` of one length at a time, padding the last with zeros.
#[inline(always)]
pub(crate) fn fold_lanes<T, const N: usize>(
    columns: [&[f64]; N],
    initial: T,
    fold: impl Fn(T, [Lanes; N]) -> T,
) -> T {
    let chunks = columns[0].len() / LANES;
    let padded = |column: &[f64]| from_fn(|lane| column.get(chunks * LANES + lane).copied().unwrap_or(0.0));
    let mut folded = fold(initial, from_fn(|column| padded(columns[column])));
    let columns: [&[Lanes]; N] = from_fn(|column| &columns[column].as_chunks().0[..chunks]);
    // `Iterator::fold` may be left out of line, and is then compiled without the wider vectors.
    for lanes in (0..chunks).map(|chunk| from_fn(|column| columns[column][chunk])) {
        folded = fold(folded, lanes);
    }
    // Left to see how the lanes are combined, the compiler shuffles them inside the loop.
    black_box(folded)
}

/// Defines `$name`, which runs the widest available compilation of `$portable`.
macro_rules! dispatch {
    ($(#[$doc:meta])* $name:ident = $portable:ident($($arg:ident: $type:ty),*) $(-> $result:ty)?) => {
        $(#[$doc])*
        pub(super) fn $name($($arg: $type),*) $(-> $result)? {
            #[cfg(target_arch = "x86_64")]
            if is_x86_feature_detected!("avx2") {
                #[target_feature(enable = "avx2")]
                fn avx2($($arg: $type),*) $(-> $result)? {
                    $portable($($arg),*)
                }
                // SAFETY: the processor has AVX2.
                return unsafe { avx2($($arg),*) };
            }
            $portable($($arg),*)
        }
    };
}

pub(crate) use dispatch;
