//! A stopwatch that nothing reads skips its ticks, and nobody can tell but by counting instants.

use crate::support::compile::both_backends;
use crate::support::folder::Folder;
use cellr_host::time::Time;
use cellr_host::{Instance, Options, Program, Value};

const MS: Time = 1_000_000;

fn source(shown: &str) -> String {
    format!(
        r#"import TON, TOF, TP from "std"
        reactive Timers {{
          input: on : Bool; pt : Time;
          output: q : Bool; shown : Time;
          rules:
            late = TON(on, pt);
            slow = TOF(on, pt);
            pulse = TP(on, pt);
            q = late or slow or pulse;
            shown = {shown};
        }}"#
    )
}

fn instance(source: &str, options: &Options) -> Instance {
    let program = Program::from_source("test.cellr", source, options);
    program.unwrap_or_else(|error| panic!("{error}")).instance()
}

/// Returns the number of instants.
fn step(timers: &mut Instance, time: Time, on: bool, pt: Time) -> usize {
    timers.set_bool(timers.input("on").unwrap(), on).unwrap();
    timers.set(timers.input("pt").unwrap(), &Value::Time(pt)).unwrap();
    let mut instants = 0;
    timers.react_with(time, |_| instants += 1).unwrap();
    instants
}

#[test]
fn an_unread_et_costs_no_instants() {
    for options in both_backends() {
        let instants = |shown: &str| {
            let mut timers = instance(&source(shown), &options);
            step(&mut timers, 0, true, 60_000 * MS);
            step(&mut timers, 59_950 * MS, true, 60_000 * MS)
        };
        assert_eq!(instants("pt"), 1);
        assert_eq!(instants("late.et"), 600);
        assert_eq!(instants("pulse.et + pt"), 600);
    }
}

#[test]
fn whoever_looks_sees_what_the_ticks_would_have_left() {
    for options in both_backends() {
        let mut lazy = instance(&source("pt"), &options);
        let mut ticking = instance(&source("pt"), &Options { observed: true, ..options });
        let names = lazy.program().signal_names();
        let mut time = 0;
        let mut on = true;
        let mut pt = 1250 * MS;
        let mut spared = 0;
        let mut seed = 7u64;
        for _ in 0..300 {
            spared += step(&mut ticking, time, on, pt) - step(&mut lazy, time, on, pt);
            let mut restored = ticking.program().instance();
            restored.restore(&lazy.snapshot());
            for name in &names {
                let seen = [&lazy, &restored].map(|it| it.inspect(name).ok());
                let wanted = ticking.inspect(name).ok();
                assert!(
                    seen.iter().all(|it| *it == wanted),
                    "{name} at {time}: {seen:?}, not {wanted:?}"
                );
            }
            assert_eq!(restored.next_due(), ticking.next_due(), "at {time}");
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            time += [0, 1, 30, 50, 100, 200, 370, 700][(seed >> 61) as usize] * MS;
            on ^= (seed >> 40).is_multiple_of(5);
            if (seed >> 30).is_multiple_of(7) {
                pt = [0, 4, 500, 1250, 3000][(seed >> 50) as usize % 5] * MS;
            }
        }
        assert!(spared > 100, "{spared}");
    }
}

#[test]
fn an_edit_that_reads_et_finds_it_up_to_date() {
    for options in both_backends() {
        let mut timers = instance(&source("pt"), &options);
        step(&mut timers, 0, true, 10_000 * MS);
        step(&mut timers, 4250 * MS, true, 10_000 * MS);
        timers.reload(instance(&source("late.et"), &options).program()).unwrap();
        let shown = timers.output("shown").unwrap();
        assert_eq!(timers.get(shown).unwrap(), Value::Time(4200 * MS));
        assert_eq!(timers.next_due(), Some(4300 * MS));
    }
}

#[test]
fn a_host_can_ask_for_every_tick_at_any_time() {
    for options in both_backends() {
        let mut timers = instance(&source("pt"), &options);
        step(&mut timers, 0, true, 10_000 * MS);
        assert_eq!(step(&mut timers, 450 * MS, true, 10_000 * MS), 1);
        assert!(timers.keep_every_tick().unwrap());
        assert_eq!(step(&mut timers, 950 * MS, true, 10_000 * MS), 6);
        assert!(!timers.keep_every_tick().unwrap());
    }
}

const LONELY: &str = r#"
    import TON from "std"
    main reactor {
      rules { late = TON(true, 10 s); }
      reaction(shutdown) { print(logical_time()); }
    }"#;

#[test]
fn a_run_ends_when_its_ticks_would_have() {
    let folder = Folder::with(&[("a.cellr", LONELY)]);
    assert_eq!(folder.cellr("run a.cellr --fast").success(), "10s\n");
    assert_eq!(folder.cellr("run a.cellr --fast --timeout 1250ms").success(), "1200ms\n");
}

#[test]
fn a_journal_has_every_tick() {
    let folder = Folder::with(&[("a.cellr", LONELY)]);
    folder.cellr("run a.cellr --fast --record a.journal").success();
    assert_eq!(folder.cellr("replay a.journal").success(), "10s\n");
}
