//! State files and journals, through the real binary.

use crate::support::folder::Folder;
use crate::support::in_repository;
use crate::support::watching::{Watching, counter, json_lines};
use cellr_host::Snapshot;
use serde_json::{Value as Json, json};
use std::fs;

const MAIN: &str = "app/main.cell";

fn with_counter() -> Folder {
    Folder::with(&[(MAIN, &counter("1")), ("bumps.csv", "time,bump\n1s,true\n2s,true\n")])
}

fn last_row(folder: &Folder, flags: &str) -> String {
    let rows =
        folder.cellr(&format!("run {MAIN} --input bumps.csv --format csv {flags}")).success();
    rows.lines().last().unwrap().to_owned()
}

fn wait_until(condition: impl Fn() -> bool) {
    let mut tries =
        (0..12_000).inspect(|_| std::thread::sleep(std::time::Duration::from_millis(10)));
    assert!(tries.any(|_| condition()), "it never happened");
}

#[test]
fn a_run_goes_on_from_its_state_file_also_after_an_edit() {
    let folder = with_counter();
    assert_eq!(last_row(&folder, "--state s"), "2,2");
    folder.write(MAIN, counter("10"));
    assert_eq!(last_row(&folder, "--state s"), "4,22");
}

#[test]
fn the_state_file_is_whole_after_a_kill() {
    let source = "main reactor { output signal n: Int  timer t(0, 1 ms)  state n: Int = 0
        state ballast: Int* = (i : i < 20000)
        reaction(t) { n += 1; } }";
    let (folder, mut reached) = (Folder::with(&[("app/main.cellr", source)]), 0);
    for round in 0..4 {
        let mut watching = Watching::start(&folder, "--state s");
        let start = watching.outputs()["n"].as_i64().unwrap();
        assert!(start > reached, "the run went back to {start}");
        reached = start;
        let before = fs::read(folder.path("s")).ok();
        wait_until(|| fs::read(folder.path("s")).ok() != before);
        // The later kills aim at the next save.
        std::thread::sleep(std::time::Duration::from_millis([0, 470, 485, 500][round]));
        drop(watching);
        Snapshot::from_bytes(&fs::read(folder.path("s")).unwrap()).unwrap();
    }
}

#[test]
fn a_save_that_was_cut_off_does_not_get_in_the_way() {
    let folder = with_counter();
    last_row(&folder, "--state s");
    folder.write("s.saving", "cellr-state 1 0");
    assert_eq!(last_row(&folder, "--state s"), "4,4");
    assert!(!folder.path("s.saving").exists());
}

#[cfg(unix)]
#[test]
fn an_interrupted_watch_saves_its_state_without_its_forces() {
    let folder = with_counter();
    let mut watching = Watching::start(&folder, "--state s");
    watching.outputs();
    watching.bump();
    watching.ask("force n = 50");
    watching.running.interrupt();
    watching.running.finish().success();
    let mut watching = Watching::start(&folder, "--state s");
    assert_eq!(watching.next()["event"], "restore");
    assert_eq!(watching.outputs(), json!({"n": 1}));
}

#[test]
fn a_damaged_state_file_is_refused_by_name_and_left_alone() {
    let folder = with_counter();
    last_row(&folder, "--state pump.state");
    let good = folder.read("pump.state");
    for (damaged, reason) in [
        (good.replace("[2]", "[3]"), "it is damaged"),
        (good[..good.len() / 2].to_owned(), "it is damaged"),
        (good.replace("cellr-state 1", "cellr-state 2"), "a later release"),
        (counter("1"), "it is not a cellr state file"),
        (String::new(), "it is not a cellr state file"),
    ] {
        folder.write("pump.state", &damaged);
        for command in [&format!("run {MAIN}"), "watch app"] {
            let run = folder.cellr(&format!("{command} --state pump.state"));
            run.assert_fails(2, &format!("pump.state: {reason}"));
            assert_eq!(folder.read("pump.state"), damaged);
        }
    }
}

#[test]
fn a_state_file_that_an_editor_saved_again_still_loads() {
    let folder = with_counter();
    last_row(&folder, "--state s");
    let marked = format!("\u{feff}{}", folder.read("s").replace('\n', "\r\n"));
    let wide = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [marked.into_bytes(), wide] {
        folder.write("s", bytes);
        assert_eq!(last_row(&folder, "--state s"), "4,4");
    }
}

#[test]
fn control_goes_on_while_the_state_cannot_be_saved() {
    let folder = with_counter();
    // Permissions would not stop a test that runs as root.
    fs::create_dir(folder.path("s.saving")).unwrap();
    let run = folder.cellr(&format!("run {MAIN} --input bumps.csv --format csv --state s"));
    run.assert_fails(1, "cannot save the state in s");
    assert!(run.stdout.ends_with("2,2\n"));

    let mut watching = Watching::start(&folder, "--state s");
    watching.outputs();
    watching.running.await_stderr("control goes on");
    assert_eq!(watching.bump(), 1);
    fs::remove_dir(folder.path("s.saving")).unwrap();
    wait_until(|| folder.path("s").exists());
    watching.quit();
}

/// What a replay must repeat: all but the wall-clock figures and the console's answers.
fn repeatable(mut lines: Vec<Json>) -> Vec<Json> {
    lines.retain(|line| line["event"] != "reload_failed");
    for line in lines.iter_mut().filter_map(Json::as_object_mut) {
        line.retain(|key, _| !key.ends_with("_ms"));
    }
    lines
}

