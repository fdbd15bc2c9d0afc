//! Watchdogs, which expire by logical time or by the physical clock, whichever gets there first.

use super::action::Purpose;
use super::queue::Queue;
use super::{Events, Payload};
use crate::ir::{Program, SourceKind};
use crate::run::host::GuardedHost;
use crate::run::image::Image;
use crate::time::{FOREVER, Tag, Time};

/// Knows which watchdogs have to be held against the clock.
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
    visits: u64,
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

    /// How many times a watchdog has been held against the clock.
    pub fn visits(&self) -> u64 {
        self.visits
    }

    /// Has the watchdog looked at once the clock shows `time`, or sooner.
    pub fn check_by(&mut self, source: usize, time: Time) {
        if self.checks.tag_of(source).is_none_or(|check| time < check.time) {
            self.checks.set(source, Some(Tag::at(time)));
        }
    }

    /// Whether the watchdog will be looked at by the time that the clock shows `time`.
    pub fn will_check_by(&self, source: usize, time: Time) -> bool {
        self.checks.tag_of(source).is_some_and(|check| check.time <= time)
            || self.overtaken.contains(&source)
    }

    /// Takes out those that the clock may have overtaken, unless nothing has changed since the last
    /// look. `first` is the tag of the next event.
    fn take_suspects(&mut self, physical: Time, first: Option<Tag>) -> Option<Vec<usize>> {
        let waiting = self.overtaken.len();
        while let Some((_, source)) = self.checks.first().filter(|it| it.0.time <= physical) {
            self.checks.remove(source);
            self.overtaken.push(source);
        }
        let is_as_before = self.overtaken.len() == waiting && self.overtaken_at == first;
        if self.overtaken.is_empty() || is_as_before {
            return None;
        }
        self.overtaken_at = first;
        self.overtaken.sort_unstable();
        self.overtaken.dedup();
        self.visits += self.overtaken.len() as u64;
        Some(std::mem::take(&mut self.overtaken))
    }
}

impl Events {
    #[inline]
    pub fn watches_clock(&self) -> bool {
        self.watchdogs.are_clocked
    }

    /// Says whether the host may have a clock. Without one, a watchdog expires by logical time alone.
    #[inline]
    pub fn expect_clock(&mut self, image: &mut Image, may_exist: bool) {
        self.watchdogs.are_clocked = may_exist && self.watchdogs.exist;
        if self.watches_clock() {
            image.request_check();
        }
    }

    /// The host's clock, or logical time if it has none.
    pub fn read_clock(&mut self, image: &mut Image, host: &mut GuardedHost) -> Time {
        let reading = host.ask(|host| host.physical_time()).flatten();
        self.expect_clock(image, reading.is_some());
        reading.unwrap_or(image.now().time)
    }

    /// `handler` is the action that runs the watchdog's body.
    pub(super) fn start_watchdog(
        &mut self,
        image: &mut Image,
        source: usize,
        handler: usize,
        length: Time,
    ) {
        self.queue_immediates(image);
        let now = image.now();
        let expiry = now.then(now.time.saturating_add(length));
        let old = self.action(source).latest;
        self.move_event(image, handler, old, expiry);
        self.action(source).latest = self.move_event(image, source, old, expiry);
    }

    /// Adds an event without a payload at `new`, in place of any at `old`.
    fn move_event(
        &mut self,
        image: &mut Image,
        source: usize,
        old: Option<Tag>,
        new: Tag,
    ) -> Option<Tag> {
        let pending = &mut self.action(source).pending;
        if old.is_some_and(|old| pending.has_only(old)) && new.time != FOREVER {
            pending.set_only(new);
            self.requeue(image, source);
            return Some(new);
        }
        if let Some(old) = old {
            self.remove(image, source, old);
        }
        self.add(image, source, new, Payload::Nothing)
    }

    /// Does nothing to a watchdog that has expired.
    pub(super) fn stop_watchdog(&mut self, image: &mut Image, source: usize, handler: usize) {
        if let Some(expiry) = self.action(source).latest.take() {
            self.remove(image, source, expiry);
            self.remove(image, handler, expiry);
        }
    }

    /// Brings forward the handlers of watchdogs that the physical clock has overtaken, so that
    /// a program which lags cannot restart them in time.
    pub fn expire_watchdogs(&mut self, image: &mut Image, host: &mut GuardedHost) {
        self.queue_immediates(image);
        let physical = self.read_clock(image, host);
        if let Some(mut suspects) = self.watchdogs.take_suspects(physical, self.queue.first_tag()) {
            suspects.retain(|&source| self.check_watchdog(image, source, physical));
            self.watchdogs.overtaken = suspects;
        }
    }

    /// True if the clock has overtaken the watchdog, but nothing is due before its expiry.
    fn check_watchdog(&mut self, image: &mut Image, source: usize, physical: Time) -> bool {
        let watchdog = self.action(source);
        let (Purpose::Watchdog { handler, .. }, Some(expiry), None) =
            (watchdog.purpose, watchdog.latest, watchdog.paused_at)
        else {
            return false;
        };
        if physical < expiry.time {
            self.watchdogs.check_by(source, expiry.time);
            return false;
        }
        if self.action(handler).pending.payload_at(expiry).is_none() {
            return false;
        }
        if self.queue.first_tag().is_none_or(|first| first >= expiry) {
            return true;
        }
        self.action(source).latest = None;
        self.remove(image, handler, expiry);
        self.add(image, handler, image.now().next_microstep(), Payload::Nothing);
        false
    }
}
