//! The workloads that a C program drives through the shared library.
#![allow(unsafe_code)]

use super::{Workload, compile, mine_table, plant_table, sources, table};
use libloading::Library;
use std::cell::LazyCell;
use std::ffi::{CString, c_char, c_int, c_void};
use std::process::Command;

type Pointer = *mut c_void;

fn build_host() -> Library {
    let folder = tempfile::tempdir().unwrap();
    for (header, file, source) in
        [("mine.h", "mine.cell", sources::MINE), ("dense.h", "dense.lus", sources::DENSE)]
    {
        std::fs::write(folder.path().join(header), compile(file, source).image().c_header())
            .unwrap();
    }
    // Cargo leaves the library of a dependency beside the benchmark.
    let libraries = std::env::current_exe().unwrap().with_file_name("");
    let mut build = Command::new(std::env::var("CC").unwrap_or("cc".into()));
    build.current_dir(folder.path());
    build.args(["-O2", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-o", "host.so", "-I."]);
    build.arg(concat!("-I", env!("CARGO_MANIFEST_DIR"), "/host-bindings/c/include"));
    build.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/workloads/c_host.c"));
    build.args(["-lcellr", "-L"]).arg(&libraries);
    // Unlike a run path, this kind wins over the search path that Cargo sets.
    build.args(["-Wl,--disable-new-dtags,-rpath", "-Xlinker"]).arg(&libraries);
    assert!(build.status().expect("this workload needs a C compiler").success());
    // SAFETY: neither library has initialisers of its own, and the caller never unloads them.
    unsafe { Library::new(folder.path().join("host.so")) }.unwrap()
}

/// A function of `c_host.c`, the instants that it wants to have passed, and its table.
struct Loop<T>(&'static str, c_int, Vec<T>);

struct Host(Pointer, unsafe extern "C" fn(Pointer));

impl Drop for Host {
    fn drop(&mut self) {
        // SAFETY: it came from `open_host`.
        unsafe { self.1(self.0) }
    }
}

fn workload<T: 'static>(
    host: &'static Library,
    name: &'static str,
    file: &'static str,
    source: String,
    steps: Loop<T>,
    checksum: (u64, f64),
) -> Workload {
    let Loop(symbol, ticks, table) = steps;
    let (table, [file, source]) =
        (&*table.leak(), [file, &source].map(|text| CString::new(text).unwrap()));
    // SAFETY: these are the signatures in c_host.c, and each loop is given the table that it expects.
    let prepare = unsafe {
        let load = *host
            .get::<unsafe extern "C" fn(*const c_char, *const c_char) -> Pointer>("load")
            .unwrap();
        let open = *host.get::<unsafe extern "C" fn(Pointer) -> Pointer>("open_host").unwrap();
        let settle = *host.get::<unsafe extern "C" fn(Pointer, c_int)>("settle").unwrap();
        let run = *host.get::<unsafe extern "C" fn(Pointer, *const T, i64) -> f64>(symbol).unwrap();
        let program = LazyCell::new(move || load(file.as_ptr(), source.as_ptr()));
        move || {
            let opened = Host(open(*program), *host.get("close_host").unwrap());
            (ticks > 0).then(|| settle(opened.0, ticks));
            Box::new(move |steps: u64| run({ &opened }.0, table.as_ptr(), steps as i64)) as _
        }
    };
    Workload { name, prepare: Box::new(prepare), checksum }
}

pub fn all() -> Vec<Workload> {
    let host: &Library = Box::leak(Box::new(build_host()));
    let points = || table::<c_int, 2>(include_str!("sparse-table.txt"));
    let plant = |name, units| {
        workload(
            host,
            name,
            "plant.cell",
            sources::plant(units),
            Loop("plant", 1, plant_table()),
            (5_000_000, 9_386_553_792.0),
        )
    };
    // Every point runs in the first ticks, before it comes to rest.
    let sparse = |name, count| {
        workload(
            host,
            name,
            "sparse.lus",
            sources::sparse(count),
            Loop("sparse", 4, points()),
            (100_000, 71_174_162.0),
        )
    };
    let timers = |name, count| {
        workload(
            host,
            name,
            "timers.cell",
            sources::timers(count),
            Loop("timers", 2, points()),
            (500_000, 500_000.0),
        )
    };
    let oven = table::<f64, 18>(include_str!("dense-table.txt"));
    vec![
        workload(
            host,
            "mine",
            "mine.cell",
            sources::MINE.into(),
            Loop("mine", 0, mine_table()),
            (5_000_000, 10_879_274.0),
        ),
        plant("plant", 200),
        plant("plant-x10", 2000),
        workload(
            host,
            "dense",
            "dense.lus",
            sources::DENSE.into(),
            Loop("dense", 0, oven),
            (10_000_000, 47_221_138_495.218_544),
        ),
        sparse("sparse", 1000),
        sparse("sparse-x10", 10_000),
        timers("timers", 10_000),
        timers("timers-x10", 100_000),
    ]
}
