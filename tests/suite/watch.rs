//! `cellr watch`, through real file saves.

use crate::support::folder::Folder;
use crate::support::watching::{Watching, counter};
use serde_json::json;
use std::fs;
use std::io::Write;

const MAIN: &str = "app/main.cell";

/// A running counter that stands at 1.
fn counting(folder: &Folder, flags: &str) -> Watching {
    let mut watching = Watching::start(folder, flags);
    assert_eq!(watching.outputs(), json!({"n": 0}));
    assert_eq!(watching.bump(), 1);
    watching
}

/// `save` must make the counter go in tens, without a failure or a glitch on the way.
fn saved_by(save: impl Fn(&Folder, String)) {
    let folder = Folder::with(&[(MAIN, &counter("1"))]);
    let mut watching = counting(&folder, "");
    save(&folder, counter("10"));
    let reload = watching.event("reload");
    assert_eq!((&reload["kept"], &reload["dropped"]), (&json!(["bump", "n"]), &json!([])));
    assert!(reload["took_ms"].is_f64() && reload["pause_ms"].is_f64());
    assert_eq!(watching.bump(), 11);
}

#[test]
fn a_file_may_be_renamed_over() {
    saved_by(|folder, text| {
        folder.write("app/main.cell.tmp", text);
        fs::rename(folder.path("app/main.cell.tmp"), folder.path(MAIN)).unwrap();
    });
}

#[test]
fn a_file_may_be_truncated_and_written_in_parts() {
    saved_by(|folder, text| {
        let mut file = fs::File::create(folder.path(MAIN)).unwrap();
        for part in text.as_bytes().chunks(40) {
            std::thread::sleep(std::time::Duration::from_millis(30));
            file.write_all(part).unwrap();
        }
    });
}

#[test]
fn swap_files_and_backups_are_not_sources() {
    saved_by(|folder, text| {
        for litter in [".main.cell.swp", ".#main.cell", "#main.cell#", "~main.cell", "4913"] {
            folder.write(&format!("app/{litter}"), b"\0 not a program");
        }
        fs::rename(folder.path(MAIN), folder.path("app/main.cell~")).unwrap();
        folder.write(MAIN, text);
    });
}

#[test]
fn several_files_may_change_at_once() {
    saved_by(|folder, _| {
        folder.write(MAIN, counter("ten"));
        folder.write("app/ten.cell", "Int ten = 10;");
    });
}

#[test]
fn the_old_program_runs_while_its_file_or_folder_is_gone() {
    for gone in [MAIN, "app"] {
        let folder = Folder::with(&[(MAIN, &counter("1"))]);
        let mut watching = counting(&folder, "");
        fs::remove_file(folder.path(gone))
            .or_else(|_| fs::remove_dir_all(folder.path(gone)))
            .unwrap();
        assert_eq!(watching.event("reload_failed")["reason"], "app has no source files");
        assert_eq!(watching.bump(), 2);
        for (step, count) in [("10", 12), ("100", 112)] {
            folder.write(MAIN, counter(step));
            watching.event("reload");
            assert_eq!(watching.bump(), count);
        }
    }
}

#[test]
fn a_part_never_takes_the_place_of_the_main_component() {
    let part = "reactive Spare v -> w { input: v : Int; output: w : Int; rules: w = v; }";
    let folder = Folder::with(&[(MAIN, &counter("1"))]);
    let mut watching = counting(&folder, "");
    folder.write("app/spare.cell", part);
    assert_eq!(watching.next()["event"], "reload");
    fs::remove_file(folder.path(MAIN)).unwrap();
    assert_eq!(watching.next()["reason"], "the file with Counter has gone");
    folder.write(MAIN, counter("10"));
    watching.event("reload");
    assert_eq!(watching.bump(), 11);
}

#[test]
fn imports_outside_the_folder_are_followed_even_while_missing() {
    let main = r#"import Counter from "../lib/counter.cell"
        main reactor { input bump: Bool  output signal n: Int
          c = new Counter()  bump -> c.bump  c.n -> n }"#;
    let folder = Folder::with(&[("app/main.cellr", main), ("lib/counter.cell", &counter("1"))]);
    let mut watching = counting(&folder, "");
    folder.write("lib/counter.cell", counter("10"));
    watching.event("reload");
    assert_eq!(watching.bump(), 11);
    folder.write("app/main.cellr", main.replace("lib/", "other/"));
    watching.event("reload_failed");
    folder.write("other/counter.cell", counter("100"));
    watching.event("reload");
    assert_eq!(watching.bump(), 111);
}

