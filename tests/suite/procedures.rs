//! Procedures, and the automata that they drive.

use crate::support::compile::printed_by_main;

const OVEN: &str = "
reactive Oven {
  input: heat : Int; door* : Bool;
  output: hot : Bool; share : Int; opened* : Int;
  rules: hot = heat > 100 for 2s; share = 600 / heat; opened := heat if door;
}";

fn driving(statements: &str) -> String {
    printed_by_main(&format!("Main() {{ oven : Oven; {statements} }} {OVEN}"))
}

#[test]
fn procedures_call_each_other_and_print() {
    let source = r#"
        Int Doubled(Int n) { Print("in "); return 2 * n; }
        Main() { n = Doubled(4); Doubled(0); print (n, "x"); }"#;
    assert_eq!(printed_by_main(source), "in in (8, \"x\")\n");
}

#[test]
fn apply_runs_one_instant_and_is_true_once_the_span_is_spent() {
    let printed = driving(
        "oven.heat = 200; done = apply oven; print (done, oven.hot);
         elapsed oven 5000;
         do { done = apply oven; print (done, oven.hot); } while not done;",
    );
    assert_eq!(printed, "(true, false)\n(false, true)\n(true, true)\n");
}

#[test]
fn inputs_land_at_the_end_of_the_span_and_beat_a_timer_due_then() {
    let printed = driving(
        "oven.heat = 200; elapsed oven 0; done = apply oven;
         oven.heat = 50; elapsed oven 2000; done = apply oven; print (done, oven.hot, oven.share);",
    );
    assert_eq!(printed, "(true, false, 12)\n");
}

#[test]
fn outputs_can_be_asked_whether_they_are_active_or_defined() {
    let printed = driving(
        "done = apply oven; print (oven.share??, oven.opened?);
         oven.heat = 3; oven.door = true; done = apply oven;
         print (oven.share??, oven.opened?, oven.opened);
         oven.heat = 0; done = apply oven; print (oven.share??, oven.opened?);",
    );
    assert_eq!(printed, "(false, false)\n(true, true, 3)\n(false, false)\n");
}

#[test]
fn reading_an_output_without_a_value_fails_with_the_cause() {
    for (statements, cause) in [
        ("print oven.hot;", "hot was read before the first `apply`"),
        ("done = apply oven; print oven.opened;", "opened was read while it was dormant"),
        (
            "oven.heat = 0; done = apply oven; print oven.share;",
            "share is undefined (division by zero at test.cell:5)",
        ),
        ("done = apply oven; elapsed oven -1;", "-1 ms cannot elapse"),
    ] {
        assert_eq!(driving(statements), format!("failed: {cause} at test.cell:1"));
    }
}

#[test]
fn each_call_has_automata_of_its_own() {
    let source = "
        Nest(Int n) {
          oven : Oven;
          oven.heat = n;
          done = apply oven;
          if n < 3 Nest(n + 1);
          print oven.share;
        }
        Main() { Nest(1); }";
    assert_eq!(printed_by_main(&format!("{source}{OVEN}")), "200\n300\n600\n");
}

#[test]
fn the_longest_span_does_not_overflow_the_clock() {
    let printed = driving(
        "oven.heat = 200; done = apply oven; elapsed oven 9223372036854775807;
         done = apply oven; print oven.hot;",
    );
    assert_eq!(
        printed,
        "failed: 9223372036854775807 ms would take the clock past its end at test.cell:1"
    );
}

#[test]
fn a_failed_assertion_ends_the_run() {
    let printed = printed_by_main("Main() {\n print 1;\n assert 1 > 2;\n print 2;\n}");
    assert_eq!(printed, "1\nfailed: assertion failed: 1 > 2 at test.cell:3");
}
