//! Runaway programs become undefined values, and large ones stay cheap or are refused.

use crate::support::compile::{FILE, both_backends, check, instance, instances, shown, step};
use cellr_host::{Instance, Limits, Options};

const TOO_DEEP: &str = "undefined: step budget exhausted: the recursion is too deep";
const ENDLESS: &str = "undefined: step budget exhausted: a loop or recursion does not end";

fn computing(expression: &str, functions: &str) -> String {
    format!(
        "reactive Top {{ input: n : Int; output: y : Any; rules: y = {expression}; }} {functions}"
    )
}

fn with_budget(steps: u64, source: &str) -> [Instance; 2] {
    both_backends().map(|options| {
        instance(source, &Options { limits: Limits { steps, ..options.limits }, ..options })
    })
}

fn result_for(instance: &mut Instance, n: i64) -> String {
    step(instance, &[("n", &n.to_string())]);
    shown(instance, "y")
}

#[test]
fn an_endless_loop_is_undefined_and_the_next_evaluation_has_a_fresh_budget() {
    let count = "Int count(Int n) { i = 0; while i != n i = i + 1; return i; }";
    for mut top in with_budget(1000, &computing("count(n)", count)) {
        assert_eq!(result_for(&mut top, -1), ENDLESS);
        for n in 900..905 {
            assert_eq!(result_for(&mut top, n), n.to_string());
        }
    }
}

#[test]
fn calls_and_bulk_operations_spend_the_budget() {
    let fib = "Int fib(Int n) = if n < 2 then n else fib(n - 1) + fib(n - 2);";
    for (expression, of_ten) in
        [("fib(n)", "55"), ("|(i : i < n * n)|", "100"), ("sum((|n * n * (1, 2)| : i < 2))", "400")]
    {
        for mut top in with_budget(2000, &computing(expression, fib)) {
            assert_eq!(result_for(&mut top, 10), of_ten);
            assert_eq!(result_for(&mut top, 200), ENDLESS, "{expression}");
        }
    }
}

#[test]
fn deep_and_runaway_recursion_leave_a_small_stack_intact() {
    let depth = "Int depth(Int n) = if n == 0 then 0 else 1 + depth(n - 1);";
    let run = move || {
        for mut top in instances(&computing("depth(n)", depth)) {
            assert_eq!(result_for(&mut top, -1), TOO_DEEP);
            assert_eq!(result_for(&mut top, 20_000), "20000");
        }
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(run).unwrap().join().unwrap();
}

#[test]
fn a_value_that_keeps_doubling_is_undefined() {
    let double = "Any double(Any x, Int n) = if n == 0 then x else double((x, x), n - 1);";
    for mut top in instances(&computing("double(0, n)", double)) {
        assert_eq!(result_for(&mut top, 2), "((0, 0), (0, 0))");
        assert_eq!(
            result_for(&mut top, 60),
            "undefined: a value grew past the limit of 16777216 items"
        );
    }
}

#[test]
fn appending_to_a_sequence_in_state_shares_the_old_items() {
    let log = "reactive Log {
        input: entry* : Int; output: log : Int*; state: log : Int* = (); rules: log = (log | entry);
    }";
    // Nor may an append be charged for the items that are there already.
    for mut log in with_budget(100, log) {
        let (entry, output) = (log.input("entry").unwrap(), log.output("log").unwrap());
        let mut append = |n| {
            log.set_int(entry, n).unwrap();
            log.react(n).unwrap();
            log.get(output).unwrap()
        };
        let before = (0..5000).map(&mut append).reduce(|_, latest| latest).unwrap();
        let after = append(5000);
        let (before, after) = (before.as_seq().unwrap(), after.as_seq().unwrap());
        assert_eq!((before.len(), after.len(), &after[5000]), (5000, 5001, &5000.into()));
        let copied =
            before.iter().zip(after).filter(|(old, new)| !std::ptr::eq(*old, *new)).count();
        assert!(copied <= 256, "{copied} items were copied");
    }
}

#[test]
fn long_expressions_run() {
    for (expression, expected) in [
        (format!("n{}", " + n".repeat(3000)), "3001"),
        (format!("{}n{}", "{".repeat(900), "}".repeat(900)), "1"),
        (format!("{} 7", "if n == 0 then 0 else ".repeat(500)), "7"),
    ] {
        for mut top in instances(&computing(&expression, "")) {
            assert_eq!(result_for(&mut top, 1), expected);
        }
    }
}

#[test]
fn absurd_nesting_is_one_error() {
    let nested = |open: &str, close: &str| format!("{}n{}", open.repeat(5000), close.repeat(5000));
    for (source, message) in [
        (computing(&nested("(", ")"), ""), "this is nested more than 1000 levels deep"),
        (
            format!("Int f(Any x) = {} = 1;", nested("a(", ")")),
            "this is nested more than 1000 levels deep",
        ),
        (computing(&nested("", "+n+n+n+n+n"), ""), "this expression has more than 20000 levels"),
    ] {
        let messages: Vec<_> =
            check(FILE, &source).diagnostics.into_iter().map(|d| d.message).collect();
        assert_eq!(messages, [message]);
    }
}

#[test]
fn nested_generic_reactors_cannot_grow_without_end() {
    for (members, message) in [
        ("a = new Inner<T*>()  b = new Inner<[T]>()", "more than 256 different types"),
        ("a = new Inner<(T, T)>()", "more than 4096 parts"),
    ] {
        let mut source =
            "reactor R0<T> { state s: T }  main reactor { r = new R40<Int>() }".to_owned();
        for level in 0..40 {
            let members = members.replace("Inner", &format!("R{level}"));
            source += &format!("\nreactor R{}<T> {{ {members} }}", level + 1);
        }
        let said = check("test.cellr", &source).render(false);
        assert!(said.contains(message), "{said}");
    }
}
