//! Each warning about a trap has a fix that removes it, and correct programs get none.

use crate::support::compile::{check, shown, step, unified_instances};
use crate::support::folder::Folder;
use crate::support::in_repository;

const PORTS: &str = "input signal a: Bool  input signal b: Bool  input signal x: Float
    input signal n: Int  input signal phase: <idle, running>  input signal phases: <idle, running>*
    input press  input tick  output signal v: Bool";

fn program(members: &str) -> String {
    format!("main reactor {{\n{PORTS}\n{members}\n}}")
}

fn latch(members: &str) -> String {
    program(&format!("state v: Bool = false\n{members}"))
}

fn value(formula: &str) -> String {
    program(&format!("rules {{ v = {formula}; }}"))
}

fn rproc(body: &str, triggers: &str) -> String {
    latch(&format!(
        "timer scan(0, 1 s)  rules {{ high = x > 9.0; }}
         rproc Until(c: Bool) {{ await c; }}
         rproc P() {{ {body} v = true; }}
         run P() : {triggers}"
    ))
}

#[track_caller]
fn assert_silent(source: &str) {
    assert_eq!(check("p.cellr", source).render(false), "");
}

/// `source` gets only the warning `code`, whose help has `advice`. Returns it with the fix made.
#[track_caller]
fn fixed(source: &str, code: &str, advice: &str, [old, new]: [&str; 2]) -> String {
    let report = check("p.cellr", source);
    let said = report.render(false);
    let [warning] = &report.diagnostics[..] else { panic!("not one warning: {said}\n{source}") };
    assert_eq!(warning.problem(&report.sources).unwrap().code(), code, "{said}");
    assert!(warning.help.as_ref().is_some_and(|help| help.contains(advice)), "{said}");
    let mended = source.replace(old, new);
    assert_silent(&mended);
    mended
}

/// What `v` is after each of the steps.
#[track_caller]
fn assert_ends_as(source: &str, steps: &[&[(&str, &str)]], expected: &str) {
    for mut instance in unified_instances(source) {
        steps.iter().for_each(|inputs| step(&mut instance, inputs));
        assert_eq!(shown(&instance, "v"), expected, "{source}");
    }
}

#[test]
fn a_latch_that_misses_the_start() {
    for condition in ["a", "x > 9.0", "a and not v2", "not b or a"] {
        let source =
            latch(&format!("state v2: Bool = false rules {{ v = true when {condition}; }}"));
        let mended = fixed(&source, "W0602", "`while`", ["when", "while"]);
        let start: &[_] = &[("a", "true"), ("b", "true"), ("x", "10.0")];
        assert_ends_as(&source, &[start], "false");
        assert_ends_as(&mended, &[start], "true");
    }
}

#[test]
fn latches_that_miss_nothing() {
    assert_silent(&latch("rules { v = false when a; }"));
    assert_silent(&latch("rules { v = not v when a; }"));
    assert_silent(&latch("rules { late = a for 2 s; v = true when late; }"));
    assert_silent(&latch("state armed: Bool = false rules { v = true when a and armed; }"));
    assert_silent(&latch("rules { v = a : startup; v = true when a; }"));
    assert_silent(&program("state v: Bool = on rules { on = a while b; v = true when a; }"));
    assert_silent(&program("state v: Bool = a rules { v = true when a; }"));
}

#[test]
fn a_reaction_that_misses_the_start() {
    let source = latch("reaction(a) { if a { v = true; } }");
    let mended = fixed(&source, "W0807", "`startup`", ["reaction(a", "reaction(startup, a"]);
    assert_ends_as(&source, &[&[("a", "true")]], "false");
    assert_ends_as(&mended, &[&[("a", "true")]], "true");

    let modes = "initial mode Run { reaction(a) -> reset(Trip) { if a { Trip.set(); } } }
        mode Trip {}  rules { v = Trip; }";
    fixed(&program(modes), "W0807", "`startup`", ["reaction(a", "reaction(startup, a"]);
    assert_silent(&latch("reaction(a) { if a { v = not v; } }"));
    assert_silent(&latch("reaction(press) a { if a { v = true; } }"));
    assert_silent(&latch("reaction(startup) a { v = a; } reaction(a) { if a { v = true; } }"));
}

