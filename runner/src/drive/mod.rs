//! Runs a program to its end: through a trace, from live input, or on its own.

mod live;
mod periodic;
mod session;

use crate::output::Format;
use crate::trace::{Row, Trace, TraceError};
use cellr_host::time::{FOREVER, Time};
use cellr_host::{Cause, Program, RunError};
use session::Session;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub format: Format,
    /// Whether logical time may run ahead of the clock.
    pub fast: bool,
    /// Whether a program with nothing to do waits, rather than shutting down.
    pub keepalive: bool,
    /// The time between rows that have none.
    pub period: Option<Time>,
    /// The most steps to take.
    pub ticks: Option<u64>,
}

pub enum Feed {
    /// Runs in logical time, at full speed.
    Recorded(Trace),
    /// Rows without a time happen as they arrive.
    Live(Trace),
    Nothing,
}

#[derive(Debug, thiserror::Error)]
pub enum DriveError {
    #[error(transparent)]
    Trace(#[from] TraceError),
    /// Each has been reported.
    #[error("{0} rows of the input could not be used")]
    BadRows(usize),
    #[error(transparent)]
    Run(#[from] RunError),
    #[error("the run failed, first at {}: {}", .0.tag, .0)]
    Failed(Box<Cause>),
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
    /// Not a failure: the run was asked to end.
    #[error("interrupted")]
    Interrupted,
}

enum Message {
    Row(Result<Row, TraceError>),
    End,
    Wake,
}

/// Ends a run from another thread.
#[derive(Clone)]
pub struct Interrupter {
    raised: Arc<AtomicBool>,
    wake: mpsc::SyncSender<Message>,
}

impl Interrupter {
    /// Returns whether the run had been interrupted before.
    pub fn interrupt(&self) -> bool {
        let again = self.raised.swap(true, Ordering::Relaxed);
        // A full queue wakes the run by itself.
        let _ = self.wake.try_send(Message::Wake);
        again
    }
}

pub struct Run<'a> {
    session: Session<'a>,
    settings: Settings,
    interrupter: Interrupter,
    messages: mpsc::Receiver<Message>,
    steps: u64,
}

impl<'a> Run<'a> {
    pub fn new(program: &Program, settings: Settings, out: &'a mut dyn Write) -> Run<'a> {
        let (wake, messages) = mpsc::sync_channel(1024);
        let interrupter = Interrupter { raised: Arc::default(), wake };
        let session = Session::new(program, settings.format, out, interrupter.raised.clone());
        Run { session, settings, interrupter, messages, steps: 0 }
    }

    pub fn interrupter(&self) -> Interrupter {
        self.interrupter.clone()
    }

    pub fn run(mut self, feed: Feed) -> Result<(), DriveError> {
        let clocked = self.session.instance.program().properties().clocked;
        let paced = clocked && self.settings.period.is_some() && !self.settings.fast;
        let outcome = match feed {
            Feed::Nothing if clocked => self.run_periodic(None),
            Feed::Live(trace) if paced => self.run_periodic(Some(trace)),
            Feed::Recorded(trace) => self.replay(trace),
            Feed::Live(trace) => self.run_live(Some(trace)),
            Feed::Nothing => self.run_live(None),
        };
        match outcome.and(self.session.flush()) {
            Ok(()) | Err(DriveError::Interrupted) => self.session.verdict(),
            Err(DriveError::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            other => other,
        }
    }

    fn has_timeout(&self) -> bool {
        self.session.instance.program().properties().timeout.is_some()
    }

    fn is_over(&self) -> bool {
        self.session.instance.has_stopped()
            || self.settings.ticks.is_some_and(|most| self.steps >= most)
    }

    /// When a row without a time happens, if not by the clock.
    fn next_row_time(&self) -> Time {
        let period = self.settings.period.filter(|_| self.steps > 0).unwrap_or(0);
        self.session.instance.now().time.saturating_add(period).min(FOREVER - 1)
    }

    fn take_step(&mut self, row: &Row, time: Time) -> Result<(), DriveError> {
        self.steps += 1;
        self.session.apply(row, time)
    }

    fn replay(&mut self, mut trace: Trace) -> Result<(), DriveError> {
        let mut row = Row::default();
        while !self.is_over() {
            let more = trace.read(&mut row);
            trace.take_warnings().for_each(warn);
            if !more? {
                break;
            }
            self.take_step(
                &row,
                row.time
                    .unwrap_or_else(|| self.next_row_time())
                    .max(self.session.instance.now().time),
            )?;
        }
        self.finish()
    }

    /// Runs on, at full speed, to the timeout if there is one, and shuts the program down.
    fn finish(&mut self) -> Result<(), DriveError> {
        self.session.start()?;
        if !self.has_timeout() || self.is_over() {
            self.session.instance.stop_at(0);
        }
        self.session.run_due(FOREVER)
    }
}

fn warn(message: impl std::fmt::Display) {
    // With standard error closed there is nowhere left to complain.
    let _ = writeln!(io::stderr(), "warning: {message}");
}
