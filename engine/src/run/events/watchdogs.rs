//! Watchdogs, which expire by logical time or by the physical clock, whichever gets there first.

use super::{Events, Payload};
use crate::ir::{Program, SignalId, SourceKind};
use crate::run::State;
use crate::run::queue::Queue;
use crate::time::{FOREVER, Tag, Time};

pub struct Watchdogs {
    exist: bool,
    /// Whether some exist and the host may have a clock, which then has to be read before each instant.
    are_clocked: bool,
    /// When to hold each running watchdog against the clock: never after its expiry. Restarting or
    /// stopping it leaves its entry, which is put right when it comes up.
    checks: Queue,
    /// Those that the clock has overtaken, and that wait because nothing is due before them.
    overtaken: Vec<usize>,
    /// The tag at which those expire.
    overtaken_at: Option<Tag>,
    pub visits: u64,
}

impl Watchdogs {
    pub fn new(program: &Program) -> Watchdogs {
        let kinds = program.sources.iter().map(|source| source.kind);
        let count = kinds.filter(|kind| matches!(kind, SourceKind::Watchdog { .. })).count();
        Watchdogs {
            exist: count > 0,
            are_clocked: count > 0,
            checks: Queue::new(if count > 0 { program.sources.len() } else { 0 }),
            overtaken: Vec::with_capacity(2 * count),
            overtaken_at: None,
            visits: 0,
        }
    }

    /// Has the watchdog looked at once the clock shows `time`, or sooner.
    pub fn look_by(&mut self, source: usize, time: Time) {
        if self.checks.tag_of(source).is_none_or(|check| time < check.time) {
            self.checks.set(source, Some(Tag::at(time)));
        }
    }
}

impl Events {
    #[inline]
    pub fn watches_clock(&self) -> bool {
        self.watchdogs.are_clocked
    }
}

impl State {
    /// Without a clock, a watchdog expires by logical time alone, and needs no looking after.
    #[inline]
    pub fn expect_clock(&mut self, may_exist: bool) {
        self.events.watchdogs.are_clocked = may_exist && self.events.watchdogs.exist;
        if self.events.watches_clock() {
            self.needs_attention();
        }
    }

    /// `handler` is the action that runs the watchdog's body.
    pub fn start_watchdog(&mut self, source: usize, handler: SignalId, length: Time) {
        self.queue_soon();
        let now = self.now();
        let expiry = now.then(now.time.saturating_add(length));
        let old = self.events.lines[source].latest;
        self.move_event(self.planned.plan.owner(handler), old, expiry);
        self.events.lines[source].latest = self.move_event(source, old, expiry);
    }

    /// Adds an event without a payload at `new`, in place of any at `old`.
    fn move_event(&mut self, source: usize, old: Option<Tag>, new: Tag) -> Option<Tag> {
        let pending = &mut self.events.lines[source].pending;
        if old.is_some_and(|old| pending.has_only(old)) && new.time != FOREVER {
            pending.set_only(new);
            self.requeue(source);
            return Some(new);
        }
        if let Some(old) = old {
            self.remove(source, old);
        }
        self.add(source, new, Payload::Nothing)
    }

    /// Does nothing to a watchdog that has expired.
    pub fn stop_watchdog(&mut self, source: usize, handler: SignalId) {
        self.queue_soon();
        if let Some(expiry) = self.events.lines[source].latest.take() {
            self.remove(source, expiry);
            self.remove(self.planned.plan.owner(handler), expiry);
        }
    }

    /// Brings forward the handlers of watchdogs that the physical clock has overtaken, so that
    /// a program which lags cannot restart them in time.
    pub fn expire_watchdogs(&mut self) {
        self.queue_soon();
        let physical = self.physical_time();
        let watchdogs = &mut self.events.watchdogs;
        let waiting = watchdogs.overtaken.len();
        while let Some((_, source)) = watchdogs.checks.first().filter(|it| it.0.time <= physical) {
            watchdogs.checks.set(source, None);
            watchdogs.overtaken.push(source);
        }
        let is_as_before = watchdogs.overtaken.len() == waiting
            && watchdogs.overtaken_at == self.queue.first_tag();
        if watchdogs.overtaken.is_empty() || is_as_before {
            return;
        }
        let mut overtaken = std::mem::take(&mut watchdogs.overtaken);
        overtaken.sort_unstable();
        overtaken.dedup();
        watchdogs.overtaken_at = self.queue.first_tag();
        overtaken.retain(|&source| self.check_watchdog(source, physical));
        self.events.watchdogs.overtaken = overtaken;
    }

    /// True if the clock has overtaken the watchdog, but nothing is due before its expiry.
    fn check_watchdog(&mut self, source: usize, physical: Time) -> bool {
        self.events.watchdogs.visits += 1;
        let line = &self.events.lines[source];
        let (SourceKind::Watchdog { handler, .. }, Some(expiry), None) =
            (line.kind, line.latest, line.parked)
        else {
            return false;
        };
        if physical < expiry.time {
            self.events.watchdogs.look_by(source, expiry.time);
            return false;
        }
        let handler = self.planned.plan.owner(handler);
        if self.events.lines[handler].pending.payload_at(expiry).is_none() {
            return false;
        }
        if self.queue.first_tag().is_none_or(|first| first >= expiry) {
            return true;
        }
        self.events.lines[source].latest = None;
        self.remove(handler, expiry);
        self.add(handler, self.now().next_microstep(), Payload::Nothing);
        false
    }
}
