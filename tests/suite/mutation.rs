//! Mangled sources are refused with a place, or compile; they never panic.

use crate::support::compile::both_backends;
use crate::support::in_repository;
use cellr_host::{CompileError, Dialect, Program};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

/// `CELLR_MUTANTS` asks for a longer search.
const MUTANTS_PER_FILE: usize = 12;

const STRAYS: [&str; 22] = [
    "(", ")", "{", "}", "[", ";", ":", "@", "\"", "é", " not ", " 0 ", " if ", "*", "?", ".", ",",
    " pre ", " -> ", " fby ", " when ", " () ",
];

fn mangled(text: &str, random: &mut TestRng) -> String {
    let mut below = |bound: usize| random.next_u32() as usize % bound;
    let code = text.lines().filter(|line| {
        !["//", "--"].iter().any(|mark| line.trim_start().starts_with(mark)) || line.contains("--%")
    });
    let code = code.collect::<Vec<_>>().join("\n");
    let mut words: Vec<&str> = code.split_inclusive([' ', '\n']).collect();
    let places: Vec<usize> = (0..words.len()).filter(|&at| !words[at].trim().is_empty()).collect();
    let (here, there) = (places[below(places.len())], places[below(places.len())]);
    match below(6) {
        0 => words.truncate(here),
        1 => words[here] = " ",
        2 => words.insert(here, STRAYS[below(STRAYS.len())]),
        3 => words.swap(here, there),
        _ => words[here] = words[there],
    }
    words.concat()
}

#[test]
fn no_mangled_source_panics() {
    let count = std::env::var("CELLR_MUTANTS").map_or(MUTANTS_PER_FILE, |n| n.parse().unwrap());
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[7; 32]);
    let folders = ["tests/conformance", "tests/scenarios/reactors", "tests/scenarios/streams"]
        .map(in_repository);
    for file in cellr_runner::search::files(&folders, |path| Dialect::of(path).is_some()).unwrap() {
        let text = std::fs::read_to_string(&file).unwrap();
        for options in both_backends().iter().cycle().take(count) {
            let mutant = mangled(&text, &mut random);
            let attempt = || match Program::from_source(file.to_str().unwrap(), &mutant, options) {
                Ok(program) => drop(program.instance().step(0)),
                Err(CompileError::Refused(report)) => {
                    assert!(report.errors() > 0 && !report.render(false).is_empty());
                    assert!(report.diagnostics.iter().all(|found| !found.labels.is_empty()));
                }
                Err(CompileError::BadRequest(_)) => {}
                Err(error) => panic!("{error}"),
            };
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(attempt));
            assert!(outcome.is_ok(), "a mutant of {}:\n{mutant}", file.display());
        }
    }
}
