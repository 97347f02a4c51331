//! Tables that are read at random, in memory for which the system is asked for huge pages.
//!
//! With small pages, most reads of such a table also miss the processor's cache of addresses.

use std::{
    alloc::{Layout, handle_alloc_error},
    marker::PhantomData,
    ops::{Deref, DerefMut},
};

use bytemuck::Pod;
use memmap2::MmapMut;

pub(super) const HUGE_PAGE: usize = 2 << 20;

/// A slice that starts as zeros. Its pages cost nothing until they are used.
#[derive(Default)]
pub(super) struct Pages<T> {
    bytes: Option<MmapMut>,
    items: PhantomData<T>,
}

impl<T: Pod> Pages<T> {
    /// With at least `length` items: as many as fill whole pages.
    pub fn zeroed(length: usize) -> Self {
        let size = (length * size_of::<T>()).next_multiple_of(HUGE_PAGE);
        let bytes = MmapMut::map_anon(size)
            .unwrap_or_else(|_| handle_alloc_error(Layout::array::<u8>(size).unwrap_or(Layout::new::<T>())));
        #[cfg(target_os = "linux")]
        let _ = bytes.advise(memmap2::Advice::HugePage);
        Self { bytes: Some(bytes), items: PhantomData }
    }
}

impl<T: Pod> Deref for Pages<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        self.bytes.as_deref().map_or(&[], bytemuck::cast_slice)
    }
}

impl<T: Pod> DerefMut for Pages<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        self.bytes.as_deref_mut().map_or(&mut [], bytemuck::cast_slice_mut)
    }
}
