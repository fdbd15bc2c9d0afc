//! The hand-written C, built with the system's compiler at `-O2` and loaded into this process.
#![allow(unsafe_code)]

use crate::workloads::{Workload, mine_table, plant_table};
use std::ffi::{c_int, c_long, c_longlong};
use std::process::Command;

type Entry = unsafe extern "C" fn(*const c_int, c_long) -> c_longlong;

pub fn all() -> Vec<Workload> {
    let folder = tempfile::tempdir().unwrap();
    let (source, library) = (
        concat!(env!("CARGO_MANIFEST_DIR"), "/benches/baseline/plain.c"),
        folder.path().join("plain.so"),
    );
    let flags = ["-O2", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", source, "-o"];
    let built =
        Command::new(std::env::var("CC").unwrap_or("cc".into())).args(flags).arg(&library).status();
    assert!(built.expect("the baselines need a C compiler").success());
    // SAFETY: the library has no initialisers, and is never unloaded.
    let library = Box::leak(Box::new(unsafe { libloading::Library::new(&library) }.unwrap()));
    let workload = |name, symbol: &str, table: Vec<i32>, checksum| {
        // SAFETY: both functions of plain.c have this signature.
        let entry = *unsafe { library.get::<Entry>(symbol) }.unwrap();
        let prepare = move || {
            let table = table.clone();
            // SAFETY: each function is given its own table, of the 8192 rows that it reads.
            Box::new(move |steps: u64| unsafe { entry(table.as_ptr(), steps as c_long) } as f64)
                as _
        };
        Workload { name, prepare: Box::new(prepare), checksum: (5_000_000, checksum) }
    };
    vec![
        workload("mine-c", "mine", mine_table().concat(), 10_879_274.0),
        workload("plant-c", "plant", plant_table().concat(), 9_386_553_792.0),
    ]
}
