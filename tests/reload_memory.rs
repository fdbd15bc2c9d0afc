//! A thousand reloads leave memory flat.
#![allow(unsafe_code)]

use cellr_host::time::SECOND;
use cellr_host::{Options, Program};
use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

static LIVE_BYTES: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: it hands every request to the system allocator, and the counter allocates nothing.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LIVE_BYTES.fetch_add(layout.size(), Relaxed);
        // SAFETY: the caller's promises are the ones that `System` asks for.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE_BYTES.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the pointer came from `System`, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Machine code does not come from the allocator. Zero where the system does not tell.
fn executable_bytes() -> u64 {
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap_or_default();
    let size = |line: &str| {
        let (range, _) = line.split_once(" r-x")?;
        let [start, end] =
            <[&str; 2]>::from(range.split_once('-')?).map(|it| u64::from_str_radix(it, 16));
        Some(end.ok()? - start.ok()?)
    };
    maps.lines().filter_map(size).sum()
}

fn edition(number: i64) -> Program {
    let source = format!(
        "reactive Fan {{ input: heat : Int; output: on : Bool; starts : Int; side_{} : Int;
           state: starts : Int = 0;
           rules: on = heat > 30 for {}ms; starts = starts + 1 when on; side_{0} = 1 / heat; }}",
        number % 2,
        number % 900 + 1,
    );
    Program::from_source("fan.cell", &source, &Options::default()).unwrap()
}

#[test]
fn a_thousand_reloads_leave_memory_flat() {
    let mut fan = edition(0).instance();
    let (heat, starts) = (fan.input("heat").unwrap(), fan.output("starts").unwrap());
    let mut reload = |number: i64| {
        fan.reload(&edition(number)).unwrap();
        fan.set_int(heat, number % 2 * 40).unwrap();
        fan.react(number * SECOND).unwrap();
        assert_eq!(fan.get_int(starts), Ok(number / 2));
    };
    (0..20).for_each(&mut reload);
    let (code, heap) = (executable_bytes(), LIVE_BYTES.load(Relaxed));
    (20..1020).for_each(&mut reload);
    let growth = LIVE_BYTES.load(Relaxed).saturating_sub(heap);
    // Eight bytes for each program keep the handles of its inputs valid, and eight those of its outputs.
    assert!(heap > 0 && growth <= 17 * 1000, "the heap grew by {growth} bytes from {heap}");
    assert_eq!(executable_bytes(), code);
}
