//! Follows a folder, and compiles each edit on a thread of its own.

mod folder;

use crate::output::{self, Format};
use crate::{scenario, search};
use cellr_host::{CompileError, Options, Program};
use folder::Folder;
use serde_json::json;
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
    let (mut folder, (news, receiver)) = (Folder::open(folder)?, mpsc::channel());
    std::thread::spawn(move || {
        let mut noticed = Instant::now();
        while build(&mut folder, &options, gate, noticed, &news).is_ok() {
            noticed = folder.wait_for_edit();
        }
    });
    Ok(receiver)
}

fn build(
    folder: &mut Folder,
    options: &Options,
    gate: bool,
    noticed: Instant,
    news: &mpsc::Sender<News>,
) -> Result<(), mpsc::SendError<News>> {
    let roots = folder.roots();
    if roots.is_empty() {
        return news.send(News::Refused(
            format!("{} has no source files", folder.path.display()),
            String::new(),
        ));
    }
    let program = match Program::from_files(&roots, options) {
        Ok(program) => program,
        Err(CompileError::Refused(report)) => {
            folder.also_follow(&report, false);
            return news
                .send(News::Refused("the program has errors".to_owned(), report.render(false)));
        }
        Err(error) => return news.send(News::Refused(error.to_string(), String::new())),
    };
    folder.also_follow(program.report(), true);
    if !gate {
        news.send(News::Compiled(program.clone(), noticed))?;
    }
    let (passed, failures) = test(&folder.path, options);
    let accepted = failures.is_empty();
    if passed > 0 || !accepted {
        news.send(News::Tested(passed, failures))?;
    }
    match (gate, accepted) {
        (false, _) => Ok(()),
        (true, true) => news.send(News::Compiled(program, noticed)),
        (true, false) => {
            news.send(News::Refused("the program fails its scenarios".to_owned(), String::new()))
        }
    }
}

fn test(folder: &Path, options: &Options) -> (usize, Vec<String>) {
    let files = match search::files(&[folder.to_owned()], scenario::is_scenario) {
        Ok(files) => files,
        Err(error) => return (0, vec![error.to_string()]),
    };
    let options = Options { timeout: None, ..options.clone() };
    let failure = |file: &PathBuf| {
        let failure = scenario::run(file, &options).err()?;
        Some(format!("{}:{}: {}", file.display(), failure.line.unwrap_or(1), failure.message))
    };
    let failures: Vec<String> = files.iter().filter_map(failure).collect();
    (files.len() - failures.len(), failures)
}

impl News {
    /// Prints it, unless it is a program to run.
    pub fn tell(
        self,
        format: Format,
        out: &mut dyn Write,
        running: bool,
    ) -> io::Result<Option<(Program, Instant)>> {
        match self {
            News::Compiled(program, noticed) => {
                let _ = write!(io::stderr(), "{}", program.report().render(false));
                return Ok(Some((program, noticed)));
            }
            News::Refused(reason, diagnostics) => {
                let _ = write!(io::stderr(), "{diagnostics}");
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
                let text = format!(
                    "{}scenarios: {passed} passed, {} failed",
                    failures.iter().map(|failure| format!("FAIL {failure}\n")).collect::<String>(),
                    failures.len()
                );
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
