//! A timer, which has one pending event at most.

use crate::run::scheduler::Firing;
use crate::time::{FOREVER, Tag, Time};

pub struct Timer {
    firing: Firing,
    offset: Time,
    /// Zero if it fires once.
    period: Time,
    /// At `FOREVER` if it is not to fire again.
    due: Tag,
    /// Of a timer that repeats.
    last_fired: Option<Tag>,
    /// Since when its mode has been inactive.
    paused_at: Option<Time>,
}

impl Timer {
    /// It has no event yet.
    pub fn new(firing: Firing, offset: Time, period: Time) -> Timer {
        let due = Tag::at(FOREVER);
        Timer { firing, offset, period: period.max(0), due, last_fired: None, paused_at: None }
    }

    #[inline(always)]
    pub fn firing(&self) -> Firing {
        self.firing
    }

    #[inline(always)]
    pub fn period(&self) -> Time {
        self.period
    }

    #[inline(always)]
    pub fn due(&self) -> Option<Tag> {
        (self.due.time != FOREVER).then_some(self.due)
    }

    #[inline(always)]
    pub fn event_count(&self) -> usize {
        self.due().is_some().into()
    }

    /// The tag that it has in the queue, if it belongs there.
    #[inline(always)]
    pub fn queued_tag(&self) -> Option<Tag> {
        self.due().filter(|_| self.paused_at.is_none())
    }

    pub fn last_fired(&self) -> Option<Tag> {
        self.last_fired
    }

    pub fn paused_at(&self) -> Option<Time> {
        self.paused_at
    }

    pub fn set_due(&mut self, tag: Tag) {
        self.due = tag;
    }

    pub fn set_history(&mut self, last_fired: Option<Tag>, paused_at: Option<Time>) {
        self.last_fired = last_fired;
        self.paused_at = paused_at;
    }

    /// When it is due after firing at `now`, if it ever is.
    #[inline(always)]
    pub fn time_after(&self, now: Time) -> Option<Time> {
        now.checked_add(self.period).filter(|&again| self.period > 0 && again != FOREVER)
    }

    /// Notes that it fires at `now`, and is next due at the time `again`.
    #[inline(always)]
    pub fn repeat(&mut self, now: Tag, again: Time) {
        self.last_fired = Some(now);
        self.due = Tag::at(again);
    }

    #[inline(always)]
    pub fn pause(&mut self, now: Time) {
        self.paused_at = Some(now);
    }

    /// Goes on with the time that it had left.
    pub fn resume(&mut self, now: Tag) {
        let pause = now.time.saturating_sub(self.paused_at.take().unwrap_or(now.time));
        self.last_fired = self.last_fired.map(|tag| Tag::at(tag.time.saturating_add(pause)));
        self.due = now.then(self.due.time.saturating_add(pause));
    }

    /// Waits for its offset again. It stays paused unless it `runs`.
    #[inline(always)]
    pub fn restart(&mut self, now: Tag, runs: bool) {
        let time = now.time.saturating_add(self.offset);
        self.due = if runs { now.then(time) } else { Tag::at(time) };
        self.set_history(None, (!runs).then_some(now.time));
    }
}
