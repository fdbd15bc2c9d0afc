//! Builds the C of the benchmarks with the system's compiler at `-O2`, and loads it into this process.
#![allow(unsafe_code)]

use libloading::Library;
use std::path::{Path, PathBuf};
use std::process::Command;

pub fn in_benches(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches").join(path)
}

/// A shared library that has been built.
pub struct Built(Vec<u8>);

impl Built {
    /// `source` may call `libcellr`, and include the headers in `folder`.
    pub fn new(source: &Path, folder: &Path, flags: &[String]) -> Built {
        // Cargo leaves the library of a dependency beside the benchmark.
        let libraries = std::env::current_exe().unwrap().with_file_name("");
        let mut build = Command::new(std::env::var("CC").unwrap_or("cc".into()));
        build.current_dir(folder).args(flags).arg(source);
        build.args(["-O2", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-o", "built.so"]);
        build.args(["-I.", "-I"]).arg(in_benches("../host-bindings/c/include"));
        build.args(["-lm", "-lcellr", "-L"]).arg(&libraries);
        // Unlike a run path, this kind wins over the search path that Cargo sets.
        build.args(["-Wl,--disable-new-dtags,-rpath", "-Xlinker"]).arg(&libraries);
        assert!(build.status().expect("the benchmarks need a C compiler").success());
        Built(std::fs::read(folder.join("built.so")).unwrap())
    }

    /// Each copy that is loaded has static variables of its own.
    pub fn load(&self) -> &'static Library {
        let copy = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&copy, &self.0).unwrap();
        // SAFETY: neither it nor `libcellr` has initialisers, and they are never unloaded.
        Box::leak(Box::new(unsafe { Library::new(copy.path()) }.unwrap()))
    }
}
