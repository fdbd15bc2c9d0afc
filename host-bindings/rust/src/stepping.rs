//! Takes an instance through time, and counts what that costs.

use crate::hooks::Hooks;
use crate::scheduler::Inbox;
use crate::{Instance, RunError};
use cellr_engine::Machine;
use cellr_engine::time::{Tag, Time};
use std::sync::atomic::{AtomicBool, Ordering};

/// Moving through time, in nanoseconds since the program started.
impl Instance {
    /// Runs every instant due before `time`, then one at `time` that takes the staged inputs, then
    /// the microsteps that follow. The first call initialises the program.
    #[inline(always)]
    pub fn react(&mut self, time: Time) -> Result<(), RunError> {
        if self.inbox.is_some() {
            return self.with_scheduled(|machine| machine.react(time));
        }
        self.machine.react(time)
    }

    /// As [`Instance::react`], showing the instance to `observe` after each instant.
    pub fn react_with(
        &mut self,
        time: Time,
        mut observe: impl FnMut(&Instance),
    ) -> Result<(), RunError> {
        let mut arrived = false;
        while !arrived {
            arrived = self.step(time)?;
            observe(self);
        }
        while self.step_due(time)? {
            observe(self);
        }
        Ok(())
    }

    /// Runs one instant on the way to `time`. True if it was the one that takes the staged inputs,
    /// or the last of the program.
    pub fn step(&mut self, time: Time) -> Result<bool, RunError> {
        self.with_scheduled(|machine| machine.step_towards(time))
    }

    /// Runs the next instant that is due, if there is one up to `limit`. Inputs stay staged.
    pub fn step_due(&mut self, limit: Time) -> Result<bool, RunError> {
        self.with_scheduled(|machine| machine.run_due(limit))
    }

    /// When the next instant is due if no input changes, so that the host can sleep until then.
    pub fn next_due(&mut self) -> Option<Time> {
        self.with_scheduled(Machine::next_due).map(|tag| tag.time)
    }

    /// Whether no further microstep is due at the time of the last instant, as after [`Instance::react`].
    pub fn has_settled(&mut self) -> bool {
        let now = self.now().time;
        self.has_stopped() || self.next_due().is_none_or(|due| due > now)
    }

    /// The tag of the last instant.
    pub fn now(&self) -> Tag {
        self.machine.now()
    }

    pub fn has_started(&self) -> bool {
        !self.machine.is_before_first_instant()
    }

    /// Makes the program shut down at `time`, or in the next instant if that has passed.
    pub fn stop_at(&mut self, time: Time) {
        self.stops_at = Some(self.stops_at.map_or(time, |earlier| earlier.min(time)));
        self.machine.stop_at(time);
    }

    pub fn has_stopped(&self) -> bool {
        self.machine.is_finished()
    }

    /// Whether nothing is due before the stop, so that only the host can make anything happen.
    pub fn is_starving(&mut self) -> bool {
        self.with_scheduled(Machine::is_starving)
    }

    /// How many times the handler of a deadline has run.
    pub fn missed_deadlines(&mut self) -> u64 {
        self.machine.host_mut::<Hooks>().map_or(0, |hooks| hooks.missed_deadlines)
    }

    /// How many blocks of nodes the last instant ran: a measure of its cost that needs no clock.
    pub fn blocks_run(&self) -> usize {
        self.machine.blocks_run()
    }

    /// As many [`Instance::step_due`] as have nothing to show: it stops after an instant in which an
    /// output fires or a foreign body prints, and after the one in which `attention` is raised.
    /// True if it ran any instant.
    ///
    /// It may stop sooner, and never takes a program that [starves](Instance::is_starving) on to its stop.
    pub fn step_unwatched(
        &mut self,
        limit: Time,
        attention: &AtomicBool,
    ) -> Result<bool, RunError> {
        let has_events = self.inbox.as_ref().map(Inbox::has_events);
        let is_quiet = self.bodies.as_ref().map(|bodies| bodies.runtime.is_quiet_after());
        let goes_on = |tag| {
            is_quiet.as_ref().is_none_or(|is_quiet| is_quiet(tag))
                && !has_events.as_ref().is_some_and(|has_events| has_events())
                && !attention.load(Ordering::Relaxed)
        };
        self.with_scheduled(|machine| machine.run_unwatched(limit, goes_on))
    }

    /// The heap operations of the event queue and the checks of watchdogs so far: a measure of
    /// their cost that needs no clock.
    pub fn queue_work(&self) -> u64 {
        self.machine.queue_work()
    }

    /// How many times so far a block has run in the slower code that copes with undefined signals.
    pub fn careful_runs(&self) -> u64 {
        self.machine.careful_runs()
    }

    /// How many words of long arrays native code has copied, filled or compared in bulk so far.
    pub fn array_work(&self) -> u64 {
        self.machine.array_work()
    }
}
