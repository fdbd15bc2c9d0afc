//! The loop of every run: take in what has arrived, run what is due, and otherwise sleep.

use super::DriveError;
use super::clock::Clock;
use super::control::Control;
use super::sources::Sources;
use super::start::{Gate, StartGate};
use cellr_host::time::Time;
use std::sync::mpsc::Receiver;

/// What the loop does after a round.
pub enum Next {
    Again,
    /// Sleeps until something arrives, or until the clock shows this.
    Sleep(Option<Time>),
    Stop,
}

/// Says which instant runs next, and when the program has come to its end.
pub trait Scheduler {
    /// Whether it needs the first inputs before it can go on.
    fn awaits_start(&self) -> bool;

    /// Called once, when the first inputs are there.
    fn start(&mut self, control: &mut Control, sources: &mut Sources) -> Result<(), DriveError>;

    /// Runs some of what is due. It must not wait.
    fn advance(&mut self, control: &mut Control, sources: &mut Sources)
    -> Result<Next, DriveError>;

    /// Called in each round from an interrupt on.
    fn interrupt(&mut self) -> Result<(), DriveError> {
        Err(DriveError::Interrupted)
    }

    /// Winds the program up, after the loop has ended with `outcome`.
    fn finish(
        self,
        control: &mut Control,
        outcome: Result<(), DriveError>,
    ) -> Result<(), DriveError>;
}

pub struct EventLoop<'r, 'a, S> {
    clock: &'r dyn Clock,
    wakeups: &'r Receiver<()>,
    control: &'r mut Control<'a>,
    sources: Sources,
    scheduler: S,
    gate: StartGate,
}

impl<'r, 'a, S: Scheduler> EventLoop<'r, 'a, S> {
    pub fn new(
        clock: &'r dyn Clock,
        wakeups: &'r Receiver<()>,
        control: &'r mut Control<'a>,
        sources: Sources,
        scheduler: S,
    ) -> Self {
        let gate = StartGate::new(clock.now());
        EventLoop { clock, wakeups, control, sources, scheduler, gate }
    }

    pub fn run(mut self) -> Result<(), DriveError> {
        let outcome = self.repeat();
        self.scheduler.finish(self.control, outcome)?;
        match self.sources.skipped_rows() {
            0 => Ok(()),
            count => Err(DriveError::BadRows(count)),
        }
    }

    fn repeat(&mut self) -> Result<(), DriveError> {
        loop {
            match self.round() {
                Ok(Next::Again) => {}
                Ok(Next::Sleep(deadline)) => self.sleep(deadline)?,
                Ok(Next::Stop) => return Ok(()),
                Err(error) => self.control.survive(error)?,
            }
        }
    }

    /// Sources and instants take turns, so that a program that has fallen behind still hears its inputs.
    fn round(&mut self) -> Result<Next, DriveError> {
        if self.control.session.interrupter().is_interrupted() {
            self.scheduler.interrupt()?;
        }
        let has_more = self.sources.poll(self.control)?;
        let next = match self.scheduler.awaits_start() {
            true => self.try_start()?,
            false => self.scheduler.advance(self.control, &mut self.sources)?,
        };
        Ok(if has_more && matches!(next, Next::Sleep(_)) { Next::Again } else { next })
    }

    fn try_start(&mut self) -> Result<Next, DriveError> {
        if self.control.is_over() {
            return Ok(Next::Stop);
        }
        match self.gate.check(self.control, &self.sources, self.clock.now())? {
            Gate::Open => self.scheduler.start(self.control, &mut self.sources)?,
            Gate::Closed(deadline) => return Ok(Next::Sleep(deadline)),
        }
        Ok(Next::Again)
    }

    /// The output and the state file are brought up to date first.
    fn sleep(&mut self, deadline: Option<Time>) -> Result<(), DriveError> {
        let session = &mut self.control.session;
        session.save_if_due();
        session.flush()?;
        let next_save = session.save_period().map(|period| self.clock.now() + period);
        self.clock.sleep(deadline.into_iter().chain(next_save).min(), self.wakeups);
        Ok(())
    }
}
