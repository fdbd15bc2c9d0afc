//! Puts a run together from its settings and its feed, and takes it down again.

use super::clock::{self, Clock, LogicalClock, SystemClock};
use super::control::Control;
use super::event_loop::{EventLoop, Scheduler};
use super::federate::Federate;
use super::mailbox::Waker;
use super::policy::{Kind, Policy};
use super::replay::Replay;
use super::session::Session;
use super::sources::{FieldInputs, Operator, Rows, Sources, Ticks};
use super::standalone::Standalone;
use super::{DriveError, Feed, Interrupter, Settings};
use crate::federation::Server;
use crate::trace::Trace;
use crate::why::{Explanation, History, Question};
use cellr_host::Program;
use std::io::{self, Read, Write};
use std::sync::Arc;
use std::sync::mpsc::Receiver;

pub struct Run<'a> {
    session: Session<'a>,
    settings: Settings,
    surroundings: Surroundings,
}

/// What a run has of the process around it.
struct Surroundings {
    clock: Arc<dyn Clock>,
    wakeups: Receiver<()>,
    /// `None` for standard input.
    console: Option<Box<dyn Read + Send>>,
}

impl<'a> Run<'a> {
    pub fn new(program: &Program, settings: Settings, out: &'a mut dyn Write) -> Run<'a> {
        let (waker, wakeups) = Waker::new();
        let session = Session::new(program, &settings, out, Interrupter::new(waker));
        let clock = Arc::new(SystemClock::new());
        Run { session, settings, surroundings: Surroundings { clock, wakeups, console: None } }
    }

    /// Reads and sleeps on this clock, in place of the system's.
    pub fn with_clock(mut self, clock: Arc<dyn Clock>) -> Run<'a> {
        self.surroundings.clock = clock;
        self
    }

    /// Reads an operator's commands from here, in place of standard input.
    pub fn with_console(mut self, console: impl Read + Send + 'static) -> Run<'a> {
        self.surroundings.console = Some(Box::new(console));
        self
    }

    pub fn interrupter(&self) -> Interrupter {
        self.session.interrupter().clone()
    }

    pub fn run(self, feed: Feed) -> Result<(), DriveError> {
        self.play(feed).1
    }

    /// Runs as far as the question needs. The program must be observed.
    pub fn explain(mut self, feed: Feed, question: Question) -> Result<Explanation, DriveError> {
        let history = History::new(question, self.session.instance.program());
        // In a recording, a later edit may bring the signal.
        if !matches!(feed, Feed::Journal(_) | Feed::Acts(_)) {
            history.check_name().map_err(DriveError::Question)?;
        }
        self.session.observers.history = Some(history);
        let (session, outcome) = self.play(feed);
        match outcome {
            // A failure is what there is to explain.
            Ok(()) | Err(DriveError::Failed(_)) => session.check_interrupt()?,
            Err(error) => return Err(error),
        }
        let history = session.observers.history.as_ref().ok_or(DriveError::Interrupted)?;
        history.explanation().map_err(DriveError::Question)
    }

    /// Runs a program that was compiled as one federate. `rows` has its inputs, as they happen.
    pub fn federate(self, server: &Server, rows: Option<Trace>) -> Result<(), DriveError> {
        let policy = Policy::federated(&self.settings);
        let (_, outcome) = self.conduct(policy, |control, settings, surroundings| {
            let federate = Federate::new(control, settings, server)?;
            let mut sources = Sources::default();
            if let Some(rows) = rows {
                sources.add(Rows::as_they_arrive(rows, control));
            }
            sources.add(FieldInputs);
            surroundings.drive(control, sources, federate)
        });
        outcome
    }

    fn play(self, feed: Feed) -> (Session<'a>, Result<(), DriveError>) {
        let policy = Policy::new(&feed, &self.settings, self.session.instance.program());
        self.conduct(policy, |control, settings, surroundings| {
            control.session.open_files(settings)?;
            surroundings.play(control, settings, feed)
        })
    }

    /// Sets the session up for `policy`, lets `drive` run it, and closes it whatever the outcome.
    fn conduct(
        self,
        policy: Policy,
        drive: impl FnOnce(&mut Control, &Settings, Surroundings) -> Result<(), DriveError>,
    ) -> (Session<'a>, Result<(), DriveError>) {
        let Run { mut session, settings, surroundings } = self;
        if !settings.fast && policy.kind != Kind::Batch {
            clock::wake_punctually();
        }
        session.adopt(&policy, &settings);
        let clock = LogicalClock::new(surroundings.clock.clone());
        let mut control = Control::new(session, policy, clock);
        let outcome = drive(&mut control, &settings, surroundings);
        let outcome = control.session.close(outcome);
        (control.session, outcome)
    }
}

impl Surroundings {
    /// Of two sources that have a step, the one that is added first takes it.
    fn play(
        mut self,
        control: &mut Control,
        settings: &Settings,
        feed: Feed,
    ) -> Result<(), DriveError> {
        let mut sources = Sources::default();
        match feed {
            Feed::Journal(journal) => {
                return self.drive(control, sources, Replay::Journal(journal));
            }
            Feed::Acts(acts) => {
                return self.drive(control, sources, Replay::Acts(acts.into_iter()));
            }
            Feed::Recorded(trace) => sources.add(Rows::at_their_times(trace, control)),
            Feed::Live(trace) => sources.add(Rows::as_they_arrive(trace, control)),
            Feed::Nothing => {}
            Feed::Operator(edits, trace) => {
                let console = self.console.take().unwrap_or_else(|| Box::new(io::stdin()));
                sources.add(Operator::new(control, console, edits, settings.page)?);
                control.session.open_links()?;
                sources.add(FieldInputs);
                match trace {
                    Some(trace) => sources.add(Rows::at_their_times(trace, control)),
                    None => Operator::prompt(control),
                }
            }
        }
        if control.policy().tick_period.is_some() {
            sources.add(Ticks::new(control));
        }
        self.drive(control, sources, Standalone::default())
    }

    fn drive(
        &self,
        control: &mut Control,
        sources: Sources,
        scheduler: impl Scheduler,
    ) -> Result<(), DriveError> {
        EventLoop::new(&*self.clock, &self.wakeups, control, sources, scheduler).run()
    }
}
