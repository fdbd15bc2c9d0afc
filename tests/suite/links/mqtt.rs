//! cellr as a client of mosquitto.

use super::peers::{Broker, has_mosquitto, hears};
use super::{Linked, assert_replays, health, mine};
use crate::support::folder::Folder;
use crate::support::watching::json_lines;

fn link(folder: &Folder, settings: &str) -> Broker {
    let broker = Broker::open(folder);
    folder.write(
        "links.yaml",
        format!("hub:\n  mqtt: 127.0.0.1:{}\n  {settings}", broker.server.port),
    );
    broker
}

fn mine_with_broker() -> (Folder, Broker) {
    let folder = mine("");
    let broker = link(
        &folder,
        "retain: true
  will: {topic: out/state, payload: offline, online: online}
  inputs:
    low_float: in/low
    high_float: {topic: in/high, qos: 2}
    methane: {topic: in/air, field: gas.methane}
    co: {topic: in/air, field: gas.co}
    airflow: {topic: in/air, field: fans.0}
  outputs:
    pump: {topic: out/pump, qos: 2, values: {true: ON, false: OFF}, safe: false}
    alarm: {topic: out/alarm, safe: evacuate}
    starts: {topic: out/starts, qos: 0, field: count}",
    );
    broker.publish("-r -t in/low", "1");
    broker.publish("-r -t in/high", "false");
    broker.publish("-r -t in/air", air("0.2"));
    (folder, broker)
}

fn air(methane: &str) -> String {
    format!(r#"{{"gas": {{"methane": {methane}, "co": 4}}, "fans": [1.5]}}"#)
}

#[test]
fn the_mine_pump_runs_through_a_restart_of_the_broker() {
    if !has_mosquitto() {
        return;
    }
    let (folder, mut broker) = mine_with_broker();
    let mut run = Linked::start(&folder, "run pump.cell --record run.journal");
    run.shows("pump", false);
    broker.publish("-t in/high", "true");
    let pumping =
        ["2 out/pump ON", "1 out/alarm none", r#"0 out/starts {"count":1}"#, "1 out/state online"];
    hears(&broker.subscribe("out/#"), &pumping);

    // It comes back without its retained messages or its subscriptions.
    broker.server.kill();
    run.reports("link_down", "");
    broker.server.resume();
    let subscriber = broker.subscribe("out/#");
    hears(&subscriber, &pumping);
    broker.publish("-t in/air", air("1.4"));
    hears(&subscriber, &["2 out/pump OFF", "1 out/alarm evacuate"]);

    let stdout = run.end("INT").success();
    assert_eq!(broker.retained("out/state"), "1 out/state offline");
    assert_eq!(health(&stdout), ["up", "down", "up"]);
    assert_replays(&folder, &stdout);
}

#[test]
fn the_broker_sends_the_last_will_of_a_run_that_is_killed() {
    if !has_mosquitto() {
        return;
    }
    let (folder, broker) = mine_with_broker();
    let (subscriber, run) =
        (broker.subscribe("out/state"), Linked::start(&folder, "run pump.cell"));
    assert_eq!(subscriber.next_line(), "1 out/state online");
    assert_eq!(run.end("KILL").status, None);
    assert_eq!(subscriber.next_line(), "1 out/state offline");
}

#[test]
fn malformed_payloads_are_reported_and_skipped() {
    if !has_mosquitto() {
        return;
    }
    let (folder, broker) = mine_with_broker();
    let mut run = Linked::start(&folder, "run pump.cell --record run.journal");
    run.shows("pump", false);
    broker.publish("-t in/high", "perhaps");
    run.reports("link_problem", "`high_float`: on in/high, `perhaps` is not of type Bool");
    broker.publish("-t in/low", vec![b'1'; 2 << 20]);
    run.reports("link_problem", "larger than 1 MB");
    broker.publish("-t in/air", air("\"high\""));
    run.reports("link_problem", "`methane`: on in/air, `high` is not of type Float");
    for payload in [&b"{\"gas\": "[..], b"\xff\xfe", b"[]", &[b'['; 5000]] {
        broker.publish("-t in/air", payload);
    }
    broker.publish("-t in/high", "on");
    run.shows("pump", true);

    let stdout = run.end("INT").success();
    let of_methane = json_lines(&stdout)
        .into_iter()
        .filter(|line| line["reason"].to_string().contains("`methane`"));
    assert_eq!(of_methane.map(|line| line["count"].as_u64().unwrap()).sum::<u64>(), 5);
    assert_eq!(health(&stdout), ["up"]);
    assert_eq!(broker.retained("out/pump"), "2 out/pump OFF");
}

#[test]
fn every_event_counts_except_a_retained_one() {
    if !has_mosquitto() {
        return;
    }
    let program = "main reactor { input word: String  output echo: String  reaction(word) -> echo { echo.set(word); } }";
    let folder = Folder::with(&[("echo.cellr", program)]);
    let broker = link(&folder, "inputs: {word: in}\n  outputs: {echo: {topic: out, safe: bye}}");
    broker.publish("-r -t in", "old");
    let (subscriber, mut run) = (broker.subscribe("out"), Linked::start(&folder, "run echo.cellr"));
    run.reports("link_up", "");
    broker.publish("-l -t in", "again\n".repeat(300));
    (0..300).for_each(|_| assert_eq!(subscriber.next_line(), "1 out again"));
    run.end("INT").success();
    assert_eq!(subscriber.next_line(), "1 out bye");
}

#[test]
fn events_wait_for_a_broker_in_a_bounded_queue() {
    if !has_mosquitto() {
        return;
    }
    let program =
        "main reactor { input n: Int  output echo: Int  reaction(n) -> echo { echo.set(n); } }";
    let folder = Folder::with(&[("echo.cellr", program)]);
    let mut broker = link(&folder, "outputs: {echo: {topic: out, retain: true}}");
    broker.server.kill();
    let mut run = Linked::start(&folder, "run echo.cellr");
    (1..=1500).for_each(|n| run.0.running.send(&format!("n = {n}")));
    run.shows("echo", 1500);
    run.reports("link_problem", "an event of `echo` is dropped");
    broker.server.resume();
    hears(&broker.subscribe("out"), &["1 out 1024"]);
    let lines = json_lines(&run.end("INT").success());
    let drops = lines.iter().filter(|line| line["reason"].to_string().contains("dropped"));
    assert_eq!(drops.map(|line| line["count"].as_u64().unwrap()).sum::<u64>(), 1500 - 1024);
}

#[test]
fn a_timeout_and_a_failure_both_leave_the_safe_value() {
    if !has_mosquitto() {
        return;
    }
    let program = "main reactor(spins: Bool = false) {
  output signal on: Bool  timer late(200 ms)  logical action spin  rules { on = true; }
  reaction(late, spin) -> spin { if spins { spin.schedule(0); } }
}";
    let folder = Folder::with(&[("on.cellr", program)]);
    let broker = link(&folder, "outputs: {on: {topic: out, retain: true, safe: false}}");
    for (flags, status) in [("--timeout 200ms", 0), ("--param spins=true", 1)] {
        broker.publish("-r -t out", "true");
        let finished = folder.cellr(&format!("run on.cellr --links links.yaml {flags}"));
        assert_eq!(finished.status, Some(status), "{finished:?}");
        assert_eq!(broker.retained("out"), "1 out false");
    }
}
