//! Runs a program to its end: through a trace, from live input, or on its own.
//!
//! Every run is the loop of `event_loop`, which is handed four things:
//!
//! - a [`Clock`], which it reads and sleeps on;
//! - `sources` of steps: rows of a trace or of standard input, a period, links, and an operator;
//! - a scheduler, which says what runs next: `standalone`, `federate` or `replay`;
//! - a `session`, which runs the instants and shows them to the sinks.
//!
//! `policy` says how the kinds of run differ, and `start` when the first instant may run.

mod clock;
pub mod console;
mod control;
mod event_loop;
mod federate;
mod interrupt;
mod mailbox;
mod policy;
mod replay;
mod run;
mod session;
mod sources;
mod standalone;
mod start;
mod timeline;

pub use clock::Clock;
pub use interrupt::Interrupter;
pub use run::Run;

pub(crate) use mailbox::Mailbox;
pub(crate) use session::{listed, split_first_step};
pub(crate) use sources::Message;

use crate::journal::{Act, Reader};
use crate::links::LinksFile;
use crate::output::Format;
use crate::trace::{Trace, TraceError};
use crate::watch::News;
use cellr_host::time::Time;
use cellr_host::{Cause, Options, RunError, Value};
use std::io;
use std::path::PathBuf;
use std::sync::{Arc, mpsc};

/// The values of one step, by the names of their inputs.
pub(crate) type Inputs = Vec<(String, Value)>;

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

impl DriveError {
    /// Whether the runtime has met a bug of its own, after which no snapshot may be taken.
    fn spoils_state(&self) -> bool {
        matches!(self, DriveError::Run(RunError::Internal(_)))
    }
}
