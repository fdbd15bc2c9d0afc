//! Arrays and multiports of the main component: in traces, scenarios and the process image.

use crate::support::compile::{both_backends, shown};
use crate::support::folder::Folder;
use crate::support::watching::Watching;
use cellr_host::{Error, Program, Value};

pub const BANK: &str = include_str!("../../host-bindings/c/tests/arrays/bank.lus");

const REVERSE: &str =
    "node Reverse(x: real^3) returns (y: real^3); let y = [x[2], x[1], x[0]]; tel";

const DOUBLER: &str = "main reactor {
  input[3] x: Int
  output[3] y: Int
  reaction(x) -> y { for v @ i <- x { y[i].set(2 * v); } }
}";

fn folder(name: &str, text: &str) -> Folder {
    Folder::with(&[("reverse.lus", REVERSE), ("doubler.cellr", DOUBLER), (name, text)])
}

#[test]
fn a_trace_gives_an_array_whole_or_item_by_item() {
    let traces = [
        "x\n\"(1, 2, 3)\"\n\"[1, 5, 3]\"\n",
        "x[0],X[2] (cm),x[1]\n1,3,2\n,,5\n",
        "{\"x\": [1, 2, 3]}\n{\"x[1]\": 5}\n",
    ];
    for trace in traces {
        let printed = folder("t", trace).cellr("run reverse.lus --input t --format csv").success();
        assert_eq!(printed, "time,y\n0,\"(3.0, 2.0, 1.0)\"\n0,\"(3.0, 5.0, 1.0)\"\n", "{trace}");
    }
}

#[test]
fn a_trace_gives_all_the_channels_of_a_multiport_at_once() {
    for trace in [
        "x\n\"(1, 2, 3)\"\n\"[null, 5, null]\"\n",
        "{\"x\": [1, 2, 3]}\n{\"x\": [null, 5, null]}\n",
    ] {
        let printed =
            folder("t", trace).cellr("run doubler.cellr --input t --format csv").success();
        assert_eq!(printed, "time,y[0],y[1],y[2]\n0,2,4,6\n0,,10,\n", "{trace}");
    }
}

#[test]
fn a_trace_that_does_not_fit_is_refused_with_its_line() {
    for (program, trace, message) in [
        ("reverse.lus", "{\"x\": [1, 2]}", "t:1: `x`: this takes 3 items, and the list has 2"),
        ("reverse.lus", "x[0],x[1]\n1,2", "t:2: `x[2]` is missing; the first value of `x` needs"),
        ("reverse.lus", "x[1],x[2],x[3]\n1,2,3", "t:1: the column `x[3]` cannot go with `x[1]`"),
        ("reverse.lus", "x[0],x[1],x[2]\n1,up,3", "t:2: column `x[1]`: `up` is not a number"),
        ("reverse.lus", "{\"x\": [1, 2, 3], \"x[0]\": 1}", "t:1: give `x` whole or as `x[0]`"),
        ("doubler.cellr", "{\"x\": [1, 2]}", "t:1: `x`: this has 3 channels, and the list has 2"),
        ("doubler.cellr", "x,x[1]\n,1", "t:1: the columns `x` and `x[1]` stand for the same"),
    ] {
        folder("t", trace).cellr(&format!("run {program} --input t")).assert_fails(2, message);
    }
}

#[test]
fn a_scenario_names_items_and_whole_multiports() {
    let items = "program: reverse.lus
steps:
  - {set: {x: [1, 2, 3]}, expect: {y: [3, 2, 1]}}
  - {set: {'x[0]': 7}, expect: {'y[2]': 7, 'y[0]': 3}}";
    let channels = "program: doubler.cellr
steps:
  - {set: {x: [7, null, 3]}, emits: {y: [[14], [], [6]]}}";
    for (scenario, wrong) in [(items, "y[2]"), (channels, "y[0]")] {
        let folder = folder("a.test.yaml", scenario);
        folder.cellr("test a.test.yaml").success();
        folder.write("a.test.yaml", scenario.replacen('7', "8", 1));
        let failed = folder.cellr("test a.test.yaml").stdout;
        assert!(failed.contains("0 passed, 1 failed") && failed.contains(wrong), "{failed}");
    }
}

#[test]
fn only_the_image_with_arrays_has_them_and_it_takes_no_wrong_item() {
    let text = "type colour = enum {red, green};
        node Paint(c: colour^2; k: int) returns (d: colour^2; j: int); let d = c; j = k; tel";
    for options in both_backends() {
        let program = Program::from_source("paint.lus", text, &options).unwrap();
        let plain = program.image();
        let whole = plain.with_arrays();
        assert_eq!([plain.inputs.size, whole.inputs.size], [8, 16]);
        let mut instance = program.instance();
        let mut out = vec![0; whole.outputs.size];
        let image = |k: i64, c: [i32; 2]| {
            [&k.to_ne_bytes()[..], c.map(i32::to_ne_bytes).as_flattened()].concat()
        };
        instance.scan(whole.fingerprint, 0, &image(4, [1, 0]), &mut out).unwrap();
        assert_eq!(out[..16], image(4, [1, 0]));

        let refused = instance.scan(whole.fingerprint, 1, &image(5, [0, 2]), &mut out);
        assert!(matches!(refused, Err(Error::WrongType(text)) if text.starts_with("c[1] is")));
        instance.react(1).unwrap();
        assert_eq!([shown(&instance, "j"), shown(&instance, "d")], ["4", "(green, red)"]);

        instance.scan(plain.fingerprint, 2, &image(6, [0, 0]), &mut out).unwrap();
        assert_eq!([shown(&instance, "j"), shown(&instance, "d")], ["6", "(green, red)"]);
        let short = instance.set(instance.input("c").unwrap(), &Value::seq([Value::symbol("red")]));
        assert!(matches!(short, Err(Error::WrongType(text)) if text.starts_with("c has 2 items")));
    }
}

#[test]
fn the_console_sets_a_multiport_as_a_whole() {
    let folder = folder("app/doubler.cellr", DOUBLER);
    let mut watching = Watching::start(&folder, "");
    for (line, y) in [("x = (1, 2, 3)", 6), ("{\"x\": [null, null, 4]}", 8)] {
        watching.running.send(line);
        watching.until(|line| line["outputs"]["y[2]"] == y);
    }
}
