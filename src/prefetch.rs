//! Hints that let the cache misses of many nodes overlap.

/// Starts loading the first cache lines of `items`. The processor follows a longer run by itself.
#[inline]
pub(crate) fn prefetch<T>(items: &[T]) {
    for offset in [0, 64, 128] {
        prefetch_line(items.as_ptr().wrapping_byte_add(size_of_val(items).saturating_sub(1).min(offset)));
    }
}

#[inline]
pub(crate) fn prefetch_line<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and never faults, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
