//! Damages a machine in one place at a time, to see that the check of its invariants notices.

use super::Machine;
use crate::ir::sample::Sample;
use crate::ir::*;
use crate::plan::layout::{self, DIRTY, FAULT, ID, PRESENT_COUNT, QUEUED, STAMP, VALUE};
use crate::shape::Shape;
use crate::time::FOREVER;
use crate::{Backend, Executable, Limits, SilentHost};

fn copy(b: &mut Builder) {
    let src = b.value(Kind::Int, |dst| Inst::Read { dst, place: Place::Operand(0), word: 0 });
    let place = Place::Operand(1);
    b.push(Inst::Write { place, word: 0, src });
    let test = b.fired(Place::Operand(0));
    b.push(Inst::Fire { place, test });
}

/// A machine that has a little of everything, after a few steps.
fn machine(backend: Backend) -> Machine {
    let mut sample = Sample::new();
    let [staging, signal, channel, bundle, other] =
        ["staging", "input", "channel", "bundle", "other"].map(|it| sample.signal(it, Shape::Int));
    let node = sample.node(&[(Role::Free, staging), (Role::Write, signal)], copy);
    sample.program.inputs.push(Input { name: "input".into(), signal, staging, node });
    let timer = sample.source("timer", Shape::Int, SourceKind::Timer { offset: 0, period: 10 });
    sample.node(&[(Role::Trigger, timer), (Role::Write, channel)], copy);
    sample.program.bundles.push(Bundle { signal: bundle, channels: vec![channel] });
    let action = sample.source("action", Shape::Int, Sample::IMMEDIATE);
    sample.node(&[(Role::Trigger, action), (Role::Write, other)], copy);
    sample.source("alarm", Shape::Tuple([Shape::Time, Shape::Time].into()), SourceKind::Alarm);
    sample.signal("box", Shape::Boxed);
    for name in ["array", "twin"] {
        sample.signal(name, Shape::Array(Shape::Int.into(), 40));
    }
    sample.mode("Idle", 0);
    sample.mode("Busy", 0);
    let executable = Executable::load(sample.program.into(), backend).unwrap();
    let mut machine = Machine::new(&executable, Box::new(SilentHost), Limits::default());
    assert!(machine.stage(0, &1.into()));
    [0, 10, 20].into_iter().for_each(|time| machine.react(time).unwrap());
    machine
}

fn signal(machine: &Machine, name: &str) -> SignalId {
    let program = machine.program();
    program.signal_ids().find(|&signal| program.name_of(signal) == name).unwrap()
}

fn set_word(machine: &mut Machine, name: &str, plane: usize, word: u64) {
    let address = machine.state.planned.plan.address(signal(machine, name));
    machine.state.store.image[address + plane] = word;
}

#[track_caller]
fn assert_noticed_on(backend: Backend, expected: &str, damage: impl Fn(&mut Machine)) {
    let mut machine = machine(backend);
    machine.check_invariants().unwrap();
    damage(&mut machine);
    let violation = machine.check_invariants().unwrap_err().to_string();
    assert!(violation.contains(expected), "{violation}");
}

#[track_caller]
fn assert_noticed(expected: &str, damage: impl Fn(&mut Machine)) {
    assert_noticed_on(Backend::Jit, expected, &damage);
    assert_noticed_on(Backend::Interpreter, expected, &damage);
}

#[test]
fn damage_to_a_signal_is_noticed() {
    assert_noticed("an instant to come", |it| set_word(it, "other", STAMP, 99));
    assert_noticed("has no record", |it| set_word(it, "other", FAULT, 99));
    assert_noticed("lost its number", |it| set_word(it, "other", ID, 99));
    assert_noticed("lost its cell", |it| set_word(it, "box", VALUE, 99));
}

#[test]
fn damage_to_the_schedule_is_noticed() {
    assert_noticed("dirty bitset", |it| it.state.store.image[DIRTY] |= 1 << 40);
    assert_noticed_on(Backend::Interpreter, "did not run", |it| {
        set_word(it, "action", STAMP, it.state.store.image.instant())
    });
    assert_noticed("miscounted", |it| {
        let word = &mut it.state.store.image[it.state.planned.plan.layout.unsettled];
        *word = (*word == 0).into();
    });
    assert_noticed_on(Backend::Jit, "not as it presumes", |it| set_word(it, "timer", FAULT, FRESH));
}

#[test]
fn damage_to_events_and_modes_is_noticed() {
    assert_noticed("run past an event", |it| it.state.store.image.set_next_check(FOREVER));
    assert_noticed("alarm is not in the queue", |it| set_word(it, "alarm", QUEUED, 25));
    assert_noticed("alarm would come up after", |it| set_word(it, "alarm", layout::DUE, 25));
    assert_noticed("the lane of action", |it| {
        set_word(it, "action", ID, signal(it, "action").0.into())
    });
    assert_noticed("mode Busy", |it| set_word(it, "Busy active", VALUE, 1));
}

#[test]
fn damage_to_a_cache_is_noticed() {
    assert_noticed("bundle lists the channels", |it| {
        it.state.store.image[it.state.planned.plan.layout.bundles[0] as usize + PRESENT_COUNT] = 0
    });
    assert_noticed("another array of its version", |it| {
        let headers = &it.state.planned.plan.layout.arrays;
        let [array, twin] = ["array", "twin"].map(|name| headers[&signal(it, name)] as usize);
        let image = &mut it.state.store.image;
        image[twin + layout::array::VERSION] = image[array + layout::array::VERSION];
        image[twin + layout::array::BUFFER] += 1;
    });
    assert_noticed_on(Backend::Interpreter, "takes words, but is undefined", |it| {
        set_word(it, "staging", FAULT, FRESH)
    });
    assert_noticed("a panel would point", |it| it.inputs = super::Inputs::new(&it.state.planned));
}

#[test]
#[cfg(debug_assertions)]
#[should_panic(expected = "an invariant of the engine is broken: box has lost its cell")]
fn a_machine_that_is_asked_to_checks_itself_after_each_instant() {
    crate::check_invariants_at_each_instant();
    let mut machine = machine(Backend::Jit);
    set_word(&mut machine, "box", VALUE, 99);
    _ = machine.react(25);
}
