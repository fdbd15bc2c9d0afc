//! Puts a snapshot into a new machine, whose program may have been edited since.

use super::*;
use crate::ir::{FRESH, Flow, Source, SourceKind};
use crate::plan::layout::{INSTANT, MICROSTEP, TIME};
use crate::run::State;
use crate::run::events::{History, Payload};
use crate::run::image::FIRST_INSTANT;
use crate::run::services::Random;
use crate::run::store::Store;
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
    program: &'a Program,
    snapshot: &'a Snapshot,
    keys: Vec<String>,
    /// Finds a place of the old sources in the new ones.
    relocate: &'a dyn Fn(Span) -> Option<Span>,
    now: Tag,
    carried: Carried,
}

/// Gives a new state all that the snapshot has, apart from the staged inputs.
pub fn restore(
    state: &mut State,
    snapshot: &Snapshot,
    relocate: &dyn Fn(Span) -> Option<Span>,
) -> Carried {
    let Some(now) = snapshot.now else { return Carried::default() };
    let now =
        Tag { time: now.time.clamp(0, FOREVER - 1), microstep: now.microstep.min(u32::MAX - 2) };
    let head = state.store.image.head_mut();
    head[TIME] = now.time as u64;
    head[MICROSTEP] = now.microstep.into();
    head[INSTANT] = FIRST_INSTANT + 1;
    state.random = Random::from_seed(snapshot.random);
    state.events.replace_stop(snapshot.stop.map(|stop| stop.max(now.next_microstep())));
    state.has_stepped = snapshot.stepped;
    let planned = state.planned.clone();
    let program = &*planned.program;
    let carried = Carried::default();
    let mut restorer =
        Restorer { state, program, snapshot, keys: keys(program), relocate, now, carried };
    restorer.signals(stateful(&planned));
    restorer.unset_inputs();
    restorer.modes();
    restorer.sources();
    restorer.startups();
    restorer.carried
}

impl Carried {
    fn keep_or_add(&mut self, name: String, is_known: bool) {
        if is_known { self.kept.push(name) } else { self.added.push(name) }
    }
}

