//! What is due next, and the loop over the instants that events start.

use super::{Machine, RunError, State};
use crate::plan::layout::{EVENTS, LEVELS, STEP};
use crate::time::{FOREVER, Tag, Time};

impl State {
    /// False if it is known without a look that no instant is due up to `time`.
    #[inline(always)]
    pub(super) fn may_have_events_by(&self, time: Time) -> bool {
        self.horizon <= time || self.soon > 0
    }

    /// The tag of the next event, leaving aside the stop. Exact up to the time `limit`.
    #[inline(always)]
    pub(super) fn next_event(&mut self, limit: Time) -> Option<Tag> {
        if self.soon == 0 && self.modes.announcements.is_empty() {
            self.first_event(limit)
        } else {
            Some(self.now().next_microstep())
        }
    }

    /// For a native step at `time`, which lies ahead: opens its instant and fires the events of that.
    /// False, and nothing happens, if anything is due sooner or needs attention.
    #[inline]
    pub fn open_step_with_events(&mut self, time: Time) -> bool {
        let is_unusual = self.horizon == Time::MIN
            || time == FOREVER
            || self.stop.is_some_and(|stop| stop.time <= time);
        if is_unusual || self.first_event(time - 1).is_some_and(|tag| tag.time < time) {
            return false;
        }
        self.open_instant(Tag::at(time), LEVELS | EVENTS | STEP);
        self.deliver_events();
        // An undefined payload may have asked for attention.
        if self.horizon != Time::MIN {
            self.horizon = self.time_of_first_entry();
        }
        true
    }
}

impl Machine {
    /// Runs the next instant that is due, without the staged inputs, if its time is at most `limit`.
    pub fn run_due(&mut self, limit: Time) -> Result<bool, RunError> {
        self.run_due_while(limit, 1, |_| false)
    }

    /// Runs every instant that is due up to `limit`. True if there was one.
    #[inline(never)]
    pub(super) fn run_all_due(&mut self, limit: Time) -> Result<bool, RunError> {
        self.run_due_while(limit, u32::MAX, |_| true)
    }

    /// Runs the instants that events make due up to `limit`, without the staged inputs. It stops after
    /// one in which an output fires, or for whose tag `goes_on` is false. True if it ran any.
    ///
    /// A program that starves is not taken on to its stop.
    #[inline]
    pub fn run_unwatched(
        &mut self,
        limit: Time,
        mut goes_on: impl FnMut(Tag) -> bool,
    ) -> Result<bool, RunError> {
        let would_stop = |machine: &mut Machine| machine.stop().is_some() && machine.is_starving();
        if would_stop(self) {
            return Ok(false);
        }
        let mut fired = Vec::new();
        self.run_due_while(limit, 1, |machine| {
            if !machine.outputs.is_empty() {
                machine.fired_outputs(&mut fired);
            }
            fired.is_empty() && goes_on(machine.now()) && !would_stop(machine)
        })
    }

    /// Asks `goes_on` after each instant, or after up to `stride` microsteps that native code runs in a row.
    #[inline(always)]
    fn run_due_while(
        &mut self,
        limit: Time,
        stride: u32,
        mut goes_on: impl FnMut(&mut Machine) -> bool,
    ) -> Result<bool, RunError> {
        let mut outcome = Ok(false);
        while self.state.may_have_events_by(limit) {
            match self.run_next(limit, stride) {
                Ok(false) => break,
                Ok(true) => outcome = Ok(true),
                Err(error) => outcome = Err(error),
            }
            if outcome.is_err() || !goes_on(self) {
                break;
            }
        }
        self.postponed.give_back(&mut self.state);
        outcome
    }

    #[inline(always)]
    fn run_next(&mut self, limit: Time, stride: u32) -> Result<bool, RunError> {
        if self.has_event_soon() && self.now().time <= limit {
            self.postponed.take_from(&mut self.state);
            if self.run_listed(stride) {
                return Ok(true);
            }
        }
        let Some(tag) = self.next_tag(limit).filter(|tag| tag.time <= limit) else {
            self.state.tidy();
            return Ok(false);
        };
        self.check(tag)?;
        self.postponed.take_from(&mut self.state);
        self.run_events(tag);
        Ok(true)
    }

    #[inline(always)]
    pub(super) fn last_microstep(&self) -> u32 {
        self.state.limits.microsteps.min(u32::MAX - 1)
    }

    #[inline(always)]
    pub(super) fn check(&self, tag: Tag) -> Result<Tag, RunError> {
        let limit = self.last_microstep();
        if tag.microstep > limit { Err(RunError::Stuck { time: tag.time, limit }) } else { Ok(tag) }
    }

    /// A journal has the readings of the clock in the order in which they were taken, so this reads it
    /// once for each call, or never.
    #[inline(always)]
    fn next_tag(&mut self, limit: Time) -> Option<Tag> {
        if self.finished || self.is_before_first_instant() {
            return None;
        }
        if self.state.events.watches_clock() {
            self.state.expire_watchdogs();
        }
        match (self.state.next_event(limit), self.state.stop) {
            (Some(event), Some(stop)) => Some(event.min(stop)),
            (event, stop) => event.or(stop),
        }
    }

    /// Whether the next instant has nothing but listed events.
    #[inline(always)]
    fn has_event_soon(&self) -> bool {
        self.state.soon > 0 && self.state.horizon > self.now().time
    }

    /// When the next instant is due, if the host stages nothing.
    pub fn next_due(&mut self) -> Option<Tag> {
        if self.has_event_soon() {
            return Some(self.now().next_microstep());
        }
        self.next_tag(FOREVER)
    }

    /// Whether no event is due up to the stop, so that only the host can make anything happen.
    #[inline]
    pub fn is_starving(&mut self) -> bool {
        let stop = self.state.stop;
        self.state.next_event(FOREVER).is_none_or(|tag| stop.is_some_and(|stop| tag > stop))
    }
}
