//! Schedules a recorded run: it does what was done then, in the same order.

use super::DriveError;
use super::control::Control;
use super::event_loop::{Next, Scheduler};
use super::sources::Sources;
use crate::journal::{Act, Reader};
use cellr_host::time::Time;

pub enum Replay {
    Journal(Box<Reader>),
    Acts(std::vec::IntoIter<(Act, Vec<Time>)>),
}

impl Scheduler for Replay {
    fn awaits_start(&self) -> bool {
        false
    }

    /// The recording has the start among its acts.
    fn start(&mut self, _: &mut Control, _: &mut Sources) -> Result<(), DriveError> {
        Ok(())
    }

    fn advance(&mut self, control: &mut Control, _: &mut Sources) -> Result<Next, DriveError> {
        let next = match self {
            Replay::Journal(journal) => journal.next_act().map_err(DriveError::File)?,
            Replay::Acts(acts) => acts.next(),
        };
        let Some((act, readings)) = next else { return Ok(Next::Stop) };
        match (control.session.redo(act, readings), self) {
            (
                Err(error @ (DriveError::Run(_) | DriveError::Refused(_))),
                Replay::Journal(journal),
            ) => Err(DriveError::File(journal.complaint(error))),
            (outcome, _) => outcome.map(|()| Next::Again),
        }
    }

    fn finish(self, _: &mut Control, outcome: Result<(), DriveError>) -> Result<(), DriveError> {
        outcome
    }
}