impl Restorer<'_> {
    fn relocated(&self, fault: &Fault, signal: SignalId) -> Fault {
        let span = (self.relocate)(fault.span).unwrap_or(self.program.declaration(signal).span);
        Fault { span, ..fault.clone() }
    }

    fn signals(&mut self, stateful: impl Iterator<Item = SignalId>) {
        let snapshot = self.snapshot;
        let mut found = vec![false; snapshot.signals.len()];
        for signal in stateful {
            let key = self.keys[signal.index()].clone();
            let Some((index, _, saved)) = snapshot.signals.get_full(&key) else {
                let is_known = snapshot.unset.contains(&key);
                self.carried.keep_or_add(key, is_known);
                continue;
            };
            found[index] = true;
            match self.signal(signal, saved) {
                true => self.carried.kept.push(key),
                false => self.carried.reset.push(key),
            }
        }
        let gone = snapshot.signals.keys().zip(found).filter(|(_, found)| !found);
        self.carried.dropped.extend(gone.map(|(key, _)| key.clone()));
    }

    /// False if what was saved does not fit the signal.
    fn signal(&mut self, signal: SignalId, saved: &SavedSignal) -> bool {
        let declaration = self.program.declaration(signal);
        let fault = match &saved.held {
            _ if saved.discrete != (declaration.flow == Flow::Discrete) => return false,
            Ok(value) if !declaration.ty.contains(value) => return false,
            Ok(value) => {
                self.state.store.set(signal, value);
                0
            }
            Err(fault) => self.state.store.record(self.relocated(fault, signal)),
        };
        self.state.scheduler.replace_fault(&mut self.state.store.image, signal, fault);
        true
    }

    /// An input that has no value to go on with is one that was never set.
    fn unset_inputs(&mut self) {
        let State { store, scheduler, .. } = self.state;
        for input in &self.program.inputs {
            if store.fault_of(input.signal) == FRESH {
                let fault = store.fault_of(input.staging);
                scheduler.replace_fault(&mut store.image, input.signal, fault);
            }
        }
    }

    fn modes(&mut self) {
        let keys = self.program.modes.iter().map(|mode| &self.keys[mode.active.index()]);
        let saved: Vec<_> = keys.clone().map(|key| self.snapshot.modes.get(key).copied()).collect();
        self.state.modes.restore(self.program, &mut self.state.store.image, &saved);
        // A mode's key is that of its signal, `Name active`.
        let name = |key: &str| key.rsplit_once(' ').map_or(key, |parts| parts.0).to_owned();
        let keys: IndexSet<&String> = keys.collect();
        for &key in &keys {
            self.carried.keep_or_add(name(key), self.snapshot.modes.contains_key(key));
        }
        let gone = self.snapshot.modes.keys().filter(|key| !keys.contains(key));
        self.carried.dropped.extend(gone.map(|key| name(key)));
    }

    fn sources(&mut self) {
        let sources = self.program.sources.iter().enumerate();
        let mut misfits = IndexSet::new();
        for (index, source) in sources.filter(|(_, source)| source.kind != SourceKind::Alarm) {
            if !self.source(index, source) {
                misfits.insert(self.keys[source.signal.index()].clone());
            }
        }
        self.carried.kept.retain(|key| !misfits.contains(key));
        let reported: FxHashSet<_> = self.carried.reset.iter().collect();
        misfits.retain(|key| !reported.contains(key));
        self.carried.reset.extend(misfits);
        let known: FxHashSet<&String> =
            self.program.sources.iter().map(|source| &self.keys[source.signal.index()]).collect();
        let timers = self.snapshot.sources.iter().filter(|(_, saved)| saved.timer.is_some());
        self.carried
            .dropped
            .extend(timers.map(|it| it.0).filter(|key| !known.contains(key)).cloned());
    }

    /// False if some of the source's events no longer fit its type, and were left out.
    fn source(&mut self, index: usize, source: &Source) -> bool {
        let now = self.now;
        let key = &self.keys[source.signal.index()];
        let timer = timing(source);
        let saved =
            self.snapshot.sources.get(key).filter(|it| it.timer.is_some() == timer.is_some());
        if timer.is_some() {
            self.carried.keep_or_add(key.clone(), saved.is_some());
        }
        let paused_at = saved.and_then(|saved| saved.parked).map(|since| since.clamp(0, now.time));
        let without_payload = |tag| (tag, Payload::Nothing);
        let pending: Vec<(Tag, Payload)> = match (timer, saved) {
            (None, None) => Vec::new(),
            (None, Some(saved)) => self.fitting_events(source.signal, saved),
            (Some((offset, _)), None) => {
                vec![without_payload(Tag::at(now.time.saturating_add(offset)))]
            }
            (Some(timer), Some(saved)) => {
                let due = retimed(saved, timer, paused_at.unwrap_or(now.time));
                due.map(without_payload).into_iter().collect()
            }
        };
        let all_fit = timer.is_some() || saved.is_none_or(|it| it.pending.len() == pending.len());

        let State { store: Store { image, .. }, events, modes, .. } = self.state;
        events.clear(image, index, History { latest: saved.and_then(|it| it.latest), paused_at });
        for (tag, payload) in pending {
            let tag = if paused_at.is_some() { tag } else { tag.max(now.next_microstep()) };
            events.add(image, index, tag, payload);
        }
        match (source.mode.is_none_or(|mode| modes.is_active(mode.index())), paused_at) {
            (true, Some(_)) => events.resume(image, index),
            (false, None) => events.pause(image, index),
            _ => {}
        }
        all_fit
    }

    fn fitting_events(&self, action: SignalId, saved: &SavedSource) -> Vec<(Tag, Payload)> {
        let ty = &self.program.declaration(action).ty;
        let payload = |held: &Held| match held {
            Ok(value) => ty.contains(value).then(|| Payload::Boxed(value.clone())),
            Err(fault) => Some(Payload::Undefined(self.relocated(fault, action).into())),
        };
        saved.pending.iter().filter_map(|(tag, held)| Some((*tag, payload(held)?))).collect()
    }

    /// New instances start up at the next microstep.
    fn startups(&mut self) {
        let Restorer { program, snapshot, .. } = *self;
        let prefixes = prefixes(program);
        let is_new = |signal: &&SignalId| {
            !snapshot.instances.contains(&prefixes[program.signals[signal.index()].scope.index()])
        };
        let of_modes =
            program.modes.iter().flat_map(|mode| [mode.active, mode.startup, mode.reset]);
        let signals = program.startups.iter().copied().chain(of_modes);
        let by_key: FxHashMap<_, _> = signals.map(|it| (&self.keys[it.index()], it)).collect();
        let announced = snapshot.announced.iter().filter_map(|key| by_key.get(key));
        let startups = program.startups.iter().filter(is_new);
        self.state.modes.announce(startups.chain(announced).copied());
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
