//! Journals: all that a run was given, from which it can be run again.
//!
//! A journal is JSON Lines. The first line has the version and the program, and each later one an
//! [`Act`] with the readings of the physical clock that were taken during it.

mod format;
mod reader;
mod writer;

pub use reader::Reader;
pub use writer::Writer;

use cellr_host::time::Time;
use cellr_host::{CompileError, Limits, Options, Program, Snapshot, Value};
use std::path::PathBuf;

/// Something that is done to a running program from outside.
#[derive(Clone)]
pub enum Act {
    Restore(Box<Snapshot>),
    /// From here on physical time is read from a clock.
    StartClock,
    Step(Time, Vec<(String, Value)>),
    /// Makes an input undefined at the next step, for this reason.
    Unset(String, String),
    /// Runs this many of the instants that are due.
    RunDue(u64),
    Stop,
    Reload(Time, Program),
    /// Without a value, a release.
    Force(Time, String, Option<Value>),
}

/// All that it takes to compile a program again, without its files.
pub(crate) struct Recipe {
    roots: Vec<PathBuf>,
    options: Options,
}

impl Recipe {
    pub(crate) fn of(program: &Program, options: &Options) -> Recipe {
        let report = program.report();
        let texts = report
            .sources
            .own_files()
            .iter()
            .map(|file| (file.path.clone(), file.text.clone()))
            .collect();
        Recipe {
            roots: report.roots.clone(),
            options: Options { main: Some(program.name().to_owned()), texts, ..options.clone() },
        }
    }

    /// `engine` chooses the back end, and whether the program is observed. A journal counts every tick.
    pub(crate) fn compile(self, engine: &Options) -> Result<Program, CompileError> {
        let limits = Limits { pending_events: engine.limits.pending_events, ..self.options.limits };
        Program::from_files(
            &self.roots,
            &Options {
                backend: engine.backend,
                observed: engine.observed,
                every_tick: true,
                limits,
                ..self.options
            },
        )
    }
}
