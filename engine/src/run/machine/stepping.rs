//! Moves a machine through time: the steps of the host, and the instants that events start.

use super::{Machine, RunError};
use crate::jit::{Dispatcher, Stepped};
use crate::time::{FOREVER, Tag, Time};

impl Machine {
    /// Runs every instant due before `time`, then one at `time` that takes the staged inputs, then
    /// the microsteps that follow it.
    #[inline(always)]
    pub fn react(&mut self, time: Time) -> Result<(), RunError> {
        match self.step_natively(time) {
            Stepped::Done => Ok(()),
            unfinished => self.finish_step(unfinished, time),
        }
    }

    #[inline(always)]
    fn step_natively(&mut self, time: Time) -> Stepped {
        // SAFETY: a machine's state and code come from one executable.
        let step = |native: &Dispatcher| unsafe { native.step(&mut self.state, time) };
        let stepped = self.native.as_ref().map_or(Stepped::Declined, step);
        self.check_if_asked();
        stepped
    }

    /// Does what native code has left of a `react(time)`.
    #[inline(never)]
    pub fn finish_step(&mut self, mut stepped: Stepped, time: Time) -> Result<(), RunError> {
        self.state.health()?;
        let moves_on = self.now().time < time && time != FOREVER;
        if stepped == Stepped::Declined && moves_on && self.run_all_due(time - 1)? {
            if self.finished {
                return Ok(());
            }
            stepped = self.step_natively(time);
        }
        match stepped {
            Stepped::Declined => while !self.step_towards(time)? {},
            Stepped::Done | Stepped::Unfinished => self.finish_instant(),
        }
        let now = self.now().time;
        if self.state.may_have_events_by(now) {
            self.run_all_due(now)?;
        }
        Ok(())
    }

    /// Runs one instant of a `react(time)`: the next one due before `time` or, if there is none,
    /// the one that takes the staged inputs. True once that one has run, or the program has stopped.
    pub fn step_towards(&mut self, time: Time) -> Result<bool, RunError> {
        self.state.health()?;
        let now = self.now();
        match time {
            _ if self.finished => return Err(RunError::Finished),
            FOREVER => return Err(RunError::EndOfTime),
            _ if time < now.time => {
                return Err(RunError::TimeWentBack { now: now.time, asked: time });
            }
            _ => {}
        }
        if self.is_before_first_instant() {
            self.initialise();
            self.run_step(Tag::default());
            self.state.has_stepped = time > 0;
            self.state.finish_instant();
            return self.state.health().map(|()| time == 0 || self.finished);
        }
        if self.run_due(time - 1)? {
            return Ok(self.finished);
        }
        let tag = self.within_limit(now.then(time))?;
        self.run_step(tag);
        self.state.health().map(|()| true)
    }

    /// Runs the next instant that is due, without the staged inputs, if its time is at most `limit`.
    pub fn run_due(&mut self, limit: Time) -> Result<bool, RunError> {
        self.run_due_while(limit, 1, |_| false)
    }

    /// Runs every instant that is due up to `limit`. True if there was one.
    #[inline(never)]
    fn run_all_due(&mut self, limit: Time) -> Result<bool, RunError> {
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
        self.postponed.give_back(&mut self.state.store.image);
        self.state.health()?;
        outcome
    }

    #[inline(always)]
    fn run_next(&mut self, limit: Time, stride: u32) -> Result<bool, RunError> {
        if self.has_only_immediates() && self.now().time <= limit {
            self.postponed.take_from(&mut self.state.store.image);
            if self.run_immediates(stride) {
                return Ok(true);
            }
        }
        let Some(tag) = self.next_tag(limit).filter(|tag| tag.time <= limit) else {
            self.state.finish_instant();
            return Ok(false);
        };
        self.within_limit(tag)?;
        self.postponed.take_from(&mut self.state.store.image);
        self.run_events(tag);
        Ok(true)
    }

    #[inline(always)]
    fn within_limit(&self, tag: Tag) -> Result<Tag, RunError> {
        let limit = self.last_microstep;
        if tag.microstep > limit { Err(RunError::Stuck { time: tag.time, limit }) } else { Ok(tag) }
    }

    /// A journal has the readings of the clock in the order in which they were taken, so this reads it
    /// once for each call, or never.
    #[inline(always)]
    fn next_tag(&mut self, limit: Time) -> Option<Tag> {
        if self.finished || self.is_before_first_instant() || self.state.panic.is_some() {
            return None;
        }
        if self.state.events.watches_clock() {
            self.state.events.expire_watchdogs(&mut self.state.store.image, &mut self.state.host);
        }
        match (self.state.next_event(limit), self.state.events.stop()) {
            (Some(event), Some(stop)) => Some(event.min(stop)),
            (event, stop) => event.or(stop),
        }
    }

    /// Whether the next instant has nothing but immediate events.
    #[inline(always)]
    fn has_only_immediates(&self) -> bool {
        self.state.events.has_immediates() && self.state.store.image.next_check() > self.now().time
    }

    /// When the next instant is due, if the host stages nothing.
    pub fn next_due(&mut self) -> Option<Tag> {
        if self.has_only_immediates() {
            return Some(self.now().next_microstep());
        }
        self.next_tag(FOREVER)
    }

    /// Whether no event is due up to the stop, so that only the host can make anything happen.
    #[inline]
    pub fn is_starving(&mut self) -> bool {
        let stop = self.state.events.stop();
        self.state.next_event(FOREVER).is_none_or(|tag| stop.is_some_and(|stop| tag > stop))
    }
}
