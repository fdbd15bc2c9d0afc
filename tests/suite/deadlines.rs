//! Deadlines, watchdogs and physical actions, on a clock that the test controls.

use crate::support::compile::both_backends;
use cellr_host::time::Time;
use cellr_host::{Instance, Program};
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, mpsc};

const MS: Time = 1_000_000;

/// An instance whose clock moves when the test says so, and by 10 ms when it prints `work`.
struct Clocked {
    instance: Instance,
    clock: Arc<AtomicI64>,
    printed: mpsc::Receiver<String>,
}

fn clocked(source: &str) -> [Clocked; 2] {
    both_backends().map(|options| {
        let program = Program::from_source("test.cellr", source, &options);
        let mut instance = program.unwrap_or_else(|error| panic!("{error}")).instance();
        let (clock, (sender, printed)) = (Arc::new(AtomicI64::new(0)), mpsc::channel());
        let (read, worked) = (clock.clone(), clock.clone());
        instance.set_clock(move || read.load(Ordering::Relaxed));
        instance.on_print(move |text| match text.trim_end() {
            "work" => _ = worked.fetch_add(10 * MS, Ordering::Relaxed),
            line => sender.send(line.to_owned()).unwrap(),
        });
        Clocked { instance, clock, printed }
    })
}

impl Clocked {
    /// Reacts at the `logical` time while the clock shows `physical`. Returns what is printed.
    fn react(&mut self, logical: Time, physical: Time, x: Option<i64>) -> Vec<String> {
        self.clock.store(physical, Ordering::Relaxed);
        if let Some(x) = x {
            self.instance.set_int(self.instance.input("x").unwrap(), x).unwrap();
        }
        self.instance.react(logical).unwrap();
        self.printed.try_iter().collect()
    }
}

#[test]
fn the_handler_replaces_the_body_once_the_clock_is_past_the_deadline() {
    let source = r#"
        reactor Guarded(limit: Time = 1 s) {
          input x: Int
          output missed: Int
          reaction(x) -> missed { print("in time", x); } deadline(limit) { missed.set(x); }
        }
        main reactor {
          input x: Int
          guarded = new Guarded(limit = 5 ms)
          x -> guarded.x
          reaction(guarded.missed) { print("missed", guarded.missed); }
        }"#;
    for mut run in clocked(source) {
        assert_eq!(run.react(0, 5 * MS, Some(1)), ["in time 1"]);
        assert_eq!(run.react(10 * MS, 15 * MS + 1, Some(2)), ["missed 2"]);
        assert!(run.react(20 * MS, 90 * MS, None).is_empty());
        assert_eq!(run.react(100 * MS, 100 * MS, Some(3)), ["in time 3"]);
    }
}

#[test]
fn a_deadline_of_zero_is_always_missed() {
    let source = r#"main reactor { reaction(startup) { print("body"); } deadline(0) { print("handler"); } }"#;
    for mut run in clocked(source) {
        assert_eq!(run.react(0, 0, None), ["handler"]);
    }
}

#[test]
fn upstream_reactions_inherit_the_tightest_deadline() {
    let source = r#"
        reactor Stage(name: String = "") {
          input in: Int
          output out: Int
          reaction(in) -> out { print(name); print("work"); out.set(in); }
        }
        reactor Sink(limit: Time = 1 s) {
          input in: Int
          reaction(in) { print("met", limit); } deadline(limit) { print("missed", limit); }
        }
        main reactor {
          input x: Int
          idle = new Stage(name = "idle")
          slack = new Stage(name = "slack")
          loose = new Sink(limit = 35 ms)
          first = new Stage(name = "first")
          second = new Stage(name = "second")
          tight = new Sink(limit = 25 ms)
          (x)+ -> idle.in, slack.in, first.in
          slack.out, first.out, second.out -> loose.in, second.in, tight.in
        }"#;
    for mut run in clocked(source) {
        let order = ["first", "second", "met 25ms", "slack", "met 35ms", "idle"];
        assert_eq!(run.react(0, 0, Some(1)), order);
    }
}

