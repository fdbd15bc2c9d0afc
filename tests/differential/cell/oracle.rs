//! What automata mean: every signal of every instance is recomputed at every tick.

use super::data::truth;
use super::evaluate;
use super::model::{Automaton, Clock, Definition, Expr, Read, Rule, Signal, Timing, Trigger};
use crate::case::{Instant, Step};
use cellr_host::Value;
use cellr_host::time::{Tag, Time};
use std::collections::BTreeMap;

pub fn run(main: &Automaton, steps: &[Step], tick: Time) -> Vec<Vec<Instant>> {
    let mut state = State::default();
    let mut last: Option<Tag> = None;
    let mut instants_of = |step: &Step| {
        let staged = |input: &Signal| {
            let given = step.inputs.iter().find(|(name, _)| *name == input.name);
            given.map(|(_, value)| Some(value.clone()))
        };
        let mut instants = Vec::new();
        let tag = match last {
            None => {
                state.advance(main, None, &|input| staged(input).filter(|_| !input.discrete));
                Tag::at(0)
            }
            Some(last) if last.time == step.time => Tag { microstep: last.microstep + 1, ..last },
            Some(last) => {
                for now in last.time / tick + 1..step.time / tick {
                    state.advance(main, Some(now), &|_| None);
                    instants.push(state.instant(main, Tag::at(now * tick), false));
                }
                instants.retain(|instant| !instant.is_silent());
                Tag::at(step.time)
            }
        };
        state.advance(main, Some(step.time / tick), &staged);
        instants.push(state.instant(main, tag, last.is_none()));
        last = Some(tag);
        instants
    };
    steps.iter().map(&mut instants_of).collect()
}

/// A new value, possibly undefined; or nothing, which leaves a signal unchanged or dormant.
type Update = Option<Option<Value>>;

const UNDEFINED: Update = Some(None);

#[derive(Clone, Default)]
struct Slot {
    value: Option<Value>,
    before: Option<Value>,
    fired: bool,
    dormant: bool,
}

#[derive(Clone, Copy, Default)]
enum Stopwatch {
    #[default]
    Stopped,
    StartedAt(i64),
    Undefined,
}

/// One instance.
#[derive(Default)]
struct State {
    slots: BTreeMap<String, Slot>,
    /// The last values of expressions that are watched for changes, by rule.
    sources: BTreeMap<(String, usize), Option<Value>>,
    stopwatches: BTreeMap<String, Stopwatch>,
    children: BTreeMap<String, State>,
}

impl State {
    fn instant(&self, main: &Automaton, tag: Tag, first: bool) -> Instant {
        let fired = (main.outputs.iter())
            .filter(|output| self.slots[&output.name].fired || (first && !output.discrete))
            .map(|output| (output.name.clone(), self.slots[&output.name].value.clone()));
        Instant { tag, fired: fired.collect(), printed: Vec::new() }
    }

    fn slot(&self, path: &str) -> &Slot {
        match path.split_once('.') {
            Some((instance, name)) => &self.children[instance].slots[name],
            None => &self.slots[path],
        }
    }

    /// A variable still has its old value while its own rules are evaluated.
    fn eval(&self, expr: &Expr) -> Option<Value> {
        let value = |read: &Read| {
            let slot = self.slot(&read.path);
            if read.before { slot.before.clone() } else { slot.value.clone() }
        };
        evaluate::root(expr, &value, &|read| self.slot(&read.path).dormant)
    }

    /// `now` is in ticks, and missing during initialisation.
    fn advance(
        &mut self,
        automaton: &Automaton,
        now: Option<i64>,
        inputs: &dyn Fn(&Signal) -> Update,
    ) {
        for slot in self.slots.values_mut() {
            slot.before = slot.value.clone();
        }
        for (signal, definition) in &automaton.definitions {
            let update = match definition {
                Definition::Input => inputs(signal),
                Definition::Constant(expr) | Definition::Derived(expr) => Some(self.eval(expr)),
                Definition::Timed(clock, timing) => Some(self.timed(signal, clock, timing, now)),
                Definition::State(Some(initial), rules) if now.is_none() => {
                    let watches_undefined = self.start_rules(signal, rules);
                    Some(self.eval(initial).filter(|_| !watches_undefined))
                }
                Definition::Discrete(rules) if now.is_none() => {
                    self.start_rules(signal, rules);
                    None
                }
                Definition::State(_, rules) | Definition::Discrete(rules) => {
                    self.update(signal, rules)
                }
                Definition::Instance(inner, arguments) => {
                    self.nested(signal, inner, arguments, now)
                }
            };
            let slot = self.slots.entry(signal.name.clone()).or_default();
            if signal.discrete {
                slot.fired = update.is_some();
                slot.dormant = !slot.fired;
                slot.value = update.flatten();
            } else {
                slot.value = update.unwrap_or(slot.value.take());
                slot.fired = now.is_some() && slot.value != slot.before;
            }
        }
    }

