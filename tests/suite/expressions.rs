//! The data language and the prelude, from the tables in `cases/`.
//!
//! A line `EXPRESSION ==> LITERAL` or `EXPRESSION ==> undefined: REASON` is a case. The other lines
//! are definitions that the cases may use.

use crate::support::compile::{instances, shown, step};
use crate::support::in_repository;

const ARROW: &str = " ==> ";

fn table(name: &str) -> String {
    std::fs::read_to_string(in_repository("tests/suite/cases").join(name)).unwrap()
}

fn evaluate_table(name: &str) {
    let text = table(name);
    let cases: Vec<(&str, &str)> = text.lines().filter_map(|line| line.split_once(ARROW)).collect();
    let definitions: Vec<&str> = text.lines().filter(|line| !line.contains(ARROW)).collect();
    let (outputs, rules): (String, String) = (cases.iter().enumerate())
        .map(|(n, case)| (format!("case_{n} : Any;\n"), format!("case_{n} = {};\n", case.0)))
        .unzip();
    let source = format!(
        "{}\nreactive Cases {{ output:\n{outputs} rules:\n{rules} }}",
        definitions.join("\n")
    );
    for mut instance in instances(&source) {
        step(&mut instance, &[]);
        let wrong = cases.iter().enumerate().filter_map(|(n, (expression, expected))| {
            let actual = shown(&instance, &format!("case_{n}"));
            (actual != *expected).then(|| format!("{expression} is {actual}, not {expected}\n"))
        });
        let wrong: String = wrong.collect();
        assert!(wrong.is_empty(), "{wrong}");
    }
}

#[test]
fn operators_and_collections() {
    evaluate_table("data.txt");
}

#[test]
fn functions_types_and_statements() {
    evaluate_table("functions.txt");
}

#[test]
fn prelude() {
    evaluate_table("prelude.txt");
}

/// The prelude is checked only where it is used, so a function without a case could be ill-typed.
#[test]
fn every_prelude_function_has_a_case_and_is_documented() {
    let read = |path| std::fs::read_to_string(in_repository(path)).unwrap();
    let (prelude, page, cases) =
        (read("stdlib/prelude.cell"), read("docs/cell.md"), table("prelude.txt"));
    let heads = prelude.lines().filter(|line| !line.starts_with([' ', '/']));
    let names = heads.filter(|line| !line.starts_with("type ")).filter_map(|line| {
        let head = line.split(" = ").next()?;
        let mut words = head.split(' ').skip(1).filter_map(|word| Some(word.split_once('(')?.0));
        words.find(|name| name.starts_with(char::is_lowercase))
    });
    // `Time` has no literals in Cell.
    let missing: Vec<&str> = names
        .filter(|name| *name != "seconds")
        .filter(|name| !cases.contains(&format!("{name}(")) || !page.contains(&format!("`{name}")))
        .collect();
    assert!(missing.is_empty(), "{missing:?}");
}

#[test]
fn a_programs_own_definitions_win_over_the_prelude() {
    evaluate_table("shadowing.txt");
}
