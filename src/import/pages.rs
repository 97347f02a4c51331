//! A zeroed array for random access, on huge pages where the system has them.

use std::{
    alloc::{Layout, handle_alloc_error},
    marker::PhantomData,
    ops::{Deref, DerefMut},
};

use bytemuck::Pod;
use memmap2::MmapMut;

/// The kernel aligns a mapping to huge pages only if it is a whole number of them.
pub(super) const HUGE_PAGE_BYTES: usize = 2 << 20;

/// With ordinary pages, each look-up in a large table would also miss the TLB.
pub(super) struct Pages<T> {
    bytes: MmapMut,
    item: PhantomData<T>,
}

impl<T: Pod> Pages<T> {
    /// At least `length` items. Fails as `Vec` does when the system has no memory left.
    pub fn zeroed(length: usize) -> Self {
        let layout = Layout::array::<T>(length).expect("there are fewer than 2^32 ids");
        let padding = if layout.size() > HUGE_PAGE_BYTES { HUGE_PAGE_BYTES } else { size_of::<T>() };
        let bytes = MmapMut::map_anon(layout.size().next_multiple_of(padding))
            .unwrap_or_else(|_| handle_alloc_error(layout));
        #[cfg(target_os = "linux")]
        let _ = bytes.advise(memmap2::Advice::HugePage);
        Self { bytes, item: PhantomData }
    }
}

impl<T: Pod> Deref for Pages<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.bytes)
    }
}

impl<T: Pod> DerefMut for Pages<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.bytes)
    }
}
