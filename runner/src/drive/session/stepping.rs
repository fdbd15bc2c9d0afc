//! Takes a session from one instant to the next, or to the next that has something to show.

use super::Session;
use super::stats::{Began, Stats};
use crate::drive::DriveError;
use crate::journal::Act;
use cellr_host::time::{FOREVER, Tag, Time};

impl Session<'_> {
    /// To be called before an instant, for [`Session::end_instant`].
    #[inline]
    pub fn begin_instant(&self) -> Option<Began> {
        self.stats.as_ref().map(Stats::begin)
    }

    /// Shows the sinks the instant that has just run. The first is printed even if no output fired.
    #[inline]
    pub fn end_instant(&mut self, began: Option<Began>) -> Result<(), DriveError> {
        let tag = self.instance.now();
        if let Some((stats, began)) = self.stats.as_mut().zip(began) {
            stats.count(began, tag.time);
        }
        self.observers.note(&mut self.instance, false)?;
        self.report(tag == Tag::default())
    }

    pub(super) fn step_due(&mut self, limit: Time) -> Result<bool, DriveError> {
        let began = self.begin_instant();
        if self.instance.step_due(limit)? {
            self.end_instant(began)?;
            self.check_interrupt().map(|()| true)
        } else {
            Ok(false)
        }
    }

    /// Runs on from one instant that has something to show to the next, up to `limit`, unless someone
    /// follows every instant. True if it ran any.
    fn skip_ahead(&mut self, limit: Time) -> Result<bool, DriveError> {
        let is_followed = self.recorder.is_on()
            || self.stats.is_some()
            || self.saver.has_file()
            || !self.observers.is_empty();
        if is_followed || !self.may_skip {
            return Ok(false);
        }
        let mut has_run = false;
        while self.instance.step_unwatched(limit, self.interrupter.attention())? {
            has_run = true;
            self.report(false)?;
            self.check_interrupt()?;
        }
        Ok(has_run)
    }

    pub(super) fn react(&mut self, time: Time) -> Result<(), DriveError> {
        let mut arrived = self.instance.has_stopped();
        while !arrived {
            let began = self.begin_instant();
            arrived = self.instance.step(time)?;
            self.end_instant(began)?;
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
    pub fn advance(&mut self, limit: Time) -> Result<(), DriveError> {
        if self.skip_ahead(limit)? { Ok(()) } else { self.perform(Act::RunDue(1)) }
    }

    /// Runs the first instant, unless a row has.
    pub fn start(&mut self) -> Result<(), DriveError> {
        if self.instance.has_started() { Ok(()) } else { self.perform(Act::Step(0, Vec::new())) }
    }
}
