//! The state files and journals of the release.

use crate::support::folder::Folder;
use crate::support::in_repository;
use crate::support::watching::json_lines;
use cellr_host::{Backend, Options, Program, Snapshot};
use serde_json::Value as Json;
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

const BACKENDS: [(&str, Backend); 2] = [("jit", Backend::Jit), ("interp", Backend::Interpreter)];

/// Every file with this extension, of which there must be `count`.
fn fixtures(extension: &str, count: usize) -> Vec<PathBuf> {
    let all = cellr_runner::search::files(&[in_repository("tests/released")], |_| true).unwrap();
    let is_wanted = |path: &PathBuf| path.extension().is_some_and(|it| it == extension);
    let wanted: Vec<_> = all.into_iter().filter(is_wanted).collect();
    assert_eq!(wanted.len(), count);
    wanted
}

/// A state file, and the run that the release made from it.
struct Resumption {
    state: PathBuf,
    arguments: String,
    printed: PathBuf,
}

fn resumptions() -> impl Iterator<Item = Resumption> {
    fixtures("state", 60).into_iter().map(|state| {
        let number: usize = state.file_stem().unwrap().to_str().unwrap().parse().unwrap();
        let runs = fs::read_to_string(state.with_file_name("runs.txt")).unwrap();
        Resumption {
            arguments: runs.lines().nth(number).unwrap().to_owned(),
            printed: state.with_file_name(format!("{}.jsonl", number + 1)),
            state,
        }
    })
}

fn names(list: &Json) -> BTreeSet<&str> {
    list.as_array().unwrap().iter().map(|name| name.as_str().unwrap()).collect()
}

/// A restore or a reload may report names that the release did not have. All else must be the same.
fn assert_prints_as_released(printed: &str, released: &Path, backend: &str) {
    let context = format!("{} on {backend}", released.display());
    let mut actual = json_lines(printed);
    let mut expected = json_lines(&fs::read_to_string(released).unwrap());
    for (actual, expected) in actual.iter_mut().zip(&mut expected) {
        for list in ["kept", "added"] {
            if actual[list].is_array() && expected[list].is_array() {
                let lost = &names(&expected[list]) - &names(&actual[list]);
                assert!(lost.is_empty(), "{context}: {lost:?} are no longer {list}");
                actual[list] = expected[list].clone();
            }
        }
        assert_eq!(actual, expected, "{context}");
    }
    assert_eq!(actual.len(), expected.len(), "{context}");
}

#[test]
fn every_run_goes_on_from_its_state_as_it_did() {
    let scratch = Folder::with(&[]);
    for Resumption { state, arguments, printed } in resumptions() {
        for (backend, _) in BACKENDS {
            fs::copy(&state, scratch.path("state")).unwrap();
            let mut run = scratch.command(&format!("run {arguments} --format jsonl"));
            run.args(["--backend", backend, "--state"]).arg(scratch.path("state"));
            let output = super::output_of(run.current_dir(state.parent().unwrap()));
            assert_prints_as_released(&output, &printed, backend);
        }
    }
}

#[test]
fn every_journal_replays_as_it_did() {
    let scratch = Folder::with(&[]);
    for journal in fixtures("journal", 41) {
        for (backend, _) in BACKENDS {
            let mut replay = scratch.command(&format!("replay --format jsonl --backend {backend}"));
            let output =
                super::output_of(replay.arg(&journal).current_dir(journal.parent().unwrap()));
            assert_prints_as_released(&output, &journal.with_extension("jsonl"), backend);
        }
    }
}

fn contents(state: &[u8]) -> Json {
    serde_json::from_str(str::from_utf8(state).unwrap().lines().nth(1).unwrap()).unwrap()
}

/// What a signal holds, apart from the place in the sources at which it failed.
fn held(signal: &Json) -> &Json {
    signal["value"].get("undefined").unwrap_or(&signal["value"])
}

/// A restore does not report the names that the compiler has made up, so this saves the state again.
#[test]
fn every_state_opens_whole() {
    for Resumption { state, arguments, .. } in resumptions() {
        let source = state.with_file_name(arguments.split(' ').next().unwrap());
        let bytes = fs::read(&state).unwrap();
        let released = contents(&bytes);
        for (name, backend) in BACKENDS {
            let context = format!("{} on {name}", state.display());
            let options = Options { backend, ..Options::default() };
            let mut instance = Program::from_files(&[&source], &options).unwrap().instance();
            instance.restore(&Snapshot::from_bytes(&bytes).unwrap());
            let saved = contents(&instance.snapshot().to_bytes());

            assert_eq!(saved["now"], released["now"], "{context}");
            let lost = &names(&released["instances"]) - &names(&saved["instances"]);
            assert!(lost.is_empty(), "{context}: the instances {lost:?} have gone");
            for (name, signal) in released["signals"].as_object().unwrap() {
                assert_eq!(held(&saved["signals"][name]), held(signal), "{context}: {name}");
            }
            for name in names(&released["unset"]) {
                let is_known = names(&saved["unset"]).contains(name);
                assert!(is_known || saved["signals"].get(name).is_some(), "{context}: {name}");
            }
            for table in ["sources", "modes", "staged", "variables"] {
                // A null stands for a C pointer, which the release could not save.
                let entries = released[table].as_object().into_iter().flatten();
                for (name, entry) in entries.filter(|(_, entry)| !entry.is_null()) {
                    assert_eq!(saved[table].get(name), Some(entry), "{context}: {name}");
                }
            }
        }
    }
}
