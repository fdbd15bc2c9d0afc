//! How logical time stands to the clock: it follows it, runs ahead of it, or is paused.

use super::clock::LogicalClock;
use super::policy::Pace;
use cellr_host::time::{FOREVER, Time};

pub struct Timeline {
    pace: Pace,
    clock: LogicalClock,
    paused_at: Option<Time>,
    /// The time of the next row or tick. Nothing from outside may take the program past it.
    next_step: Option<Time>,
}

impl Timeline {
    pub fn new(pace: Pace, clock: LogicalClock) -> Timeline {
        Timeline { pace, clock, paused_at: None, next_step: None }
    }

    pub fn pace(&self) -> Pace {
        self.pace
    }

    /// For rows that bring their own times, after which the clock has no say.
    pub fn follow_steps(&mut self) {
        self.pace = Pace::Steps;
    }

    pub fn clock(&self) -> &LogicalClock {
        &self.clock
    }

    pub fn set_clock_to(&mut self, time: Time) {
        self.clock = self.clock.set_to(time);
    }

    pub fn expect_step(&mut self, time: Option<Time>) {
        self.next_step = time;
    }

    /// The latest time at which an instant may run now.
    pub fn reached(&self) -> Time {
        if self.pace == Pace::Clock { self.clock.now() } else { FOREVER }
    }

    /// When something from outside takes place, given the time of the last instant.
    pub fn present(&self, last_instant: Time) -> Time {
        if self.is_paused() || self.pace != Pace::Clock {
            return last_instant;
        }
        let latest = self.next_step.map_or(FOREVER, |step| step - 1);
        self.clock.now().min(latest).max(last_instant)
    }

    pub fn is_paused(&self) -> bool {
        self.paused_at.is_some()
    }

    pub fn paused_at(&self) -> Option<Time> {
        self.paused_at
    }

    pub fn pause(&mut self, time: Time) {
        self.paused_at.get_or_insert(time);
    }

    /// Returns the time at which it was paused, if it was.
    pub fn resume(&mut self) -> Option<Time> {
        self.paused_at.take()
    }
}
