//! Takes a session from one instant to the next, or to the next that has something to show.

use super::DriveError;
use super::session::Session;
use crate::journal::Act;
use cellr_host::time::{FOREVER, Tag, Time};
use std::time::Instant;

impl Session<'_> {
    pub(super) fn step_due(&mut self, limit: Time) -> Result<bool, DriveError> {
        let start = self.stats.is_some().then(Instant::now);
        if self.instance.step_due(limit)? {
            self.count_instant(start)?;
            self.report(false).and_then(|()| self.check_interrupt()).map(|()| true)
        } else {
            Ok(false)
        }
    }

    /// Runs on from one instant that has something to show to the next, up to `limit`, unless someone
    /// follows every instant. True if it ran any.
    pub(super) fn skip_ahead(&mut self, limit: Time) -> Result<bool, DriveError> {
        let is_followed = self.is_recorded()
            || self.stats.is_some()
            || self.keeps_state()
            || !self.observers.is_empty();
        if is_followed || !self.may_skip {
            return Ok(false);
        }
        let mut has_run = false;
        while self.instance.step_unwatched(limit, self.attention.flag())? {
            has_run = true;
            self.report(false)?;
            self.check_interrupt()?;
        }
        Ok(has_run)
    }

    pub(super) fn react(&mut self, time: Time) -> Result<(), DriveError> {
        let mut arrived = self.instance.has_stopped();
        while !arrived {
            let start = self.stats.is_some().then(Instant::now);
            arrived = self.instance.step(time)?;
            self.count_instant(start)?;
            self.report(self.instance.now() == Tag::default())?;
            self.check_interrupt()?;
            if !arrived && self.skip_ahead(time - 1)? {
                arrived = self.instance.has_stopped();
            }
        }
        while self.step_due(time)? {
            self.skip_ahead(time)?;
        }
        Ok(())
    }

    /// Runs all the instants that are due.
    pub fn run_due(&mut self) -> Result<(), DriveError> {
        while self.instance.next_due().is_some_and(|due| due < FOREVER) {
            self.advance(FOREVER)?;
        }
        Ok(())
    }

    /// Runs the next instant, which is due by `limit`, and perhaps more of those that are.
    pub(super) fn advance(&mut self, limit: Time) -> Result<(), DriveError> {
        if self.skip_ahead(limit)? { Ok(()) } else { self.perform(Act::RunDue(1)) }
    }

    /// Runs the first instant, unless a row has.
    pub fn start(&mut self) -> Result<(), DriveError> {
        if self.instance.has_started() { Ok(()) } else { self.perform(Act::Step(0, Vec::new())) }
    }
}
