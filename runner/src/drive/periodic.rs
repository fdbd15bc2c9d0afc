//! Ticks a node on its own: every period, or without one as fast as it goes.

use super::live::read_rows;
use super::{DriveError, Message, Run};
use crate::trace::{Row, Trace};
use cellr_host::time::{FOREVER, Time};
use std::time::{Duration, Instant};

/// The longest that Ctrl-C goes unnoticed.
const NAP: Duration = Duration::from_millis(20);

impl Run<'_> {
    /// A tick takes the next row if one has arrived. Otherwise the inputs keep their values.
    pub(super) fn run_periodic(&mut self, trace: Option<Trace>) -> Result<(), DriveError> {
        let (mut open, mut start, mut bad_rows) = (trace.is_some(), Instant::now(), 0);
        if let Some(trace) = trace {
            let messages = self.interrupter.wake.clone();
            std::thread::spawn(move || read_rows(trace, messages));
        }
        while !self.is_over() {
            let time = self.next_row_time();
            if time == FOREVER - 1 {
                break;
            }
            self.wait_until(start, time - self.session.origin)?;
            let first = self.steps == 0;
            let message = if first && open {
                self.messages.recv().ok()
            } else {
                self.messages.try_recv().ok()
            };
            self.session.check_interrupt()?;
            if first {
                start = Instant::now();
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

    fn wait_until(&mut self, start: Instant, time: Time) -> Result<(), DriveError> {
        let timeout = self.session.instance.program().properties().timeout;
        let due = Duration::from_nanos(timeout.map_or(time, |timeout| time.min(timeout)) as u64);
        while !self.settings.fast && start.elapsed() < due {
            self.session.flush()?;
            self.session.check_interrupt()?;
            std::thread::sleep(due.saturating_sub(start.elapsed()).min(NAP));
        }
        Ok(())
    }
}
