//! `cellr test`

use crate::arguments::Test;
use crate::status::Failed;
use cellr_runner::{scenario, search};
use std::io::{self, Write};

pub fn test(arguments: &Test) -> Result<(), Failed> {
    let files = search::files(&arguments.paths, scenario::is_scenario)?;
    let options = arguments.engine.options();
    let mut out = io::stdout();
    let mut failed = 0;
    for file in &files {
        let outcome = if arguments.update {
            scenario::update(file, &options)
        } else {
            scenario::run(file, &options).map(|()| false)
        };
        match outcome {
            Ok(updated) => {
                writeln!(out, "{} {}", if updated { "updated" } else { "ok  " }, file.display())?
            }
            Err(failure) => {
                failed += 1;
                writeln!(
                    out,
                    "FAIL {}{}",
                    file.display(),
                    failure.line.map(|line| format!(":{line}")).unwrap_or_default()
                )?;
                failure.message.lines().try_for_each(|line| writeln!(out, "     {line}"))?;
            }
        }
    }
    writeln!(out, "{} passed, {failed} failed", files.len() - failed)?;
    match (files.len(), failed) {
        (0, _) => {
            Err(Failed::Program("no scenario was found; their names end in .test.yaml".to_owned()))
        }
        (_, 0) => Ok(()),
        _ => Err(Failed::Reported),
    }
}
