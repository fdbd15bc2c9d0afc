//! `--links`

use crate::status::{Failed, counted, tell};
use cellr_host::Program;
use cellr_runner::links::{LinksError, LinksFile, Problem};
use std::path::Path;
use std::sync::Arc;

/// For a run, which any problem stops.
pub fn read(path: &Path, program: &Program) -> Result<Arc<LinksFile>, Failed> {
    let problems = match LinksFile::read(path, program) {
        Ok(file) if file.missing_variables().is_empty() => return Ok(file.into()),
        Ok(file) => file.missing_variables(),
        Err(LinksError::Wrong(problems)) => problems,
        Err(LinksError::Unreadable(reason)) => return Err(Failed::Usage(reason)),
    };
    problems.iter().for_each(|problem| tell(format_args!("error: {problem}\n")));
    Err(Failed::Usage(format!("the links file has {}", counted(problems.len(), "error"))))
}

/// The errors, and the warnings.
pub fn check(path: &Path, program: &Program) -> Result<[Vec<Problem>; 2], Failed> {
    match LinksFile::read(path, program) {
        Ok(file) => Ok([Vec::new(), file.missing_variables()]),
        Err(LinksError::Wrong(problems)) => Ok([problems, Vec::new()]),
        Err(LinksError::Unreadable(reason)) => Err(Failed::Usage(reason)),
    }
}
