//! The same rules through the command line, with its exit statuses and the system's clock.

use crate::support::folder::Folder;

const FAN: &str = "reactive Fan { input: heat : Int; output: on : Bool; rules: on = heat > 30; }";
const TOTAL: &str = "node total(x: int) returns (sum: int); let sum = x + (0 -> pre sum); tel";

#[test]
fn a_fast_run_with_an_operator_plays_all_of_its_trace() {
    let rows = "time,heat\n0,20\n1h,35\n2h,20\n";
    let folder = Folder::with(&[("app/fan.cell", FAN), ("heat.csv", rows)]);
    for command in ["watch app", "run app/fan.cell --ui=127.0.0.1:0"] {
        let flags = "--fast --input heat.csv --timeout 3h --format csv";
        let printed = folder.cellr(&format!("{command} {flags}")).success();
        assert_eq!(printed, "time,on\n0,false\n3600,true\n7200,false\n", "{command}");
    }
}

#[test]
fn each_tick_under_watch_takes_one_row() {
    let rows: String = (1..=100).map(|x| format!("{x}\n")).collect();
    let folder = Folder::with(&[("app/total.lus", TOTAL), ("rows.csv", &format!("x\n{rows}"))]);
    let flags = "--input rows.csv --period 1ms --ticks 100 --format csv";
    let batch = folder.cellr(&format!("run app/total.lus {flags}")).success();
    assert!(batch.ends_with("0.099,5050\n"));
    assert_eq!(folder.cellr(&format!("watch app {flags}")).success(), batch);
}

#[test]
fn a_wrong_row_gives_status_2_in_every_kind_of_run() {
    let rows = "time,heat\n0,20\n1ms,hot\n2ms,35\n";
    let folder = Folder::with(&[("app/fan.cell", FAN), ("heat.csv", rows)]);
    for command in ["run app/fan.cell", "watch app", "run app/fan.cell --ui=127.0.0.1:0"] {
        let run = folder.cellr(&format!("{command} --input heat.csv --timeout 5ms"));
        run.assert_fails(2, "heat.csv:3");
    }
    folder.cellr_with_stdin("run app/fan.cell", rows).assert_fails(2, "<stdin>:3");
}

#[cfg(unix)]
#[test]
fn a_fast_run_waits_for_a_trace_that_comes_through_a_pipe() {
    let folder = Folder::with(&[("app/fan.cell", FAN)]);
    let pipe = folder.path("heat.csv");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let running = folder.start("watch app --fast --input heat.csv --timeout 3h --format csv");
    let mut rows = std::fs::File::options().write(true).open(pipe).unwrap();
    let mut write = |text: &str| std::io::Write::write_all(&mut rows, text.as_bytes()).unwrap();
    write("time,heat\n0,20\n");
    assert_eq!([running.next_line(), running.next_line()], ["time,on", "0,false"]);
    write("1h,35\n");
    drop(rows);
    assert_eq!(running.finish().success(), "3600,true\n");
}

#[test]
fn a_scenario_from_a_journal_keeps_the_event_of_a_late_first_row_for_its_time() {
    let gate = "reactive Gate { input: car* : Bool; open : Bool; output: quiet : Bool; idle : Bool;
        rules: quiet = 3s sans car; idle = open for 4s; }";
    let folder =
        Folder::with(&[("gate.cell", gate), ("cars.csv", "time,car,open\n5s,true,true\n")]);
    let run = folder.cellr("run gate.cell --input cars.csv --record gate.journal --format csv");
    assert_eq!(run.success(), "time,quiet,idle\n0,false,false\n3,true,\n4,,true\n5,false,\n");
    folder.cellr("replay gate.journal --scenario gate.test.yaml").success();
    let scenario = folder.read("gate.test.yaml");
    assert!(scenario.ends_with("expect: {quiet: false, idle: true}\n"), "{scenario}");
    folder.cellr("test gate.test.yaml").success();
}
