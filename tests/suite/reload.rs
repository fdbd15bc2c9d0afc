//! What a reload carries, resets, adds and drops, through the Rust API.

use crate::support::edited::{Edited, on_both_backends};
use cellr_host::time::SECOND;

fn automaton(state: &str, rules: &str) -> String {
    format!(
        "reactive Rig {{ input: x : Int; y : Int; bump* : Bool; output: n : Int; on : Bool;
           state: {state} rules: {rules} }}"
    )
}

fn counter(rules: &str) -> String {
    automaton("n : Int = 0;", rules)
}

#[test]
fn inputs_and_state_are_kept_and_derived_signals_recomputed() {
    on_both_backends("a.cell", &counter("n = n + 1 : bump; on = x > 5;"), |run| {
        run.step(0, &[("x", "4"), ("y", "0"), ("bump", "true")]);
        run.step(1, &[("bump", "true")]);
        let (before, carried) = (run.now(), run.edit(&counter("n = n + 10 : bump; on = x > 3;")));
        assert_eq!(carried.kept, ["x", "y", "bump", "n", "on"]);
        assert_eq!((run.now(), run.fired()), (before, "on=true".to_owned()));
        assert_eq!(run.step(2, &[("bump", "true")]), ["2s: n=12"]);
    });
}

#[test]
fn a_recomputed_value_that_differs_counts_as_changed() {
    on_both_backends("a.cell", &counter("on = x > 5; n = n + 1 when on;"), |run| {
        run.step(0, &[("x", "4"), ("y", "0")]);
        run.edit(&counter("on = x > 3; n = n + 1 when on;"));
        assert_eq!(run.fired(), "n=1 on=true");
        run.edit(&counter("on = x > 2; n = n + 1 when on;"));
        assert_eq!(run.fired(), "");
    });
}

#[test]
fn a_new_rule_whose_condition_already_holds_does_not_fire() {
    on_both_backends("a.cell", &counter("on = x > 0; n = 0 : bump;"), |run| {
        run.step(0, &[("x", "4"), ("y", "0")]);
        run.edit(&counter("on = x > 0; n = n + 1 when x > 3;"));
        assert_eq!(run.fired(), "");
        run.step(1, &[("x", "0")]);
        assert_eq!(run.step(2, &[("x", "9")]), ["2s: n=1 on=true"]);
    });
}

#[test]
fn reordering_and_reformatting_rules_loses_nothing() {
    let latch = "reactive Latch v -> high { input: v : Int; output: high : Bool;
        state: high : Bool = false; rules: high = true when v > 8; }";
    let first = counter(
        "n = n + 1 when x > 3; n = n + 100 when y > 3; a = Latch(x); b = Latch(y);
         long = x > 3 for 10s; on = long and a and not b;",
    );
    let second = counter(
        "on = long and a and not b; // moved\n long=x>3   for 10s; b=Latch( y ); a=Latch(x);
         n=n+100 when y>3;\n\n n = n+1 when x\n  >3;",
    );
    on_both_backends("a.cell", &format!("{latch}\n{first}"), |run| {
        run.step(0, &[("x", "0"), ("y", "0")]);
        run.step(1, &[("x", "9")]);
        run.step(2, &[("x", "4")]);
        run.edit_keeping_all(&format!("{second}\n{latch}"));
        assert_eq!(run.step(20, &[]), ["11s: on=true"]);
        assert_eq!(run.shown("n"), "1");
    });
}

#[test]
fn a_timed_rule_keeps_its_starting_point() {
    let held = |time: &str| counter(&format!("on = x > 0 for {time}; n = n + 1 when on;"));
    for (time, at_once, later) in
        [("10s", "n=1 on=true", &[][..]), ("20s", "", &["20s: n=1 on=true"])]
    {
        on_both_backends("a.cell", &held("30s"), |run| {
            run.step(0, &[("x", "1"), ("y", "0")]);
            let program = run.compile(&held(time));
            run.instance.reload_at(&program, 15 * SECOND).unwrap();
            assert_eq!((run.now().time, run.fired()), (15 * SECOND, at_once.to_owned()));
            assert_eq!(run.step(60, &[]), later);
        });
    }
}

