//! A query's cost follows what it touches, never the size of the graph.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
};

use crate::{queries::ask, shapes::Shape};

thread_local! {
    /// Allocations and their bytes.
    static ALLOCATED: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
}

struct Counting;

// SAFETY: every call is passed on to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED.with(|total| total.update(|(count, bytes)| (count + 1, bytes + layout.size())));
        // SAFETY: the caller's guarantees are the ones required.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_million_unreachable_nodes_change_neither_visits_nor_allocations() {
    let small = Shape::random(20_000, 80_000, 4);
    let mut large = small.clone();
    // A star comes first in the file, which moves every reachable node to a new position.
    large.nodes += 1_000_000;
    large.edges.extend((small.nodes + 1..large.nodes).map(|leaf| (small.nodes, leaf, 1.0)));
    let graphs = [small.graph(), large.graph()];
    assert!(graphs[1].node("123").unwrap() > 1_000_000);

    for epsilon in [Some(1e-4), Some(1e-7), None] {
        let [in_small, in_large] = graphs.each_ref().map(|graph| {
            ALLOCATED.set((0, 0));
            let answer = ask(graph, "123", |request| request.epsilon = epsilon).unwrap();
            (ALLOCATED.get(), answer.work, answer.neighbors)
        });
        assert!(in_small.0.0 > 0 && in_small.1.edge_visits > 0);
        assert_eq!(in_small, in_large);
    }
}
