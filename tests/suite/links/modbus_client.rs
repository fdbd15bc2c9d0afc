//! cellr as the client of a pymodbus device.

use super::peers::{Client, device, has_pymodbus, sense};
use super::{Linked, assert_replays, health, instants, mine};
use crate::support::folder::Folder;
use crate::support::servers::free_port;
use serde_json::{Value as Json, json};

fn sump(port: u16, ages: [&str; 2]) -> Folder {
    let [methane, co] = ages;
    mine(&format!(
        "sump:
  modbus: 127.0.0.1:{port}
  unit: 7
  poll: 10ms
  timeout: 60s
  inputs:
    low_float: {{discrete_input: 0}}
    high_float: {{input_register: 5, bit: 9}}
    methane: {{input_register: 0, type: u16, scale: 0.01, {methane}}}
    co: {{input_register: 1, type: f32, {co}}}
    airflow: {{holding_register: 20, type: f32, word_order: low_first}}
  outputs:
    pump: {{coil: 0, safe: false}}
    gas_trip: {{coil: 1, safe: true}}
    alarm: {{holding_register: 0, values: {{none: 10, check_floats: 11, flooding: 12, evacuate: 13}}, safe: evacuate}}
    starts: {{holding_register: 1, type: u32}}
"
    ))
}

fn sensors(is_high: bool, methane: u16) -> Json {
    json!([
        [2, 0, [true]],
        [4, 5, [if is_high { 0x0200 } else { 0xfdff }]],
        [4, 0, [methane]],
        [4, 1, 4.0, "FLOAT32", "big"],
        [3, 20, 1.5, "FLOAT32", "little"]
    ])
}

