//! A collection in parts that snapshots share. Only the last grows, and those of like size are merged, so there are few.

use std::{ops::Deref, sync::Arc};

/// A shared part is copied in order to grow while it is smaller than this. After that a new one is begun.
const SMALL: usize = 64;
/// A part stays apart from the next if it is over this many times as large.
const RATIO: usize = 4;

pub(super) trait Tier: Clone {
    fn len(&self) -> usize;

    fn absorb(&mut self, later: &Self);
}

#[derive(Clone, Default)]
pub(super) struct Tiers<T>(Vec<Arc<T>>);

impl<T: Tier> Tiers<T> {
    /// The last part, which no other snapshot has.
    pub fn open(&mut self, begin: impl FnOnce() -> T) -> &mut T {
        let is_open = |last: &Arc<T>| Arc::strong_count(last) == 1 || last.len() < SMALL;
        if !self.0.last().is_some_and(is_open) {
            while let [.., earlier, later] = &mut self.0[..]
                && earlier.len() <= RATIO * later.len()
            {
                Arc::make_mut(earlier).absorb(later);
                self.0.pop();
            }
            self.0.push(begin().into());
        }
        let last = self.0.len() - 1;
        Arc::make_mut(&mut self.0[last])
    }
}

impl<T> Deref for Tiers<T> {
    type Target = [Arc<T>];

    /// The earliest first.
    #[inline]
    fn deref(&self) -> &[Arc<T>] {
        &self.0
    }
}
