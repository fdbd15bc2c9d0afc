//! Puts a snapshot into a new machine, whose program may have been edited since.

use super::*;
use crate::ir::{FRESH, Flow, SourceKind};
use crate::plan::layout::{INSTANT, MICROSTEP, TIME, VALUE};
use crate::run::events::Payload;
use crate::run::machine::FIRST_INSTANT;
use crate::run::{Machine, State};
use crate::span::Span;
use crate::time::FOREVER;
use rustc_hash::FxHashSet;

/// What became of the state, by name.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Carried {
    pub kept: Vec<String>,
    /// Its value no longer fits its type.
    pub reset: Vec<String>,
    pub added: Vec<String>,
    pub dropped: Vec<String>,
}

struct Restorer<'a> {
    state: &'a mut State,
    snapshot: &'a Snapshot,
    keys: Vec<String>,
    /// Finds a place of the old sources in the new ones.
    relocate: &'a dyn Fn(Span) -> Option<Span>,
    now: Tag,
    carried: Carried,
}

impl Machine {
    /// Gives a new machine the state of `snapshot`. Call [`Machine::refresh`] next.
    ///
    /// # Panics
    /// If the machine has started.
    pub fn restore(
        &mut self,
        snapshot: &Snapshot,
        relocate: &dyn Fn(Span) -> Option<Span>,
    ) -> Carried {
        assert!(self.is_before_first_instant());
        let planned = self.state.planned.clone();
        let mut carried = Carried::default();
        if let Some(now) = snapshot.now {
            let now = Tag {
                time: now.time.clamp(0, FOREVER - 1),
                microstep: now.microstep.min(u32::MAX - 2),
            };
            let head = self.state.image.head_mut();
            (head[TIME], head[MICROSTEP], head[INSTANT]) =
                (now.time as u64, now.microstep.into(), FIRST_INSTANT + 1);
            (self.state.random, self.state.stop) =
                (snapshot.random.max(1), snapshot.stop.map(|stop| stop.max(now.next_microstep())));
            self.state.has_stepped = snapshot.stepped;
            let mut restorer = Restorer {
                state: &mut self.state,
                snapshot,
                keys: keys(&planned.program),
                relocate,
                now,
                carried,
            };
            restorer.signals();
            restorer.unset_inputs();
            restorer.modes();
            restorer.sources();
            restorer.startups();
            carried = restorer.carried;
        }
        for (index, input) in planned.program.inputs.iter().enumerate() {
            let is_level = snapshot.now.is_some()
                && planned.program.declaration(input.signal).flow == Flow::Continuous;
            if let Some(level) = self.read(input.signal).ok().filter(|_| is_level) {
                self.stage(index, &level);
            }
            snapshot.staged.get(&*input.name).map(|value| self.stage(index, value));
        }
        carried
    }
}

