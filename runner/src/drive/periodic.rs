//! Ticks a node on its own: every period, or without one as fast as it goes.

use super::clock::WallClock;
use super::live::read_rows;
use super::{DriveError, Message, Run};
use crate::trace::{Row, Trace};
use cellr_host::time::{FOREVER, Time};
use std::time::Duration;

/// The longest that Ctrl-C goes unnoticed.
const NAP: Duration = Duration::from_millis(20);

impl Run<'_> {
    /// A tick takes the next row if one has arrived. Otherwise the inputs keep their values.
    pub(super) fn run_periodic(&mut self, trace: Option<Trace>) -> Result<(), DriveError> {
        let (mut open, mut bad_rows) = (trace.is_some(), 0);
        let mut clock = WallClock::starting_at(self.session.origin);
        if let Some(trace) = trace {
            let messages = self.interrupter.wake.clone();
            std::thread::spawn(move || read_rows(trace, messages));
        }
        while !self.is_over() {
            let time = self.next_row_time();
            if time == FOREVER - 1 {
                break;
            }
            self.wait_until(clock, time)?;
            let first = self.steps == 0;
            let message = if first && open {
                self.messages.recv().ok()
            } else {
                self.messages.try_recv().ok()
            };
            self.session.check_interrupt()?;
            if first {
                clock = WallClock::starting_at(self.session.origin);
                self.session.measure_lag_by(clock);
            }
            match message {
                Some(Message::Row(Ok(row))) => self.take_step(&row, time)?,
                Some(Message::Row(Err(error))) if first && error.line.is_none() => {
                    return Err(error.into());
                }
                Some(Message::Row(Err(error))) => {
                    bad_rows += 1;
                    crate::warn(error);
                }
                Some(Message::End) if self.has_timeout() || self.settings.ticks.is_some() => {
                    open = false
                }
                Some(Message::End) => break,
                Some(_) | None => self.take_step(&Row::default(), time)?,
            }
        }
        self.finish()?;
        if bad_rows > 0 { Err(DriveError::BadRows(bad_rows)) } else { Ok(()) }
    }

    fn wait_until(&mut self, clock: WallClock, time: Time) -> Result<(), DriveError> {
        let timeout = self.session.instance.program().properties().timeout;
        let due =
            timeout.map_or(time, |timeout| time.min(timeout.saturating_add(self.session.origin)));
        while !self.settings.fast && clock.now() < due {
            self.session.flush()?;
            self.session.check_interrupt()?;
            std::thread::sleep(clock.until(due).min(NAP));
        }
        Ok(())
    }
}
