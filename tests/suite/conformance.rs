//! Every scenario in the repository, on both back ends.

use crate::support::compile::both_backends;
use crate::support::in_repository;
use cellr_runner::{scenario, search};

fn play_all(folder: &str) -> usize {
    let files = search::files(&[in_repository(folder)], scenario::is_scenario).unwrap();
    let mut failures = String::new();
    for options in both_backends() {
        for file in &files {
            if let Err(failure) = scenario::run(file, &options) {
                let (place, line) = (file.display(), failure.line.unwrap_or(1));
                failures +=
                    &format!("{place}:{line} ({:?}): {}\n", options.backend, failure.message);
            }
        }
    }
    assert!(failures.is_empty(), "{failures}");
    files.len()
}

#[test]
fn conformance_cases() {
    assert!(play_all("tests/conformance") > 0);
}

#[test]
fn scenarios_of_each_construct() {
    assert!(play_all("tests/scenarios") > 0);
}

#[test]
fn examples() {
    assert!(play_all("examples") > 0);
}