impl Restorer<'_> {
    fn relocated(&self, fault: &Fault, signal: SignalId) -> Fault {
        let span = (self.relocate)(fault.span)
            .unwrap_or(self.state.planned.program.declaration(signal).span);
        Fault { span, ..fault.clone() }
    }

    fn signals(&mut self) {
        let (planned, snapshot) = (self.state.planned.clone(), self.snapshot);
        let mut found = vec![false; snapshot.signals.len()];
        for signal in stateful(&planned) {
            let (key, declaration) =
                (self.keys[signal.index()].clone(), planned.program.declaration(signal));
            let Some((index, _, saved)) = snapshot.signals.get_full(&key) else {
                let known = snapshot.unset.contains(&key);
                if known { &mut self.carried.kept } else { &mut self.carried.added }.push(key);
                continue;
            };
            found[index] = true;
            let fault = match &saved.held {
                _ if saved.discrete != (declaration.flow == Flow::Discrete) => None,
                Ok(value) => declaration
                    .ty
                    .contains(value)
                    .then(|| self.state.store(signal, value))
                    .map(|()| 0),
                Err(fault) => Some(self.state.record(self.relocated(fault, signal))),
            };
            fault.into_iter().for_each(|fault| self.state.replace_fault(signal, fault));
            if fault.is_some() { &mut self.carried.kept } else { &mut self.carried.reset }
                .push(key);
        }
        self.carried.dropped.extend(
            snapshot
                .signals
                .keys()
                .zip(found)
                .filter(|(_, found)| !found)
                .map(|(key, _)| key.clone()),
        );
    }

    /// An input that has no value to go on with is one that was never set.
    fn unset_inputs(&mut self) {
        for input in &self.state.planned.clone().program.inputs {
            if self.state.fault_of(input.signal) == FRESH {
                self.state.replace_fault(input.signal, self.state.fault_of(input.staging));
            }
        }
    }

    /// A reactor whose current mode is gone enters its initial one.
    fn modes(&mut self) {
        let (planned, now) = (self.state.planned.clone(), self.now.time);
        let saved: Vec<Option<&SavedMode>> = planned
            .program
            .modes
            .iter()
            .map(|mode| self.snapshot.modes.get(&self.keys[mode.active.index()]))
            .collect();
        self.report_modes();
        let state = &mut *self.state;
        state.modes.announcements.clear();
        for (index, mode) in planned
            .program
            .modes
            .iter()
            .enumerate()
            .filter(|(index, _)| saved[*index].is_some_and(|saved| saved.current))
        {
            state.modes.status[mode.initial.index()].current = Some(index);
        }
        for (index, mode) in planned.program.modes.iter().enumerate() {
            let saved =
                saved[index].copied().unwrap_or(SavedMode { left_at: now, ..SavedMode::default() });
            let around = mode.parent.is_none_or(|parent| state.modes.status[parent.index()].active);
            let (active, status) = (
                around && state.modes.current(mode.initial.index()) == index,
                &mut state.modes.status[index],
            );
            (status.active, status.entered, status.owes_reset) =
                (active, saved.entered, saved.owes_reset);
            status.left_at =
                if saved.active && !active { now } else { saved.left_at.clamp(0, now) };
            state.image[planned.plan.address(mode.active) + VALUE] = active.into();
            state.image[planned.plan.address(mode.paused) + VALUE] =
                saved.paused.clamp(0, now) as u64;
            if active && !saved.active {
                state.greet(index);
            }
        }
    }

    fn report_modes(&mut self) {
        // A mode's key is that of its signal, `Name active`.
        let name = |key: &str| key.rsplit_once(' ').map_or(key, |parts| parts.0).to_owned();
        let modes = self.state.planned.program.modes.iter();
        let keys: IndexSet<&String> = modes.map(|mode| &self.keys[mode.active.index()]).collect();
        for &key in &keys {
            let known = self.snapshot.modes.contains_key(key);
            if known { &mut self.carried.kept } else { &mut self.carried.added }.push(name(key));
        }
        let gone = self.snapshot.modes.keys().filter(|key| !keys.contains(key));
        self.carried.dropped.extend(gone.map(|key| name(key)));
    }

    fn sources(&mut self) {
        let (planned, now) = (self.state.planned.clone(), self.now);
        let mut misfits = IndexSet::new();
        for (index, source) in planned
            .program
            .sources
            .iter()
            .enumerate()
            .filter(|(_, source)| source.kind != SourceKind::Alarm)
        {
            let (key, ty) =
                (&self.keys[source.signal.index()], &planned.program.declaration(source.signal).ty);
            let timer = if let SourceKind::Timer { offset, period } = source.kind {
                Some((offset, period))
            } else {
                None
            };
            let saved = self
                .snapshot
                .sources
                .get(key)
                .filter(|saved| saved.timer.is_some() == timer.is_some());
            if timer.is_some() {
                if saved.is_some() { &mut self.carried.kept } else { &mut self.carried.added }
                    .push(key.clone());
            }
            let parked = saved.and_then(|saved| saved.parked).map(|since| since.clamp(0, now.time));
            let events: Vec<(Tag, Payload)> = match (timer, saved) {
                (Some((offset, _)), None) => {
                    vec![(Tag::at(now.time.saturating_add(offset)), Payload::Nothing)]
                }
                (Some(timer), Some(saved)) => retimed(saved, timer, parked.unwrap_or(now.time))
                    .map(|tag| (tag, Payload::Nothing))
                    .into_iter()
                    .collect(),
                (None, _) => {
                    let payload = |held: &Held| match held {
                        Ok(value) => ty.contains(value).then(|| Payload::Boxed(value.clone())),
                        Err(fault) => {
                            Some(Payload::Undefined(self.relocated(fault, source.signal).into()))
                        }
                    };
                    saved
                        .iter()
                        .flat_map(|saved| &saved.pending)
                        .filter_map(|(tag, held)| Some((*tag, payload(held)?)))
                        .collect()
                }
            };
            if timer.is_none() && saved.is_some_and(|saved| events.len() < saved.pending.len()) {
                misfits.insert(key);
            }
            let state = &mut *self.state;
            state.clear_source(index);
            (state.events.lines[index].latest, state.events.lines[index].parked) =
                (saved.and_then(|saved| saved.latest), parked);
            for (tag, payload) in events {
                state.add(
                    index,
                    if parked.is_some() { tag } else { tag.max(now.next_microstep()) },
                    payload,
                );
            }
            match (source.mode.is_none_or(|mode| state.modes.status[mode.index()].active), parked) {
                (true, Some(_)) => state.resume(index),
                (false, None) => state.park(index),
                _ => {}
            }
        }
        self.carried.kept.retain(|key| !misfits.contains(key));
        let reported: FxHashSet<_> = self.carried.reset.iter().collect();
        misfits.retain(|key| !reported.contains(key));
        self.carried.reset.extend(misfits.into_iter().cloned());
        let known: FxHashSet<&str> = planned
            .program
            .sources
            .iter()
            .map(|source| &*self.keys[source.signal.index()])
            .collect();
        let timers = self
            .snapshot
            .sources
            .iter()
            .filter(|(key, saved)| saved.timer.is_some() && !known.contains(key.as_str()));
        self.carried.dropped.extend(timers.map(|(key, _)| key.clone()));
    }

    /// New instances start up at the next microstep.
    fn startups(&mut self) {
        let (program, snapshot) = (&self.state.planned.program, self.snapshot);
        let prefixes = prefixes(program);
        let is_new = |signal: &&SignalId| {
            !snapshot.instances.contains(&prefixes[program.signals[signal.index()].scope.index()])
        };
        let of_modes =
            program.modes.iter().flat_map(|mode| [mode.active, mode.startup, mode.reset]);
        let cues = program.startups.iter().copied().chain(of_modes);
        let cues: FxHashMap<_, _> = cues.map(|cue| (&self.keys[cue.index()], cue)).collect();
        let announced = snapshot.announced.iter().filter_map(|key| cues.get(key));
        let startups = program.startups.iter().filter(is_new);
        self.state.modes.announcements.extend(startups.chain(announced));
    }
}

/// When a timer is next due. It keeps its starting point or, once it has fired, its last firing.
fn retimed(saved: &SavedSource, (offset, period): (Time, Time), now: Time) -> Option<Tag> {
    let (old_offset, old_period) = saved.timer?;
    let moved = |tag: Tag, by: Time| {
        if by == 0 { tag } else { Tag::at(tag.time.saturating_add(by).max(now)) }
    };
    match (saved.pending.first(), saved.latest) {
        (Some(next), None) => Some(moved(next.0, offset.saturating_sub(old_offset))),
        _ if period == 0 => None,
        (Some(next), Some(_)) => Some(moved(next.0, period.saturating_sub(old_period))),
        (None, _) => (old_period == 0).then(|| Tag::at(now.saturating_add(period))),
    }
}
