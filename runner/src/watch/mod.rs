//! Follows a folder, and compiles each edit on a thread of its own.

mod folder;

pub use folder::roots;

use crate::output::{self, Format};
use crate::{scenario, search};
use cellr_host::{CompileError, Options, Program};
use folder::Folder;
use serde_json::json;
use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Instant;

pub enum News {
    /// With the moment at which the edit was noticed.
    Compiled(Program, Instant),
    /// Why, and the diagnostics.
    Refused(String, String),
    /// How many passed, and a report on each that failed.
    Tested(usize, Vec<String>),
}

/// Yields the program as it is now, then each edit. With `gate`, one that fails its scenarios is refused.
pub fn follow(folder: &Path, options: Options, gate: bool) -> io::Result<mpsc::Receiver<News>> {
    let (news, receiver) = mpsc::channel();
    let mut builder = Builder {
        folder: Folder::open(folder)?,
        options,
        gate,
        news,
        running: None,
        retired: None,
    };
    std::thread::spawn(move || {
        let mut noticed = Instant::now();
        while builder.build(noticed).is_ok() {
            noticed = builder.folder.wait_for_edit();
        }
    });
    Ok(receiver)
}

struct Builder {
    folder: Folder,
    options: Options,
    gate: bool,
    news: mpsc::Sender<News>,
    /// The last program that was handed over.
    running: Option<Program>,
    /// The one before, so that it is freed here and not on the control thread.
    retired: Option<Program>,
}

/// The files of a program that have anything in them.
fn files(program: &Program) -> BTreeSet<&Path> {
    let sources = program.report().sources.own_files().iter();
    sources.filter(|file| !file.text.trim().is_empty()).map(|file| &*file.path).collect()
}

impl Builder {
    fn build(&mut self, noticed: Instant) -> Result<(), mpsc::SendError<News>> {
        let program = match self.compile() {
            Ok(program) => program,
            Err(refusal) => return self.news.send(refusal),
        };
        if !self.gate {
            self.news.send(News::Compiled(program.clone(), noticed))?;
        }
        let (passed, failures) = test(&self.folder.path, &program, &self.options);
        let accepted = failures.is_empty();
        if passed > 0 || !accepted {
            self.news.send(News::Tested(passed, failures))?;
        }
        match (self.gate, accepted) {
            (false, _) => {}
            (true, true) => self.news.send(News::Compiled(program.clone(), noticed))?,
            (true, false) => {
                return self.news.send(News::refusal("the program fails its scenarios"));
            }
        }
        self.retired = self.running.replace(program);
        Ok(())
    }

    fn compile(&mut self) -> Result<Program, News> {
        let roots = roots(&self.folder.path);
        if roots.is_empty() {
            return Err(News::refusal(format!(
                "{} has no source files",
                self.folder.path.display()
            )));
        }
        let compiled = match (Program::from_files(&roots, &self.options), &self.running) {
            // A component that is not used yet, or no longer, leaves the choice of the main one open.
            (Err(CompileError::BadRequest(_)), Some(running)) if self.options.main.is_none() => {
                let main = Some(running.name().to_owned());
                Program::from_files(&roots, &Options { main, ..self.options.clone() })
            }
            (compiled, _) => compiled,
        };
        let program = compiled.map_err(|error| self.explain(error, &roots))?;
        // Without its main file a folder may still compile, to one of the parts.
        let is_remnant_of = |running: &&Program| {
            let old = files(running);
            let new = files(&program);
            running.name() != program.name() && new.len() < old.len() && new.is_subset(&old)
        };
        let lost = self.running.as_ref().filter(is_remnant_of);
        self.folder.also_follow(program.report(), lost.is_none());
        program.foreign_files().iter().for_each(|file| self.folder.follow_from_now(file));
        match lost {
            Some(running) => {
                Err(News::refusal(format!("the file with {} has gone", running.name())))
            }
            None => Ok(program),
        }
    }

    /// Also follows the files in which the fix may come.
    fn explain(&mut self, error: CompileError, roots: &[PathBuf]) -> News {
        match &error {
            CompileError::Refused(report) => {
                self.folder.also_follow(report, false);
                return News::Refused("the program has errors".to_owned(), report.render(false));
            }
            CompileError::Unreadable { path, .. } => self.folder.await_file(path),
            _ => {
                let report = cellr_host::check(roots, &self.options);
                report.iter().for_each(|report| self.folder.also_follow(report, false));
            }
        }
        News::refusal(error)
    }
}

/// The files may have changed again by now, so the scenarios are given the text of `program`.
fn test(folder: &Path, program: &Program, options: &Options) -> (usize, Vec<String>) {
    let files = match search::files(&[folder.to_owned()], scenario::is_scenario) {
        Ok(files) => files,
        Err(error) => return (0, vec![error.to_string()]),
    };
    let sources = program.report().sources.own_files().iter();
    let texts = sources.map(|file| (file.path.clone(), file.text.clone())).collect();
    let options = Options { timeout: None, texts, ..options.clone() };
    let failure = |file: &PathBuf| {
        let failure = scenario::run(file, &options).err()?;
        Some(format!("{}:{}: {}", file.display(), failure.line.unwrap_or(1), failure.message))
    };
    let failures: Vec<String> = files.iter().filter_map(failure).collect();
    (files.len() - failures.len(), failures)
}

fn tally(passed: usize, failures: &[String]) -> String {
    let failed: String = failures.iter().map(|failure| format!("FAIL {failure}\n")).collect();
    format!("{failed}scenarios: {passed} passed, {} failed", failures.len())
}

impl News {
    /// What follows the first line of `reason` is a compiler's own text.
    pub(crate) fn refusal(reason: impl ToString) -> News {
        let reason = reason.to_string();
        match reason.split_once('\n') {
            Some((first, rest)) => News::Refused(first.to_owned(), format!("{rest}\n")),
            None => News::Refused(reason, String::new()),
        }
    }

    /// Whether it is bad news, and what there is to read about it.
    pub(crate) fn summary(&self) -> (bool, String) {
        match self {
            News::Compiled(program, _) => {
                (false, program.report().render(false) + program.compiler_warnings())
            }
            News::Refused(reason, diagnostics) => {
                (true, format!("{diagnostics}{reason}; the old program goes on"))
            }
            News::Tested(passed, failures) => (!failures.is_empty(), tally(*passed, failures)),
        }
    }

    /// Prints it, unless it is a program to run.
    pub fn tell(
        self,
        format: Format,
        out: &mut dyn Write,
        running: bool,
    ) -> io::Result<Option<(Program, Instant)>> {
        match self {
            News::Compiled(program, noticed) => {
                let _ = write!(
                    crate::output::Errors,
                    "{}",
                    program.report().render(false) + program.compiler_warnings()
                );
                return Ok(Some((program, noticed)));
            }
            News::Refused(reason, diagnostics) => {
                let _ = write!(crate::output::Errors, "{diagnostics}");
                let text = format!(
                    "{reason}; {}",
                    if running { "the old program goes on" } else { "waiting for an edit" }
                );
                output::event(
                    format,
                    out,
                    json!({"event": "reload_failed", "reason": reason, "diagnostics": diagnostics}),
                    &text,
                )?;
            }
            News::Tested(passed, failures) => {
                let text = tally(passed, &failures);
                output::event(
                    format,
                    out,
                    json!({"event": "scenarios", "passed": passed, "failed": failures.len(), "failures": failures}),
                    &text,
                )?;
            }
        }
        out.flush().map(|()| None)
    }
}
