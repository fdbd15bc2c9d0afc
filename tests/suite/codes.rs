//! Every diagnostic code has a program that provokes it, a snapshot and a row in the docs.
//!
//! The programs are in `codes/*.txt`. Each begins with a line `== CODE EXTENSION`, which ends in
//! `run` or `federate NAME` if `cellr check` alone accepts the program.
//! `INSTA_UPDATE=always cargo test --test suite codes` rewrites the snapshots.

use crate::support::compile::{OneFile, check};
use crate::support::in_repository;
use cellr_host::{Diagnostic, Problem, Report, Severity};
use cellr_lang::Request;
use std::collections::BTreeSet;

fn report(extension: &str, command: &[&str], text: &str) -> Report {
    let file = OneFile { name: &format!("wrong.{extension}"), text };
    let request = Request { files: vec![file.name.into()], ..Request::default() };
    match command {
        [] => cellr_lang::check_files(&file, &request).unwrap(),
        ["run"] => cellr_lang::compile(&file, &request).0,
        ["federate", name] => {
            cellr_lang::compile(&file, &Request { federate: Some(name.to_string()), ..request }).0
        }
        _ => panic!("{command:?} is no command"),
    }
}

#[test]
fn every_code_has_a_snapshot() {
    let folder = in_repository("tests/suite/codes");
    let is_text = |path: &std::path::Path| path.extension().is_some_and(|own| own == "txt");
    let mut missing: BTreeSet<&str> = Problem::ALL.iter().map(|problem| problem.code()).collect();
    assert_eq!(missing.len(), Problem::ALL.len(), "two problems have one code");
    let mut wrong = String::new();
    for file in cellr_runner::search::files(&[folder], is_text).unwrap() {
        let mut rendered = String::new();
        for case in format!("\n{}", std::fs::read_to_string(&file).unwrap()).split("\n== ").skip(1)
        {
            let (heading, text) = case.split_once('\n').unwrap();
            let words: Vec<&str> = heading.split(' ').collect();
            let problem = Problem::from_code(words[0]).unwrap();
            let report = report(words[1], &words[2..], text);
            let section =
                format!("== {} {}\n{}\n", problem.code(), problem.title(), report.render(false));
            let found =
                report.diagnostics.iter().map(|it| (it.problem(&report.sources), it.severity));
            if !found.eq([(Some(problem), problem.severity())]) {
                wrong += &section;
            }
            missing.remove(problem.code());
            rendered += &section;
        }
        insta::with_settings!(
            {snapshot_path => "codes", prepend_module_to_snapshot => false, omit_expression => true},
            { insta::assert_snapshot!(file.file_stem().unwrap().to_str().unwrap(), rendered) }
        );
    }
    assert!(wrong.is_empty(), "these do not give their code and nothing else:\n{wrong}");
    assert!(missing.is_empty(), "no program gives {missing:?}");
}

#[test]
fn the_docs_list_exactly_the_codes_of_the_registry() {
    let page = std::fs::read_to_string(in_repository("docs/diagnostics.md")).unwrap();
    let (_, tables) = page.split_once("\n## ").unwrap();
    let mut listed = BTreeSet::new();
    for row in tables.lines().filter(|line| line.starts_with("| ") && !line.starts_with("| Code")) {
        let cells: Vec<&str> =
            row.split('|').map(str::trim).filter(|cell| !cell.is_empty()).collect();
        listed.extend(cells.chunks(2).map(|entry| (entry[0], entry[1])));
    }
    let known: BTreeSet<_> =
        Problem::ALL.iter().map(|problem| (problem.code(), problem.title())).collect();
    let differences: Vec<_> = listed.symmetric_difference(&known).collect();
    assert!(differences.is_empty(), "only in the docs or only in the registry: {differences:?}");
}

#[test]
#[allow(clippy::disallowed_methods, reason = "this test plays a host")]
fn a_host_can_take_a_diagnostic_apart_and_build_one() {
    let report = check("slip.cell", "Int n = 1 +;");
    let Diagnostic { severity: _, message, labels, help: _ } = report.diagnostics[0].clone();
    let milder = Diagnostic { severity: Severity::Note, message, labels, help: None };
    assert_eq!(milder.problem(&report.sources), Some(Problem::UnexpectedToken));

    let own = Diagnostic::error("a host's own").at(milder.labels[0].span, "here");
    assert_eq!(own.problem(&report.sources), None);
    assert!(!own.render(&report.sources, false).contains("code"));
}
