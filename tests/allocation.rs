//! The benchmark workloads give their checksums, and allocate nothing once they have started.
#![cfg(target_env = "gnu")]
#![allow(unsafe_code)]

#[path = "../benches/baseline/mod.rs"]
mod baseline;
#[allow(dead_code)]
#[path = "../benches/workloads/mod.rs"]
mod workloads;

use cellr_host::{Options, Program};
use std::cell::Cell;
use std::ffi::c_void;
use workloads::{Outcome, Workload, paired};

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

fn allocations() -> u64 {
    ALLOCATIONS.get()
}

/// Queues and tables may grow at first, so a run is compared with one that is twice as long.
fn check(workloads: Vec<Workload>) {
    let mut allocating = Vec::new();
    for workload in workloads {
        let before = allocations();
        // A program compiles its scan once, for all its instances.
        (workload.run)(1, allocations);
        assert!(allocations() > before, "the counter sees {}", workload.name);
        let short = workload.checked(workload.steps.few, allocations);
        let long = (workload.run)(2 * workload.steps.few, allocations).cost;
        if long != short {
            allocating.push((workload.name, long.abs_diff(short)));
        }
    }
    assert_eq!(allocating, []);
}

#[test]
fn workloads_reach_their_checksums_without_allocating() {
    check(workloads::all());
}

#[test]
fn hosted_workloads_agree_with_their_c_without_allocating() {
    check(paired::hosted());
}

#[test]
fn the_other_workloads_reach_their_checksums() {
    for workload in baseline::all().into_iter().chain(paired::commanded()) {
        workload.checked(workload.steps.few, allocations);
    }
}

#[test]
fn c_bodies_schedule_without_allocating() {
    let [short, long] = [1000, 2000].map(|rounds: u32| {
        let params = vec![("steps".to_owned(), rounds.to_string())];
        let options = Options { params, ..Options::default() };
        let program = Program::from_source("main.lf", paired::PING_PONG, &options).unwrap();
        let mut game = program.instance();
        let outcome = Outcome::of(allocations, || {
            game.react(0).unwrap();
            game.now().microstep.into()
        });
        assert_eq!(outcome.checksum, f64::from(rounds));
        outcome.cost
    });
    // Starting the bodies allocates, and not always equally often.
    assert!(long < short + 10, "{short} allocations, and then {long}");
}
