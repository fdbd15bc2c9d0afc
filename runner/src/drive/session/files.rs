//! Opens a session's files, keeps them up to date, and closes them when the run ends.

use super::{SAVE_PERIOD, Session};
use crate::drive::{DriveError, Settings};
use crate::journal::{Act, Writer};
use crate::output::Waves;
use crate::state_file::StateFile;
use cellr_host::Snapshot;
use cellr_host::time::Time;
use std::collections::HashMap;
use std::io::ErrorKind;

fn check_paths_differ(settings: &Settings) -> Result<(), DriveError> {
    let files = [
        ("the state", &settings.state),
        ("the journal", &settings.record),
        ("the waveforms", &settings.waves),
    ];
    let mut paths = HashMap::new();
    for (what, path) in files {
        let path = path.as_ref().and_then(|path| std::path::absolute(path).ok());
        if let Some(other) = path.and_then(|path| paths.insert(path, what)) {
            return Err(DriveError::File(format!("{other} and {what} cannot go in the same file")));
        }
    }
    Ok(())
}

impl Session<'_> {
    /// Opens the state file, the journal and the waveforms, and goes on from the saved state if there is one.
    pub fn open_files(&mut self, settings: &Settings) -> Result<(), DriveError> {
        check_paths_differ(settings)?;
        let program = self.instance.program();
        if let Some((path, outline)) =
            settings.waves.as_ref().zip(program.report().outline.as_ref())
        {
            let failed =
                |error| DriveError::File(format!("cannot write {}: {error}", path.display()));
            self.observers.waves = Some(Waves::create(path, outline).map_err(failed)?);
        }
        let state = settings.state.as_deref().map(StateFile::open).transpose();
        let (file, saved) = state.map_err(DriveError::File)?.unzip();
        if let Some(path) = &settings.record {
            let failed =
                |error| DriveError::File(format!("cannot record in {}: {error}", path.display()));
            let journal = Writer::create(path, program, &settings.options).map_err(failed)?;
            self.recorder.keep_journal(journal);
            if program.has_foreign_bodies() {
                crate::warn(
                    "a journal has no record of what C and Python code reads, or of what its threads do; a replay runs that code again",
                );
            }
        }
        file.into_iter().for_each(|file| self.saver.keep_in(file));
        self.instance.prepare()?;
        // A journal counts instants, and must come out the same for an observed program.
        if self.recorder.is_on() || !self.may_skip {
            self.instance.keep_every_tick()?;
        }
        saved.flatten().map_or(Ok(()), |saved| self.perform(Act::Restore(saved.into())))
    }

    /// Time has come this far, although no instant may have run then.
    pub fn note_time(&mut self, time: Time) {
        self.saver.note_time(time);
    }

    pub fn snapshot(&mut self) -> Snapshot {
        self.saver.snapshot(&mut self.instance)
    }

    /// The longest that may pass between calls of [`Session::save_if_due`].
    pub fn save_period(&self) -> Option<Time> {
        self.saver.has_file().then_some(SAVE_PERIOD.as_nanos() as Time)
    }

    #[inline]
    pub fn save_if_due(&mut self) {
        self.saver.save_if_due(&mut self.instance);
    }

    /// The journal goes first, so that whatever was seen can be replayed.
    pub fn flush(&mut self) -> Result<(), DriveError> {
        self.recorder.flush();
        self.observers.waves.iter_mut().for_each(Waves::flush);
        self.instance.flush();
        Ok(self.out.flush()?)
    }

    fn close_files(&mut self) -> Result<(), DriveError> {
        let end = self.saver.time().max(self.instance.now().time);
        self.observers.waves.take().into_iter().for_each(|waves| waves.close(end));
        if self.saver.close(&mut self.instance) { Ok(()) } else { Err(DriveError::Unsaved) }
    }

    /// Closes every sink, and returns what the run as a whole has come to.
    pub fn close(&mut self, outcome: Result<(), DriveError>) -> Result<(), DriveError> {
        // The plant comes first: printing may block, and saving may fail.
        let secured = self.close_links();
        let flushed = self.finish_output();
        if outcome.as_ref().is_err_and(DriveError::spoils_state) {
            self.saver.abandon();
        }
        let saved = self.close_files();
        let outcome = match outcome.and(flushed) {
            Ok(()) | Err(DriveError::Interrupted) => self.verdict(),
            Err(DriveError::Output(error)) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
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

    /// A program without outputs has nothing undefined to show a failure by.
    fn verdict(&mut self) -> Result<(), DriveError> {
        let failure =
            self.first_failure.take().filter(|_| self.instance.program().outputs().is_empty());
        failure.map_or(Ok(()), |notice| Err(DriveError::Failed(Box::new(notice.cause))))
    }
}
