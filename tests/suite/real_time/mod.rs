//! The run loop in real time, on a simulated clock.

mod combinations;
mod commands;
mod simulation;

use cellr_host::Program;
use cellr_host::time::Time;
use cellr_runner::drive::{DriveError, Settings};
use simulation::{Command, Happening, MS, Simulation, compile, line};

/// Adds up `x` at each tick. `held` rises 30 ms after `x` has become positive.
fn node(timeout: Option<Time>) -> Program {
    let text = "include \"held.cell\"
        node top(x: int) returns (sum: int; held: bool);
        let sum = x + (0 -> pre sum); held = Held(x > 0); tel";
    compile("top.lus", text, timeout)
}

/// Adds up `x` at each `add`, and counts the beats of a timer.
fn reactor(timeout: Option<Time>) -> Program {
    let text = "main reactor {
        input signal x: Int
        input add
        output sum: Int
        output beats: Int
        timer beat(0, 70 ms)
        state total: Int = 0
        state count: Int = 0
        reaction(add) x -> sum { total += x; sum.set(total); }
        reaction(beat) -> beats { count += 1; beats.set(count); }
    }";
    compile("top.cellr", text, timeout)
}

fn every(milliseconds: Time) -> Settings {
    Settings { period: Some(milliseconds * MS), ..Settings::default() }
}

fn scripted(settings: Settings, script: &[(Time, Happening)]) -> Simulation {
    Simulation { settings, script: script.to_vec(), lateness: 0 }
}

