//! An instant costs what changed: the work of a step, counted beside few and many idle parts.

use crate::support::allocations;
use crate::support::compile::both_backends;
use crate::support::folder::Folder;
use cellr_host::time::Time;
use cellr_host::{Instance, Program};

const MS: Time = 1_000_000;
const STEPS: u64 = 24;

/// What [`STEPS`] steps of a millisecond took, once the program had warmed up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Work {
    instants: u64,
    blocks: u64,
    /// Heap operations and checks of watchdogs.
    queue: u64,
    allocations: u64,
    /// How far the output `n` moved, which shows that the program did something.
    progress: i64,
}

fn run_steps(instance: &mut Instance, first: u64) -> Work {
    let n = instance.output("n").unwrap();
    let before = (instance.queue_work(), instance.get_int(n).unwrap());
    let mut work = Work::default();
    work.allocations = allocations::during(|| {
        for step in first..first + STEPS {
            let count = |instance: &Instance| {
                work.instants += 1;
                work.blocks += instance.blocks_run() as u64;
            };
            instance.react_with(step as Time * MS, count).unwrap();
        }
    });
    work.queue = instance.queue_work() - before.0;
    work.progress = instance.get_int(n).unwrap() - before.1;
    work
}

/// On each back end, with `SIZE` in the source replaced by `size`.
fn work(source: &str, size: u64, prepare: impl Fn(&mut Instance)) -> [Work; 2] {
    let source = source.replace("SIZE", &size.to_string());
    both_backends().map(|options| {
        let program = Program::from_source("test.cellr", &source, &options);
        let mut instance = program.unwrap_or_else(|error| panic!("{error}")).instance();
        prepare(&mut instance);
        instance.react(0).unwrap();
        run_steps(&mut instance, 1);
        let work = run_steps(&mut instance, 1 + STEPS);
        assert!(work.progress > 0 && work.allocations == 0, "{work:?} at size {size}");
        work
    })
}

/// Tags may hash alike, so the queue is allowed a little slack.
#[track_caller]
fn assert_flat(source: &str, prepare: impl Fn(&mut Instance) + Copy) {
    for (few, many) in work(source, 100, prepare).into_iter().zip(work(source, 1000, prepare)) {
        assert_eq!(Work { queue: few.queue, ..many }, few);
        assert!(many.queue <= few.queue + STEPS, "{few:?} grew to {many:?}");
    }
}

#[test]
fn timers_that_are_not_due_cost_nothing() {
    let source = "
        reactor Slow(id: Int = 0) {
          state k: Int = 0
          timer t(1 h + id * 1 s, 1 h)
          reaction(t) { k += 1; }
        }
        main reactor {
          output signal n: Int
          state n: Int = 0
          slow = new[SIZE] Slow(id = bank_index)
          timer t(1 ms, 1 ms)
          reaction(t) { n += 1; }
        }";
    assert_flat(source, |_| ());
}

/// A bank of `Part`, whose events are counted in `n`.
const BANK: &str = "
    reactor Counter {
      input[SIZE] in: Int
      output signal n: Int
      state n: Int = 0
      reaction(in) { for value @ i <- in { n += 1; } }
    }
    main reactor {
      output signal n: Int
      parts = new[SIZE] Part(id = bank_index)
      counter = new Counter()
      parts.out -> counter.in DELAY
      counter.n -> n
    }";

/// Each of the 500 parts sends something in every other step at least.
#[track_caller]
fn assert_shares_heap_operations(part: &str, delay: &str) {
    for work in work(&(part.to_owned() + &BANK.replace("DELAY", delay)), 500, |_| ()) {
        assert!(work.progress as u64 >= 250 * STEPS, "{work:?}");
        assert!(work.queue <= 8 * STEPS, "{work:?}");
    }
}

#[test]
fn timers_at_one_tag_share_their_heap_operations() {
    let part = "
        reactor Part(id: Int = 0) {
          output out: Int
          timer t(0, 1 ms + mod(id, 2) * 1 ms)
          reaction(t) -> out { out.set(id); }
        }";
    assert_shares_heap_operations(part, "");
}

#[test]
fn delayed_messages_at_one_tag_share_their_heap_operations() {
    let part = "
        reactor Part(id: Int = 0) {
          output out: Int
          timer t(0, 1 ms)
          reaction(t) -> out { out.set(id); }
        }";
    assert_shares_heap_operations(part, "after 2500 us");
}