#[test]
fn a_value_that_no_longer_fits_its_type_starts_afresh() {
    let source = |ty: &str| {
        format!(
            "reactive Rig {{ input: x : Int; output: s : {ty}; state: s : {ty} = 1;
               rules: s = 7 when x > 0; }}"
        )
    };
    on_both_backends("a.cell", &source("Int"), |run| {
        run.step(0, &[("x", "0")]);
        run.step(1, &[("x", "1")]);
        run.edit_keeping_all(&source("<0..9>"));
        let carried = run.edit(&source("<0..5>").replace("= 7", "= 5"));
        assert_eq!((carried.reset, run.fired()), (vec!["s".to_owned()], "s=1".to_owned()));
    });
}

#[test]
fn added_and_dropped_signals_are_named() {
    let with = |name: &str| {
        automaton(&format!("n : Int = 0; {name} : Int = x;"), &format!("on = {name} > 3;"))
    };
    on_both_backends("a.cell", &with("old"), |run| {
        run.step(0, &[("x", "0"), ("y", "0")]);
        run.step(1, &[("x", "4")]);
        let carried = run.edit(&with("young"));
        assert_eq!([carried.added, carried.dropped], [["young"], ["old"]]);
        assert_eq!(run.fired(), "on=true");
    });
}

#[test]
fn an_added_input_is_undefined_until_it_is_set() {
    let source = |input: &str, sum: &str| {
        format!("reactive Rig {{ input: x : Int; {input} output: n : Int; rules: n = {sum}; }}")
    };
    on_both_backends("a.cell", &source("", "x"), |run| {
        run.step(0, &[("x", "1")]);
        run.edit(&source("y : Int;", "x + y"));
        let fresh = &mut Edited::new("a.cell", &source("y : Int;", "x + y"), Default::default());
        fresh.step(0, &[("x", "1")]);
        assert_eq!(run.shown("n"), fresh.shown("n"));
        assert_eq!(run.step(1, &[("y", "2")]), ["1s: n=3"]);
    });
}

#[test]
fn undefined_state_stays_undefined() {
    on_both_backends("a.cell", &counter("on = x > 0; n = 1 / y : bump;"), |run| {
        run.step(0, &[("x", "0"), ("y", "0"), ("bump", "true")]);
        run.edit(&counter("on = x > 0; n = 1 : bump;"));
        assert_eq!(run.shown("n"), "undefined: division by zero");
        assert_eq!(run.step(1, &[("bump", "true")]), ["1s: n=1"]);
    });
}

#[test]
fn only_new_instances_start_up() {
    let source = |instances: &str| {
        format!(
            r#"reactor Part(name: String = "") {{ reaction(startup) {{ print(name); }} }}
               main reactor {{ reaction(startup) {{ print("main"); }} {instances} }}"#
        )
    };
    let (a, b) = (r#"a = new Part(name = "a") "#, r#"b = new Part(name = "b") "#);
    on_both_backends("a.cellr", &source(a), |run| {
        assert_eq!(run.step(0, &[]).len(), 1);
        run.edit(&source(&format!("{b}{a}")));
        // A second reload must neither lose nor double the startup that is owed.
        run.edit(&source(&format!("{a}{b}")));
        assert_eq!(run.step(1, &[]), ["0s+1: b"]);
    });
}

#[test]
fn pending_actions_and_delayed_messages_arrive_once() {
    let source = |members: [&str; 3]| {
        format!(
            "main reactor {{ input x: Int  output soon: Int  output late: Int  output echo: Int
               logical action a(5 s): Int  reaction(x) -> a {{ a.schedule(0 s, x); }}\n{} }}",
            members.join("\n")
        )
    };
    let (soon, late) = ("x -> soon after 2 s", "x -> late after 3 s");
    on_both_backends(
        "a.cellr",
        &source([soon, late, "reaction(a) -> echo { echo.set(a); }"]),
        |run| {
            run.step(0, &[("x", "1")]);
            run.step(1, &[("x", "2")]);
            run.edit_keeping_all(&source(["reaction(a) -> echo { echo.set(-a); }", late, soon]));
            assert_eq!(
                run.step(9, &[]),
                ["2s: soon=1", "3s: soon=2 late=1", "4s: late=2", "5s: echo=-1", "6s: echo=-2"]
            );
        },
    );
}

