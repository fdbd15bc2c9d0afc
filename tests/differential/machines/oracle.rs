//! Runs a state machine naively: in each instant it computes every rule and tests every transition.

use super::model::*;
use crate::case::{Instant, Step};
use cellr_host::Value;
use cellr_host::time::{Tag, Time};
use std::collections::BTreeMap;

#[derive(Default)]
struct Run {
    now: Time,
    /// Since when each level has been true.
    levels: [Option<Time>; LEVELS],
    divisor: i64,
    mode: usize,
    /// How long each mode has been active since it was last reset.
    spent: Vec<Time>,
    kept: i64,
    held: i64,
    count: i64,
    late: bool,
    shown: BTreeMap<String, Option<Value>>,
}

impl Run {
    fn is_hot(&self, level: usize) -> bool {
        self.levels[level].is_some_and(|since| self.now - since >= HOT_AFTER)
    }

    fn value(&self, test: &Test) -> Option<bool> {
        match test {
            Test::Level(level) => Some(self.levels[*level].is_some()),
            Test::Quotient => (self.divisor != 0).then_some(self.divisor == 2),
            Test::Finite => (self.divisor != 0).then_some(true),
            Test::Hot(level) | Test::Member(level) => Some(self.is_hot(*level)),
            Test::Not(inner) => self.value(inner).map(|truth| !truth),
            Test::Defined(inner) => Some(self.value(inner).is_some()),
            Test::Otherwise(sides) => self.value(&sides[0]).or(self.value(&sides[1])),
        }
    }

    fn is_taken(&self, transition: &Transition, events: u8) -> bool {
        let is_due = match transition.cause {
            Cause::Guard => true,
            Cause::Events(bits) => bits & events != 0,
            Cause::After(time) => self.spent[self.mode] >= time,
        };
        is_due && transition.guard.as_ref().is_none_or(|guard| self.value(guard) == Some(true))
    }

    /// The next time at which something happens without an input.
    fn next_due(&self, machine: &Machine) -> Option<Time> {
        let limits = machine.modes[self.mode].transitions.iter().filter_map(|it| match it.cause {
            Cause::After(time) => Some(self.now + time - self.spent[self.mode]),
            _ => None,
        });
        let hot = self.levels.iter().flatten().map(|since| since + HOT_AFTER);
        limits.chain(hot).filter(|&time| time > self.now).min()
    }

    fn advance(&mut self, time: Time) {
        self.spent[self.mode] += time - self.now;
        self.now = time;
    }

    /// Takes the inputs, and returns the bits of the events among them.
    fn take(&mut self, step: &Step) -> u8 {
        let mut events = 0;
        for (name, value) in &step.inputs {
            match name.as_bytes() {
                b"d" => self.divisor = value.as_int().unwrap(),
                [b'e', digit] => events |= 1 << (digit - b'0'),
                name => {
                    let level = &mut self.levels[usize::from(name[2] - b'0')];
                    *level = (*value == true.into()).then(|| level.unwrap_or(self.now));
                }
            }
        }
        events
    }

    /// The outputs that have changed.
    fn rules(&mut self, machine: &Machine, events: u8) -> BTreeMap<String, Option<Value>> {
        let [with_default, kept] = machine.modes[self.mode].values;
        self.kept = kept.unwrap_or(self.kept);
        self.count += i64::from(events & 1) + 10 * i64::from(events >> 1);
        let holding = machine.holds.iter().find(|(_, test)| self.value(test) == Some(true));
        self.held = holding.map_or(self.held, |hold| hold.0);
        let outputs = [
            ("at", Some(Value::Int(self.mode as i64))),
            ("with_default", Some(with_default.unwrap_or(0).into())),
            ("kept", Some(self.kept.into())),
            ("held", Some(self.held.into())),
            ("count", Some(self.count.into())),
            ("late", Some(self.late.into())),
            ("shown", self.value(&machine.shown).map(Value::from)),
            ("in_first", Some((self.mode == 0).into())),
        ];
        let hot = (0..LEVELS).map(|at| (format!("hot[{at}]"), Some(self.is_hot(at).into())));
        let outputs = outputs.into_iter().map(|(name, value)| (name.to_owned(), value));
        let outputs: Vec<_> = outputs.chain(hot).collect();
        let is_news = |(name, value): &(String, Option<Value>)| {
            self.shown.insert(name.clone(), value.clone()).as_ref() != Some(value)
        };
        outputs.into_iter().filter(is_news).collect()
    }

    /// The microsteps of this time.
    fn settle(&mut self, machine: &Machine, mut events: u8) -> Vec<Instant> {
        let mut instants = Vec::new();
        loop {
            let tag = Tag { microstep: instants.len() as _, ..Tag::at(self.now) };
            instants.push(Instant { tag, fired: self.rules(machine, events), printed: Vec::new() });
            let own = machine.own.iter().filter(|own| own.to != self.mode);
            let mut transitions = own.chain(&machine.modes[self.mode].transitions);
            let taken = transitions.find(|transition| self.is_taken(transition, events));
            let late = self.value(&machine.delayed) == Some(true);
            if taken.is_none() && late == self.late {
                return instants;
            }
            self.late = late;
            events = 0;
            if let Some(&Transition { to, resumes, .. }) = taken {
                self.mode = to;
                self.spent[to] = if resumes { self.spent[to] } else { 0 };
            }
        }
    }
}

pub fn run(machine: &Machine, steps: &[Step]) -> Vec<Vec<Instant>> {
    let mut run = Run { spent: vec![0; machine.modes.len()], ..Run::default() };
    let instants_of = |step: &Step| {
        let mut instants = Vec::new();
        while let Some(due) = run.next_due(machine).filter(|&due| due < step.time) {
            run.advance(due);
            instants.extend(run.settle(machine, 0));
        }
        run.advance(step.time);
        let events = run.take(step);
        instants.extend(run.settle(machine, events));
        instants.retain(|instant| !instant.is_silent() || instant.tag == Tag::at(step.time));
        instants
    };
    steps.iter().map(instants_of).collect()
}