#[test]
fn transitions_at_one_tag_share_their_heap_operations() {
    let part = "
        reactor Part(id: Int = 0) {
          output out: Int
          initial mode A {
            timer a(1 ms, 1 ms)
            reaction(a) -> out, history(B) { out.set(id); B.set(); }
          }
          mode B {
            timer b(1 ms, 1 ms)
            reaction(b) -> out, reset(A) { out.set(id); A.set(); }
          }
        }";
    assert_shares_heap_operations(part, "");
}

#[test]
fn a_transition_costs_nothing_for_the_modes_that_it_leaves_alone() {
    let source = "
        reactor Idle {
          initial mode A { timer a(1 h) reaction(a) -> reset(B) { B.set(); } }
          mode B { timer b(1 ms, 1 ms) reaction(b) -> reset(A) { A.set(); } }
        }
        main reactor {
          output signal n: Int
          state n: Int = 0
          idle = new[SIZE] Idle()
          initial mode On {
            timer on(1 ms)
            logical action later: (Int, Int, Int)
            reaction(on) -> later, reset(Off) { later.schedule(1 s, (n, n, n)); Off.set(); }
          }
          mode Off {
            timer off(1 ms, 1 ms)
            reaction(reset) { n += 1; }
            reaction(off) -> reset(On) { On.set(); }
          }
        }";
    assert_flat(source, |_| ());
}

#[test]
fn a_delayed_message_costs_nothing_for_those_that_are_under_way() {
    let source = "
        reactor Beat(period: Time = 0) {
          output out: (Int, Float, Int, Int)
          timer t(0, period)
          reaction(t) -> out { out.set((1, 2.0, 3, 4)); }
        }
        reactor Sink {
          input in: (Int, Float, Int, Int)
          output signal n: Int
          state n: Int = 0
          reaction(in) { n += 1; }
        }
        main reactor {
          output signal n: Int
          once = new[SIZE] Beat()
          far = new[SIZE] Sink()
          once.out -> far.in after 1 h
          beat = new Beat(period = 1 ms)
          near = new Sink()
          beat.out -> near.in after 5 ms
          near.n -> n
        }";
    assert_flat(source, |_| ());
}

const DOGS: &str = "
    reactor Dog(id: Int = 0) {
      watchdog w(1 h) { print(\"late\"); }
      reaction(startup) -> w { w.start(id * STAGGER); }
    }
    main reactor {
      output signal n: Int
      state n: Int = 0
      dogs = new[SIZE] Dog(id = bank_index)
      watchdog own(5 ms) { print(\"late\"); }
      timer t(0, 1 ms)
      reaction(t) -> own { n += 1; own.start(0 s); }
    }";

#[test]
fn watchdogs_that_are_not_due_cost_nothing() {
    for stagger in ["0 s", "1 s"] {
        let source = DOGS.replace("STAGGER", stagger);
        assert_flat(&source, |_| ());
        assert_flat(&source, |instance| instance.set_clock(|| 0));
    }
}

#[test]
fn watchdogs_that_wait_for_logical_time_are_looked_at_once() {
    let source = "
        reactor Dog {
          watchdog w(1 s) { print(\"late\"); }
          reaction(startup) -> w { w.start(0 s); }
        }
        main reactor {
          output signal n: Int
          input signal x: Int
          dogs = new[SIZE] Dog()
          rules { n = x; }
        }";
    for options in both_backends() {
        let program = Program::from_source("test.cellr", &source.replace("SIZE", "200"), &options);
        let mut instance = program.unwrap().instance();
        instance.set_clock(|| 5000 * MS);
        instance.react(MS).unwrap();
        let work = instance.queue_work();
        assert!(work >= 200, "the clock has overtaken them all");
        (2..20).for_each(|step| instance.react(step * MS).unwrap());
        assert_eq!(instance.queue_work(), work);
    }
}

/// With `--stats` the runner takes the instants one by one.
#[test]
fn a_run_that_skips_silent_instants_shows_the_same() {
    let source = "
        main reactor {
          output rare: Int
          state n: Int = 0
          timer t(0, 1 ms)
          logical action again
          reaction(t, again) -> rare, again {
            n += 1;
            if mod(n, 3) > 0 { again.schedule(0 s); }
            if mod(n, 50) == 0 { rare.set(n); }
            if mod(n, 70) == 0 { print(n); }
          }
        }";
    let folder = Folder::with(&[("a.cellr", source)]);
    let run = "run a.cellr --fast --timeout 100ms --format jsonl";
    let skipping = folder.cellr(run).success();
    assert!(skipping.lines().count() >= 10, "{skipping}");
    assert!(folder.cellr(&format!("{run} --stats")).success().starts_with(&skipping));
}