#[test]
fn a_timer_runs_when_it_is_due_between_the_ticks_of_a_long_period() {
    let settings = Settings { ticks: Some(2), stats: true, ..every(4000) };
    let simulation = scripted(settings, &[line(0, r#"{"x": 1}"#)]);
    for command in [Command::RunStdin, Command::Watch(None), Command::Watch(Some("x\n1\n"))] {
        let played = simulation.play(&node(None), command);
        assert_eq!(played.changes("held"), "0:false 30:true", "{command:?}");
        assert_eq!(played.changes("sum"), "0:1 4000:2", "{command:?}");
        assert_eq!(played.worst_lag(), 0, "{command:?}");
        assert_eq!(played.events("stats")[0]["lag_ns"]["worst"], 0, "{command:?}");
    }
}

#[test]
fn a_node_without_inputs_ticks_and_runs_its_timers_on_time() {
    let text = "include \"held.cell\"
        node top() returns (held: bool); let held = Held(true); tel";
    let simulation = scripted(Settings { ticks: Some(2), ..every(4000) }, &[]);
    let played = simulation.play(&compile("top.lus", text, None), Command::Run);
    assert_eq!(played.changes("held"), "0:false 30:true");
    assert_eq!(played.worst_lag(), 0);
    assert_eq!(played.ended_at, 4000 * MS);
}

#[test]
fn a_tick_takes_one_row_of_standard_input_and_otherwise_keeps_the_values() {
    let script = [line(5, "x\n1\n10\n100"), line(440, "1000"), (600 * MS, Happening::EndOfInput)];
    let played = scripted(every(100), &script).play(&node(None), Command::RunStdin);
    assert_eq!(played.changes("sum"), "0:1 100:11 200:111 300:211 400:311 500:1311");
    assert!(played.outcome.is_ok());
}

#[test]
fn rows_of_standard_input_happen_as_they_arrive_and_its_end_ends_the_run() {
    let script = [
        line(1000, r#"{"x": 1, "add": true}"#),
        line(1100, r#"{"x": 2, "add": true}"#),
        (1150 * MS, Happening::EndOfInput),
    ];
    let played = scripted(Settings::default(), &script).play(&reactor(None), Command::RunStdin);
    assert_eq!(played.changes("sum"), "0:1 100:3");
    assert_eq!(played.changes("beats"), "0:1 70:2 140:3");
    assert_eq!(played.ended_at, 1150 * MS);
}

#[test]
fn with_a_timeout_the_run_outlasts_its_input_in_real_time() {
    let script = [line(0, r#"{"x": 1}"#), (10 * MS, Happening::EndOfInput)];
    let program = reactor(Some(150 * MS));
    let played = scripted(Settings::default(), &script).play(&program, Command::RunStdin);
    assert_eq!(played.changes("beats"), "0:1 70:2 140:3");
    assert_eq!(played.worst_lag(), 0);
    assert_eq!(played.ended_at, 150 * MS);
}

#[test]
fn rows_that_state_their_times_take_over_from_the_clock() {
    let script =
        [line(0, "time,x,add\n0,1,1"), line(9000, "100ms,2,1"), (9000 * MS, Happening::EndOfInput)];
    let played = scripted(Settings::default(), &script).play(&reactor(None), Command::RunStdin);
    assert_eq!(played.changes("sum"), "0:1 100:3");
    assert_eq!(played.changes("beats"), "0:1 70:2");
}

#[test]
fn a_pause_holds_the_trace_as_it_holds_the_timers() {
    let script = [line(50, "pause"), line(5000, "step"), line(9000, "resume")];
    let trace = "time,x,add\n0,1,1\n100ms,2,1\n130ms,3,1\n";
    let played = scripted(Settings::default(), &script)
        .play(&reactor(Some(135 * MS)), Command::Watch(Some(trace)));
    assert_eq!(played.changes("sum"), "0:1 100:3 130:6");
    let shown: Vec<Time> = played.instants().map(|(shown, _)| shown / MS).collect();
    assert_eq!(shown, [0, 5000, 9030, 9060]);
}

#[test]
fn the_console_does_not_push_a_row_from_its_time_in_a_run_that_is_behind() {
    let script = [line(110, r#"{"x": 50, "add": []}"#)];
    let simulation = Simulation { lateness: 45 * MS, ..scripted(Settings::default(), &script) };
    let trace = "time,x,add\n0,1,1\n100ms,2,1\n";
    let played = simulation.play(&reactor(Some(200 * MS)), Command::Watch(Some(trace)));
    assert_eq!(played.changes("sum"), "0:1 99:51 100:53");
}

#[test]
fn a_run_with_nothing_to_do_sleeps_until_something_arrives() {
    let text = "main reactor { input add  output n: Int  reaction(add) -> n { n.set(1); } }";
    let script = [(3_600_000 * MS, Happening::Interrupt)];
    for command in [Command::RunStdin, Command::Watch(None)] {
        let simulation = scripted(Settings::default(), &script);
        let played = simulation.play(&compile("top.cellr", text, None), command);
        assert!(played.outcome.is_ok(), "{command:?}");
        assert!(played.sleeps <= 2, "{command:?} slept {} times", played.sleeps);
    }
}

#[test]
fn a_program_waits_for_its_levels_as_long_as_any_can_come() {
    let script = [(500 * MS, Happening::EndOfInput)];
    for command in [Command::RunStdin, Command::Watch(None), Command::Watch(Some("x,add\n"))] {
        let played = scripted(Settings::default(), &script).play(&reactor(Some(MS)), command);
        assert_eq!(played.instants().next().unwrap().0, 500 * MS, "{command:?}");
    }
}

#[test]
fn a_wrong_row_ends_a_batch_and_is_skipped_in_real_time() {
    let trace = "x\n1\nmany\n10\n";
    let script = [line(0, trace.trim()), (0, Happening::EndOfInput)];
    let settings = Settings { ticks: Some(2), ..every(100) };
    let batch = scripted(settings.clone(), &[]).play(&node(None), Command::RunFile(trace));
    assert!(matches!(batch.outcome, Err(DriveError::Trace(ref error)) if error.line == Some(3)));
    assert_eq!(batch.changes("sum"), "0:1");

    let piped = scripted(settings.clone(), &script).play(&node(None), Command::RunStdin);
    let watched = scripted(settings, &[]).play(&node(None), Command::Watch(Some(trace)));
    assert_eq!(watched.events("error").len(), 1);
    for played in [piped, watched] {
        assert_eq!(played.changes("sum"), "0:1 100:11");
        assert!(matches!(played.outcome, Err(DriveError::BadRows(1))));
    }
}

#[test]
fn a_trace_that_cannot_be_read_at_all_ends_any_run() {
    let trace = "y,z\n1,2\n";
    let simulation = scripted(Settings::default(), &[line(0, trace), (0, Happening::EndOfInput)]);
    for command in [Command::RunFile(trace), Command::RunStdin, Command::Watch(Some(trace))] {
        let played = simulation.play(&node(None), command);
        assert!(matches!(played.outcome, Err(DriveError::Trace(_))), "{command:?}");
        assert_eq!(played.instants().count(), 0, "{command:?}");
    }
}

#[test]
fn a_row_that_an_edit_has_made_wrong_is_skipped() {
    let wide = "main reactor { input x: Int  output y: Int  reaction(x) -> y { y.set(x); } }";
    let narrow = "main reactor { input x: <0..9>  output y: Int  reaction(x) -> y { y.set(x); } }";
    let played = scripted(Settings::default(), &[(50 * MS, Happening::Edit(narrow))]).play(
        &compile("top.cellr", wide, Some(400 * MS)),
        Command::Watch(Some("time,x\n0,10\n100ms,20\n200ms,30\n300ms,4\n")),
    );
    assert_eq!(played.changes("y"), "0:10 300:4");
    assert!(matches!(played.outcome, Err(DriveError::BadRows(2))));
}
