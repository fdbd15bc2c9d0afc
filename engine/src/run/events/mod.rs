//! The pending events of alarms, timers, actions and watchdogs, and their place in the queue.

mod delivery;
mod parking;
mod payload;
mod pending;
mod watchdogs;

pub use payload::Payload;

use super::{Machine, Planned, State};
use crate::ir::{SignalId, Source, SourceKind};
use crate::plan::layout::{DUE, ID, QUEUED};
use crate::time::{FOREVER, Tag, Time};
use payload::Buffers;
use pending::Pending;
use watchdogs::Watchdogs;

/// What the runtime knows of one source.
pub struct Line {
    // Copies from the program and the plan.
    pub signal: SignalId,
    pub address: u32,
    pub kind: SourceKind,
    /// Of a timer that repeats. Any other source has zero.
    period: Time,
    /// Of an immediate action, its lane while that is open. Any other source has zero.
    pub lane: u64,
    /// The payload of its listed event, if the list has no room for that.
    pub listed: Option<Payload>,
    /// Only the first is in the queue.
    pub pending: Pending,
    /// Of an action with spacing, the most recently accepted event, pending or past; of a timer, when
    /// it last fired; of a watchdog, its expiry.
    pub latest: Option<Tag>,
    /// Since when its mode has been inactive.
    pub parked: Option<Time>,
}

pub struct Events {
    pub lines: Vec<Line>,
    /// How many events the lines have in all.
    pub count: usize,
    pub outbox: Vec<(usize, Payload)>,
    pub buffers: Buffers,
    watchdogs: Watchdogs,
}

impl Events {
    pub fn new(Planned { program, plan }: &Planned) -> Events {
        let line = |&Source { signal, kind, .. }: &Source| Line {
            signal,
            address: plan.address(signal) as u32,
            kind,
            period: if let SourceKind::Timer { period, .. } = kind { period.max(0) } else { 0 },
            lane: if kind.is_immediate() { super::soon::open_lane(plan, signal) } else { 0 },
            listed: None,
            pending: Pending::new(),
            latest: None,
            parked: None,
        };
        Events {
            lines: program.sources.iter().map(line).collect(),
            count: 0,
            outbox: Vec::new(),
            buffers: Buffers::default(),
            watchdogs: Watchdogs::new(program),
        }
    }
}

impl State {
    pub fn start_sources(&mut self) {
        for source in 0..self.events.lines.len() {
            let line = &self.events.lines[source];
            let address = line.address as usize;
            match line.kind {
                SourceKind::Alarm => {
                    self.image[address + DUE..=address + QUEUED].fill(FOREVER as u64)
                }
                SourceKind::Timer { offset, .. } => {
                    self.add(source, Tag::at(offset), Payload::Nothing);
                }
                _ => self.requeue(source),
            }
        }
    }

    /// Follows a change of the source's first event, or of whether it is parked.
    fn requeue(&mut self, source: usize) {
        let line = &self.events.lines[source];
        let first = line.pending.first().filter(|_| line.parked.is_none());
        if line.lane != 0 {
            let is_open = line.parked.is_none() && first.is_none();
            let lane = if is_open { line.lane } else { 0 };
            self.image[line.address as usize + ID] = u64::from(line.signal.0) | lane;
        }
        if let (SourceKind::Watchdog { .. }, Some(expiry)) = (&line.kind, first) {
            self.events.watchdogs.look_by(source, expiry.time);
        }
        self.enqueue(source, first);
    }

    #[inline(always)]
    fn enqueue(&mut self, source: usize, tag: Option<Tag>) {
        self.horizon = self.horizon.min(tag.map_or(FOREVER, |tag| tag.time));
        self.queue.set(source, tag);
    }

    /// Adds an event at `tag`, or at the first later microstep that is free, and returns its tag.
    #[inline]
    pub fn add(&mut self, source: usize, tag: Tag, payload: Payload) -> Option<Tag> {
        if tag.time == FOREVER {
            return None;
        }
        let pending = &mut self.events.lines[source].pending;
        let tag = pending.insert(tag, payload);
        self.events.count += 1;
        if pending.first() == Some(tag) {
            self.requeue(source);
        }
        Some(tag)
    }

    /// Discards the source's event at `tag`. False if it has none.
    pub fn remove(&mut self, source: usize, tag: Tag) -> bool {
        let Some(payload) = self.events.lines[source].pending.remove(tag) else { return false };
        self.events.buffers.discard(payload);
        self.events.count -= 1;
        self.requeue(source);
        true
    }

    /// Discards all the source's events.
    pub fn remove_all(&mut self, source: usize) {
        while let Some(payload) = self.events.lines[source].pending.pop() {
            self.events.buffers.discard(payload);
            self.events.count -= 1;
        }
        self.requeue(source);
    }
}

impl Machine {
    /// How many heap operations the event queue has done so far, and how many times a watchdog has
    /// been held against the clock: a measure of their cost that needs no clock.
    pub fn queue_work(&self) -> u64 {
        self.state.queue.heap_operations + self.state.events.watchdogs.visits
    }
}