#[test]
fn a_delivery_inherits_a_deadline_but_its_sender_does_not() {
    let source = r#"
        reactor Sender { output out  timer t(0, 1 s)  reaction(t) -> out { print("work"); out.set(); } }
        reactor Sink { input in  reaction(in) { print("met"); } deadline(5 ms) { print("missed"); } }
        main reactor { sender = new Sender()  sink = new Sink()  sender.out -> sink.in after 1 s }"#;
    for mut run in clocked(source) {
        assert!(run.react(0, 0, None).is_empty());
        assert_eq!(run.react(1000 * MS, 1000 * MS, None), ["met"]);
    }
}

#[test]
fn a_reaction_can_check_its_deadline_as_it_works() {
    let source = r#"main reactor {
        input x: Int
        reaction(x) {
          turns = 0;
          while not check_deadline(x == 1) { print("work"); turns += 1; }
          print("turns", turns);
        } deadline(25 ms) { print("handler"); }
    }"#;
    for mut run in clocked(source) {
        assert_eq!(run.react(0, 0, Some(0)), ["turns 3"]);
        assert_eq!(run.react(100 * MS, 110 * MS, Some(1)), ["handler", "turns 2"]);
    }
}

#[test]
fn an_updated_deadline_holds_for_later_invocations() {
    let source = r#"main reactor {
        input x: Int
        reaction(x) { update_deadline(x * 1 ms); print(check_deadline(false)); }
          deadline(5 ms) { print("handler"); }
    }"#;
    for mut run in clocked(source) {
        assert_eq!(run.react(0, 4 * MS, Some(50)), ["false"]);
        assert_eq!(run.react(100 * MS, 140 * MS, Some(1)), ["true"]);
        assert_eq!(run.react(200 * MS, 202 * MS, Some(1)), ["handler"]);
    }
}

const WATCHED: &str = r#"main reactor {
    timer beat(0, 10 ms)
    watchdog dog(25 ms) { print("handler", logical_time()); }
    reaction(beat) -> dog { if logical_time() <= 20 ms { dog.start(0 s); } }
    reaction(dog) { print("reaction", logical_time()); }
}"#;

#[test]
fn a_watchdog_expires_after_its_last_start() {
    for mut run in clocked(WATCHED) {
        for time in [0, 10, 20, 30, 44] {
            assert!(run.react(time * MS, time * MS, None).is_empty());
        }
        assert_eq!(run.react(45 * MS, 45 * MS, None), ["handler 45ms", "reaction 45ms"]);
        assert!(run.react(200 * MS, 200 * MS, None).is_empty());
    }
}

#[test]
fn a_program_that_lags_cannot_restart_its_watchdog_in_time() {
    for mut run in clocked(WATCHED) {
        assert!(run.react(0, 0, None).is_empty());
        assert_eq!(run.react(10 * MS, 26 * MS, None), ["handler 0s"]);
        assert_eq!(run.react(25 * MS, 27 * MS, None), ["reaction 25ms"]);
    }
}

#[test]
fn physical_actions_and_connections_count_from_the_clock() {
    let source = r#"
        reactor Stamp { input in: Int  reaction(in) { print("wire", logical_time()); } }
        main reactor {
          input x: Int
          physical action outer(5 ms): Int
          logical action inner(5 ms): Int
          stamp = new Stamp()
          x ~> stamp.in after 2 ms
          reaction(x) -> outer, inner { outer.schedule(1 ms, x); inner.schedule(1 ms, x); print(physical_time()); }
          reaction(outer) { print("physical", outer, logical_time()); }
          reaction(inner) { print("logical", inner, logical_time()); }
        }"#;
    for mut run in clocked(source) {
        assert_eq!(run.react(0, 30 * MS, Some(7)), ["30ms"]);
        assert_eq!(
            run.react(50 * MS, 50 * MS, None),
            ["logical 7 6ms", "wire 32ms", "physical 7 36ms"]
        );
    }
}
