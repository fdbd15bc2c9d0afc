//! What reactors mean: every tick is visited, and every instance is walked at every microstep.
//!
//! Times in tags are in ticks here.

use super::model::*;
use super::print::state;
use crate::case::{Instant, Step};
use cellr_host::time::Tag;
use std::collections::BTreeMap;

/// The ports, actions and timers that are present.
type Present = BTreeMap<String, i64>;

pub fn run(main: &Reactor, steps: &[Step]) -> Vec<Vec<Instant>> {
    let mut root = Running::new(main, 1);
    root.settle(true, false, Tag::at(0));
    let (mut expected, mut instants) = (Vec::new(), Vec::new());
    let last = Tag::at(steps[steps.len() - 1].time / TICK);
    for time in 0..=last.time {
        let step = steps.iter().find(|step| step.time == time * TICK);
        for microstep in 0.. {
            let (now, arriving) = (Tag { time, microstep }, step.filter(|_| microstep == 0));
            let inputs = arriving.iter().flat_map(|step| &step.inputs);
            let inputs = inputs.map(|(name, value)| (name.clone(), value.as_int().unwrap()));
            let mut printed = Vec::new();
            let present = root.react(now, inputs.collect(), &mut printed);
            if now == last {
                root.shut_down(&mut printed);
            }
            printed.sort();
            let outputs = present.into_iter().filter(|(name, _)| OUTPUTS.contains(&&**name));
            let fired = outputs.map(|(name, value)| (name, Some(value.into()))).collect();
            let instant = Instant { tag: Tag { time: time * TICK, microstep }, fired, printed };
            if arriving.is_some() || !instant.is_silent() {
                instants.push(instant);
            }
            root.settle(true, false, now.next_microstep());
            if now == last || !root.has_more_at(time) {
                break;
            }
        }
        expected.extend(step.map(|_| std::mem::take(&mut instants)));
        root.let_a_tick_pass();
    }
    expected
}

struct Event {
    tag: Tag,
    value: i64,
    is_latest: bool,
}

/// The events of a timer, an action or a delayed connection.
#[derive(Default)]
struct Agenda {
    events: Vec<Event>,
    /// The time of the event that was accepted last.
    latest: Option<i64>,
}

impl Agenda {
    fn put(&mut self, time: i64, soonest: Tag, value: i64, is_latest: bool) {
        let mut tag = Tag::at(time).max(soonest);
        while self.events.iter().any(|event| event.tag == tag) {
            tag.microstep += 1;
        }
        self.events.push(Event { tag, value, is_latest });
    }

    fn schedule(&mut self, now: Tag, mut time: i64, value: i64, spacing: Option<(i64, Policy)>) {
        if let (Some((gap, policy)), Some(latest)) = (spacing, self.latest)
            && if gap == 0 { time == latest } else { time < latest + gap }
        {
            match (policy, self.events.iter_mut().find(|event| event.is_latest)) {
                (Policy::Drop, _) => return,
                (Policy::Replace, Some(event)) => return event.value = value,
                (Policy::Update, _) => self.events.retain(|event| !event.is_latest),
                (Policy::Defer | Policy::Replace, _) => time = latest + gap,
            }
        }
        self.events.iter_mut().for_each(|event| event.is_latest = false);
        self.put(time, now.next_microstep(), value, true);
        self.latest = Some(time);
    }

    fn take(&mut self, now: Tag) -> Option<i64> {
        let position = self.events.iter().position(|event| event.tag == now)?;
        Some(self.events.remove(position).value)
    }

    fn forget_microsteps(&mut self, soonest: Tag) {
        self.events.sort_by_key(|event| event.tag);
        for event in std::mem::take(&mut self.events) {
            self.put(event.tag.time, soonest, event.value, event.is_latest);
        }
    }
}

/// What an instance keeps for one scope.
#[derive(Default)]
struct Local {
    active: bool,
    entered: bool,
    owes_reset: bool,
    /// Which of `startup` and `reset` fire in the next instant.
    owed_triggers: Vec<&'static str>,
    state: i64,
    /// By the name of the source, or of the port that a delay leads to.
    agendas: BTreeMap<String, Agenda>,
}

