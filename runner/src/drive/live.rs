//! The real-time loop: logical time follows the clock, and rows happen as they arrive.

use super::{DriveError, Message, Run};
use crate::trace::{Row, Trace};
use cellr_host::time::{FOREVER, Time};
use std::io::Write;
use std::sync::mpsc::SyncSender;
use std::time::{Duration, Instant};

pub(super) fn read_rows(mut trace: Trace, messages: SyncSender<Message>) {
    loop {
        let mut row = Row::default();
        let read = trace.read(&mut row);
        trace.take_warnings().for_each(super::warn);
        let message =
            read.map(|more| more.then_some(row)).transpose().map_or(Message::End, Message::Row);
        let last = matches!(message, Message::End);
        if messages.send(message).is_err() || last {
            return;
        }
    }
}

fn elapsed(start: Instant) -> Time {
    start.elapsed().as_nanos() as Time
}

/// What the loop knows between messages.
struct Live {
    /// The moment of logical time zero.
    start: Instant,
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
            start: Instant::now(),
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
        let waits = self.session.instance.program().inputs().iter().any(|input| !input.discrete);
        let grace = if waits || live.timed { None } else { Some(Duration::from_millis(20)) };
        while live.open && !self.session.instance.has_started() && self.receive(&mut live, grace)? {
        }
        if !self.session.instance.has_started() {
            self.start_clock(&mut live);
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

    fn start_clock(&mut self, live: &mut Live) {
        let start = Instant::now();
        live.start = start;
        if !live.timed {
            self.session.instance.set_clock(move || elapsed(start));
        }
    }

    /// Runs the next instant, or waits for it or for a message.
    fn turn(&mut self, live: &mut Live) -> Result<(), DriveError> {
        let may_starve =
            !live.open && !self.settings.keepalive && (self.steps == 0 || !self.has_timeout());
        let instance = &mut self.session.instance;
        if may_starve && instance.is_starving() {
            instance.stop_at(0);
        }
        let due = instance.next_due().filter(|_| !live.timed);
        let wait = due.map(|due| if self.settings.fast { 0 } else { due - elapsed(live.start) });
        if wait.is_some_and(|wait| wait <= 0) {
            self.session.step_due(FOREVER)?;
            // A program that has fallen behind must still hear its input.
            return if live.open {
                self.receive(live, Some(Duration::ZERO)).map(drop)
            } else {
                Ok(())
            };
        }
        self.receive(live, wait.map(|wait| Duration::from_nanos(wait as u64))).map(drop)
    }

    /// Handles one message. False if none came in time.
    fn receive(&mut self, live: &mut Live, patience: Option<Duration>) -> Result<bool, DriveError> {
        let mut message = self.messages.try_recv().ok();
        if message.is_none() && patience != Some(Duration::ZERO) {
            self.session.flush()?;
            message = self.messages.recv_timeout(patience.unwrap_or(Duration::MAX)).ok();
        }
        self.session.check_interrupt()?;
        match message {
            None => return Ok(false),
            Some(Message::Wake) => {}
            Some(Message::End) => live.open = false,
            Some(Message::Row(Ok(row))) => self.take_row(live, &row)?,
            Some(Message::Row(Err(error))) if self.steps == 0 && error.line.is_none() => {
                return Err(error.into());
            }
            Some(Message::Row(Err(error))) => {
                // One mistyped line must not stop a controller.
                live.bad_rows += 1;
                writeln!(std::io::stderr(), "error: {error}")?;
            }
        }
        Ok(true)
    }

    fn take_row(&mut self, live: &mut Live, row: &Row) -> Result<(), DriveError> {
        live.timed |= row.time.is_some();
        let first = !self.session.instance.has_started();
        if first {
            self.start_clock(live);
        }
        let unstated = if live.timed || first { self.next_row_time() } else { elapsed(live.start) };
        self.take_step(row, row.time.unwrap_or(unstated).max(self.session.instance.now().time))
    }
}
