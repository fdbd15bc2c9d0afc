//! Past each limit the refusal is clear, and comes within 1 GB of memory.

use crate::support::folder::{Finished, Folder};
use std::process::{Command, Stdio};

fn capped(files: &[(&str, &str)], arguments: &str) -> Finished {
    let (folder, script) =
        (Folder::with(files), format!("ulimit -v 1048576; exec \"$0\" {arguments}"));
    let mut shell = Command::new("sh");
    shell
        .args(["-c", &script, env!("CARGO_BIN_EXE_cellr")])
        .current_dir(folder.path(""))
        .stdin(Stdio::null());
    let output = shell.output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Finished { status: output.status.code(), stdout, stderr }
}

#[test]
fn programs_that_are_too_large() {
    let level = |n: usize| format!("reactor R{} {{ a = new R{n}()  b = new R{n}() }}\n", n + 1);
    let doubling = (0..40).map(level).collect::<String>() + "reactor R0 { state s: Int }";
    let level = |n: usize| format!("reactor R{} {{ a = new R{n}() }}\n", n + 1);
    let deep = (0..2000).map(level).collect::<String>() + "reactor R0 { }";
    for (source, message) in [
        (";".repeat(4_000_001), "more than 4000000 words and symbols"),
        (
            "reactor R { input x: Int } main reactor { b = new[2000000000] R() }".to_owned(),
            "more than 5000000 signals",
        ),
        ("main reactor { input[2000000000] x: Int }".to_owned(), "more than 5000000 signals"),
        (doubling, "more than 5000000 signals"),
        (deep, "instances nest more than 1000 deep"),
        ("reactor R { r = new R() }".to_owned(), "itself"),
        ("import R from \"big.cellr\"".to_owned(), "the imports run in a circle"),
        ("Float huge = 1e999;".to_owned(), "does not fit in 64 bits"),
    ] {
        capped(&[("big.cellr", &source)], "check big.cellr").assert_fails(1, message);
    }
    capped(&[("big.cellr", &" ".repeat(65 << 20))], "run big.cellr")
        .assert_fails(2, "larger than 64 MB");
}

#[test]
fn programs_that_grow_as_they_run() {
    for (reaction, message) in [
        (r#"s = "ab"; for 40 { s = s & s; }"#, "a value grew past the limit"),
        ("for i < 9000000 { a.schedule(i * 1 ms); }", "pending"),
    ] {
        let source =
            format!("main reactor {{ logical action a  reaction(startup) -> a {{ {reaction} }} }}");
        capped(
            &[("grow.cellr", &source)],
            "run grow.cellr --fast --timeout 0s --step-budget 1000000000",
        )
        .assert_fails(1, message);
    }
}

#[test]
fn data_that_is_too_large() {
    let level = |n: usize| format!("- &a{} [{}]\n", n + 1, format!("*a{n},").repeat(9));
    let nested = "- &a0 [1]\n".to_owned() + &(0..30).map(level).collect::<String>();
    let long_text = format!("- &a {}\n{}", "x".repeat(1 << 20), "- *a\n".repeat(5000));
    for (name, trace, message) in [
        ("t.yaml", nested, "repetition limit"),
        ("t.yaml", long_text, "with its aliases expanded"),
        ("t.yaml", format!("[{}]", "1,".repeat(3_000_000)), "more than 2000000 values"),
        ("t.csv", "x\n1e999\n".to_owned(), "`1e999` is not a number"),
    ] {
        let files = [("m.cellr", "main reactor { input x: Float }"), (name, &trace)];
        capped(&files, &format!("run m.cellr --input {name}")).assert_fails(2, message);
    }
}
