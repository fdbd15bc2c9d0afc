//! How links go with reloads, the console, nodes and the ways in which a run ends.

use super::wire::Wire;
use super::{Linked, assert_replays, instants};
use crate::support::folder::Folder;

const PANEL: &str = "panel:
  modbus_server: 0
  inputs: {x: {holding_register: 0, initial: 1}}
  outputs: {y: {input_register: 0, safe: 99}}";

fn reactor(members: &str) -> String {
    format!("main reactor {{ input signal x: Int  {members} }}")
}

fn start(members: &str, arguments: &str) -> (Folder, Linked, Wire) {
    let folder = Folder::with(&[("app/a.cellr", &reactor(members)), ("links.yaml", PANEL)]);
    let mut run = Linked::start(&folder, arguments);
    let wire = Wire::to(run.port());
    (folder, run, wire)
}

#[test]
fn links_go_on_through_a_reload_and_refuse_one_that_breaks_them() {
    let (folder, mut run, mut wire) =
        start("output signal y: Int  rules { y = x; }", "watch app --record run.journal");
    wire.write(0, 5);
    wire.awaits(0, 5);
    let doubled = "output signal first: Int  output signal y: Int  rules { first = 7; y = 2 * x; }";
    folder.write("app/a.cellr", reactor(doubled));
    wire.awaits(0, 10);

    folder.write("app/a.cellr", reactor("output signal z: Int  rules { z = x; }"));
    run.reports("reload_failed", "links.yaml:4: panel.outputs.y: the edit removes this port");
    folder.write("app/a.cellr", reactor("output signal y: Bool  rules { y = x > 1; }"));
    run.reports("reload_failed", "changes the type of this port");
    wire.write(0, 6);
    wire.awaits(0, 12);
    drop(wire);
    assert_replays(&folder, &run.end("INT").success());
}

#[test]
fn an_undefined_output_is_safe_until_it_has_a_value_again() {
    let (_folder, _run, mut wire) =
        start("output signal y: Int  rules { y = 12 / x; }", "run app/a.cellr");
    for (x, y) in [(2, 6), (0, 99), (3, 4)] {
        wire.write(0, x);
        wire.awaits(0, y);
    }
}

#[test]
fn the_console_sets_other_inputs_and_can_only_force_linked_ones() {
    let members = "input signal gain: Int  output signal y: Int  rules { y = gain * x; }";
    let (_folder, mut run, mut wire) = start(members, "run app/a.cellr");
    wire.awaits(0, 99);
    run.0.running.send("gain = 3");
    wire.awaits(0, 3);
    run.0.running.send("x = 2");
    run.reports("error", "`x` comes from the link panel");
    run.0.running.send("force x = 2");
    wire.awaits(0, 6);
    run.0.running.send("release");
    wire.awaits(0, 3);

    run.0.running.send("pause");
    run.reports("paused", "");
    wire.write(0, 7);
    run.0.running.send("show y");
    run.reports("show", r#""y":3"#);
    run.0.running.send("resume");
    wire.awaits(0, 21);
}

#[test]
fn a_node_takes_its_inputs_at_its_ticks() {
    let node = "node Echo(x: int) returns (y: int); let y = x; tel";
    let folder = Folder::with(&[("echo.lus", node), ("links.yaml", PANEL)]);
    let mut run = Linked::start(&folder, "run echo.lus --period 10ms");
    let mut wire = Wire::to(run.port());
    for x in [4, 5] {
        wire.write(0, x);
        wire.awaits(0, x);
    }
    drop(wire);
    let instants = instants(&run.end("INT").success());
    assert!(instants.len() > 1);
    assert!(instants.iter().all(|line| line["time_ns"].as_i64().unwrap() % 10_000_000 == 0));
}

#[test]
fn a_program_that_is_stuck_under_watch_is_safe_until_it_is_edited() {
    let members = |again: u8| {
        format!(
            "output signal y: Int  logical action spin  rules {{ y = x; }}
             reaction(x, spin) -> spin {{ if x == {again} {{ spin.schedule(0); }} }}"
        )
    };
    let (folder, mut run, mut wire) = start(&members(2), "watch app");
    wire.awaits(0, 1);
    wire.write(0, 2);
    run.reports("stuck", "");
    wire.awaits(0, 99);
    folder.write("app/a.cellr", reactor(&members(3)));
    wire.awaits(0, 2);
}

#[test]
fn a_run_whose_inputs_never_come_ends_at_its_timeout() {
    let program = reactor("output signal y: Int  rules { y = x; }");
    let folder =
        Folder::with(&[("a.cellr", &program), ("links.yaml", &PANEL.replace(", initial: 1", ""))]);
    let finished = folder.cellr("run a.cellr --links links.yaml --timeout 100ms");
    finished.assert_fails(1, "the program has not started by its timeout, for want of x");
}