    fn nested(
        &mut self,
        name: &Signal,
        inner: &Automaton,
        arguments: &[Expr],
        now: Option<i64>,
    ) -> Update {
        let mut child = self.children.remove(&name.name).unwrap_or_default();
        child.advance(inner, now, &|input| {
            let argument = &arguments[inner.inputs().position(|other| other.name == input.name)?];
            let active = !input.discrete || self.slot(&argument.reads()[0].path).fired;
            active.then(|| self.eval(argument))
        });
        let Slot { value, fired, .. } = child.slots[&inner.outputs[0].name].clone();
        self.children.insert(name.name.clone(), child);
        (fired || !name.discrete).then_some(value)
    }

    /// The expression's value at the previous instant, and now.
    fn sample(&mut self, owner: &Signal, rule: usize, expr: &Expr) -> [Option<Value>; 2] {
        let value = self.eval(expr);
        [self.sources.insert((owner.name.clone(), rule), value.clone()).flatten(), value]
    }

    fn timed(
        &mut self,
        signal: &Signal,
        clock: &Clock,
        timing: &Timing,
        now: Option<i64>,
    ) -> Option<Value> {
        let (starting, now) = (now.is_none(), now.unwrap_or(0));
        let restarted = Stopwatch::StartedAt(now);
        let old = self.stopwatches.get(&signal.name).copied().unwrap_or_default();
        let new = match clock {
            Clock::For(source) => match (self.eval(source).as_ref().map(truth), old) {
                (None, _) => Stopwatch::Undefined,
                (Some(false), _) => Stopwatch::Stopped,
                (Some(true), Stopwatch::Stopped) => restarted,
                (Some(true), _) => old,
            },
            Clock::After(source) => match self.sample(signal, 0, source) {
                [_, None] => Stopwatch::Undefined,
                _ if starting => restarted,
                [Some(before), Some(value)] if before != value => restarted,
                _ => old,
            },
            Clock::Sans(_) if starting => restarted,
            Clock::Sans(names) | Clock::Since(names) => {
                let events = names.iter().map(|name| self.slot(name)).filter(|slot| slot.fired);
                match events.map(|slot| slot.value.is_some()).max() {
                    Some(true) => restarted,
                    Some(false) => Stopwatch::Undefined,
                    None => old,
                }
            }
        };
        self.stopwatches.insert(signal.name.clone(), new);
        match new {
            Stopwatch::Stopped => Some(false.into()),
            Stopwatch::StartedAt(start) => Some(timing.holds(now - start).into()),
            Stopwatch::Undefined => None,
        }
    }

    /// Notes the first value of each condition. True if a watched signal starts undefined.
    fn start_rules(&mut self, target: &Signal, rules: &[Rule]) -> bool {
        let mut undefined = false;
        for (index, rule) in rules.iter().enumerate() {
            match &rule.trigger {
                Trigger::When(condition) => drop(self.sample(target, index, condition)),
                Trigger::Watch { list, .. } => {
                    let mut levels = list.iter().map(|w| &w.signal).filter(|s| !s.discrete);
                    undefined |= levels.any(|signal| self.slot(&signal.name).value.is_none());
                }
            }
        }
        undefined
    }

    fn update(&mut self, target: &Signal, rules: &[Rule]) -> Update {
        // `spoilt` makes the target undefined now; `blocked` does so only if a rule fires.
        let (mut spoilt, mut blocked, mut firing) = (false, false, Vec::new());
        for (index, rule) in rules.iter().enumerate() {
            match &rule.trigger {
                Trigger::When(condition) => {
                    match self.sample(target, index, condition).map(|v| v.as_ref().map(truth)) {
                        [Some(false), Some(true)] => firing.push(&rule.value),
                        [Some(_), None] => spoilt = true,
                        _ => {}
                    }
                }
                Trigger::Watch { guard, list, .. } => {
                    for watched in list {
                        let (slot, level) =
                            (self.slot(&watched.signal.name), !watched.signal.discrete);
                        spoilt |=
                            slot.fired && (slot.value.is_none() || level && slot.before.is_none());
                        blocked |= level && slot.value.is_none();
                    }
                    if list.iter().all(|w| self.slot(&w.signal.name).fired != w.negated) {
                        match guard.as_ref().map_or(Some(true.into()), |guard| self.eval(guard)) {
                            Some(passes) if truth(&passes) => firing.push(&rule.value),
                            Some(_) => {}
                            None => spoilt = true,
                        }
                    }
                }
            }
        }
        if spoilt {
            return UNDEFINED;
        }
        let (first, others) = firing.split_first()?;
        let clash = others.iter().any(|other| other.to_string() != first.to_string());
        if blocked || clash { UNDEFINED } else { Some(self.eval(first)) }
    }
}
