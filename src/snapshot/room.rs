//! Lists with a little room to grow. Most are copied in order to take one more item, and doubling would waste memory.

const SPARE_ITEMS: usize = 4;
/// About what the allocator adds to each allocation, and the room.
pub(super) const ALLOCATION_BYTES: usize = 32;

pub(super) fn copy<T: Clone>(items: &[T]) -> Vec<T> {
    let mut copy = Vec::new();
    reserve(&mut copy, items.len());
    copy.extend_from_slice(items);
    copy
}

pub(super) fn reserve<T>(items: &mut Vec<T>, more: usize) {
    if items.capacity() - items.len() < more {
        items.reserve_exact(more + SPARE_ITEMS);
    }
}

pub(super) fn insert<T>(items: &mut Vec<T>, at: usize, item: T) {
    reserve(items, 1);
    items.insert(at, item);
}
