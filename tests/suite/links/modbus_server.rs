//! cellr as the server of a pymodbus panel.

use super::peers::{Client, has_pymodbus};
use super::{Linked, assert_replays, mine};
use crate::support::folder::Folder;
use crate::support::servers::free_port;
use serde_json::json;

fn panel(port: u16) -> Folder {
    mine(&format!(
        "panel:
  modbus_server: {port}
  inputs:
    low_float: {{coil: 0}}
    high_float: {{coil: 1}}
    methane: {{holding_register: 0, type: u16, scale: 0.01, initial: 0.2}}
    co: {{holding_register: 1, type: f32, word_order: low_first, initial: 4}}
    airflow: {{holding_register: 3, type: i16, scale: 0.1, initial: 1.5}}
  outputs:
    pump: {{coil: 2, safe: false}}
    gas_trip: {{discrete_input: 0, safe: true}}
    alarm: {{holding_register: 4, values: {{none: 0, check_floats: 1, flooding: 2, evacuate: 3}}, safe: evacuate}}
    starts: {{input_register: 10, type: u32}}
"
    ))
}

#[test]
fn the_mine_pump_runs_through_a_restart_of_the_server() {
    if !has_pymodbus() {
        return;
    }
    let port = free_port();
    let (folder, mut operator) = (panel(port), Client::of(port));
    let run = Linked::start(&folder, "run pump.cell --state pump.state");
    operator.awaits(json!([3, 0, 1]), json!([20]));
    assert_eq!(operator.ask(json!([2, 0, 1])), json!([true]));
    assert_eq!(operator.ask(json!([4, 10, 2])), json!({"exception": 4}));

    assert_eq!(operator.ask(json!([15, 0, [true, false]])), "done");
    operator.awaits(json!([2, 0, 1]), json!([false]));
    assert_eq!(operator.ask(json!([6, 0, 60])), "done");
    assert_eq!(operator.ask(json!([5, 1, true])), "done");
    operator.awaits(json!([1, 0, 3]), json!([true, true, true]));
    run.end("TERM").success();

    let mut run = Linked::start(&folder, "run pump.cell --state pump.state --record run.journal");
    operator.awaits(json!([1, 0, 3]), json!([true, true, true]));
    assert_eq!(operator.ask(json!([3, 0, 1])), json!([60]));
    assert_eq!(operator.ask(json!([4, 10, 2, "UINT32", "big"])), 1);
    assert_eq!(operator.ask(json!([16, 1, 50.5, "FLOAT32", "little"])), "done");
    operator.awaits(json!([3, 4, 1]), json!([3]));
    assert_eq!(operator.ask(json!([6, 0, 140])), "done");
    operator.awaits(json!([1, 2, 1]), json!([false]));
    run.shows("gas_trip", true);
    assert_replays(&folder, &run.end("INT").success());
}

#[test]
fn wrong_requests_get_exceptions_and_change_nothing() {
    if !has_pymodbus() {
        return;
    }
    let folder = panel(0);
    let mut run = Linked::start(&folder, "run pump.cell");
    let mut operator = Client::of(run.port());
    let before = operator.ask(json!([3, 0, 8]));
    assert_eq!(before, json!([20, 0, 0x4080, 15, 3, 0, 0, 0]));
    let refused = [
        (json!([3, 5, 10]), 2),
        (json!([5, 2, true]), 2),
        (json!([6, 4, 0]), 2),
        (json!([6, 1, 0]), 2),
        (json!([16, 3, [9, 0]]), 2),
        (json!([16, 0, [99, 0, 0x7fc0]]), 3),
    ];
    for (request, code) in refused {
        assert_eq!(operator.ask(request.clone()), json!({"exception": code}), "{request}");
    }
    assert_eq!(operator.ask(json!([3, 0, 8])), before);
    run.reports("link_problem", "no port has holding registers 5 to 14");
    run.reports("link_problem", "`co` cannot take it");
}
