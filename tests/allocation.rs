//! The benchmark workloads give their checksums, and allocate nothing once they have started.
#![allow(unsafe_code)]

#[path = "../benches/workloads/mod.rs"]
mod workloads;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local!(static ALLOCATIONS: Cell<u64> = const { Cell::new(0) });

struct Counting;

// SAFETY: it hands every request to the system allocator, and the counter allocates nothing.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are the ones that `System` asks for.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer came from `System`, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn workloads_reach_their_checksums_without_allocating() {
    for workload in workloads::all() {
        let (full, checksum) = workload.checksum;
        // Unoptimised, the longest would take minutes. The benchmarks check its sum.
        let steps = if full > 5_000_000 { 10_000 } else { full };
        let start = ALLOCATIONS.get();
        let mut run = (workload.prepare)();
        let prepared = ALLOCATIONS.get();
        assert!(prepared > start, "the counter counts");
        let sum = run(steps);
        assert_eq!(ALLOCATIONS.get() - prepared, 0, "{}", workload.name);
        assert!(steps < full || sum == checksum, "{}: {sum}", workload.name);
    }
}
