//! The memory that each thread keeps from one search for the next.

use std::cell::Cell;

use aesp::{Search, Workspace};

/// A workspace that has grown beyond this is given back to the system.
const MOST_KEPT_BYTES: usize = 32 << 20;

thread_local! {
    static SPARE: Cell<Workspace> = Cell::default();
}

pub fn take() -> Workspace {
    SPARE.take()
}

pub fn keep(search: Search) {
    if search.bytes_in_use() <= MOST_KEPT_BYTES {
        SPARE.set(search.into_workspace());
    }
}
