//! How a command ends when it does not succeed.

use cellr_host::{CompileError, Report};
use cellr_runner::drive::DriveError;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

pub enum Failed {
    /// A refused program, a failed test or an error at run time. Status 1.
    Program(String),
    /// Wrong usage or unreadable input. Status 2.
    Usage(String),
    /// As `Program`, where all there is to say has been said.
    Reported,
}

/// Writes to standard error, which may be closed without that being worth a panic.
pub fn tell(text: impl std::fmt::Display) {
    let _ = write!(io::stderr(), "{text}");
}

pub fn tell_diagnostics(report: &Report) {
    tell(report.render(io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none()));
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Failed {
    pub fn report(self) -> ExitCode {
        if let Failed::Program(message) | Failed::Usage(message) = &self {
            tell(format_args!("error: {message}\n"));
        }
        ExitCode::from(if let Failed::Usage(_) = self { 2 } else { 1 })
    }
}

impl From<CompileError> for Failed {
    fn from(error: CompileError) -> Failed {
        match error {
            CompileError::Refused(report) => {
                tell_diagnostics(&report);
                Failed::Program(format!("the program has {}", counted(report.errors(), "error")))
            }
            CompileError::Load(_) | CompileError::Bodies(_) | CompileError::MissingFunctions(_) => {
                Failed::Program(error.to_string())
            }
            CompileError::Unreadable { .. } | CompileError::BadRequest(_) => {
                Failed::Usage(error.to_string())
            }
        }
    }
}

impl From<DriveError> for Failed {
    fn from(error: DriveError) -> Failed {
        match error {
            DriveError::Trace(_)
            | DriveError::BadRows(_)
            | DriveError::File(_)
            | DriveError::Question(_) => Failed::Usage(error.to_string()),
            _ => Failed::Program(error.to_string()),
        }
    }
}

impl From<io::Error> for Failed {
    fn from(error: io::Error) -> Failed {
        if error.kind() == io::ErrorKind::BrokenPipe {
            Failed::Reported
        } else {
            Failed::Usage(error.to_string())
        }
    }
}
