//! Programs in each dialect.

use super::search;
use crate::support::compile::both_backends;
use crate::support::in_repository;
use cellr_host::{CompileError, Program, decode, reactive_c};
use std::path::PathBuf;

const FOLDERS: [&str; 6] = [
    "tests/conformance",
    "tests/scenarios",
    "tests/suite/rprocs",
    "tests/suite/bodies",
    "examples",
    "stdlib/std",
];

fn samples(extension: &str) -> (Vec<PathBuf>, Vec<String>) {
    let mut files = cellr_runner::search::files(&FOLDERS.map(in_repository), |_| true).unwrap();
    files.retain(|file| file.extension().is_some_and(|own| own == extension));
    let code = |file: &PathBuf| {
        let is_comment = |line: &&str| {
            ["//", "-- ", "#include"].iter().any(|mark| line.trim_start().starts_with(mark))
        };
        let text = std::fs::read_to_string(file).unwrap();
        text.lines().filter(|line| !is_comment(line)).collect::<Vec<_>>().join("\n")
    };
    let texts = files.iter().map(code).collect();
    (files, texts)
}

fn dialect(extension: &str) {
    let (files, texts) = samples(extension);
    let mut backends = both_backends().into_iter().cycle();
    search(&texts, 200, |sample, mutant| {
        let (file, mut options) = (&files[sample], backends.next().unwrap());
        options.texts.push((file.clone(), decode(mutant)));
        (options.limits.steps, options.limits.pending_events) = (10_000, 10_000);
        let report = cellr_host::check(&[file], &options).unwrap();
        assert!(report.diagnostics.iter().all(|found| !found.labels.is_empty()));
        assert!(report.diagnostics.iter().all(|found| found.problem(&report.sources).is_some()));
        assert_eq!(report.render(false).is_empty(), report.diagnostics.is_empty());
        // Mangled C and Python are not to be run.
        let is_foreign = report.sources.files().iter().any(|file| file.text.contains("{="));
        if report.errors() == 0 && !is_foreign {
            match Program::from_files(&[file], &options) {
                Ok(program) => {
                    let mut instance = program.instance();
                    (0..4).for_each(|_| drop(instance.step(1_000_000_000)));
                }
                Err(
                    CompileError::Refused(_)
                    | CompileError::BadRequest(_)
                    | CompileError::MissingFunctions(_),
                ) => {}
                Err(error) => panic!("{error}"),
            }
        }
        report.errors() == 0
    });
}

#[test]
fn cell() {
    dialect("cell");
}

#[test]
fn cellr() {
    dialect("cellr");
}

#[test]
fn lingua_franca() {
    dialect("lf");
}

#[test]
fn lustre() {
    dialect("lus");
}

#[test]
fn lucid() {
    dialect("ls");
}

#[test]
fn reactive_c() {
    search(&samples("rc").1, 1000, |_, mutant| {
        reactive_c::Translator::default().translate(&decode(mutant)).is_ok()
    });
}
