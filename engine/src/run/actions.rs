//! The pending events of alarms, timers, actions and watchdogs.

use super::{Fault, Held, Planned, State};
use crate::ir::{Policy, SignalId, Source, SourceKind};
use crate::plan::layout::{DUE, QUEUED, VALUE};
use crate::time::{FOREVER, Tag, Time};
use crate::value::Value;
use smallvec::SmallVec;
use std::collections::VecDeque;

#[derive(Clone)]
pub enum Payload {
    Words(SmallVec<[u64; 2]>),
    Boxed(Value),
    Undefined(Box<Fault>),
}

impl Payload {
    pub(super) fn none() -> Payload {
        Payload::Words(SmallVec::new())
    }
}

pub(super) struct Line {
    // Copies from the program and the plan.
    pub(super) signal: SignalId,
    pub(super) address: u32,
    pub(super) kind: SourceKind,
    /// Sorted by tag, no two alike. Only the first is in the queue.
    pub(super) pending: VecDeque<(Tag, Payload)>,
    /// Of an action with spacing, the most recently accepted event, pending or past; of a timer, when it last fired.
    pub(super) latest: Option<Tag>,
    /// Since when its mode has been inactive.
    pub(super) parked: Option<Time>,
}

pub struct Events {
    pub(super) lines: Vec<Line>,
    pub(super) count: usize,
    watchdogs: Vec<usize>,
    pub(super) outbox: Vec<(usize, Payload)>,
}

impl Events {
    pub(super) fn new(Planned { program, plan }: &Planned) -> Events {
        let line = |&Source { signal, kind, .. }: &Source| Line {
            signal,
            address: plan.address(signal) as u32,
            kind,
            pending: VecDeque::new(),
            latest: None,
            parked: None,
        };
        let sources = program.sources.iter().enumerate();
        let watchdogs =
            sources.filter(|(_, source)| matches!(source.kind, SourceKind::Watchdog { .. }));
        Events {
            lines: program.sources.iter().map(line).collect(),
            count: 0,
            outbox: Vec::new(),
            watchdogs: watchdogs.map(|(index, _)| index).collect(),
        }
    }

    pub fn has_watchdogs(&self) -> bool {
        !self.watchdogs.is_empty()
    }
}

impl Line {
    fn find(&self, tag: Option<Tag>) -> Option<usize> {
        self.pending.binary_search_by_key(&tag?, |event| event.0).ok()
    }

    /// Adds an event at `tag`, or at the first later microstep that is free.
    fn insert(&mut self, tag: Tag, payload: Payload) -> Tag {
        let start = self.pending.partition_point(|event| event.0 < tag);
        let after =
            |steps: usize| Tag { microstep: tag.microstep.saturating_add(steps as u32), ..tag };
        // The taken microsteps are consecutive, so their end can be found by bisection.
        let (mut low, mut high) = (0, self.pending.len() - start);
        while low < high {
            let middle = (low + high) / 2;
            if self.pending[start + middle].0 == after(middle) {
                low = middle + 1
            } else {
                high = middle
            }
        }
        self.pending.insert(start + low, (after(low), payload));
        after(low)
    }
}

impl State {
    fn kind(&self, source: usize) -> SourceKind {
        self.events.lines[source].kind
    }

    fn source_address(&self, source: usize) -> usize {
        self.events.lines[source].address as usize
    }

    pub(super) fn start_sources(&mut self) {
        for source in 0..self.events.lines.len() {
            match self.kind(source) {
                SourceKind::Alarm => {
                    let address = self.source_address(source);
                    self.image[address + DUE..=address + QUEUED].fill(FOREVER as u64);
                }
                SourceKind::Timer { offset, .. } => {
                    _ = self.add(source, Tag::at(offset), Payload::none())
                }
                _ => self.events.lines[source].pending.reserve_exact(1),
            }
        }
    }

    fn requeue(&mut self, source: usize) {
        let line = &self.events.lines[source];
        let first = line.pending.front().map(|event| event.0).filter(|_| line.parked.is_none());
        self.horizon = self.horizon.min(first.map_or(FOREVER, |tag| tag.time));
        self.queue.set(source, first);
        self.open_lane(source);
    }

    pub(super) fn add(&mut self, source: usize, tag: Tag, payload: Payload) -> Option<Tag> {
        if tag.time == FOREVER {
            return None;
        }
        let tag = self.events.lines[source].insert(tag, payload);
        self.events.count += 1;
        self.requeue(source);
        Some(tag)
    }

