//! Schedules one federate, in step with the others.

mod connection;
mod inputs;
mod joining;
mod member;
mod saving;

use super::control::Control;
use super::event_loop::{Next, Scheduler};
use super::sources::Sources;
use super::{DriveError, Settings};
use crate::federation::Server;
use joining::Joining;
use member::Member;

/// It is `joining` until the stream has reached its own arrival, and a `member` from then on.
pub struct Federate {
    joining: Joining,
    member: Option<Member>,
}

impl Federate {
    /// Opens the session's files, and its links unless there is a saved state.
    pub fn new(
        control: &mut Control,
        settings: &Settings,
        server: &Server,
    ) -> Result<Federate, DriveError> {
        let joining = Joining::new(&mut control.session, settings, server)?;
        Ok(Federate { joining, member: None })
    }
}

impl Scheduler for Federate {
    fn awaits_start(&self) -> bool {
        self.member.is_none() && self.joining.needs_first_inputs()
    }

    fn start(&mut self, control: &mut Control, _: &mut Sources) -> Result<(), DriveError> {
        self.joining.connect(&control.session);
        Ok(())
    }

    fn advance(
        &mut self,
        control: &mut Control,
        sources: &mut Sources,
    ) -> Result<Next, DriveError> {
        if self.member.is_none() {
            self.member = self.joining.catch_up(control)?;
        }
        match &mut self.member {
            Some(member) => member.advance(control, sources),
            None => Ok(Next::Sleep(None)),
        }
    }

    fn interrupt(&mut self) -> Result<(), DriveError> {
        self.member.as_mut().map_or(Err(DriveError::Interrupted), Member::interrupt)
    }

    fn finish(
        self,
        control: &mut Control,
        outcome: Result<(), DriveError>,
    ) -> Result<(), DriveError> {
        match self.member {
            Some(member) => member.leave(&mut control.session, outcome),
            None => outcome,
        }
    }
}
