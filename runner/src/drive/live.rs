//! The real-time loop: logical time follows the clock, and rows happen as they arrive.

use super::clock::WallClock;
use super::{DriveError, Message, Run};
use crate::journal::Act;
use crate::trace::{Row, Trace};
use cellr_host::time::FOREVER;
use std::io::Write;
use std::sync::mpsc::SyncSender;
use std::time::Duration;

pub(super) fn read_rows(mut trace: Trace, messages: SyncSender<Message>) {
    loop {
        let mut row = Row::default();
        let read = trace.read(&mut row);
        trace.take_warnings().for_each(crate::warn);
        let message =
            read.map(|more| more.then_some(row)).transpose().map_or(Message::End, Message::Row);
        let last = matches!(message, Message::End);
        if messages.send(message).is_err() || last {
            return;
        }
    }
}

/// What the loop knows between messages.
struct Live {
    clock: WallClock,
    /// Whether more rows may come.
    open: bool,
    /// Whether the rows bring their own times, so that the clock has no say.
    timed: bool,
    bad_rows: usize,
}

impl Run<'_> {
    pub(super) fn run_live(&mut self, trace: Option<Trace>) -> Result<(), DriveError> {
        let fed = trace.is_some();
        let mut live = Live {
            clock: WallClock::starting_at(self.session.origin),
            open: fed,
            timed: fed && self.settings.fast,
            bad_rows: 0,
        };
        if let Some(trace) = trace {
            let messages = self.interrupter.wake.clone();
            // It may be blocked on standard input when the run ends, so nothing waits for it.
            std::thread::spawn(move || read_rows(trace, messages));
        }
        // Continuous inputs need their first values before the program can start.
        if self.session.instance.has_started() {
            self.start_clock(&mut live)?;
        }
        let waits = self.session.instance.program().inputs().iter().any(|input| !input.discrete);
        let grace = if waits || live.timed { None } else { Some(Duration::from_millis(20)) };
        while live.open && !self.session.instance.has_started() && self.receive(&mut live, grace)? {
        }
        if !self.session.instance.has_started() {
            self.start_clock(&mut live)?;
            self.session.start()?;
        }
        while !self.is_over() {
            let input_ended =
                fed && !live.open && (live.timed || (!self.has_timeout() && self.steps > 0));
            if input_ended {
                break;
            }
            self.turn(&mut live)?;
        }
        self.finish()?;
        if live.bad_rows > 0 { Err(DriveError::BadRows(live.bad_rows)) } else { Ok(()) }
    }

    fn start_clock(&mut self, live: &mut Live) -> Result<(), DriveError> {
        live.clock = WallClock::starting_at(self.session.origin);
        if live.timed { Ok(()) } else { self.session.set_clock(live.clock) }
    }

    /// A stopwatch that dozes past the timeout still has ticks before it.
    fn is_starving(&mut self) -> Result<bool, DriveError> {
        let has_timeout = self.has_timeout();
        let instance = &mut self.session.instance;
        if has_timeout && instance.is_starving() {
            instance.keep_every_tick()?;
        }
        Ok(instance.is_starving())
    }

    /// Runs the next instant, or waits for it or for a message.
    fn turn(&mut self, live: &mut Live) -> Result<(), DriveError> {
        let may_starve =
            !live.open && !self.settings.keepalive && (self.steps == 0 || !self.has_timeout());
        if may_starve && self.is_starving()? {
            self.session.perform(Act::Stop)?;
        }
        let due = self.session.instance.next_due().filter(|_| !live.timed);
        let wait =
            due.map(|due| if self.settings.fast { Duration::ZERO } else { live.clock.until(due) });
        if !live.timed && !self.settings.fast {
            self.session.wall_time = live.clock.now();
        }
        if wait != Some(Duration::ZERO) {
            return self.receive(live, wait).map(drop);
        }
        if !live.open {
            let limit = if self.settings.fast { FOREVER } else { self.session.wall_time };
            return self.session.advance(limit);
        }
        self.session.perform(Act::RunDue(1))?;
        // A program that has fallen behind must still hear its input.
        self.receive(live, Some(Duration::ZERO)).map(drop)
    }

    /// Handles one message. False if none came in time.
    fn receive(&mut self, live: &mut Live, patience: Option<Duration>) -> Result<bool, DriveError> {
        match self.next_message(patience)? {
            None => return Ok(false),
            Some(
                Message::Wake
                | Message::Line(_)
                | Message::News(_)
                | Message::Visit(_)
                | Message::Answer(_),
            ) => {}
            Some(Message::End) => live.open = false,
            Some(Message::Row(Ok(row))) => self.take_row(live, &row)?,
            Some(Message::Row(Err(error))) if self.steps == 0 && error.line.is_none() => {
                return Err(error.into());
            }
            Some(Message::Row(Err(error))) => {
                // One mistyped line must not stop a controller.
                live.bad_rows += 1;
                writeln!(crate::output::Errors, "error: {error}")?;
            }
        }
        Ok(true)
    }

    fn take_row(&mut self, live: &mut Live, row: &Row) -> Result<(), DriveError> {
        live.timed |= row.time.is_some();
        let first = !self.session.instance.has_started();
        if first {
            self.start_clock(live)?;
        }
        let unstated = if live.timed || first { self.next_row_time() } else { live.clock.now() };
        self.take_step(
            row,
            self.stated_time(row).unwrap_or(unstated).max(self.session.instance.now().time),
        )
    }
}