struct Running<'a> {
    class: &'a Reactor,
    id: usize,
    mode: usize,
    request: Option<(usize, bool)>,
    locals: BTreeMap<Scope, Local>,
    children: Vec<Running<'a>>,
}

impl<'a> Running<'a> {
    fn new(class: &'a Reactor, id: usize) -> Self {
        let children = class.children.iter().enumerate();
        let mut running = Running {
            class,
            id,
            mode: class.initial,
            request: None,
            locals: class.scopes().map(|scope| (scope, Local::default())).collect(),
            children: children.map(|(k, child)| Running::new(&child.class, 10 * id + k)).collect(),
        };
        class.scopes().for_each(|scope| running.start_afresh(scope, 0));
        running
    }

    fn local(&mut self, scope: Scope) -> &mut Local {
        self.locals.get_mut(&scope).unwrap()
    }

    fn agenda(&mut self, scope: Scope, name: &str) -> &mut Agenda {
        self.local(scope).agendas.entry(name.to_owned()).or_default()
    }

    fn start_afresh(&mut self, scope: Scope, time: i64) {
        self.local(scope).state = 0;
        self.local(scope).agendas.clear();
        for source in self.class.sources.iter().filter(|source| source.scope == scope) {
            if let SourceKind::Timer { offset, .. } = source.kind {
                self.agenda(scope, &source.name).put(time + offset, Tag::at(0), 0, false);
            }
        }
    }

    /// Takes the transitions of the instant before `next`. The flags are about the mode around.
    fn settle(&mut self, active: bool, reset: bool, next: Tag) {
        let request = self.request.take().unwrap_or((self.mode, false));
        let (mode, resets_mode) = if reset { (self.class.initial, true) } else { request };
        self.mode = mode;
        for scope in self.class.scopes() {
            let active = active && scope.is_none_or(|own| own == mode);
            let reset = scope.map_or(reset, |own| own == mode && resets_mode);
            if reset {
                self.start_afresh(scope, next.time);
            }
            let local = self.local(scope);
            local.owes_reset |= reset;
            local.owed_triggers.clear();
            if active && (reset || !local.active) {
                local.owed_triggers.extend((!local.entered).then_some("startup"));
                local.owed_triggers.extend(local.owes_reset.then_some("reset"));
                (local.entered, local.owes_reset) = (true, false);
                local.agendas.values_mut().for_each(|agenda| agenda.forget_microsteps(next));
            }
            local.active = active;
            for (child, running) in self.class.children.iter().zip(&mut self.children) {
                if child.scope == scope {
                    running.settle(active, reset, next);
                }
            }
        }
    }

    fn has_more_at(&self, time: i64) -> bool {
        let mut active = self.locals.values().filter(|local| local.active);
        active.any(|local| {
            let mut events = local.agendas.values().flat_map(|agenda| &agenda.events);
            !local.owed_triggers.is_empty() || events.any(|event| event.tag.time == time)
        }) || self.children.iter().any(|child| child.has_more_at(time))
    }

    /// What is suspended comes no nearer.
    fn let_a_tick_pass(&mut self) {
        let suspended = self.locals.values_mut().filter(|local| !local.active);
        for agenda in suspended.flat_map(|local| local.agendas.values_mut()) {
            agenda.events.iter_mut().for_each(|event| event.tag.time += 1);
            agenda.latest = agenda.latest.map(|time| time + 1);
        }
        self.children.iter_mut().for_each(Running::let_a_tick_pass);
    }

    fn shut_down(&self, printed: &mut Vec<String>) {
        let entered = self.locals.iter().filter(|(_, local)| local.entered);
        printed.extend(entered.map(|(&scope, _)| format!("{} {} ends", self.id, state(scope))));
        self.children.iter().for_each(|child| child.shut_down(printed));
    }

