//! Links files that are wrong, and what is said of them.

use super::mine;
use crate::support::watching::json_lines;
use std::net::{Ipv4Addr, TcpListener};

const DEVICE: &str = "modbus: 127.0.0.1";
const PANEL: &str = "modbus_server: 0";
const BROKER: &str = "mqtt: 127.0.0.1";

/// The first line of a link, its second, and the end of the place with the start of the reason.
const WRONG: &[(&str, &str, &str)] = &[
    (DEVICE, "pol: 1s", "pol: unknown key; did you mean `poll`?"),
    (DEVICE, "poll: 100", "poll: write a time with its unit"),
    (DEVICE, "poll: 0ms", "poll: it must be between 1ms and a year"),
    (DEVICE, "unit: 256", "unit: write a whole number from 0 to 255"),
    (DEVICE, BROKER, "mqtt: this cannot go with `modbus`"),
    ("unit: 1", "modbsu: a", "modbsu: unknown key; did you mean `modbus`?"),
    ("unit: 1", "modbus: 502", "modbus: write a host"),
    ("unit: 1", "modbus: plc:70000", "modbus: a port is a number"),
    (DEVICE, "inputs: [co]", "inputs: write a map here"),
    (
        DEVICE,
        "inputs: {metane: {coil: 0}}",
        "metane: the program has no input `metane`; did you mean `methane`?",
    ),
    (DEVICE, "inputs: {pump: {coil: 0}}", "pump: this is an output of the program"),
    (DEVICE, "inputs: {co: {coil: 0}}", "co: one bit cannot hold a value of type Float"),
    (DEVICE, "inputs: {co: {input_register: 0}}", "co: a Float needs a `type`"),
    (DEVICE, "inputs: {co: {input_register: 0, type: f64}}", "type: `f64` is unknown"),
    (
        DEVICE,
        "inputs: {co: {input_register: 65535, type: f32}}",
        "input_register: write a whole number from 0 to 65534",
    ),
    (
        DEVICE,
        "inputs: {co: {input_register: 0, type: u16, scale: 0}}",
        "co: the `scale` cannot be zero",
    ),
    (
        DEVICE,
        "inputs: {low_float: {input_register: 0, bit: 16}}",
        "bit: write a whole number from 0 to 15",
    ),
    (DEVICE, "inputs: {low_float: {coil: 0, fallback: true}}", "fallback: without a `max_age`"),
    (
        DEVICE,
        "inputs: {low_float: {coil: 0, max_age: 50ms}}",
        "max_age: this must be longer than the `poll`",
    ),
    (
        DEVICE,
        "inputs: {co: {input_register: 0, type: f32}, methane: {input_register: 1, type: u16}}",
        "methane: this overlaps `co`, which has input registers 0 to 1",
    ),
    (DEVICE, "outputs: {pump: {coil: 0}, gas_trip: {coil: 0}}", "gas_trip: this overlaps `pump`"),
    (
        DEVICE,
        "outputs: {pump: {discrete_input: 0}}",
        "pump: a client cannot write discrete input 0",
    ),
    (DEVICE, "outputs: {pump: {coil: 0, safe: 7}}", "safe: 7 is not of type Bool"),
    (
        DEVICE,
        "outputs: {starts: {holding_register: 0, safe: -1}}",
        "safe: this is out of the range of holding register 0",
    ),
    (DEVICE, "outputs: {alarm: {holding_register: 0}}", "alarm: give each case a number"),
    (
        DEVICE,
        "outputs: {alarm: {holding_register: 0, values: {none: 0, flooding: 1, evacuate: 2}}}",
        "values: `check_floats` is missing",
    ),
    (PANEL, "inputs: {low_float: {discrete_input: 0}}", "low_float: a client cannot write"),
    (PANEL, "inputs: {low_float: {coil: 0}, high_float: {coil: 0}}", "high_float: this overlaps"),
    ("inputs: {}", "modbus_server: everywhere", "modbus_server: write a port"),
    (BROKER, "password: tr0ub4dor", "password: credentials come from the environment"),
    ("qos: 1", "mqtt: me:tr0ub4dor@127.0.0.1", "mqtt: an address cannot hold credentials"),
    (BROKER, "password_env: WORD", "password_env: the protocol has no password without"),
    (BROKER, "qos: 3", "qos: `3` is unknown"),
    (BROKER, "keep_alive: 500ms", "keep_alive: write whole seconds"),
    (BROKER, "tls: {ca: absent.pem}", "ca: cannot read absent.pem"),
    (BROKER, "tls: {ca: pump.cell}", "ca: the file has no certificate"),
    (BROKER, "will: {topic: a}", "will: `payload` is missing"),
    (BROKER, "inputs: {co: air/#}", "co: name one topic"),
    (
        BROKER,
        "inputs: {low_float: {topic: a, values: {true: X, false: X}}}",
        "false: this cannot be told from `true`",
    ),
    (BROKER, "outputs: {pump: a, starts: a}", "starts: another output has this topic"),
    (BROKER, "outputs: {pump: $SYS/a}", "pump: topics that start with `$`"),
];

