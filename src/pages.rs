//! Tables that are read at random, in memory for which the system is asked for huge pages.
//!
//! With small pages, most reads of such a table also miss the processor's cache of addresses.

use std::{
    alloc::{Layout, handle_alloc_error},
    marker::PhantomData,
    ops::{Deref, DerefMut},
    slice,
};

use bytemuck::Zeroable;
use memmap2::{MmapMut, MmapRaw};

pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// A slice that starts as zeros. Its pages cost nothing until they are used.
pub(crate) struct Pages<T> {
    bytes: Option<MmapRaw>,
    length: usize,
    items: PhantomData<T>,
}

impl<T> Default for Pages<T> {
    fn default() -> Self {
        Self { bytes: None, length: 0, items: PhantomData }
    }
}

impl<T: Zeroable> Pages<T> {
    pub fn zeroed(length: usize) -> Self {
        let size = length * size_of::<T>();
        // Only a map of whole huge pages starts at one.
        let size = if size < HUGE_PAGE { size } else { size.next_multiple_of(HUGE_PAGE) };
        let bytes = MmapMut::map_anon(size)
            .unwrap_or_else(|_| handle_alloc_error(Layout::array::<u8>(size).unwrap_or(Layout::new::<T>())));
        #[cfg(target_os = "linux")]
        let _ = bytes.advise(memmap2::Advice::HugePage);
        Self { bytes: Some(bytes.into()), length, items: PhantomData }
    }
}

impl<T: Zeroable> Deref for Pages<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: the map is this value's own, starts at a page, and has only ever held items, which may be zeros.
        let items = |map: &MmapRaw| unsafe { slice::from_raw_parts(map.as_ptr().cast(), self.length) };
        self.bytes.as_ref().map_or(&[], items)
    }
}

impl<T: Zeroable> DerefMut for Pages<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as above.
        let items =
            |map: &MmapRaw| unsafe { slice::from_raw_parts_mut(map.as_mut_ptr().cast(), self.length) };
        self.bytes.as_ref().map_or(&mut [], items)
    }
}