#[test]
fn updates_that_clash() {
    let source = latch("rules { v = true : press; v = false : press, tick; }");
    let mended = fixed(&source, "W0603", "exclude", [": press;", ": press, not tick;"]);
    let steps: &[&[_]] = &[&[], &[("press", "()"), ("tick", "()")]];
    assert_ends_as(&mended, steps, "false");

    let source = latch("rules { v = not v when a; v = false when a and b; }");
    fixed(&source, "W0603", "exclude", ["when a;", "when a and not b;"]);
    assert_silent(&latch("rules { v = true : press; v = false : tick; }"));
    assert_silent(&latch("rules { v = true : press; v = true : press, tick; }"));
    assert_silent(&latch(
        "initial mode A { rules { v = true : press; } } mode B { rules { v = false : press; } }",
    ));
}

#[test]
fn a_float_against_an_int() {
    let mended = fixed(&value("x == n"), "W0401", "`float(...)`", ["== n", "== float(n)"]);
    assert_ends_as(&mended, &[&[("x", "5.0"), ("n", "5")]], "true");
    assert_silent(&value("x == 5 and x >= n"));
}

#[test]
fn a_symbol_that_never_matches() {
    for formula in [
        "phase == :runing",
        "in(:runing, phases)",
        "in(phase, (:idle, :runing))",
        "in(phase, [:idle, :runing])",
        "[:idle, :runing](phase)",
        "has_key([:idle -> 1, :runing -> 2], phase)",
        "phases == (:idle, :runing)",
        "(p <- phases : p == :runing)",
    ] {
        fixed(&value(formula), "W0401", "`running`", ["runing", "running"]);
    }
}

#[test]
fn a_wait_that_nothing_wakes() {
    let source = rproc("await a;", "startup");
    let mended = fixed(&source, "W1002", "add `a`", [": startup", ": startup, a"]);
    let steps: &[&[_]] = &[&[("a", "false")], &[("a", "true")]];
    assert_ends_as(&source, steps, "false");
    assert_ends_as(&mended, steps, "true");

    for (body, signal) in [
        ("await press? or tick?;", "tick"),
        ("await press?; watching high { await press?; }", "high"),
        ("await press?; exec Until(x > 1.0);", "x"),
    ] {
        let listed = format!(": press, {signal}");
        fixed(&rproc(body, "press"), "W1002", &format!("add `{signal}`"), [": press", &listed]);
    }
    assert_silent(&rproc("await press? and not a;", "press"));
    assert_silent(&rproc("await high;", "x"));
    assert_silent(&rproc("await a;", "scan"));
    assert_silent(&rproc("await a;", "tick"));
}

#[test]
fn a_comment_allows_one_warning_on_one_line() {
    let count =
        |rules: &str| check("p.cellr", &latch(&format!("rules {{\n{rules}\n}}"))).diagnostics.len();
    assert_eq!(count("v = true when a; // cellr: allow W0602"), 0);
    assert_eq!(count("// cellr: allow W0401, W0602: a button\nv = true when x == n;"), 0);
    assert_eq!(count("v = true when x == n; // cellr: allow W0602"), 1);
    assert_eq!(count("v = true when a; // cellr: allow W0602\nv = true when b;"), 1);
    assert_eq!(count("s = \"// cellr: allow W0602\"; v = true when a;"), 1);
    assert_eq!(count("v = true when nothing_here; // cellr: allow E0301"), 1);
}

#[test]
fn warnings_can_be_denied() {
    let folder = Folder::with(&[("bad.cellr", &value("x == n")), ("good.cellr", &value("a"))]);
    folder.cellr("check bad.cellr").assert_fails(0, "0 errors, 1 warning");
    folder.cellr("check bad.cellr --deny-warnings").assert_fails(1, "0 errors, 1 warning");
    folder.cellr("check good.cellr --deny-warnings").assert_fails(0, "0 warnings");
}

#[test]
fn the_examples_and_the_standard_blocks_have_no_warnings() {
    for path in ["examples", "stdlib/std", "cli/template"] {
        let mut command = Folder::with(&[]).command("check --deny-warnings");
        let output = command.current_dir(in_repository("")).arg(path).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
}