#[test]
fn a_project_file_chooses_the_sources() {
    let files = [("app/project.txt", "src/a.cell\n"), ("app/unused.cell", "broken")];
    let folder = Folder::with(&files);
    folder.write("app/src/a.cell", counter("1"));
    let mut watching = counting(&folder, "");
    folder.write("app/src/a.cell", counter("10"));
    watching.event("reload");
    assert_eq!(watching.bump(), 11);
    folder.write("app/project.txt", "src/b.cell\n");
    watching.event("reload_failed");
    folder.write("app/src/b.cell", counter("100"));
    watching.event("reload");
    assert_eq!(watching.bump(), 111);
}

#[test]
fn a_program_that_is_broken_at_the_start_waits_for_its_fix() {
    let folder = Folder::with(&[(MAIN, &counter("oen"))]);
    let mut watching = Watching::start(&folder, "");
    assert_eq!(watching.next()["event"], "reload_failed");
    folder.write(MAIN, counter("1"));
    assert_eq!(watching.outputs(), json!({"n": 0}));
}

#[test]
fn a_broken_edit_shows_its_diagnostics_and_changes_nothing() {
    let folder = Folder::with(&[(MAIN, &counter("1"))]);
    let mut watching = counting(&folder, "");
    folder.write(MAIN, counter("tne"));
    let failure = watching.event("reload_failed");
    assert!(failure["diagnostics"].as_str().unwrap().contains("`tne` is not defined"));
    assert_eq!(watching.bump(), 2);
}

#[test]
fn a_function_that_never_ends_is_reported_and_replaced() {
    let source = |test: &str| {
        format!(
            "Int climb(Int x) {{ i = x; while {test} {{ i = i + 1; }} return i; }}
             reactive Rig {{ input: x : Int; output: y : Int; rules: y = climb(x); }}"
        )
    };
    let folder = Folder::with(&[(MAIN, &source("i < 5"))]);
    let mut watching = Watching::start(&folder, "--step-budget 100000");
    assert_eq!(watching.ask("x = 1")["outputs"]["y"], 5);
    folder.write(MAIN, source("i > 0"));
    let line = watching.until(|line| line["undefined"].is_object());
    assert!(line["undefined"]["y"].as_str().unwrap().contains("main.cell:1"));
    folder.write(MAIN, source("i < 7"));
    assert_eq!(watching.outputs(), json!({"y": 7}));
}

#[test]
fn a_loop_through_microsteps_is_reported_replaced_and_replayed() {
    let source = |body: &str| {
        format!(
            "main reactor {{ input bump: Bool  output n: Int  state count: Int = 0
               logical action again
               reaction(bump) -> again, n {{ count += 1; n.set(count); again.schedule(); }}
               reaction(again) -> again {{ {body} }} }}"
        )
    };
    let folder = Folder::with(&[("app/main.cellr", &source("again.schedule();"))]);
    let mut watching = Watching::start(&folder, "--record run.journal");
    watching.outputs();
    assert_eq!(watching.bump(), 1);
    watching.event("stuck");
    assert_eq!(watching.ask("bump = true")["event"], "error");
    folder.write("app/main.cellr", source(""));
    watching.event("reload");
    assert_eq!(watching.bump(), 2);
    watching.quit();
    assert!(folder.cellr("replay run.journal --format csv").success().ends_with(",2\n"));
}

const COUNTS_IN_ONES: &str =
    "program: main.cell\nsteps:\n  - set: {bump: true}\n    expect: {n: 1}\n";

#[test]
fn scenarios_are_rerun_after_each_reload() {
    let folder = Folder::with(&[(MAIN, &counter("1")), ("app/a.test.yaml", COUNTS_IN_ONES)]);
    let mut watching = Watching::start(&folder, "");
    assert_eq!(watching.event("scenarios")["passed"], 1);
    folder.write(MAIN, counter("10"));
    watching.event("reload");
    assert_eq!(watching.event("scenarios")["failed"], 1);
    assert_eq!(watching.bump(), 10);
}

#[test]
fn the_gate_holds_an_edit_back_until_its_scenarios_pass() {
    let folder = Folder::with(&[(MAIN, &counter("1")), ("app/a.test.yaml", COUNTS_IN_ONES)]);
    let mut watching = counting(&folder, "--gate");
    folder.write(MAIN, counter("10"));
    watching.until(|line| line["reason"] == "the program fails its scenarios");
    assert_eq!(watching.bump(), 2);
    folder.write("app/a.test.yaml", COUNTS_IN_ONES.replace("n: 1", "n: 10"));
    watching.event("reload");
    assert_eq!(watching.bump(), 12);
}

#[test]
fn the_end_of_input_does_not_stop_the_run() {
    let source =
        |y: u32| format!("reactive Rig {{ input: x : Int; output: y : Int; rules: y = {y}; }}");
    let folder = Folder::with(&[(MAIN, &source(1))]);
    let mut watching = Watching::start(&folder, "");
    watching.running.close_stdin();
    assert_eq!(watching.outputs(), json!({"y": 1}));
    folder.write(MAIN, source(2));
    assert_eq!(watching.outputs(), json!({"y": 2}));
}

