//! Arrays and multiports as runs of Modbus addresses.

use super::peers::{Client, device, has_pymodbus, sense};
use super::wire::Wire;
use super::{Linked, assert_replays};
use crate::support::folder::Folder;
use crate::support::servers::free_port;
use serde_json::json;

const DOUBLER: &str = "main reactor {
  input[3] x: Int
  output[3] y: Int
  reaction(x) -> y { for v @ i <- x { y[i].set(2 * v); } }
}";

fn folder(length: usize, links: &str) -> Folder {
    let echo = format!("node Echo(x: int^{length}) returns (y: int^{length}); let y = x; tel");
    Folder::with(&[("echo.lus", &echo), ("doubler.cellr", DOUBLER), ("links.yaml", links)])
}

#[test]
fn a_client_carries_an_array_that_is_longer_than_a_request() {
    if !has_pymodbus() {
        return;
    }
    let port = free_port();
    let links = format!(
        "plc:
  modbus: 127.0.0.1:{port}
  unit: 7
  poll: 10ms
  timeout: 60s
  inputs: {{x: {{input_register: 10}}}}
  outputs: {{y: {{holding_register: 1, type: u32, safe: 9}}}}"
    );
    let folder = folder(130, &links);
    sense(&folder, json!([[4, 10, (100..230).collect::<Vec<_>>()]]));
    let _device = device(&folder, port);
    let mut plant = Client::of(port);
    let mut run = Linked::start(&folder, "run echo.lus --record run.journal");
    run.shows("y", (100..230).collect::<Vec<_>>());
    plant.awaits(json!([3, 257, 5]), json!([0, 228, 0, 229, 0]));
    assert_eq!(plant.ask(json!([3, 0, 5])), json!([0, 0, 100, 0, 101]));
    assert_replays(&folder, &run.end("TERM").success());
    assert_eq!(plant.ask(json!([3, 257, 4])), json!([0, 9, 0, 9]));
}

#[test]
fn a_panel_sets_an_array_item_by_item() {
    let links = "panel:
  modbus_server: 0
  inputs: {x: {holding_register: 0, type: u32, word_order: low_first}}
  outputs: {y: {input_register: 4, safe: [98, 99]}}";
    let folder = folder(2, links);
    let mut run = Linked::start(&folder, "run echo.lus");
    let mut wire = Wire::to(run.port());
    assert_eq!(wire.ask(&[6, 0, 0, 0, 1]), [0x86, 2], "half an item was taken");
    let mut write = |register, value| wire.ask(&[16, 0, register, 0, 2, 4, 0, value, 0, 0]);
    for (register, value) in [(0, 5), (2, 6), (0, 7)] {
        assert_eq!(write(register, value)[0], 16);
    }
    wire.awaits(4, 7);
    wire.awaits(5, 6);
    drop(wire);
    let instants = super::instants(&run.end("INT").success());
    assert_eq!(instants[0]["outputs"]["y"], json!([5, 6]), "it started before each item was set");
}

#[test]
fn the_channels_of_a_multiport_follow_each_other() {
    let links = "panel:
  modbus_server: 0
  inputs: {x: {holding_register: 4}}
  outputs: {y: {input_register: 10}}";
    let folder = folder(1, links);
    let mut run = Linked::start(&folder, "run doubler.cellr");
    let mut wire = Wire::to(run.port());
    wire.write(6, 21);
    wire.awaits(12, 42);
    assert_eq!(wire.ask(&[4, 0, 10, 0, 2]), [4, 4, 0, 0, 0, 0]);
}

#[test]
fn a_run_that_does_not_fit_is_refused() {
    let past_the_end =
        "its 3 values would take coils 65534 to 65536, and the last address is 65535";
    let registers = "its 3 values would take input registers 65531 to 65536";
    let flags = "node Flags(x: bool^3) returns (y: bool); let y = x[0]; tel";
    for (program, link, message) in [
        ("flags.lus", "modbus: plc, inputs: {x: {coil: 65534}}", past_the_end),
        ("flags.lus", "modbus: plc, inputs: {x: {input_register: 0, bit: 1}}", "for one Bool"),
        ("echo.lus", "modbus: plc, inputs: {x: {input_register: 65531, type: i32}}", registers),
        (
            "doubler.cellr",
            "modbus: plc, inputs: {x: {input_register: 65531, type: i32}}",
            registers,
        ),
        (
            "echo.lus",
            "modbus: plc, outputs: {y: {holding_register: 0, safe: [1, 2]}}",
            "takes 3 items",
        ),
        (
            "doubler.cellr",
            "modbus: plc, outputs: {y: {holding_register: 0, safe: [1]}}",
            "has 3 channels",
        ),
        ("doubler.cellr", "mqtt: broker, inputs: {x: plant/x}", "starting with \"x[0]\""),
        (
            "echo.lus",
            "modbus_server: 0, inputs: {x: {holding_register: 0}}, outputs: {y: {holding_register: 2}}",
            "this overlaps `x`, which has holding registers 0 to 2",
        ),
    ] {
        let folder = folder(3, &format!("link: {{{link}}}"));
        folder.write("flags.lus", flags);
        folder.cellr(&format!("check {program} --links links.yaml")).assert_fails(1, message);
    }
}

#[test]
fn a_multiport_of_levels_takes_a_list_or_one_value_for_all() {
    let links = "panel:
  modbus_server: 0
  inputs:
    enabled: {coil: 0, initial: true}
    load: {holding_register: 0, initial: [2, 3, 4]}
    limits: {holding_register: 3, type: u16, initial: 5}
  outputs:
    share: {input_register: 0, safe: 99}
    over: {input_register: 3}";
    let zones = include_str!("../../../host-bindings/c/tests/multiports/zones.cellr");
    let folder = Folder::with(&[("zones.cellr", zones), ("links.yaml", links)]);
    let mut run = Linked::start(&folder, "run zones.cellr");
    let mut wire = Wire::to(run.port());
    wire.awaits(1, 20);
    wire.write(2, 6);
    wire.awaits(5, 1);
    wire.awaits(2, 10);
    wire.write(0, 0);
    wire.awaits(0, 99);
}
