//! Each pass, from a small program to the lines that the pass removes from its printed tree and adds.

use crate::{Loader, Report, Request, check_files, print_stage, stages};
use insta::assert_snapshot;
use std::path::Path;

struct Text<'t>(&'t str);

impl Loader for Text<'_> {
    fn read(&self, _: &Path) -> std::io::Result<String> {
        Ok(self.0.to_owned())
    }
}

fn request(file: &str) -> Request {
    Request { files: vec![file.into()], ..Request::default() }
}

fn printed(file: &str, text: &str, stage: &str) -> String {
    let (report, printed) = print_stage(&Text(text), &request(file), stage).unwrap();
    printed.unwrap_or_else(|| panic!("{}", report.render(false)))
}

fn changes(file: &str, text: &str, pass: &str) -> String {
    let earlier = stages().take_while(|stage| *stage != pass).last().unwrap();
    let [before, after] = [earlier, pass].map(|stage| printed(file, text, stage));
    let only_in = |this: &str, other: &str, sign: char| {
        let lines = this.lines().filter(|line| other.lines().all(|known| known != *line));
        lines.map(|line| format!("{sign} {}\n", &line[2..])).collect::<String>()
    };
    format!("{text}\n\n{}{}", only_in(&before, &after, '-'), only_in(&after, &before, '+'))
}

const COUNTER: &str = "node count(step: int) returns (n: int); let n = 0 -> pre n + step; tel";

#[test]
fn the_typed_tree_has_each_construct_with_its_clock() {
    let text = format!(
        "{COUNTER}
node main(c, r: bool; x: int) returns (y: int; z: int when c);
let
  z = (restart count every r)(x when c);
  y = merge(c; z; (0 fby x) when not c) + current z;
  assert x >= 0;
tel"
    );
    assert_snapshot!(printed("a.lus", &text, "typed"));
}

#[test]
fn rprocs() {
    let text = "main reactor {
  input go
  output done
  rproc once() { await 2 s; emit done; }
  run once() : go
}";
    assert_snapshot!(changes("a.cellr", text, "rprocs"));
}

#[test]
fn transitions() {
    let text = "main reactor {
  input signal stop: Bool
  input go
  goto Idle if stop
  initial mode Idle { goto Busy on go }
  mode Busy { goto Idle after 2 s }
}";
    assert_snapshot!(changes("a.cellr", text, "transitions"));
}

#[test]
fn claims() {
    let text = "node n(x: int) returns (y: int); let y = x; assert x > 0; tel";
    assert_snapshot!(changes("a.lus", text, "claims"));
}

#[test]
fn calls() {
    let text =
        format!("{COUNTER}\nnode n(c: bool) returns (y: int when c); let y = count(1 when c); tel");
    assert_snapshot!(changes("a.lus", &text, "calls"));
}

#[test]
fn delays() {
    assert_snapshot!(changes("a.lus", COUNTER, "delays"));
}

#[test]
fn an_arrow_tests_only_the_delays_that_no_inner_arrow_does() {
    let text = "node n(a, b: int) returns (y: int); let y = 0 -> pre a + (1 -> pre b); tel";
    let printed = printed("a.lus", text, "delays");
    assert_eq!(printed.matches("unset(`pre a`)").count(), 1, "{printed}");
    assert_eq!(printed.matches("unset(`pre b`)").count(), 1, "{printed}");
}

#[test]
fn resets() {
    let text = "let node n a b x = reset (reset 0 fby x every a) every b";
    assert_snapshot!(changes("a.ls", text, "resets"));
}

#[test]
fn clocks() {
    let text = "node n(c: bool; x: int) returns (y: int);
let y = merge(c; 0 fby (x when c); x when not c); tel";
    assert_snapshot!(changes("a.lus", text, "clocks"));
}

#[test]
fn equations() {
    let text = "main reactor {
  input scan
  input signal x: Int
  output signal y: Int
  rules { y = 0 fby x : scan; }
}";
    assert_snapshot!(changes("a.cellr", text, "equations"));
}

fn checked(file: &str, text: &str) -> Report {
    check_files(&Text(text), &request(file)).unwrap()
}

#[test]
fn initialisation() {
    let messages = |equation: &str| {
        let text = format!("node n(c: bool; x: int) returns (y: int); let y = {equation}; tel");
        let messages = checked("a.lus", &text).diagnostics.into_iter().map(|found| found.message);
        messages.collect::<String>()
    };
    let later = "`y` may be uninitialised even after the first tick";
    assert_eq!(messages("0 -> pre x"), "");
    assert_eq!(messages("pre x"), "`y` may be uninitialised at the first tick");
    assert_eq!(messages("0 -> pre pre x"), later);
    assert_eq!(messages("0 -> merge(c; pre (x when c); 0 when not c)"), later);
    assert_eq!(messages("merge(c; 0 -> pre (x when c); 0 when not c)"), "");
}

/// Each use is marked with `?`, and its definition with `!`.
#[test]
fn the_index_leads_from_a_use_to_its_definition_and_type() {
    let cases = [
        ("a.cell", "Int twice(Int !n) = ?n + n;", Some("Int")),
        ("a.cell", "Float !half(Float x) = x / 2.0; Float f(Float x) = ?half(x);", Some("Float")),
        ("a.cell", "type !Level = Int; Int f(?Level x) = x;", None),
        (
            "a.cellr",
            "main reactor { input signal !x: Int\n output signal y: Int\n rules { y = ?x + 1; } }",
            Some("Int"),
        ),
        ("a.cellr", "main reactor { input !x: Int\n reaction(x) { print ?x; } }", Some("Int")),
        (
            "a.cellr",
            "main reactor { input go\n state !n: Int = 0\n reaction(go) { ?n = 1; } }",
            Some("Int"),
        ),
        ("a.cellr", "reactor !A { }\n main reactor { a = new ?A() }", None),
        (
            "a.cellr",
            "reactor A { output !y: Int }\n main reactor { a = new A()\n reaction(a.?y) { } }",
            Some("Int"),
        ),
        ("a.lus", "node n(!x: real) returns (y: real); let y = ?x; tel", Some("Float")),
        (
            "a.lus",
            "const !k = 2; node n(x: int) returns (y: int); let y = ?k * x; tel",
            Some("Int"),
        ),
        ("a.ls", "let node n !x = ?x + 1", Some("Int")),
    ];
    for (file, marked, ty) in cases {
        let offset =
            |mark: char| marked[..marked.find(mark).unwrap()].replace(['?', '!'], "").len() as u32;
        let report = checked(file, &marked.replace(['?', '!'], ""));
        assert_eq!(report.errors(), 0, "{}", report.render(false));
        let number =
            (0..).find(|&number| report.sources.file(number).path == Path::new(file)).unwrap();
        let found =
            report.index().at(number, offset('?')).unwrap_or_else(|| panic!("no use in {marked}"));
        assert_eq!(found.definition.start, offset('!'), "{marked}");
        assert_eq!(found.ty.as_ref().map(ToString::to_string).as_deref(), ty, "{marked}");
        assert!(report.index().uses_of(found.definition).any(|other| other.span == found.span));
    }
}
