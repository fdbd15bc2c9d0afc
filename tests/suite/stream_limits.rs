//! Long chains of stream equations compile, and what doubles or nests without end is refused.

use crate::support::compile::check;

fn node(value: &str) -> String {
    format!("node m(x : int) returns (y : int); let y = {value}; tel")
}

/// `first`, then `count` lines in which `@` is the line's number and `#` that of the one before.
fn growing(first: &str, line: &str, count: usize) -> String {
    let line = |n: usize| line.replace('@', &n.to_string()).replace('#', &(n - 1).to_string());
    [first.to_owned()].into_iter().chain((1..=count).map(line)).collect::<Vec<_>>().join("\n")
}

#[track_caller]
fn assert_refused(file: &str, source: &str, message: &str) {
    let said: Vec<_> = check(file, source).diagnostics.into_iter().map(|d| d.message).collect();
    assert!(said.iter().any(|said| said.contains(message)), "{said:?}");
}

#[test]
fn long_chains_compile() {
    let sum = format!("x{}", " + x".repeat(15_000));
    for (file, source) in [
        ("test.lus", node(&sum)),
        ("test.lus", node(&format!("{}x", "0 fby ".repeat(900)))),
        ("test.lus", node("(x^65536)[x]")),
        ("test.ls", format!("let f x = {sum}")),
        ("test.ls", format!("let f x = {}x", "let x = x + 1 in ".repeat(900))),
    ] {
        assert_eq!(check(file, &source).render(false), "");
    }
}

#[test]
fn lustre_bounds_its_types_and_clocks() {
    for (source, message) in [
        (node("x^65536^65536"), "between 1 and 65536 values"),
        (node(&format!("1{}", "^1".repeat(15_000))), "nested more than 64 deep"),
        (growing("type t0 = int;", "type t@ = [t#];", 5000), "nested more than 64 deep"),
        (growing("type t0 = int;", "type t@ = [t#, t#];", 60), "too many parts"),
        (node(&format!("x{}", " when true".repeat(1000))), "more than 200 conditions"),
        (growing("type e = enum { v0", ", v@", 5000) + "};", "at most 1000 values"),
        (node(&format!("x{0} + true{0}", " + x".repeat(9000))), "must be int"),
        (node("0 -> m(pre x)"), "`m` contains itself"),
    ] {
        assert_refused("test.lus", &source, message);
    }
}

#[test]
fn lucid_bounds_its_types_and_applications() {
    for (source, message) in [
        (growing("let p0 x = (x, x)", "let p@ x = p# (p# x)", 12), "grow too large"),
        (growing("let p0 x = (x, 1)", "let p@ x = p# (p# x)", 20), "grow too large"),
        (format!("let id x = x let f x = {}x", "id ".repeat(15_000)), "too large"),
        (growing("let c0 = 1", "let c@ = c# + c#", 60) + " let f x = x + c60", "too large once"),
        ("let g x = let rec f y = f y + 1 in f x".to_owned(), "too large once"),
    ] {
        assert_refused("test.ls", &source, message);
    }
}
