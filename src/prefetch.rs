//! Hints that let the cache misses of many nodes overlap.

/// Starts loading the first cache lines of `items`. The processor follows a longer run by itself.
#[inline]
pub(crate) fn prefetch<T>(items: &[T]) {
    #[cfg(target_arch = "x86_64")]
    for offset in [0, 64, 128] {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        let address =
            items.as_ptr().cast::<i8>().wrapping_add(size_of_val(items).saturating_sub(1).min(offset));
        // SAFETY: a prefetch reads nothing and never faults, whatever the address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(address) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = items;
}