#[test]
fn an_operator_sets_forces_and_shows_signals() {
    let source = "reactive Over v -> on { input: v : Int; output: on : Bool; rules: on = v > 5; }
        reactive Rig { input: x : Int; y : Int; output: on : Bool; rules: on = Over(x + y); }";
    let folder = Folder::with(&[(MAIN, source)]);
    let mut watching = Watching::start(&folder, "");
    assert_eq!(watching.ask(r#"{"x": 1, "y": 2}"#)["outputs"], json!({"on": false}));
    assert_eq!(watching.ask("show")["signals"], json!({"x": 1, "y": 2, "on": false}));
    assert_eq!(watching.ask("force x = 9"), json!({"event": "forces", "forced": {"x": 9}}));
    assert_eq!(watching.next()["forced"], json!({"x": 9}));
    assert_eq!(watching.ask("y = -8")["forced"], json!({"x": 9}));
    assert_eq!(watching.ask("release")["forced"], json!({}));
    assert_eq!(watching.ask("show x")["signals"], json!({"x": 1}));
    assert!(watching.ask("help")["text"].as_str().unwrap().contains("release"));
    for (mistake, reason) in [
        ("x = high", "`x`"),
        ("z = 1", "no input `z`"),
        ("{\"x\": ", "not a JSON object"),
        ("froce x = 1", "did you mean `force`"),
        ("force on = 3", "`on`"),
        ("release x", "not forced"),
        ("show nothing", "no signal `nothing`"),
        ("step", "needs `pause`"),
    ] {
        let answer = watching.ask(mistake);
        assert!(answer["reason"].as_str().is_some_and(|text| text.contains(reason)), "{mistake}");
    }
    watching.quit();
}

#[test]
fn a_paused_run_steps_from_instant_to_instant() {
    let source = r#"main reactor { output n: Int  timer t(0, 1 h)  state count: Int = 0
        reaction(t) -> n { count += 1; n.set(count); }  reaction(shutdown) { print("bye"); } }"#;
    let folder = Folder::with(&[("app/main.cellr", source)]);
    let mut watching = Watching::start(&folder, "");
    assert_eq!(watching.outputs(), json!({"n": 1}));
    assert_eq!(watching.ask("pause")["event"], "paused");
    assert_eq!(watching.ask("step")["time_ns"], 3_600_000_000_000i64);
    assert_eq!(watching.ask("step")["outputs"], json!({"n": 3}));
    assert_eq!(watching.ask("resume")["time_ns"], 7_200_000_000_000i64);
    assert_eq!(watching.quit().last().unwrap()["text"], "bye");
}

#[test]
fn a_node_keeps_its_period_through_a_reload() {
    let source =
        |step: u32| format!("node main() returns (n: int); let n = 0 -> pre n + {step}; tel");
    let folder = Folder::with(&[("app/main.lus", &source(1))]);
    let mut watching = Watching::start(&folder, "--period 5ms");
    watching.outputs();
    folder.write("app/main.lus", source(1_000_000));
    let last = watching.event("reload");
    let ticks = last["time_ns"].as_i64().unwrap() / 5_000_000;
    let next =
        watching.until(|line| line["outputs"].is_object() && line["time_ns"] != last["time_ns"]);
    assert_eq!(next["time_ns"], (ticks + 1) * 5_000_000);
    // The swap works the last tick out again, with the new step.
    let redone = if ticks > 0 { 999_999 } else { 0 };
    assert_eq!(next["outputs"]["n"], ticks + redone + 1_000_000);
}

#[test]
fn a_trace_is_played_in_real_time_up_to_the_timeout() {
    let folder =
        Folder::with(&[(MAIN, &counter("1")), ("t.csv", "time,bump\n0,true\n10ms,true\n")]);
    let mut watching = Watching::start(&folder, "--input t.csv --timeout 1h");
    watching.until(|line| line["outputs"]["n"] == 2);
    watching.running.send("pause\nstep");
    watching.running.finish().success();
}

#[test]
fn no_tick_is_lost_or_doubled_while_edits_arrive() {
    let source = |note: u32| {
        format!(
            "// {note}\nmain reactor {{ output n: Int  timer t(0, 2 ms)  state count: Int = 0
               reaction(t) -> n {{ n.set(count); count += 1; }} }}"
        )
    };
    let folder = Folder::with(&[("app/main.cellr", &source(0))]);
    let mut watching = Watching::start(&folder, "");
    watching.outputs();
    for note in 1..6 {
        folder.write("app/main.cellr", source(note));
        watching.event("reload");
    }
    for (line, n) in watching.quit().iter().filter(|line| line["event"].is_null()).zip(0i64..) {
        assert_eq!(*line, json!({"time_ns": n * 2_000_000, "microstep": 0, "outputs": {"n": n}}));
    }
}