    fn remove(&mut self, source: usize, position: usize) -> Option<(Tag, Payload)> {
        let event = self.events.lines[source].pending.remove(position)?;
        self.events.count -= 1;
        self.requeue(source);
        Some(event)
    }

    /// Moves an alarm's entry in the queue to the time at which the alarm is now due.
    ///
    /// Native code calls this only to bring an entry forward. Cancelling or postponing an alarm
    /// is a single store, and the stale entry is put right when it comes up.
    pub fn queue_alarm(&mut self, address: usize) {
        let due = self.image[address + DUE] as Time;
        self.image[address + QUEUED] = due as u64;
        self.horizon = self.horizon.min(due);
        let source = self.planned.plan.owner(self.signal_at(address));
        self.queue.set(source, (due != FOREVER).then_some(Tag::at(due)));
    }

    /// The tag of the earliest event. Stale alarms up to `limit` are cleared away first.
    #[inline]
    pub(super) fn first_event(&mut self, limit: Time) -> Option<Tag> {
        loop {
            let (tag, source) = self.queue.first()?;
            let address = self.source_address(source);
            let stale = matches!(self.kind(source), SourceKind::Alarm)
                && self.image[address + DUE] as Time != tag.time;
            if !stale || tag.time > limit {
                return Some(tag);
            }
            self.queue_alarm(address);
        }
    }

    /// Fires the sources that are due in the current instant.
    #[inline]
    pub(super) fn deliver_events(&mut self) {
        let now = self.now();
        while self.first_event(now.time).is_some_and(|tag| tag <= now) {
            let Some((_, source)) = self.queue.first() else { break };
            let line = &mut self.events.lines[source];
            let (signal, address) = (line.signal, line.address as usize);
            match (line.kind, line.pending.front_mut()) {
                (SourceKind::Alarm, _) => {
                    self.image[address + DUE] = FOREVER as u64;
                    self.queue_alarm(address);
                }
                // A timer has one event, which moves on.
                (SourceKind::Timer { period: period @ 1.., .. }, Some((tag, _)))
                    if now.time.saturating_add(period) < FOREVER =>
                {
                    (*tag, line.latest) = (Tag::at(now.time + period), Some(now));
                    self.queue.set(source, Some(*tag));
                }
                _ => self
                    .remove(source, 0)
                    .into_iter()
                    .for_each(|(_, payload)| self.unload(address, payload)),
            }
            self.fire(signal);
        }
    }

    pub(super) fn held(&self, source: usize, payload: &Payload) -> Held {
        let declaration = self.planned.program.declaration(self.events.lines[source].signal);
        match payload {
            Payload::Words(words) if words.is_empty() => {
                Ok(declaration.ty.zero().unwrap_or_default())
            }
            Payload::Words(words) => Ok(declaration.shape.decode(words)),
            Payload::Boxed(value) => Ok(value.clone()),
            Payload::Undefined(fault) => Err(Fault::clone(fault)),
        }
    }

    pub(super) fn unload(&mut self, address: usize, payload: Payload) {
        let mut fault = 0;
        match payload {
            Payload::Words(words) => {
                self.image[address + VALUE..][..words.len()].copy_from_slice(&words)
            }
            Payload::Boxed(value) => self.store(self.signal_at(address), &value),
            Payload::Undefined(record) => fault = self.record(*record),
        }
        self.set_fault(address, fault);
    }

    pub fn schedule(&mut self, source: usize, extra: Time, payload: Payload) -> Result<(), String> {
        self.schedule_since(source, 0, extra, payload)
    }

    /// A physical action counts from `age` ago.
    pub fn schedule_since(
        &mut self,
        source: usize,
        age: Time,
        extra: Time,
        payload: Payload,
    ) -> Result<(), String> {
        self.queue_soon();
        if self.events.count >= self.limits.pending_events {
            return Err(format!("more than {} events are pending", self.limits.pending_events));
        }
        let now = self.now();
        match self.kind(source) {
            SourceKind::Action { delay, spacing, physical } => {
                let base =
                    if physical { self.physical_time().saturating_sub(age) } else { now.time };
                // While its mode is inactive, an action's own time stands still.
                let base = self.events.lines[source].parked.unwrap_or(base);
                let time = base.saturating_add(delay).saturating_add(extra.max(0));
                self.schedule_spaced(source, time, spacing, payload);
            }
            SourceKind::Watchdog { timeout, handler } => {
                self.cancel(source);
                let expiry =
                    now.then(now.time.saturating_add(timeout).saturating_add(extra.max(0)));
                self.add(self.planned.plan.owner(handler), expiry, Payload::none());
                self.events.lines[source].latest = self.add(source, expiry, Payload::none());
            }
            SourceKind::Outlet => self.events.outbox.push((source, payload)),
            SourceKind::Alarm | SourceKind::Timer { .. } => {
                return Err("only actions can be scheduled".into());
            }
        }
        Ok(())
    }

