//! The `cellr` binary: output formats, exit statuses, live input and interruption.

use crate::support::folder::Folder;
use std::io::Read;

const MIXER: &str = "reactive Mixer {
  input: flow : Int;
  output: share : Int; steady : Bool;
  rules:
    share = 100 / flow;
    steady = flow after 50ms;
}";
const BLINKER: &str =
    "reactive Blinker { output: lit : Bool; rules: lit = true for 10ms every 20ms; }";

fn folder() -> Folder {
    Folder::with(&[
        ("mixer.cell", MIXER),
        ("blinker.cell", BLINKER),
        ("flow.csv", "time,flow\n0,4\n1,0\n"),
        ("wrong.cell", "Int n = m;"),
    ])
}

#[test]
fn the_three_output_formats() {
    let run =
        |format| folder().cellr(&format!("run mixer.cell --input flow.csv --format {format}"));
    insta::assert_snapshot!(run("table").success(), @"
       time  share   steady
         0s  25      false
      0.05s  .       true
         1s  undefined  false   (division by zero at mixer.cell:5)
    ");
    let csv = run("csv");
    assert_eq!(csv.stderr, "at 1s, share is undefined: division by zero at mixer.cell:5\n");
    assert_eq!(csv.success(), "time,share,steady\n0,25,false\n0.05,,true\n1,undefined,false\n");
    insta::assert_snapshot!(run("jsonl").success(), @r#"
    {"time_ns":0,"microstep":0,"outputs":{"share":25,"steady":false}}
    {"time_ns":50000000,"microstep":0,"outputs":{"steady":true}}
    {"time_ns":1000000000,"microstep":0,"outputs":{"steady":false},"undefined":{"share":"division by zero at mixer.cell:5"}}
    "#);
}

#[test]
fn failures_have_a_status_and_a_cause_and_print_no_result() {
    let folder = folder();
    folder.write("empty.cell", "");
    folder.write("checks.cell", "Bool No() { return false; } Broken() { fail; }");
    folder.write("nothing/notes.md", "");
    for (arguments, status, message) in [
        ("check wrong.cell", 1, "checked 1 file: 1 error, 0 warnings"),
        ("run wrong.cell", 1, "`m` is not defined"),
        ("run checks.cell --main No", 1, "No returned false"),
        ("run checks.cell --main Broken", 1, "Broken failed: `fail` was reached at checks.cell:1"),
        ("run absent.cell", 2, "cannot read absent.cell"),
        ("check absent", 2, "cannot read absent"),
        ("test absent", 2, "cannot read absent"),
        ("check nothing", 2, "no source files were found"),
        ("run empty.cell", 2, "no component or procedure to run"),
        ("run flow.csv", 2, "does not end in .cell"),
        ("run mixer.cell --main Mixre", 2, "did you mean Mixer?"),
        ("run mixer.cell blinker.cell", 2, "--main"),
        ("run mixer.cell --input absent.csv", 2, "absent.csv: cannot read it"),
        ("run mixer.cell --timeout 5", 2, "write a time with its unit"),
        ("run mixer.cell --format xml", 2, "table, csv, jsonl"),
    ] {
        let run = folder.cellr(arguments);
        run.assert_fails(status, message);
        assert_eq!(run.stdout, "", "{arguments}");
    }
    folder.cellr("test nothing").assert_fails(1, "no scenario was found");
}

#[test]
fn check_prints_json_and_a_warning_is_not_a_failure() {
    let folder = Folder::with(&[("w.cell", "Bool go(Bool a, Bool b) =\n  a or b and a;")]);
    let line = folder.cellr("check w.cell --format json").success();
    let found: serde_json::Value = serde_json::from_str(&line).unwrap();
    assert_eq!(found["severity"], "warning");
    assert_eq!(found["file"], "w.cell");
    assert_eq!([&found["line"], &found["column"]], [2, 10]);
}

#[test]
fn a_project_file_stands_for_its_sources() {
    let folder = Folder::with(&[
        ("app/project.txt", "src/main.cell\r\n\r\nsrc\\size.cell\r\n../stdlib/prelude.cell\r\n"),
        ("app/src/main.cell", "Main(String* words) { print (size, words); }"),
        ("app/src/size.cell", "Int size = 3;"),
    ]);
    assert_eq!(folder.cellr("run app/project.txt -- a b").success(), "(3, (\"a\", \"b\"))\n");
    assert_eq!(folder.cellr("check app").stderr, "checked 2 files: 0 errors, 0 warnings\n");
    assert_eq!(folder.cellr("check app/project.txt").success(), "");
}

#[test]
fn timeout_period_and_ticks_bound_a_run() {
    let folder = folder();
    let timed = folder.cellr("run blinker.cell --fast --timeout 25ms --format csv");
    assert_eq!(timed.success(), "time,lit\n0,false\n0.01,true\n0.02,false\n");
    folder.write("rows.csv", "flow\n1\n2\n4\n");
    let paced =
        folder.cellr("run mixer.cell --input rows.csv --period 10ms --ticks 2 --format csv");
    assert_eq!(paced.success(), "time,share,steady\n0,100,false\n0.01,50,\n");
}

#[test]
fn live_input_is_answered_as_it_arrives_and_timers_fire_between_rows() {
    let folder = folder();
    let mut run = folder.start("run mixer.cell --format csv");
    run.send(r#"{"flow": 4}"#);
    for line in ["time,share,steady", "0,25,false", "0.05,,true"] {
        assert_eq!(run.next_line(), line);
    }
    run.send(r#"{"flow": "much"}"#);
    run.send(r#"{"flow": 5}"#);
    assert!(run.next_line().ends_with(",20,false"));
    run.close_stdin();
    run.finish().assert_fails(2, "<stdin>:2: `flow`");
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_a_run_cleanly() {
    let folder = folder();
    for arguments in ["run mixer.cell", "run blinker.cell", "run blinker.cell --fast"] {
        let mut run = folder.start(&format!("{arguments} --format jsonl"));
        run.send(r#"{"flow": 4}"#);
        assert!(run.next_line().starts_with(r#"{"time_ns":0,"#));
        run.interrupt();
        let rest = run.finish().success();
        assert!(rest.lines().all(|line| line.ends_with("}}")), "a line was cut short");
    }
}

#[test]
fn a_closed_pipe_ends_a_run_quietly() {
    let folder = folder();
    folder.write("chatty.cell", "Main() { while true print 1; }");
    for arguments in ["run blinker.cell --fast", "run chatty.cell"] {
        let mut child = folder.command(arguments).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
    }
}

#[test]
fn the_ir_lists_signals_nodes_and_their_code() {
    let ir = folder().cellr("run mixer.cell --emit-ir").success();
    for part in [
        "signal share: Int, Continuous",
        "input flow",
        "output share = share",
        "template T0 share(",
        "= Div ",
        "fire #0 if",
    ] {
        assert!(ir.contains(part), "{part} is not in:\n{ir}");
    }
}

#[test]
fn a_new_project_passes_its_scenario_and_is_never_overwritten() {
    let folder = Folder::with(&[("tank/.git/HEAD", "")]);
    folder.cellr("new tank").success();
    assert!(folder.cellr("test tank").success().contains("1 passed, 0 failed"));
    folder.write("tank/tank.cellr", "mine");
    folder.cellr("new tank").assert_fails(2, "tank is not empty");
    folder.cellr("new tank/tank.cellr").assert_fails(2, "cannot make a project in tank/tank.cellr");
    assert_eq!(folder.read("tank/tank.cellr"), "mine");
}

#[test]
fn completions_know_the_commands_and_their_options() {
    for shell in ["bash", "zsh", "fish"] {
        let script = Folder::with(&[]).cellr(&format!("completions {shell}")).success();
        assert!(script.contains("watch") && script.contains("keepalive"), "{shell}");
    }
}

#[test]
fn stats_count_instants_and_missed_deadlines() {
    let source = "main reactor { timer t(0, 1 ms)  reaction(t) { } deadline(0 s) { } }";
    let folder = Folder::with(&[("late.cellr", source)]);
    for (options, has_lag) in [("--backend interp", true), ("", true), ("--fast", false)] {
        let printed =
            folder.cellr(&format!("run late.cellr --timeout 4ms --stats --format jsonl {options}"));
        let stats: serde_json::Value =
            serde_json::from_str(printed.success().lines().last().unwrap()).unwrap();
        assert_eq!([&stats["instants"], &stats["missed_deadlines"]], [5, 5]);
        assert!(
            stats["step_ns"]["median"].as_u64().unwrap()
                <= stats["step_ns"]["worst"].as_u64().unwrap()
        );
        assert_eq!(stats["lag_ns"].is_object(), has_lag);
    }
}

#[test]
fn check_emits_a_stage_of_the_compiler() {
    let node = "node Count() returns (n: int); let n = 0 -> pre n + 1; tel";
    let folder = Folder::with(&[("count.lus", node), ("wrong.lus", &node.replace("pre n", "m"))]);
    let emit = |stage: &str| folder.cellr(&format!("check count.lus --emit {stage}")).success();
    let texts: Vec<String> = cellr_host::stages().map(emit).collect();
    assert!(texts.iter().all(|text| text.contains("Count")), "{texts:?}");
    assert_ne!(texts.first(), texts.last());
    folder.cellr("check count.lus --emit parsed").assert_fails(2, "possible values: typed");
    folder.cellr("check wrong.lus --emit typed").assert_fails(1, "`m`");
}
