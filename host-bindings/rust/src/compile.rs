//! From source files to something that runs.

use crate::files::Files;
use crate::{CompileError, Functions, ImageLayout, Procedure, Program, ports};
use cellr_engine::{Backend, Limits};
use cellr_lang::{Failure, Report, Request, Unit, Unreadable};
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The component or procedure to run, where the program does not make that plain.
    pub main: Option<String>,
    /// Values for the main component's parameters: plain text for a `String`, otherwise a literal.
    pub params: Vec<(String, String)>,
    /// In place of the timeout that the program declares.
    pub timeout: Option<cellr_engine::time::Time>,
    /// Whether an output that may lack a first value gets a warning in place of an error.
    pub allow_uninitialized: bool,
    pub backend: Backend,
    pub limits: Limits,
    /// Text to use for these paths in place of what is on disk.
    pub texts: Vec<(PathBuf, String)>,
    /// One for each `extern` that the program declares.
    pub functions: Functions,
    /// The value of `NUMBER_OF_WORKERS` in C bodies. Reactions run on one thread whatever it is.
    pub workers: Option<u32>,
    /// Whether tools are to follow its inner signals. It then has an [outline](Report::outline), and runs a little slower.
    pub observed: bool,
    /// As [`crate::Instance::keep_every_tick`] for all its instances, without compiling it twice.
    pub every_tick: bool,
    /// The one top-level instance of a federated reactor to load. See [`Program::federation`].
    pub federate: Option<String>,
}

impl Options {
    fn request(&self, files: &[impl AsRef<Path>]) -> Request {
        Request {
            files: files.iter().map(|file| file.as_ref().to_owned()).collect(),
            main: self.main.clone(),
            params: self.params.clone(),
            allow_uninitialized: self.allow_uninitialized,
            observed: self.observed,
            federate: self.federate.clone(),
        }
    }
}

pub enum Compiled {
    Program(Program),
    Procedure(Procedure),
}

impl Compiled {
    /// The warnings about the program.
    pub fn report(&self) -> &Report {
        match self {
            Compiled::Program(program) => program.report(),
            Compiled::Procedure(procedure) => procedure.report(),
        }
    }
}

impl From<Unreadable> for CompileError {
    fn from(Unreadable { path, reason }: Unreadable) -> CompileError {
        CompileError::Unreadable { path, reason }
    }
}

/// Checks files that make up one program, without loading it. Its errors are in the report.
pub fn check(files: &[impl AsRef<Path>], options: &Options) -> Result<Report, CompileError> {
    Ok(cellr_lang::check_files(&Files(&options.texts), &options.request(files))?)
}

/// As [`check`], with the files' components as one of the compiler's [stages](crate::stages) leaves
/// them. There is no text if the report has errors, or if no stage has that name.
pub fn print_stage(
    files: &[impl AsRef<Path>],
    options: &Options,
    stage: &str,
) -> Result<(Report, Option<String>), CompileError> {
    Ok(cellr_lang::print_stage(&Files(&options.texts), &options.request(files), stage)?)
}

fn translate(
    files: &[impl AsRef<Path>],
    options: &Options,
) -> Result<(Unit, Arc<Report>), CompileError> {
    let (report, unit) = cellr_lang::compile(&Files(&options.texts), &options.request(files));
    let report = Arc::new(report);
    match unit {
        Ok(unit) => Ok((unit, report)),
        Err(Failure::Unreadable(unreadable)) => Err(unreadable.into()),
        Err(Failure::Refused) => Err(CompileError::Refused(report)),
        Err(Failure::BadRequest(message)) => Err(CompileError::BadRequest(message)),
    }
}

/// Compiles files that make up one program, whose main part is a component or a procedure.
pub fn compile(files: &[impl AsRef<Path>], options: &Options) -> Result<Compiled, CompileError> {
    match translate(files, options)? {
        (Unit::Controller(controller), report) => {
            Program::load(controller, report, options).map(Compiled::Program)
        }
        (Unit::Script(script), report) => {
            Procedure::load(script, report, options).map(Compiled::Procedure)
        }
    }
}

/// The process image of a program, and its warnings. Nothing is loaded, so its `extern` functions
/// need not be supplied.
pub fn image_layout(
    files: &[impl AsRef<Path>],
    options: &Options,
) -> Result<(ImageLayout, Arc<Report>), CompileError> {
    match translate(files, options)? {
        (Unit::Controller(controller), report) => {
            let ir = &controller.program;
            let inputs = ports::inputs(ir, 0);
            let outputs = ports::outputs(ir, 0);
            Ok((ImageLayout::new(controller.name, &inputs.all, &outputs.all), report))
        }
        (Unit::Script(script), _) => Err(not_a_component(&script.name)),
    }
}

/// A report that has an outline, and perhaps errors such as a causality loop. Nothing is loaded.
pub fn outline(files: &[impl AsRef<Path>], options: &Options) -> Result<Arc<Report>, CompileError> {
    match translate(files, &Options { observed: true, ..options.clone() }) {
        Ok((Unit::Script(script), _)) => Err(not_a_component(&script.name)),
        Ok((_, report)) => Ok(report),
        Err(CompileError::Refused(report)) if report.outline.is_some() => Ok(report),
        Err(error) => Err(error),
    }
}

pub(crate) fn not_a_component(name: &str) -> CompileError {
    CompileError::BadRequest(format!("{name} is a procedure; name a component as the main one"))
}
