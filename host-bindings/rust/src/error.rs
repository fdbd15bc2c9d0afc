//! What can go wrong, in words that a host can show.

use cellr_engine::time::Tag;
use cellr_engine::{Fault, LoadError, RunError};
use cellr_lang::{Report, Sources};
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Debug, thiserror::Error)]
pub enum CompileError {
    #[error("cannot read {}: {reason}", path.display())]
    Unreadable { path: PathBuf, reason: String },
    /// The program has errors.
    #[error("{}", .0.render(false).trim_end())]
    Refused(Arc<Report>),
    /// The options do not fit the program.
    #[error("{0}")]
    BadRequest(String),
    /// The `extern` functions that [`crate::Options::functions`] lacks, each with its place.
    #[error("the program declares extern functions that its host does not supply: {}", .0.join(", "))]
    MissingFunctions(Vec<String>),
    /// The C compiler or Python is missing, or has refused the bodies.
    #[error("{0}")]
    Bodies(String),
    #[error(transparent)]
    Load(#[from] LoadError),
}

/// A call that failed, and changed nothing.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    UnknownName(String),
    #[error("the handle belongs to another program")]
    ForeignHandle,
    #[error("{0} is no longer a port of the program")]
    Removed(String),
    #[error("{0}")]
    BadSnapshot(String),
    /// A value does not belong to the type of its port or parameter.
    #[error("{0}")]
    WrongType(String),
    #[error("{name} is undefined: {cause}")]
    Undefined { name: String, cause: Box<Cause> },
    #[error("{0} did not fire in this instant")]
    Absent(String),
    #[error("nothing has a value before the first `react`")]
    NotStarted,
    #[error("the process image does not match the ports of {0}; run `cellr header` again")]
    WrongImage(String),
    #[error("{0} scheduled events are already waiting for the instance")]
    QueueFull(usize),
    /// The C or Python bodies could not be started.
    #[error("{0}")]
    Bodies(String),
    #[error(transparent)]
    Run(#[from] RunError),
}

/// Why a value is undefined: the failure that it all started from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cause {
    pub reason: String,
    pub file: PathBuf,
    pub line: usize,
    pub column: usize,
    /// When it happened.
    pub tag: Tag,
}

impl Cause {
    pub(crate) fn new(fault: &Fault, sources: &Sources) -> Cause {
        let place = sources.locate(fault.span);
        Cause {
            reason: fault.cause.to_string(),
            file: place.path.to_owned(),
            line: place.line,
            column: place.column,
            tag: fault.tag,
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} at {}:{}",
            self.reason,
            self.file.file_name().unwrap_or_default().display(),
            self.line
        )
    }
}