#[test]
fn a_replay_repeats_inputs_forces_physical_events_and_reloads() {
    let source = |step: u32| {
        format!(
            r#"import Counter from "../lib/counter.cell"
               main reactor {{ input bump: Bool  output signal n: Int  output at: Time
                 c = new Counter()  bump -> c.bump  c.n -> n
                 physical action later({step} ms)  timer t(0, 7 ms)
                 reaction(bump) -> later {{ later.schedule(); }}
                 reaction(later) -> at {{ at.set(physical_time()); }}
                 reaction(t) {{ print(physical_time()); }} }}"#
        )
    };
    let folder =
        Folder::with(&[("app/main.cellr", &source(1)), ("lib/counter.cell", &counter("1"))]);
    for _ in ["from a cold start", "from the state file"] {
        folder.write("app/main.cellr", source(1));
        let mut watching = Watching::start(&folder, "--record j --state s");
        watching.outputs();
        for command in ["bump = true", "force c.n = -5", "bump = true"] {
            watching.running.send(command);
            watching.until(|line| !line["outputs"]["at"].is_null() || line["event"] == "forces");
        }
        folder.write("app/main.cellr", source(2));
        watching.event("reload");
        watching.running.send("release\nbump = true");
        watching.until(|line| !line["outputs"]["at"].is_null());
        let live = repeatable(watching.quit());
        // The journal needs none of the files.
        let elsewhere = Folder::with(&[("j", &folder.read("j"))]);
        for backend in ["jit", "interp"] {
            let replay = elsewhere.cellr(&format!("replay j --format jsonl --backend {backend}"));
            assert_eq!(json_lines(&replay.success()), live);
        }
    }
}

#[test]
fn a_journal_replays_a_file_that_was_imported_by_two_ways() {
    let folder = Folder::with(&[
        (
            "main.cellr",
            r#"import Say from "say.cellr"  import Two from "lib/two.cellr"
            main reactor { say = new Say()  two = new Two() }"#,
        ),
        ("lib/two.cellr", r#"import Say from "../say.cellr"  reactor Two { say = new Say() }"#),
        ("say.cellr", "reactor Say { reaction(startup) { print(1); } }"),
    ]);
    folder.cellr("run main.cellr --record j").success();
    assert_eq!(Folder::with(&[("j", &folder.read("j"))]).cellr("replay j").success(), "1\n1\n");
}

#[test]
fn a_killed_run_replays_as_far_as_it_was_seen() {
    let folder = with_counter();
    let mut watching = Watching::start(&folder, "--record j");
    watching.outputs();
    assert_eq!([watching.bump(), watching.bump()], [1, 2]);
    drop(watching.running);
    assert_eq!(json_lines(&folder.cellr("replay j --format jsonl").success()), watching.seen);
}

#[test]
fn a_journal_that_is_cut_short_replays_its_whole_lines() {
    let folder = with_counter();
    last_row(&folder, "--record j");
    let (journal, whole) = (folder.read("j"), folder.cellr("replay j --format csv").success());
    for end in (journal.find('\n').unwrap()..journal.len()).step_by(9) {
        folder.write("cut", &journal[..end]);
        assert!(whole.starts_with(&folder.cellr("replay cut --format csv").success()), "{end}");
    }
    folder.write("cut", &journal[..journal.rfind("\"set\"").unwrap()]);
    let run = folder.cellr("replay cut --format csv");
    run.assert_fails(0, "cut:3: the journal is cut short here");
    assert!(run.stdout.ends_with("1,1\n"));
    folder.write("damaged", journal.replacen("\"step\"", "\"stpe\"", 1));
    folder.cellr("replay damaged").assert_fails(2, "damaged:2: this line is damaged");
    folder.write("endless", journal.replace("\"instants\":1", "\"instants\":9999999999"));
    folder.cellr("replay endless").assert_fails(2, "this line is damaged");
}

#[cfg(target_os = "linux")]
#[test]
fn control_goes_on_when_the_journal_fills_the_disk() {
    let folder = with_counter();
    let run =
        folder.cellr(&format!("run {MAIN} --input bumps.csv --format csv --record /dev/full"));
    run.assert_fails(0, "the run goes on unrecorded");
    assert!(run.stdout.ends_with("2,2\n"));
}

#[test]
fn a_journal_replaces_no_other_kind_of_file() {
    let folder = with_counter();
    folder.cellr(&format!("run {MAIN} --record bumps.csv")).assert_fails(2, "is not a journal");
    folder.cellr("replay bumps.csv").assert_fails(2, "it is not a cellr journal");
    folder.cellr(&format!("run {MAIN} --record s --state ./s")).assert_fails(2, "the same file");
}

#[test]
fn a_journal_becomes_a_scenario_that_holds_the_program_to_it() {
    let folder = with_counter();
    last_row(&folder, "--record j");
    assert_eq!(folder.cellr("replay j --scenario app/j.test.yaml").success(), "");
    assert!(folder.cellr("test app").success().ends_with("1 passed, 0 failed\n"));
    folder.cellr("replay j --scenario app/j.test.yaml").assert_fails(2, "cannot write");
    folder.write(MAIN, counter("2"));
    assert_eq!(folder.cellr("test app").status, Some(1));
}

fn sample(name: &str) -> String {
    fs::read_to_string(in_repository("tests/suite/stored").join(name)).unwrap()
}

#[test]
fn the_first_version_of_the_state_file_still_loads() {
    let folder = Folder::with(&[("kiln.cellr", &sample("kiln.cellr")), ("s", &sample("v1.state"))]);
    let run = folder.cellr("run kiln.cellr --state s --fast --timeout 20s --format jsonl");
    assert_eq!(run.success(), sample("v1.state.jsonl"));
}

#[test]
fn the_first_version_of_the_journal_still_replays() {
    let folder = Folder::with(&[("j", &sample("v1.journal"))]);
    assert_eq!(folder.cellr("replay j --format jsonl").success(), sample("v1.journal.jsonl"));
}
