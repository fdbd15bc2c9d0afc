//! Methods of automata, and what inheritance does to them.

use crate::support::compile::{FILE, check, instances, printed_by_main, shown, step};
use cellr_host::{Error, Value};

const BIN: &str = "
reactive Bin {
  input: part* : Int;
  output: count : Nat;
  state: parts : Int* = ();
  static: room : Int = 3;
  rules: parts = (parts | part); count = |parts|;
}
Int Bin.free = room - count;
Bool Bin.fits(Int n) = n <= free;
Int Bin.pick(<oldest> which) = parts(0);
Int Bin.pick(<newest> which) = last(parts);
Int Bin.total(Nat from) = if from >= count then 0 else parts(from) + total(nat(from + 1));
";

#[test]
fn a_procedure_calls_methods() {
    let main = "Main() {
        bin : Bin;
        for n <- (7, 8) { bin.part = n; done = apply bin; }
        print (bin.free, bin.fits(2), bin.total(0));
        for which <- (:newest, :oldest) print bin.pick(which);
    }";
    assert_eq!(printed_by_main(&format!("{BIN}{main}")), "(1, false, 15)\n8\n7\n");
}

#[test]
fn a_call_on_a_nested_instance_follows_its_state() {
    let line = "reactive Line {
        input: part* : Int; wanted : Int;
        output: fits : Bool; oldest : Int;
        rules: bin = Bin(part = part); fits = bin.fits(wanted); oldest = bin.pick(:oldest);
    }";
    for mut line in instances(&format!("{BIN}{line}")) {
        step(&mut line, &[("wanted", "3")]);
        assert_eq!(shown(&line, "fits"), "true");
        assert_eq!(shown(&line, "oldest"), "undefined: index 0 is out of range for a length of 0");
        step(&mut line, &[("part", "5")]);
        assert_eq!([shown(&line, "fits"), shown(&line, "oldest")], ["false", "5"]);
        step(&mut line, &[("wanted", "2")]);
        assert_eq!(shown(&line, "fits"), "true");
    }
}

#[test]
fn a_host_calls_methods() {
    for mut bin in instances(BIN) {
        assert_eq!(bin.call("free", &[]), Err(Error::NotStarted));
        step(&mut bin, &[]);
        let refusal = |outcome: Result<Value, Error>| outcome.unwrap_err().to_string();
        assert_eq!(
            refusal(bin.call("pick", &[Value::symbol("oldest")])),
            "pick is undefined: index 0 is out of range for a length of 0 at test.cell:11"
        );
        step(&mut bin, &[("part", "4")]);
        step(&mut bin, &[("part", "6")]);
        assert_eq!(bin.call("free", &[]), Ok(1.into()));
        assert_eq!(bin.call("total", &[0.into()]), Ok(10.into()));
        assert_eq!(bin.call("pick", &[Value::symbol("newest")]), Ok(6.into()));
        assert_eq!(refusal(bin.call("total", &[(-1).into()])), "total cannot take (-1)");
        assert!(refusal(bin.call("fist", &[])).contains("did you mean `fits`?"));
    }
}

#[test]
fn a_derived_automaton_has_its_own_methods_over_inherited_state() {
    let derived = "reactive Crate : Bin { static: room : Int = 10; }
        Int Crate.spare = room - |parts|;
        Main() { box : Crate; box.part = 1; done = apply box; print box.METHOD; }";
    let calling = |method| format!("{BIN}{}", derived.replace("METHOD", method));
    assert_eq!(printed_by_main(&calling("spare")), "9\n");
    let report = check(FILE, &calling("free"));
    assert_eq!(report.errors(), 1);
    assert!(report.diagnostics[0].mentions("`free`"));
}