#[test]
fn the_mine_pump_runs_through_a_restart_of_the_device() {
    if !has_pymodbus() {
        return;
    }
    let port = free_port();
    let folder = sump(port, ["", ""]);
    let mut run = Linked::start(&folder, "run pump.cell --record run.journal");
    run.0.running.close_stdin();
    run.reports("link_down", "cannot connect");
    run.reports("waiting", "methane");

    sense(&folder, sensors(false, 20));
    let (mut device, mut plant) = (device(&folder, port), Client::of(port));
    run.shows("pump", false);
    sense(&folder, sensors(true, 20));
    plant.awaits(json!([1, 0, 2]), json!([true, false]));
    plant.awaits(json!([3, 0, 3]), json!([10, 0, 1]));

    // It comes back with its outputs wiped, and no instant has cause to write them.
    device.kill();
    device.resume();
    plant.awaits(json!([1, 0, 2]), json!([true, false]));
    plant.awaits(json!([3, 0, 3]), json!([10, 0, 1]));

    let stdout = run.end("TERM").success();
    assert_eq!(plant.ask(json!([1, 0, 2])), json!([false, true]));
    assert_eq!(plant.ask(json!([3, 0, 3])), json!([13, 0, 1]));
    assert_eq!(health(&stdout), ["down", "up", "down", "up"]);
    assert_replays(&folder, &stdout);
    assert_eq!(folder.read("run.journal").matches(r#""do":"step""#).count(), 2);
}

#[test]
fn old_inputs_fall_back_or_become_undefined() {
    if !has_pymodbus() {
        return;
    }
    let port = free_port();
    let folder = sump(port, ["max_age: 1500ms, fallback: 5", "max_age: 1s"]);
    sense(&folder, sensors(true, 20));
    let mut device = device(&folder, port);
    let mut run = Linked::start(&folder, "run pump.cell --record run.journal");
    run.shows("alarm", "none");
    device.kill();
    run.shows("alarm", Json::Null);
    run.shows("gas_trip", true);
    run.reports("link_problem", "`methane` has not been heard for 1.5s, and falls back to 5.0");
    run.0.running.send("why co");
    run.reports("why", "`co` has not been heard for 1s");

    sense(&folder, sensors(true, 140));
    device.resume();
    Client::of(port).awaits(json!([1, 0, 2]), json!([false, true]));
    run.0.running.send("show");
    run.reports("show", r#""methane":1.4,"#);
    let stdout = run.end("INT").success();
    assert!(
        instants(&stdout).iter().any(|line| line["undefined"].to_string().contains("`co` has not"))
    );
    assert_replays(&folder, &stdout);
}

#[test]
fn every_number_crosses_in_both_word_orders() {
    if !has_pymodbus() {
        return;
    }
    let forms = [
        ("u16", "UINT16", json!(65535)),
        ("i16", "INT16", json!(-32768)),
        ("u32", "UINT32", json!(4_000_000_001u32)),
        ("i32", "INT32", json!(-70_000)),
        ("f32", "FLOAT32", json!(-1234.5)),
    ];
    let orders = [("high_first", "big"), ("low_first", "little")];
    // Enough of them for a poll, and the first write, to take several requests.
    let cases = forms.iter().flat_map(|form| orders.map(|order| (form, order))).cycle().take(100);
    let (mut ports, mut inputs, mut outputs) = (String::new(), String::new(), String::new());
    let (mut sensors, mut checks, mut address) = (Vec::new(), Vec::new(), 0);
    for (n, ((number, theirs, value), (order, their_order))) in cases.enumerate() {
        let (ty, count) = (
            if *number == "f32" { "Float" } else { "Int" },
            1 + usize::from(number.ends_with("32")),
        );
        let form = format!(
            "{address}, type: {number}{}",
            if count == 2 { format!(", word_order: {order}") } else { String::new() }
        );
        ports += &format!(
            "input signal x{n}: {ty}  output signal y{n}: {ty}  rules {{ y{n} = x{n}; }}\n"
        );
        inputs += &format!("    x{n}: {{input_register: {form}}}\n");
        outputs += &format!("    y{n}: {{holding_register: {form}}}\n");
        sensors.push(json!([4, address, value, theirs, their_order]));
        checks.push((format!("y{n}"), json!([3, address, count, theirs, their_order]), value));
        address += count;
    }
    let port = free_port();
    let links = format!(
        "plc:\n  modbus: 127.0.0.1:{port}\n  unit: 7\n  timeout: 60s\n  inputs:\n{inputs}  outputs:\n{outputs}"
    );
    let folder = Folder::with(&[
        ("echo.cellr", &format!("main reactor {{ {ports} }}")),
        ("links.yaml", &links),
    ]);
    sense(&folder, sensors.into());
    let (_device, mut plant) = (device(&folder, port), Client::of(port));
    let mut run = Linked::start(&folder, "run echo.cellr");
    for (name, request, value) in checks {
        plant.awaits(request, value.clone());
        run.shows(&name, value.clone());
    }
    assert!(!run.end("INT").success().contains("link_problem"));
}

#[test]
fn exceptions_and_wrong_values_spare_the_other_ports() {
    if !has_pymodbus() {
        return;
    }
    let program = "main reactor {
  input signal lost: Int  input signal heat: Float  input dial: Int
  output signal big: Int  output signal beyond: Int  output turns: Int
  state count: Int = 0
  rules { big = 70000 + lost; beyond = 1; }
  reaction(dial) -> turns { count = count + 1; turns.set(count); }
}";
    let port = free_port();
    let links = format!(
        "plc:
  modbus: 127.0.0.1:{port}
  unit: 7
  poll: 10ms
  timeout: 60s
  inputs:
    lost: {{input_register: 400, initial: 0}}
    heat: {{input_register: 0, type: f32, initial: 0}}
    dial: {{input_register: 2}}
  outputs:
    turns: {{holding_register: 0}}
    big: {{holding_register: 299}}
    beyond: {{holding_register: 300, safe: 0}}
"
    );
    let folder = Folder::with(&[("odd.cellr", program), ("links.yaml", &links)]);
    sense(&folder, json!([[4, 0, [0x7fc0, 0, 5]]]));
    let (_device, mut plant) = (device(&folder, port), Client::of(port));
    let mut run = Linked::start(&folder, "run odd.cellr");
    run.reports("link_problem", "refuses to read input register 400 (lost): exception 2");
    run.reports("link_problem", "refuses to write holding register 300 (beyond)");
    run.reports("link_problem", "skipped a value of `heat`: NaN is not a finite number");
    run.reports("link_problem", "`big` is 70000, which holding register 299 cannot hold");
    plant.awaits(json!([3, 299, 1]), json!([65535]));
    plant.awaits(json!([3, 0, 1]), json!([1]));
    sense(&folder, json!([[4, 2, [6]]]));
    plant.awaits(json!([3, 0, 1]), json!([2]));
    let finished = run.end("INT");
    finished.assert_fails(1, "the safe values could not be written to plc");
    assert_eq!(health(&finished.stdout), ["up"]);
    assert_eq!(plant.ask(json!([3, 0, 1])), json!([2]));
}
