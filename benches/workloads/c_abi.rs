//! `mine` driven by a C program through the shared library.
#![allow(unsafe_code)]

use super::{Workload, compile, mine_table};
use libloading::Library;
use std::ffi::{CString, c_char, c_int, c_void};
use std::process::Command;

type Open = unsafe extern "C" fn(*const c_char, *const c_int) -> *mut c_void;
type Run = unsafe extern "C" fn(*mut c_void, *const c_int, i64) -> i64;

const SOURCE: &str = include_str!("mine.cell");

fn build_host() -> Library {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("mine.h"), compile("mine.cell", SOURCE).image().c_header())
        .unwrap();
    // Cargo leaves the library of a dependency beside the benchmark.
    let libraries = std::env::current_exe().unwrap().with_file_name("");
    let mut build = Command::new(std::env::var("CC").unwrap_or("cc".into()));
    build.current_dir(folder.path());
    build.args(["-O2", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-o", "host.so", "-I."]);
    build.arg(concat!("-I", env!("CARGO_MANIFEST_DIR"), "/host-bindings/c/include"));
    build.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/workloads/c_abi.c"));
    build.args(["-lcellr", "-L"]).arg(&libraries);
    // Unlike a run path, this kind wins over the search path that Cargo sets.
    build.args(["-Wl,--disable-new-dtags,-rpath", "-Xlinker"]).arg(&libraries);
    assert!(build.status().expect("this workload needs a C compiler").success());
    // SAFETY: neither library has initialisers of its own, and the caller never unloads them.
    unsafe { Library::new(folder.path().join("host.so")) }.unwrap()
}

/// A step is one scan of the process image, or nine calls: five to stage, one to react, three to read.
pub fn mine() -> [Workload; 2] {
    let host: &Library = Box::leak(Box::new(build_host()));
    [("mine-scan", "by_scans"), ("mine-calls", "by_calls")].map(|(name, symbol)| {
        // SAFETY: these are the signatures in c_abi.c.
        let (open, run) =
            unsafe { (*host.get::<Open>("open_mine").unwrap(), *host.get::<Run>(symbol).unwrap()) };
        let prepare = move || {
            let (source, table) = (CString::new(SOURCE).unwrap(), mine_table().concat());
            // SAFETY: it is given a string, and the table of 8192 rows that it expects.
            let mine = unsafe { open(source.as_ptr(), table.as_ptr()) };
            // SAFETY: `mine` came from `open`, and this closure runs once.
            Box::new(move |steps: u64| unsafe { run(mine, table.as_ptr(), steps as i64) } as f64)
                as _
        };
        Workload { name, prepare: Box::new(prepare), checksum: (5_000_000, 10_879_274.0) }
    })
}
