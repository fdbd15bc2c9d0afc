//! A panic of the runtime in the middle of an instant is an error, and never aborts the host.

use crate::support::compile::both_backends;
use cellr_engine::value::Foreign;
use cellr_host::{Instance, Program, RunError, Value};
use std::sync::{Arc, mpsc};

/// The runtime panics when it shows this value.
struct Unprintable;

impl Foreign for Unprintable {
    fn describe(&self) -> String {
        panic!("this value cannot be shown")
    }
}

fn react(instance: &mut Instance, value: Value, time: i64) -> Result<(), RunError> {
    instance.set(instance.input("x").unwrap(), &value).unwrap();
    instance.react(time)
}

/// Has the program meet the value after `healthy` steps. Native code is careful at first, and steady later.
fn assert_contained(file: &str, source: &str, healthy: i64) {
    for options in both_backends() {
        let mut instance = Program::from_source(file, source, &options).unwrap().instance();
        let (sender, printed) = mpsc::channel();
        instance.on_print(move |text| sender.send(text.to_owned()).unwrap());
        (0..healthy).for_each(|time| react(&mut instance, time.into(), time).unwrap());
        printed.try_iter().for_each(drop);
        let error = Err(RunError::Internal("this value cannot be shown".into()));
        assert_eq!(react(&mut instance, Value::Foreign(Arc::new(Unprintable)), healthy), error);
        assert_eq!(react(&mut instance, 1.into(), healthy + 1), error);
        assert_eq!(printed.try_iter().collect::<String>(), "");
    }
}

#[test]
fn a_panic_in_a_rule_ends_the_run() {
    let source = "reactive Shown { input: x : Any; output: y : String; rules: y = _print_(x); }";
    [0, 5].into_iter().for_each(|healthy| assert_contained("a.cell", source, healthy));
}

#[test]
fn a_panic_deep_in_calls_ends_the_run() {
    let source = "String shown(Any x, Int n) = if n == 0 then _print_(x) else shown(x, n - 1) & \"!\";
        reactive Shown { input: x : Any; output: y : String; rules: y = shown(x, 2000) & shown(x, 1); }";
    [0, 5].into_iter().for_each(|healthy| assert_contained("a.cell", source, healthy));
}

#[test]
fn the_rest_of_the_instant_does_not_reach_the_host() {
    let source = "main reactor {
        input x: Any
        state last: String = \"\"
        reaction(x) { last = _print_(x); }
        reaction(x) { print(\"went on\"); }
    }";
    assert_contained("a.cellr", source, 5);
}
