//! Builds and runs the two sides of a workload. Each is built when it first runs.
#![allow(unsafe_code)]

use super::super::compiler::{Built, in_benches};
use super::super::{Outcome, Run, compile};
use std::cell::LazyCell;
use std::process::Command;
use tempfile::TempDir;

/// A program, and what the C of both sides needs besides.
#[derive(Clone)]
pub struct Sources {
    file: &'static str,
    text: String,
    headers: Vec<(&'static str, String)>,
    flags: Vec<String>,
}

impl Sources {
    pub fn new(file: &'static str, text: String) -> Sources {
        Sources { file, text, headers: Vec::new(), flags: Vec::new() }
    }

    pub fn with(mut self, header: &'static str, text: String) -> Sources {
        self.headers.push((header, text));
        self
    }

    pub fn defining(mut self, name: &str) -> Sources {
        self.flags.push(format!("-D{name}"));
        self
    }

    fn write(&self) -> TempDir {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(self.file), &self.text).unwrap();
        for (header, text) in &self.headers {
            std::fs::write(folder.path().join(header), text).unwrap();
        }
        folder
    }

    /// The folder has the program, which a host loads at each run.
    fn build(mut self, side: &str) -> (Built, TempDir) {
        let paired = in_benches("workloads/paired");
        let source = paired.join(side);
        if std::fs::read_to_string(&source).unwrap().contains("\"image.h\"") {
            self.headers.push(("image.h", compile(self.file, &self.text).image().c_header()));
        }
        let folder = self.write();
        self.flags.extend([
            "-fvisibility=hidden".to_owned(),
            format!("-I{}", paired.display()),
            format!("-DPROGRAM={:?}", folder.path().join(self.file)),
        ]);
        (Built::new(&source, folder.path(), &self.flags), folder)
    }
}

fn in_process(sources: &Sources, side: String) -> Run {
    let sources = sources.clone();
    let built = LazyCell::new(move || sources.build(&side));
    Box::new(move |steps, meter| {
        let library = built.0.load();
        // SAFETY: these are the signatures in side.h and host.h, and the calls come in their order.
        unsafe {
            library.get::<unsafe extern "C" fn()>("prepare").unwrap()();
            let take_steps = library.get::<unsafe extern "C" fn(i64) -> f64>("take_steps").unwrap();
            let outcome = Outcome::of(meter, || take_steps(steps as i64));
            if let Ok(finish) = library.get::<unsafe extern "C" fn()>("finish") {
                finish();
            }
            outcome
        }
    })
}

pub fn host(sources: &Sources, name: &str) -> Run {
    in_process(sources, format!("hosts/{name}.c"))
}

pub fn baseline(sources: &Sources, name: &str) -> Run {
    in_process(sources, format!("baselines/{name}.c"))
}

/// The program prints the nanoseconds that its steps took, and its checksum.
pub fn command(sources: &Sources) -> Run {
    let folder = sources.write();
    let file = sources.file;
    Box::new(move |steps, _| {
        let mut run = Command::new(env!("CARGO_BIN_EXE_cellr"));
        run.args(["run", file, "--param", &format!("steps={steps}")]);
        let output =
            run.current_dir(&folder).env("XDG_CACHE_HOME", folder.path()).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let printed = String::from_utf8(output.stdout).unwrap();
        let (cost, checksum) = printed.trim().split_once(' ').unwrap();
        Outcome { checksum: checksum.parse().unwrap(), cost: cost.parse().unwrap() }
    })
}
