//! Reactors under `cellr run`: the ways to end, the clock, parameters and failures.

use crate::support::folder::{Finished, Folder};
use std::time::{Duration, Instant};

/// A main reactor with these members, which also says when it starts and when it shuts down.
fn folder(target: &str, members: &str) -> Folder {
    let source = format!(
        r#"target cellr {{ {target} }}
        main reactor(period: Time = 1 h, name: String = "tick", width: Int = 1) {{
          reaction(startup) {{ print("start"); }}
          {members}
          reaction(shutdown) {{ print("end", logical_time(), microstep()); }}
        }}"#
    );
    Folder::with(&[("main.cellr", &source)])
}

fn run(target: &str, members: &str, options: &str) -> Finished {
    folder(target, members).start(&format!("run main.cellr {options}")).finish()
}

const TICKING: &str = "timer t(period, period)  reaction(t) { print(name); }";

#[test]
fn a_timeout_includes_the_events_at_its_time() {
    assert_eq!(
        run("timeout: 2 h", TICKING, "--fast").success(),
        "start\ntick\ntick\nend 7200s 0\n"
    );
    let overridden = run("timeout: 2 h, fast: true", TICKING, "--timeout 1h");
    assert_eq!(overridden.success(), "start\ntick\nend 3600s 0\n");
    assert_eq!(run("timeout: 0", TICKING, "").success(), "start\nend 0s 0\n");
}

#[test]
fn starvation_ends_a_run_one_microstep_after_the_last_event() {
    assert_eq!(run("", "timer once(3 h)", "--fast").success(), "start\nend 10800s 1\n");
    assert_eq!(run("timeout: 90 min", TICKING, "--fast").success(), "start\ntick\nend 3600s 1\n");
}

#[test]
fn a_stop_request_ends_a_run_at_the_next_microstep() {
    let members = "timer t(period, period)  reaction(t) { request_stop(); }";
    assert_eq!(run("", members, "--fast").success(), "start\nend 3600s 1\n");
}

#[cfg(unix)]
#[test]
fn an_interrupt_ends_a_waiting_run_without_shutdown() {
    for (members, options) in [(TICKING, ""), ("", "--keepalive"), ("physical action p", "")] {
        let folder = folder("", members);
        let running = folder.start(&format!("run main.cellr {options}"));
        assert_eq!(running.next_line(), "start");
        running.interrupt();
        assert_eq!(running.finish().success(), "");
    }
}

#[test]
fn keepalive_waits_for_the_timeout() {
    let (waited, starved) = ("start\nend 20ms 0\n", "start\nend 0s 1\n");
    for (target, members, options, expected) in [
        ("", "", "", starved),
        ("", "", "--keepalive", waited),
        ("keepalive: true", "", "", waited),
        ("keepalive: true", "", "--keepalive=false", starved),
        ("", "physical action p", "", waited),
        ("keepalive: false", "physical action p", "", starved),
    ] {
        let printed = run(target, members, &format!("--timeout 20ms {options}")).success();
        assert_eq!(printed, expected, "{target} / {members} / {options}");
    }
}

#[test]
fn in_real_time_no_instant_runs_early() {
    let members =
        "timer t(period, period)  reaction(t) { print(physical_time() >= logical_time()); }";
    let started = Instant::now();
    let printed = run("timeout: 200 ms", members, "--param period=100ms").success();
    assert!(started.elapsed() >= Duration::from_millis(200));
    assert_eq!(printed, "start\ntrue\ntrue\nend 200ms 0\n");
}

#[test]
fn parameters_are_read_by_type_and_may_set_widths() {
    let members =
        format!("output[width] out: Int  reaction(startup) -> out {{ print(|out|); }} {TICKING}");
    let options =
        "--fast --timeout 1s --param period=1s --param name=tock --param width=3 --format csv";
    assert_eq!(run("", &members, options).stderr, "start\n3\ntock\nend 1s 0\n");
    run("", "", "--param period=5").assert_fails(2, "5 is not of type Time");
    run("", "", "--param perod=5s").assert_fails(2, "no parameter perod");
    run("", TICKING, "--param period=-5s").assert_fails(1, "not negative");
}

const FAILING: &str = "reaction(startup) { print(1 / (width - 1)); }";

#[test]
fn a_failed_reaction_fails_a_run_that_has_no_outputs() {
    for format in ["table", "jsonl"] {
        let finished = run("", FAILING, &format!("--format {format}"));
        finished.assert_fails(1, "division by zero at main.cellr:4");
        assert!(finished.stdout.contains("end 0s 1"), "the program goes on");
    }
    run("", &format!("output out: Int  {FAILING}"), "").assert_fails(0, "reaction failed at 0s");
}

#[test]
fn a_failed_reaction_fails_a_scenario_that_has_no_outputs() {
    let folder = folder("", FAILING);
    folder.write("main.test.yaml", "program: main.cellr\nsteps:\n  - prints: [start]\n");
    let finished = folder.cellr("test main.test.yaml");
    assert!(
        finished.status == Some(1) && finished.stdout.contains("division by zero"),
        "{finished:?}"
    );
}

#[test]
fn an_event_suspended_past_the_end_of_time_never_comes() {
    let members = r#"timer leave(1 s)  timer back(300000 h)
        initial mode Near { timer far(2500000 h)  reaction(far) { print("far"); }
          reaction(leave) -> Away { Away.set(); } }
        mode Away { reaction(back) -> history(Near) { Near.set(); } }"#;
    let printed = run("", members, "--fast").success();
    assert!(printed.starts_with("start\nend 1080000000s"), "{printed}");
}