    fn schedule_spaced(
        &mut self,
        source: usize,
        mut time: Time,
        spacing: Option<(Time, Policy)>,
        payload: Payload,
    ) {
        let now = self.now();
        let line = &mut self.events.lines[source];
        if let (Some((gap, policy)), Some(latest)) = (spacing, line.latest) {
            let earliest = latest.time.saturating_add(gap);
            let early = if gap == 0 { time == latest.time } else { time < earliest };
            match (policy, line.find(line.latest)) {
                _ if !early => {}
                (Policy::Drop, _) => return,
                (Policy::Replace, Some(position)) => return line.pending[position].1 = payload,
                (Policy::Defer | Policy::Replace, _) => time = earliest,
                (Policy::Update, Some(position)) => _ = self.remove(source, position),
                (Policy::Update, None) => {}
            }
        }
        let tag =
            if self.events.lines[source].parked.is_some() { Tag::at(time) } else { now.then(time) };
        if let Some(tag) = self.add(source, tag, payload).filter(|_| spacing.is_some()) {
            self.events.lines[source].latest = Some(tag);
        }
    }

    /// Stops a watchdog, unless it has already expired, or discards the events of an action.
    pub fn cancel(&mut self, source: usize) {
        self.queue_soon();
        let SourceKind::Watchdog { handler, .. } = self.kind(source) else {
            while self.remove(source, 0).is_some() {}
            return;
        };
        let expiry = self.events.lines[source].latest.take();
        for line in [source, self.planned.plan.owner(handler)] {
            if let Some(position) = self.events.lines[line].find(expiry) {
                self.remove(line, position);
            }
        }
    }

    /// Brings forward the handlers of watchdogs that the physical clock has overtaken, so that
    /// a program which lags cannot restart them in time.
    pub(super) fn expire_watchdogs(&mut self) {
        self.queue_soon();
        let (physical, soon) = (self.physical_time(), self.now().next_microstep());
        for index in 0..self.events.watchdogs.len() {
            let source = self.events.watchdogs[index];
            let SourceKind::Watchdog { handler, .. } = self.kind(source) else { continue };
            let (handler, line) = (self.planned.plan.owner(handler), &self.events.lines[source]);
            let overtaken =
                line.latest.filter(|expiry| expiry.time <= physical && line.parked.is_none());
            let behind = self.queue.first().is_some_and(|(first, _)| Some(first) < overtaken);
            if let Some(position) = self.events.lines[handler].find(overtaken).filter(|_| behind) {
                self.events.lines[source].latest = None;
                self.remove(handler, position);
                self.add(handler, soon, Payload::none());
            }
        }
    }

    pub(super) fn park(&mut self, source: usize) {
        self.queue_soon();
        self.events.lines[source].parked = Some(self.now().time);
        self.requeue(source);
    }

    /// Puts a parked source's events back, each with the time that it had left.
    pub(super) fn resume(&mut self, source: usize) {
        let now = self.now();
        let line = &mut self.events.lines[source];
        let pause = now.time - line.parked.take().unwrap_or(now.time);
        let latest = line.latest;
        line.latest = latest.map(|tag| Tag::at(tag.time.saturating_add(pause)));
        for (old, payload) in std::mem::take(&mut line.pending) {
            let time = old.time.saturating_add(pause);
            if time == FOREVER {
                self.events.count -= 1;
                continue;
            }
            let new = line.insert(now.then(time), payload);
            if latest == Some(old) {
                line.latest = Some(new);
            }
        }
        self.requeue(source);
    }

    pub(super) fn clear_source(&mut self, source: usize) {
        self.queue_soon();
        let line = &mut self.events.lines[source];
        self.events.count -= line.pending.drain(..).count();
        (line.latest, line.parked) = (None, None);
        self.requeue(source);
    }

    /// Discards a parked source's events; a timer waits for its offset again.
    pub(super) fn restart(&mut self, source: usize) {
        let now = self.now().time;
        self.clear_source(source);
        self.events.lines[source].parked = Some(now);
        if let SourceKind::Timer { offset, .. } = self.kind(source) {
            self.add(source, Tag::at(now.saturating_add(offset)), Payload::none());
        }
    }
}
