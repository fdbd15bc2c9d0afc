//! The workloads that a C program drives through the shared library.
#![allow(unsafe_code)]

use super::compiler::{Built, in_benches};
use super::{ByLength, MINE_SUMS, Outcome, PLANT_SUMS, Reference, TABLE_STEPS, Workload};
use super::{compile, mine_table, plant_table, sources, table};
use libloading::Library;
use std::cell::LazyCell;
use std::ffi::{CString, c_char, c_int, c_void};

type Pointer = *mut c_void;

fn build_host() -> &'static Library {
    let folder = tempfile::tempdir().unwrap();
    for (header, file, source) in
        [("mine.h", "mine.cell", sources::MINE), ("dense.h", "dense.lus", sources::DENSE)]
    {
        std::fs::write(folder.path().join(header), compile(file, source).image().c_header())
            .unwrap();
    }
    Built::new(&in_benches("workloads/c_host.c"), folder.path(), &[]).load()
}

/// A function of `c_host.c` that takes steps.
struct Loop<T> {
    /// It is also the stem of the program's file. After the steps, `audit_FUNCTION` adds to the
    /// checksum if there is one.
    function: &'static str,
    extension: &'static str,
    /// The instants that it wants to have passed.
    ticks: c_int,
    table: Vec<T>,
    steps: ByLength<u64>,
    sums: ByLength<f64>,
}

impl<T: Clone + 'static> Loop<T> {
    fn over(&self, host: &'static Library, name: &'static str, source: &str) -> Workload {
        let Loop { function, extension, ticks, .. } = *self;
        let table = self.table.clone();
        let file = CString::new(format!("{function}.{extension}")).unwrap();
        let source = CString::new(source).unwrap();
        // SAFETY: these are the signatures in c_host.c, and each loop is given the table that it expects.
        let run = unsafe {
            type Load = unsafe extern "C" fn(*const c_char, *const c_char) -> Pointer;
            type Steps<T> = unsafe extern "C" fn(Pointer, *const T, i64) -> f64;
            type Audit = unsafe extern "C" fn(Pointer) -> f64;
            let load = *host.get::<Load>("load").unwrap();
            let open = *host.get::<unsafe extern "C" fn(Pointer) -> Pointer>("open_host").unwrap();
            let settle = *host.get::<unsafe extern "C" fn(Pointer, c_int)>("settle").unwrap();
            let take_steps = *host.get::<Steps<T>>(function).unwrap();
            let audit = host.get::<Audit>(&format!("audit_{function}")).ok();
            let close = *host.get::<unsafe extern "C" fn(Pointer)>("close_host").unwrap();
            let program = LazyCell::new(move || load(file.as_ptr(), source.as_ptr()));
            move |steps: u64, meter| {
                let opened = open(*program);
                if ticks > 0 {
                    settle(opened, ticks);
                }
                let mut outcome =
                    Outcome::of(meter, || take_steps(opened, table.as_ptr(), steps as i64));
                outcome.checksum += audit.as_ref().map_or(0.0, |audit| audit(opened));
                close(opened);
                outcome
            }
        };
        let reference = Reference::Known(self.sums);
        Workload { name, run: Box::new(run), steps: self.steps, reference }
    }
}

pub fn all() -> Vec<Workload> {
    let host = build_host();
    let mine = Loop {
        function: "mine",
        extension: "cell",
        ticks: 0,
        table: mine_table(),
        steps: TABLE_STEPS,
        sums: MINE_SUMS,
    };
    let plant = Loop {
        function: "plant",
        extension: "cell",
        ticks: 1,
        table: plant_table(),
        steps: TABLE_STEPS,
        sums: PLANT_SUMS,
    };
    let dense = Loop {
        function: "dense",
        extension: "lus",
        ticks: 0,
        table: table::<f64, 18>(include_str!("dense-table.txt")),
        steps: ByLength { many: 10_000_000, few: 20_000 },
        sums: ByLength { many: 47_221_138_495.218_544, few: 29_728_583.751_823_533 },
    };
    let sparse = Loop {
        function: "sparse",
        extension: "lus",
        // Every point runs in the first ticks, before it comes to rest.
        ticks: 4,
        table: table::<c_int, 2>(include_str!("sparse-table.txt")),
        steps: ByLength { many: 100_000, few: 100_000 },
        sums: ByLength { many: 71_174_162.0, few: 71_174_162.0 },
    };
    let timers = Loop {
        function: "timers",
        extension: "cell",
        ticks: 2,
        table: sparse.table.clone(),
        steps: ByLength { many: 500_000, few: 20_000 },
        sums: ByLength { many: 704_655.0, few: 217_027.0 },
    };
    vec![
        mine.over(host, "mine", sources::MINE),
        plant.over(host, "plant", &sources::plant(200)),
        plant.over(host, "plant-x10", &sources::plant(2000)),
        dense.over(host, "dense", sources::DENSE),
        sparse.over(host, "sparse", &sources::sparse(1000)),
        sparse.over(host, "sparse-x10", &sources::sparse(10_000)),
        timers.over(host, "timers", &sources::timers(10_000)),
        timers.over(host, "timers-x10", &sources::timers(100_000)),
    ]
}
