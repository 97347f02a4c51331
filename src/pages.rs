//! Tables that are read at random, in memory for which the system is asked for huge pages.
//!
//! With small pages, most reads of such a table also miss the processor's cache of addresses.

use std::{
    alloc::{Layout, handle_alloc_error},
    iter::repeat_with,
    ops::{Deref, DerefMut},
    slice,
};

use bytemuck::Zeroable;
use memmap2::{MmapMut, MmapRaw};

pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// A slice that starts as zeros. The pages of a large one cost nothing until they are used.
pub(crate) struct Pages<T>(Memory<T>);

enum Memory<T> {
    /// Less than a huge page. A process may have only so many maps.
    Heap(Box<[T]>),
    Mapped {
        map: MmapRaw,
        length: usize,
    },
}

impl<T> Default for Pages<T> {
    fn default() -> Self {
        Self(Memory::Heap(Box::default()))
    }
}

impl<T: Zeroable> Pages<T> {
    pub fn zeroed(length: usize) -> Self {
        const { assert!(align_of::<T>() <= 4096) };
        let layout = Layout::array::<T>(length).unwrap_or_else(|_| handle_alloc_error(Layout::new::<T>()));
        if layout.size() < HUGE_PAGE {
            return Self(Memory::Heap(repeat_with(T::zeroed).take(length).collect()));
        }
        // Only a map of whole huge pages starts at one.
        let map = MmapMut::map_anon(layout.size().next_multiple_of(HUGE_PAGE))
            .unwrap_or_else(|_| handle_alloc_error(layout));
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Self(Memory::Mapped { map: map.into(), length })
    }
}

impl<T: Zeroable> Deref for Pages<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match &self.0 {
            Memory::Heap(items) => items,
            // SAFETY: the map is this value's own, has room for so many items, and zeros are valid ones.
            Memory::Mapped { map, length } => unsafe { slice::from_raw_parts(map.as_ptr().cast(), *length) },
        }
    }
}

impl<T: Zeroable> DerefMut for Pages<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        match &mut self.0 {
            Memory::Heap(items) => items,
            // SAFETY: as above.
            Memory::Mapped { map, length } => unsafe {
                slice::from_raw_parts_mut(map.as_mut_ptr().cast(), *length)
            },
        }
    }
}
