//! `--links`

use crate::status::{Failed, counted, tell};
use cellr_host::Program;
use cellr_runner::links::{LinksError, LinksFile, Problem};
use std::path::Path;
use std::sync::Arc;

/// For a run, which any problem stops.
pub fn read(path: &Path, program: &Program) -> Result<Arc<LinksFile>, Failed> {
    let problems = match open(path, program)? {
        Ok(file) => match file.missing_variables() {
            missing if missing.is_empty() => return Ok(file.into()),
            missing => missing,
        },
        Err(problems) => problems,
    };
    problems.iter().for_each(|problem| tell(format_args!("error: {problem}\n")));
    Err(Failed::Usage(format!("the links file has {}", counted(problems.len(), "error"))))
}

/// The errors, and the warnings.
pub fn check(path: &Path, program: &Program) -> Result<[Vec<Problem>; 2], Failed> {
    Ok(match open(path, program)? {
        Ok(file) => [Vec::new(), file.missing_variables()],
        Err(problems) => [problems, Vec::new()],
    })
}

/// The file, or its errors. One that cannot be read is wrong usage.
fn open(path: &Path, program: &Program) -> Result<Result<LinksFile, Vec<Problem>>, Failed> {
    match LinksFile::read(path, program) {
        Ok(file) => Ok(Ok(file)),
        Err(LinksError::Wrong(problems)) => Ok(Err(problems)),
        Err(LinksError::Unreadable(reason)) => Err(Failed::Usage(reason)),
    }
}
