//! Runs a program to its end: through a trace, from live input, or on its own.

mod acts;
mod attention;
mod clock;
pub mod console;
mod federate;
mod linked;
mod live;
mod observers;
mod operate;
mod periodic;
mod questions;
mod session;
mod stats;
mod stepping;

pub(crate) use acts::listed;

use crate::journal::{Act, Reader};
use crate::links::{Closer, LinksFile};
use crate::output::Format;
use crate::trace::{Row, Trace, TraceError};
use crate::watch::News;
use attention::Attention;
use cellr_host::time::{FOREVER, Time};
use cellr_host::{Cause, Options, Program, RunError};
use session::Session;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock, mpsc};
use std::time::Duration;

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
    /// The file that keeps the state from one run to the next.
    pub state: Option<PathBuf>,
    /// The journal to write, and the options to note in it.
    pub record: Option<PathBuf>,
    pub options: Options,
    /// The file for waveforms. The program must be observed, as it must for `page`.
    pub waves: Option<PathBuf>,
    /// Where to serve the live page, in a run with an operator.
    pub page: Option<std::net::SocketAddr>,
    /// Whether to report the times of instants at the end.
    pub stats: bool,
    /// The field links, in a run with an operator.
    pub links: Option<Arc<LinksFile>>,
}

pub enum Feed {
    /// Runs in logical time, at full speed.
    Recorded(Trace),
    /// Rows without a time happen as they arrive.
    Live(Trace),
    Nothing,
    /// Commands on standard input, and perhaps edits, and a trace that is played in real time.
    Operator(Option<mpsc::Receiver<News>>, Option<Trace>),
    Journal(Box<Reader>),
    /// As a journal has them.
    Acts(Vec<(Act, Vec<Time>)>),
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
    #[error(transparent)]
    Refused(#[from] cellr_host::Error),
    /// A state file, a journal or the like cannot be used.
    #[error("{0}")]
    File(String),
    #[error("{0}")]
    Question(String),
    #[error("{0}")]
    Federation(String),
    #[error("{0}")]
    Links(String),
    #[error("the state could not be saved")]
    Unsaved,
    /// Not a failure: the run was asked to end.
    #[error("interrupted")]
    Interrupted,
}

pub(crate) enum Message {
    Row(Result<Row, TraceError>),
    Line(String),
    News(News),
    Visit(crate::ui::Visit),
    Answer(Result<crate::why::Explanation, String>),
    End,
    Wake,
}

/// Ends a run from another thread.
#[derive(Clone)]
pub struct Interrupter {
    attention: Arc<Attention>,
    wake: mpsc::SyncSender<Message>,
    links: Arc<OnceLock<Closer>>,
}

impl Interrupter {
    /// Starts on the safe values, whatever the run is doing. Returns whether it had been interrupted before.
    pub fn interrupt(&self) -> bool {
        let again = self.attention.interrupt();
        self.links.get().into_iter().for_each(Closer::begin);
        self.waker()();
        again
    }

    /// For another thread that has news for the run. It never blocks.
    fn waker(&self) -> impl Fn() + Send + Sync + use<> {
        let messages = self.wake.clone();
        // A full queue wakes the run by itself.
        move || _ = messages.try_send(Message::Wake)
    }

    /// For a process that is about to exit, after an interrupt. The wait is bounded.
    pub fn await_safe_values(&self) {
        self.links.get().into_iter().for_each(Closer::wait);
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
        let interrupter = Interrupter { attention: Arc::default(), wake, links: Arc::default() };
        let mut session =
            Session::new(program, settings.format, out, interrupter.attention.clone());
        if program.has_foreign_bodies() {
            session.instance.on_wake(interrupter.waker());
        }
        // A federate hides what it repeats, and a closed pipe must not cut links off before they are safe.
        let stands_alone = program.federation().is_none() && settings.links.is_none();
        let only_prints = program.properties().foreign && program.outputs().is_empty();
        if stands_alone && only_prints && settings.format != Format::JsonLines {
            session.instance.print_directly();
        }
        session.stats = settings.stats.then(stats::Stats::new);
        session.follows_clock = !settings.fast;
        Run { session, settings, interrupter, messages, steps: 0 }
    }

    pub fn interrupter(&self) -> Interrupter {
        self.interrupter.clone()
    }

    pub fn run(mut self, feed: Feed) -> Result<(), DriveError> {
        self.take(feed)
    }