#[test]
fn a_timer_keeps_its_phase_or_its_last_firing() {
    let source = |period: u32| {
        format!(r#"main reactor {{ timer t(1 s, {period} s) reaction(t) {{ print("t"); }} }}"#)
    };
    on_both_backends("a.cellr", &source(10), |run| {
        assert_eq!(run.step(4, &[]), ["1s: t"]);
        run.edit_keeping_all(&source(10));
        assert_eq!(run.step(14, &[]), ["11s: t"]);
        run.edit(&source(5));
        assert_eq!(run.step(24, &[]), ["16s: t", "21s: t"]);
        run.edit(&source(2));
        assert_eq!(run.step(26, &[]), ["24s+1: t", "26s: t"]);
    });
}

#[test]
fn the_active_mode_is_kept_unless_it_goes() {
    let source = |second: &str| {
        format!(
            r#"main reactor {{ input go: Int
                 initial mode Idle {{ reaction(go) -> {second} {{ print("idle"); {second}.set(); }} }}
                 mode {second} {{ reaction(startup) {{ print("entered"); }}
                                  reaction(go) {{ print("{second}"); }} }} }}"#
        )
    };
    on_both_backends("a.cellr", &source("Busy"), |run| {
        assert_eq!(run.step(0, &[("go", "0")]), ["0s: idle", "0s+1: entered"]);
        run.edit_keeping_all(&source("Busy"));
        assert_eq!(run.step(1, &[("go", "0")]), ["1s: Busy"]);
        let carried = run.edit(&source("Other"));
        assert_eq!([carried.added, carried.dropped], [["Other"], ["Busy"]]);
        assert_eq!(run.step(2, &[("go", "0")]), ["2s: idle", "2s+1: entered"]);
    });
}

#[test]
fn an_output_added_just_after_a_change_of_mode_appears_with_the_new_mode() {
    let source = |output: &str, rule: &str| {
        format!(
            "main reactor {{ input go: Int  input signal x: Int  {output}  rules {{ {rule} }}
               initial mode Idle {{ reaction(go) -> Busy {{ Busy.set(); }} }}
               mode Busy {{ rules {{ twice = 2 * x; }} }} }}"
        )
    };
    on_both_backends("a.cellr", &source("", "same = x;"), |run| {
        run.step(0, &[("x", "4")]);
        run.stage(&[("go", "0")]);
        run.instance.step(SECOND).unwrap();
        run.edit(&source("output signal next: Int", "next = x + 1;"));
        assert_eq!(run.fired(), "");
        assert_eq!(run.step(2, &[]), ["1s+1: next=5"]);
    });
}

#[test]
fn stream_memories_are_kept_and_a_new_delay_takes_its_first_value() {
    let source =
        |equations: &str| format!("node main(x: int) returns (sum, old: int); let {equations} tel");
    on_both_backends("a.lus", &source("sum = x + (0 -> pre sum); old = 0;"), |run| {
        run.step(0, &[("x", "1")]);
        run.step(1, &[("x", "2")]);
        run.edit_keeping_all(&source("old=0;\nsum=x+(0->pre  sum);"));
        run.edit(&source("old = 7 fby x; sum = x + (0 -> pre sum);"));
        assert_eq!(run.fired(), "old=7");
        assert_eq!(run.step(2, &[("x", "3")]), ["2s: sum=6 old=2"]);
    });
}

#[test]
fn a_reload_within_the_first_step_of_a_node_adds_no_tick() {
    let source = "node main(x: int) returns (n: int); let n = x -> pre n + 1; tel";
    on_both_backends("a.lus", source, |run| {
        run.stage(&[("x", "0")]);
        assert_eq!(run.instance.step(SECOND), Ok(false));
        run.edit_keeping_all(source);
        assert_eq!(run.step(1, &[]), [""; 0]);
        assert_eq!(run.step(2, &[]), ["2s: n=1"]);
    });
}
