//! Literals, traces, scenarios, links files and the operator's commands.

use super::search;
use crate::support::folder::Folder;
use cellr_host::{Backend, Options, Program, Type, decode, parse_value};
use cellr_runner::links::{LinksError, LinksFile};
use cellr_runner::trace::{Row, Trace};
use cellr_runner::{drive::console, scenario};

const ECHO: &str = "main reactor {
  input signal on: Bool  input signal level: Float  input count: Int  input note: String
  input spot: (row: Int, at: Time*)  input any: Any
  output signal lit: Bool  output twice: Int
  rules { lit = on for 2s; twice := 2 * count; }
}";

fn options() -> Options {
    Options { backend: Backend::Interpreter, ..Options::default() }
}

fn program() -> Program {
    Program::from_source("echo.cellr", ECHO, &options()).unwrap()
}

#[test]
fn literals_read_back_as_they_print() {
    let samples = [
        "just((row: 1, slot: -2.5e3))",
        r#"["a\n" -> (1, 2), "b" -> ()]"#,
        "[idle, 250ms, `a`]",
        "(7,)",
    ];
    search(&samples, 2000, |_, mutant| {
        let value = parse_value(&decode(mutant), &Type::Any);
        value.is_ok_and(|value| {
            assert_eq!(parse_value(&value.to_string(), &Type::Any), Ok(value));
            true
        })
    });
}

fn traces(name: &str, samples: &[&str]) {
    let (program, folder) = (program(), Folder::with(&[]));
    search(samples, 1000, |_, mutant| {
        folder.write(name, mutant);
        let (mut trace, mut row) =
            (Trace::open(&folder.path(name), &program).unwrap(), Row::default());
        let (mut instance, mut faults) = (program.instance(), 0);
        loop {
            match trace.read(&mut row) {
                Ok(true) => {
                    row.cells.iter().for_each(|(input, value)| instance.set(*input, value).unwrap())
                }
                Ok(false) => return faults == 0,
                Err(_) => faults += 1,
            }
            assert!(faults <= mutant.len() + 1, "the reader does not advance");
        }
    });
}

#[test]
fn csv() {
    traces(
        "t.csv",
        &[
            "time,on,level,count,note,spot\n0,true,1.5,3,\"a, \"\"b\"\"\",\n8s,0,,,,\"(row: 1, at: (2s,))\"\n1min,,2e3,,,\n",
            "Line 3\r\nTimestamp;On;Level (m)\r\n31.03.2024 08:00;TRUE;1,5\r\n31.03.2024 08:00:01,5;off;2\r\n",
            "datetime\tcount\n2024-03-31T08:00:00+02:00\t1\n2024-03-31 07:00:00Z\t2\n",
            "time_ms|any\n1711872000000|just(3)\n1711872000250|[1, 2]\n",
            "time, level\n3/31/2024 11:59:59 PM, 1\n4/1/2024 12:00:01 AM, 2\n",
        ],
    );
}

#[test]
fn json_lines() {
    traces(
        "t.jsonl",
        &[
            "{\"time\": 0, \"on\": true, \"level\": 1.5}\n{\"time\": \"8s\", \"spot\": {\"row\": 1, \"at\": [\"2s\"]}}\n",
            r#"[{"count": 3, "note": "a"}, {"any": [1, {"a": null}], "time_ms": 5}]"#,
        ],
    );
}

#[test]
fn yaml() {
    traces(
        "t.yaml",
        &[
            "- &first {time: 0, on: true, level: 1.5}\n- *first\n- time: 8s\n  spot: {row: 1, at: [2s]}\n",
        ],
    );
}

#[test]
fn scenarios() {
    let folder = Folder::with(&[("echo.cellr", ECHO)]);
    let samples = [
        "program: echo.cellr\nsteps:\n  - set: {on: true, level: 1} # start\n  - wait: 2s\n    set: {count: 2}\n    expect: {lit: true}\n    emits: {twice: [4]}\n    prints: []\n",
        "program: [echo.cellr]\nparams: {}\nsteps:\n- {set: {note: a}, undefined: [lit]}\n- {wait: 1min, set: {on: false}, expect: {lit: }}\n",
    ];
    search(&samples, 200, |_, mutant| {
        folder.write("a.test.yaml", mutant);
        let (path, options) = (folder.path("a.test.yaml"), options());
        let updated = scenario::update(&path, &options).is_ok();
        assert!(!updated || scenario::run(&path, &options).is_ok(), "it fails after an update");
        updated
    });
}

#[test]
fn commands() {
    let samples = [
        "level = 1.5",
        r#"{"on": true, "spot": {row: 1, at: []}}"#,
        "force lit = true",
        "note = \"a\"",
        "show lit",
        "release",
    ];
    let program = program();
    search(&samples, 2000, |_, mutant| console::parse(decode(mutant).trim(), &program).is_ok());
}

#[test]
fn links_files() {
    let samples = [
        "plc:\n  modbus: 127.0.0.1:502\n  unit: 3\n  poll: 50ms\n  max_age: 2s\n  inputs:\n    on: {input_register: 65535, bit: 15, fallback: false}\n    level: {holding_register: 0, type: f32, word_order: low_first, scale: 0.1, offset: -4}\n  outputs:\n    lit: {coil: 7, safe: false}\n    twice: {holding_register: 2, type: i32, safe: -1}\n",
        "panel:\n  modbus_server: 5020\n  inputs: {level: {holding_register: 1, type: i16, initial: 2}, count: {holding_register: 2}}\n  outputs: {lit: {input_register: 0, values: {true: 1, false: 2}}}\n",
        "hub:\n  mqtt: '[::1]:1883'\n  keep_alive: 5s\n  qos: 2\n  username_env: USER\n  will: {topic: a/state, payload: gone, online: here}\n  inputs:\n    note: a/note\n    spot: {topic: a/b, field: x.0, max_age: 1min, fallback: {row: 1, at: []}}\n  outputs:\n    lit: {topic: a/lit, retain: true, values: {true: ON, false: OFF}, safe: false}\n",
    ];
    let (program, folder) = (program(), Folder::with(&[]));
    search(&samples, 2000, |_, mutant| {
        folder.write("links.yaml", mutant);
        match LinksFile::read(&folder.path("links.yaml"), &program) {
            Ok(file) => file.missing_variables().iter().all(|problem| problem.line.is_some()),
            Err(LinksError::Wrong(problems)) if !problems.is_empty() => false,
            Err(other) => panic!("{other:?}"),
        }
    });
}
