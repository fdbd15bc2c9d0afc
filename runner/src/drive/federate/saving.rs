//! A federate's state file. A state that is ahead of the stream would lose the messages between,
//! so each is held back until the server has confirmed the turns before it.

use crate::drive::DriveError;
use crate::drive::session::SAVE_PERIOD;
use crate::federation::checkpoint::{Checkpoint, File};
use crate::federation::network::Identity;
use std::path::Path;
use std::time::Instant;

pub struct Saving {
    file: File,
    last_taken: Instant,
    /// With the number of the turn that it waits for.
    held: Option<(u64, Checkpoint)>,
}

impl Saving {
    /// Also returns what the file has, if that is from a run that has not ended.
    pub fn open(
        path: &Path,
        identity: &Identity,
    ) -> Result<(Saving, Option<Checkpoint>), DriveError> {
        let (file, saved) = File::open(path).map_err(DriveError::File)?;
        let refused = |reason| {
            DriveError::File(format!("cannot use the state file {}: {reason}", path.display()))
        };
        let saved = saved.map(|saved| saved.for_federate(identity)).transpose().map_err(refused)?;
        if let Some(None) = saved {
            crate::tell(format_args!(
                "the run that {} is from has ended, so this one starts afresh",
                path.display()
            ));
        }
        Ok((Saving { file, last_taken: Instant::now(), held: None }, saved.flatten()))
    }

    pub fn is_due(&self) -> bool {
        self.held.is_none() && self.last_taken.elapsed() >= SAVE_PERIOD
    }

    pub fn hold(&mut self, turn: u64, checkpoint: Option<Checkpoint>) {
        self.held = checkpoint.map(|checkpoint| (turn, checkpoint));
        self.last_taken = Instant::now();
    }

    /// The stream has all turns up to this one.
    pub fn confirm(&mut self, confirmed: u64) {
        if let Some((_, checkpoint)) = self.held.take_if(|(turn, _)| *turn <= confirmed) {
            self.offer(checkpoint);
        }
    }

    pub fn offer(&self, checkpoint: Checkpoint) {
        self.file.offer(checkpoint);
    }

    /// False if the last save failed.
    pub fn close(self, last: Option<Checkpoint>) -> bool {
        self.file.close(last)
    }
}
