//! The corners in which the Cell compilers crash or misread, so that no recorded case covers them.

use crate::support::compile::{instances, shown, step};
use cellr_host::time::SECOND;

#[test]
fn previous_values_of_inputs_and_derived_signals() {
    let source = "reactive Top {
        input: x : Int; ask* : Int;
        output: before* : Any;
        rules: twice = 2 * x; before := (@x, @twice) : ask;
    }";
    for mut top in instances(source) {
        step(&mut top, &[("x", "1")]);
        step(&mut top, &[("x", "2")]);
        step(&mut top, &[("x", "3"), ("ask", "0")]);
        assert_eq!(shown(&top, "before"), "(2, 4)");
    }
}

#[test]
fn a_discrete_default_output_with_mixed_arguments_lasts_one_instant() {
    let source = "reactive Scale part -> out {
        input: part* : Int; gain : Int; output: out* : Int; rules: out := gain * part;
    }
    reactive Top {
        input: a* : Int; b* : Int; output: y : Int; state: y : Int = 0;
        rules: scaled = Scale(a, gain = 10); y = scaled + b;
    }";
    for mut top in instances(source) {
        step(&mut top, &[("a", "1"), ("b", "2")]);
        assert_eq!(shown(&top, "y"), "12");
        step(&mut top, &[("b", "3")]);
        assert_eq!(shown(&top, "y"), "12");
    }
}

#[test]
fn an_undefined_output_of_an_instance_spreads_through_expressions() {
    let source = "reactive Share { input: n : Int; output: out : Int; rules: out = 6 / n; }
        reactive Top { input: n : Int; output: y : Int; rules: s = Share(n = n); y = s.out + 1; }";
    for mut top in instances(source) {
        step(&mut top, &[("n", "0")]);
        assert_eq!(shown(&top, "y"), "undefined: division by zero");
    }
}

#[test]
fn reading_a_dormant_signal_is_undefined() {
    let source = "reactive Top {
        input: a* : Int; b* : Int; output: y : Int; state: y : Int = 0; rules: y = b : a;
    }";
    for mut top in instances(source) {
        step(&mut top, &[("a", "1")]);
        assert_eq!(shown(&top, "y"), "undefined: b was read while it was dormant");
    }
}

#[test]
fn when_is_inherited_and_a_nested_timer_restarts_any_number_of_times() {
    let source = "/* Sections come in any order. */
    reactive Quiet x -> y { rules: y = x after 1min; output: y : Bool; input: x : Int; }
    reactive Base {
        input: x : Int; output: rests : Int; state: rests : Int = 0;
        rules: quiet = Quiet(x); rests = rests + 1 when quiet;
    }
    reactive Top : Base { state: rests : Int = 10; }";
    for mut top in instances(source) {
        (0..100).for_each(|n| step(&mut top, &[("x", &n.to_string())]));
        top.react(60 * SECOND).unwrap();
        assert_eq!(shown(&top, "rests"), "11");
    }
}

#[test]
fn an_undefined_event_spoils_a_branch_not_taken_only_while_it_is_present() {
    let source = "reactive Top {
      input: divisor* : Int; tick* : Int;
      output: last : Int;
      state: last : Int = 0;
      rules: share := 12 / divisor; last = if tick > 0 then tick else share : tick;
    }";
    for mut top in instances(source) {
        step(&mut top, &[("divisor", "0"), ("tick", "1")]);
        assert_eq!(shown(&top, "last"), "undefined: division by zero");
        step(&mut top, &[("tick", "2")]);
        assert_eq!(shown(&top, "last"), "2");
    }
}
