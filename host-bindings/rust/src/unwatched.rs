//! Instants that the host does not look at one by one.

use crate::scheduler::Inbox;
use crate::{Instance, RunError};
use cellr_engine::time::Time;
use std::sync::atomic::{AtomicBool, Ordering};

impl Instance {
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