    fn take(&mut self, feed: Feed) -> Result<(), DriveError> {
        let clocked = self.session.instance.program().properties().clocked;
        let paced = clocked && self.settings.period.is_some() && !self.settings.fast;
        // Where someone is there to look into a failure, the run does not end at it.
        let is_attended =
            matches!(feed, Feed::Operator(Some(_), _)) || self.settings.page.is_some();
        self.session.ends_at_failure &= !is_attended;
        if !self.settings.fast
            && !matches!(feed, Feed::Recorded(_) | Feed::Journal(_) | Feed::Acts(_))
        {
            clock::wake_punctually();
        }
        if let Feed::Operator(..) = feed {
            self.session.past = Some(crate::why::Past::new(
                self.session.instance.program(),
                &self.settings.options,
            ));
        }
        self.session.may_skip = matches!(feed, Feed::Recorded(_) | Feed::Live(_) | Feed::Nothing);
        let outcome = self.session.open_files(&self.settings).and_then(|()| match feed {
            Feed::Operator(edits, trace) => self.operate(edits, trace, is_attended),
            Feed::Journal(journal) => self.repeat(*journal),
            Feed::Acts(acts) => {
                acts.into_iter().try_for_each(|(act, readings)| self.redo(act, readings))
            }
            Feed::Nothing if clocked => self.run_periodic(None),
            Feed::Live(trace) if paced => self.run_periodic(Some(trace)),
            Feed::Recorded(trace) => self.replay(trace),
            Feed::Live(trace) => self.run_live(Some(trace)),
            Feed::Nothing => self.run_live(None),
        });
        self.conclude(outcome)
    }

    fn conclude(&mut self, outcome: Result<(), DriveError>) -> Result<(), DriveError> {
        // The plant comes first: printing may block, and saving may fail.
        let secured = self.session.close_links();
        let flushed = self.session.finish_output();
        let saved = self.session.close_files();
        let outcome = match outcome.and(flushed) {
            Ok(()) | Err(DriveError::Interrupted) => self.session.verdict(),
            Err(DriveError::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            other => other,
        };
        match (saved.and(outcome), secured) {
            (Err(first), Err(second @ DriveError::Links(_))) => {
                crate::warn(second);
                Err(first)
            }
            (Ok(()), Err(error @ DriveError::Links(_))) => Err(error),
            (outcome, _) => outcome,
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
        self.session.take_row(row, time)
    }

    /// When a row happens by its own time, which counts from the start of this run.
    fn stated_time(&self, row: &Row) -> Option<Time> {
        row.time.map(|time| time.saturating_add(self.session.origin).min(FOREVER - 1))
    }

    /// Waits for a message, and meanwhile keeps the output and the state file up to date.
    fn next_message(&mut self, patience: Option<Duration>) -> Result<Option<Message>, DriveError> {
        let mut message = self.messages.try_recv().ok();
        if message.is_none() && patience != Some(Duration::ZERO) {
            self.session.save_if_due();
            self.session.flush()?;
            let longest =
                if self.session.keeps_state() { session::SAVE_PERIOD } else { Duration::MAX };
            message = self.messages.recv_timeout(patience.unwrap_or(longest).min(longest)).ok();
        }
        self.session.check_interrupt().map(|()| message)
    }

    /// Does what a journal says was done.
    fn repeat(&mut self, mut journal: Reader) -> Result<(), DriveError> {
        while let Some((act, readings)) = journal.next_act().map_err(DriveError::File)? {
            self.redo(act, readings).map_err(|error| match error {
                DriveError::Run(_) | DriveError::Refused(_) => {
                    DriveError::File(journal.complaint(error))
                }
                other => other,
            })?;
        }
        Ok(())
    }

    fn redo(&mut self, act: Act, readings: Vec<Time>) -> Result<(), DriveError> {
        *self.session.readings.lock() = readings.into();
        if let Act::StartClock = act {
            let (readings, mut last) = (self.session.readings.clone(), 0);
            self.session.instance.set_clock(move || {
                last = readings.lock().pop_front().unwrap_or(last);
                last
            });
        }
        match self.session.perform(act) {
            Err(DriveError::Run(error @ RunError::Stuck { .. })) => crate::warn(error),
            other => other?,
        }
        Ok(())
    }

    fn replay(&mut self, mut trace: Trace) -> Result<(), DriveError> {
        let mut row = Row::default();
        trace.show_progress();
        while !self.is_over() {
            let more = trace.read(&mut row);
            trace.take_warnings().for_each(crate::warn);
            if !more? {
                break;
            }
            self.take_step(
                &row,
                self.stated_time(&row)
                    .unwrap_or_else(|| self.next_row_time())
                    .max(self.session.instance.now().time),
            )?;
        }
        self.finish()
    }

    /// Runs on, at full speed, to the timeout if there is one, and shuts the program down.
    fn finish(&mut self) -> Result<(), DriveError> {
        self.session.start()?;
        // A question about a later time is not answered by shutting down.
        let is_asked = self
            .session
            .observers
            .history
            .as_ref()
            .is_some_and(|history| history.question.at.is_some());
        if !is_asked && (!self.has_timeout() || self.is_over()) {
            self.session.perform(Act::Stop)?;
        }
        self.session.run_due()
    }
}
