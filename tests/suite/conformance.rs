//! Every scenario in the repository, on both back ends, with the engine's invariants checked after each instant.

use crate::support::compile::both_backends;
use crate::support::folder::Folder;
use crate::support::in_repository;
use cellr_runner::{scenario, search};

fn play_all(folder: &str) -> usize {
    cellr_engine::check_invariants_at_each_instant();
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
fn standard_blocks() {
    assert!(play_all("stdlib") > 0);
}

#[test]
fn examples() {
    assert!(play_all("examples") > 0);
}

/// In this recording the node in `0 -> meter flow` skips its first tick. By the language's
/// definition `x -> y` is `y` from the second tick on, and the same recording has `meter flow`
/// at 17 there (`doubled` is 34), not at 9. Its other columns hold.
#[test]
fn the_disputed_recording_differs_in_one_column_only() {
    let recorded = in_repository("tests/disputed/ls_instances.test.yaml");
    let read = |path| std::fs::read_to_string(path).unwrap();
    let without = |line: &str| {
        line.split_once(", after_first").map_or(line.to_owned(), |parts| format!("{}}}", parts.0))
    };
    let rest: Vec<String> = read(recorded.clone()).lines().map(without).collect();
    let folder = Folder::with(&[
        ("ls_instances.ls", &read(recorded.with_file_name("ls_instances.ls"))),
        ("rest.test.yaml", &rest.join("\n")),
    ]);
    for backend in ["jit", "interp"] {
        folder.cellr(&format!("test rest.test.yaml --backend {backend}")).success();
    }
    for options in both_backends() {
        let message = scenario::run(&recorded, &options).unwrap_err().message;
        assert!(
            message.split_whitespace().rev().take(3).eq(["17", "9", "after_first"]),
            "{message}"
        );
    }
}
