//! Whatever the options, and however late the clock wakes it, a run prints what the batch run of
//! the same rows prints.

use super::simulation::{Command, Happening, MS, Played, Simulation, line, time_of};
use super::{node, reactor};
use crate::support::folder::Folder;
use cellr_host::Program;
use cellr_host::time::Time;
use cellr_runner::drive::{DriveError, Settings};
use serde_json::Value as Json;

const TIMEOUT: Time = 600 * MS;
const PERIOD: Time = 35 * MS;
/// Some fall on a beat of the timer, and two share their time.
const TIMES: [[Time; 5]; 2] = [[0, 70, 70, 141, 280], [90, 100, 140, 200, 210]];

#[derive(Clone, Debug)]
struct Case {
    times: Option<[Time; 5]>,
    has_wrong_row: bool,
    /// Whether it goes on from a state file.
    is_restored: bool,
    simulation: Simulation,
}

/// Every case, in each of these ways.
fn vary<T: Copy>(cases: Vec<Case>, ways: &[T], set: impl Fn(&mut Case, T)) -> Vec<Case> {
    let mut varied = Vec::new();
    for case in cases {
        for &way in ways {
            set(varied.push_mut(case.clone()), way);
        }
    }
    varied
}

fn cases() -> Vec<Case> {
    let simulation = Simulation::default();
    let all = vec![Case { times: None, has_wrong_row: false, is_restored: false, simulation }];
    let all = vary(all, &[None, Some(TIMES[0]), Some(TIMES[1])], |case, it| case.times = it);
    let all = vary(all, &[false, true], |case, it| case.has_wrong_row = it);
    let all = vary(all, &[false, true], |case, it| case.is_restored = it);
    let all = vary(all, &[None, Some(PERIOD)], |case, it| case.simulation.settings.period = it);
    let all = vary(all, &[None, Some(4)], |case, it| case.simulation.settings.ticks = it);
    vary(all, &[(false, 0), (false, 100 * MS), (true, 0)], |case, (fast, lateness)| {
        case.simulation.settings.fast = fast;
        case.simulation.lateness = lateness;
    })
}

impl Case {
    /// Each row has its own digit, so a sum shows how often each was taken.
    fn trace(&self, program: &Program, with_wrong_row: bool) -> String {
        let (event, mark) = if program.inputs().len() > 1 { (",add", ",1") } else { ("", "") };
        let mut text = format!("{}x{event}\n", if self.times.is_some() { "time," } else { "" });
        for row in 0..5 {
            let time = self.times.map(|times| format!("{}ms,", times[row])).unwrap_or_default();
            if with_wrong_row && row == 2 {
                text += &format!("{time}many{mark}\n");
            }
            text += &format!("{time}{}{mark}\n", 10i64.pow(row as u32));
        }
        text
    }

    fn play(&self, program: &Program, command: Command, script: &[(Time, Happening)]) -> Played {
        let folder = Folder::with(&[]);
        let mut simulation = Simulation { script: script.to_vec(), ..self.simulation.clone() };
        if self.is_restored {
            simulation.settings.state = Some(folder.path("state"));
            let settings = Settings { ticks: Some(1), ..simulation.settings.clone() };
            let earlier = Simulation { settings, ..Simulation::default() };
            earlier.play(program, Command::RunFile("time,x\n0,0\n")).outcome.unwrap();
        }
        simulation.play(program, command)
    }

    /// When the last row happens.
    fn last_row(&self) -> Time {
        let period = self.simulation.settings.period.unwrap_or(0);
        self.times.map_or(4 * period, |times| times[4] * MS)
    }

    fn check(&self, program: &Program, played: Played) {
        let batch = self.play(program, Command::RunFile(&self.trace(program, false)), &[]);
        let settings = &self.simulation.settings;
        // A node that has a period goes on ticking after the last row.
        let ticks_on = program.properties().clocked && settings.period.is_some();
        let end = if ticks_on { self.last_row() } else { TIMEOUT };
        let instants = |played: &Played| -> Vec<Json> {
            let all = played.instants().map(|(_, line)| line.clone());
            all.filter(|line| time_of(line) <= end).collect()
        };
        assert_eq!(instants(&played), instants(&batch), "{self:?}");
        let total = if settings.ticks.is_some() { ":1111" } else { ":11111" };
        assert!(batch.changes("sum").ends_with(total), "{self:?}: {}", batch.changes("sum"));
        match played.outcome {
            Ok(()) => assert!(!self.has_wrong_row, "{self:?}"),
            Err(DriveError::BadRows(1)) => assert!(self.has_wrong_row, "{self:?}"),
            Err(error) => panic!("{self:?}: {error}"),
        }
    }
}

fn check_pace(case: &Case, played: &Played) {
    if case.simulation.settings.fast {
        assert_eq!(played.ended_at, 0, "{case:?}");
        return;
    }
    for (shown, line) in played.instants() {
        let lag = shown - time_of(line);
        assert!((0..=case.simulation.lateness).contains(&lag), "{case:?}: {line} at {shown}");
    }
}

#[test]
fn a_trace_under_an_operator_is_played_row_for_row_and_on_time() {
    for program in [node(Some(TIMEOUT)), reactor(Some(TIMEOUT))] {
        for case in cases() {
            let trace = case.trace(&program, case.has_wrong_row);
            let played = case.play(&program, Command::Watch(Some(&trace)), &[]);
            check_pace(&case, &played);
            case.check(&program, played);
        }
    }
}

#[test]
fn rows_on_standard_input_are_each_taken_once() {
    for program in [node(Some(TIMEOUT)), reactor(Some(TIMEOUT))] {
        for case in cases() {
            let Settings { period, fast, .. } = case.simulation.settings;
            // Otherwise the rows happen at other times than in a batch, as the docs say.
            let by_ticks = program.properties().clocked && period.is_some() && !fast;
            let keeps_times =
                if case.times.is_some() { !by_ticks } else { by_ticks || fast || period.is_none() };
            if keeps_times {
                let trace = case.trace(&program, case.has_wrong_row);
                let script = [line(0, trace.trim()), (0, Happening::EndOfInput)];
                case.check(&program, case.play(&program, Command::RunStdin, &script));
            }
        }
    }
}
