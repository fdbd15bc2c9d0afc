//! The benchmark workloads give their checksums, and allocate nothing once they have started.
#![cfg(target_env = "gnu")]
#![allow(unsafe_code)]

#[path = "../benches/workloads/mod.rs"]
mod workloads;

use std::cell::Cell;
use std::ffi::c_void;

thread_local!(static ALLOCATIONS: Cell<u64> = const { Cell::new(0) });

/// Takes the place of a function of the C library, for this program and for `libcellr.so` alike.
macro_rules! counting {
    ($name:ident, $original:ident($($param:ident: $ty:ty),*)) => {
        unsafe extern "C" {
            fn $original($($param: $ty),*) -> *mut c_void;
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($param: $ty),*) -> *mut c_void {
            ALLOCATIONS.set(ALLOCATIONS.get() + 1);
            // SAFETY: the caller's promises are the ones that the original asks for.
            unsafe { $original($($param),*) }
        }
    };
}

counting!(malloc, __libc_malloc(size: usize));
counting!(calloc, __libc_calloc(count: usize, size: usize));
counting!(realloc, __libc_realloc(old: *mut c_void, size: usize));

#[test]
fn workloads_reach_their_checksums_without_allocating() {
    for workload in workloads::all() {
        let (full, checksum) = workload.checksum;
        // Unoptimised, the longest would take minutes. The benchmarks check their sums.
        let steps =
            if full > 500_000 || workload.name.starts_with("pipeline") { 20_000 } else { full };
        let [_, few, many] = [1, 1, steps].map(|steps| {
            let start = ALLOCATIONS.get();
            let (mut run, prepared) = ((workload.prepare)(), ALLOCATIONS.get());
            assert!(prepared > start, "the counter sees {}", workload.name);
            let sum = run(steps);
            assert!(steps < full || sum == checksum, "{}: {sum}", workload.name);
            ALLOCATIONS.get() - prepared
        });
        assert_eq!(few, many, "{}", workload.name);
    }
}