    fn react(&mut self, now: Tag, mut present: Present, printed: &mut Vec<String>) -> Present {
        let class = self.class;
        for local in self.locals.values_mut().filter(|local| local.active) {
            for (name, agenda) in &mut local.agendas {
                present.extend(agenda.take(now).map(|value| (name.clone(), value)));
            }
        }
        for source in class.sources.iter().filter(|source| present.contains_key(&source.name)) {
            match source.kind {
                SourceKind::Timer { period: period @ 1.., .. } => {
                    self.agenda(source.scope, &source.name).put(now.time + period, now, 0, false)
                }
                SourceKind::Watchdog { .. } => printed.push(format!("{} {}", self.id, source.name)),
                _ => {}
            }
        }
        self.run_reactions(false, now, &mut present, printed);
        for (index, child) in class.children.iter().enumerate() {
            self.forward(&mut present);
            let path = |port| format!("{}.{port}", child.name);
            let input = |port| Some((String::from(port), *present.get(&path(port))?));
            let inputs = INPUTS.into_iter().filter_map(input).collect();
            let inside = self.children[index].react(now, inputs, printed);
            let output = |port| Some((path(port), *inside.get(port)?));
            present.extend(OUTPUTS.into_iter().filter_map(output));
        }
        self.forward(&mut present);
        self.run_reactions(true, now, &mut present, printed);
        for Wire { from, to, scope, delay } in &class.wires {
            if let (Some(delay), Some(&value), true) =
                (delay, present.get(from), self.locals[scope].active)
            {
                self.agenda(*scope, to).schedule(now, now.time + delay, value, None);
            }
        }
        present
    }

    fn forward(&self, present: &mut Present) {
        for wire in &self.class.wires {
            if wire.delay.is_none() && self.locals[&wire.scope].active {
                present.extend(present.get(&wire.from).map(|&value| (wire.to.clone(), value)));
            }
        }
    }

    fn run_reactions(
        &mut self,
        late: bool,
        now: Tag,
        present: &mut Present,
        printed: &mut Vec<String>,
    ) {
        for (number, reaction) in self.class.reactions.iter().enumerate() {
            let local = self.local(reaction.scope);
            let fired = |name: &String| {
                present.contains_key(name) || local.owed_triggers.contains(&&**name)
            };
            if reaction.late != late || !local.active || !reaction.triggers.iter().any(fired) {
                continue;
            }
            local.state += 1;
            let heard: i64 =
                reaction.heard_values().map(|name| present.get(name).unwrap_or(&1)).sum();
            let n = (local.state + 3 * self.local(None).state + heard) % MODULUS;
            self.local(None).state = n;
            printed.push(format!("{} {number} {n}", self.id));
            for (divisor, effect) in &reaction.effects {
                if now.microstep < QUIET_MICROSTEP && n % divisor == 0 {
                    self.carry_out(effect, n, now, present);
                }
            }
        }
    }

    fn carry_out(&mut self, effect: &Effect, n: i64, now: Tag, present: &mut Present) {
        match effect {
            Effect::Set(port) => _ = present.insert(port.clone(), n),
            Effect::Enter { mode, reset } => self.request = Some((*mode, *reset)),
            Effect::Kick { watchdog, extra } => {
                let source = self.class.sources.iter().find(|source| source.name == *watchdog);
                let Some(&Source { scope, kind: SourceKind::Watchdog { timeout }, .. }) = source
                else {
                    unreachable!("only watchdogs are started")
                };
                let agenda = self.agenda(scope, watchdog);
                agenda.events.clear();
                if let Some(extra) = extra {
                    agenda.put(now.time + timeout + extra, now.next_microstep(), 0, false);
                }
            }
            Effect::Schedule { action, extra } => {
                let source = self.class.sources.iter().find(|source| source.name == *action);
                let Some(&Source {
                    scope, kind: SourceKind::Action { delay, spacing, .. }, ..
                }) = source
                else {
                    unreachable!("only actions are scheduled")
                };
                self.agenda(scope, action).schedule(
                    now,
                    now.time + delay + extra,
                    n + extra,
                    spacing,
                );
            }
        }
    }
}