#[test]
fn each_mistake_is_named_with_its_line() {
    let folder = mine("");
    for (first, second, message) in WRONG {
        folder.write("links.yaml", format!("a:\n  {first}\n  {second}\n"));
        let finished = folder.cellr("check pump.cell --links links.yaml");
        finished.assert_fails(1, &format!(".{message}"));
        finished.assert_fails(1, "error: links.yaml:3: a.");
        assert!(!finished.stderr.contains("tr0ub4dor"));
    }
}

#[test]
fn independent_mistakes_are_reported_together() {
    let folder = mine(
        "a:\n  mqtt: 127.0.0.1\n  inputs:\n    co: a\n    c0: b\nb:\n  mqtt: 127.0.0.1\n  inputs:\n    co: a\n",
    );
    let finished = folder.cellr("check . --links links.yaml --main MinePump --format json");
    finished.assert_fails(1, "checked 2 files: 2 errors");
    let problems = json_lines(&finished.stdout);
    assert_eq!([&problems[0]["line"], &problems[1]["line"]], [5, 9]);
    assert_eq!(problems[1]["message"], "b.inputs.co: the link `a` sets this input already");
    folder.cellr("run pump.cell --links links.yaml").assert_fails(2, "the links file has 2 errors");
}

#[test]
fn a_missing_variable_stops_a_run_but_not_a_check() {
    let folder = mine("a:\n  mqtt: 127.0.0.1:1\n  username_env: CELLR_NOBODY\n  inputs: {co: a}\n");
    let message = "links.yaml:3: a.username_env: the environment variable CELLR_NOBODY is not set";
    folder
        .cellr("check pump.cell --links links.yaml")
        .assert_fails(0, &format!("warning: {message}"));
    folder.cellr("run pump.cell --links links.yaml").assert_fails(2, &format!("error: {message}"));
}

#[test]
fn runs_that_cannot_begin_say_why() {
    let taken = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let address = taken.local_addr().unwrap();
    let folder = mine(&format!("a:\n  modbus_server: {address}\n  outputs: {{pump: {{coil: 0}}}}"));
    folder.write("empty.yaml", "# later\n");
    folder.write("torn.yaml", "a:\n  inputs: {co: \nb: [");
    let cases = [
        ("links.yaml", &*format!("links.yaml:2: a.modbus_server: cannot listen on {address}")),
        ("links.yaml --fast", "cannot go with --fast"),
        ("absent.yaml", "cannot read absent.yaml"),
        ("empty.yaml", "empty.yaml: it has no links"),
        ("torn.yaml", "torn.yaml:3: "),
    ];
    for (flags, message) in cases {
        folder.cellr(&format!("run pump.cell --links {flags}")).assert_fails(2, message);
    }
}

#[test]
fn characters_that_are_hard_to_see_are_named() {
    for (text, cause) in [
        ("a:\n\tmqtt: b\n", "line 2 is indented with a tab"),
        ("a:\n  mqtt:\u{a0}b\n  qos: 1\n", "line 2 has a no-break space"),
        ("```yaml\na: 1\n```\n", "line 1 is a Markdown fence"),
    ] {
        mine(text).cellr("check pump.cell --links links.yaml").assert_fails(1, cause);
    }
}
