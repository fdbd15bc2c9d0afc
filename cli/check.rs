//! `cellr check`

use crate::arguments::{Check, CheckFormat};
use crate::status::{Failed, counted, tell, tell_diagnostics};
use cellr_host::reactive_c::{self, is_reactive_c};
use cellr_host::{CompileError, Dialect, Options, Program, Report};
use cellr_runner::links::Problem;
use cellr_runner::watch;
use serde_json::json;
use std::io::{self, Write};
use std::path::PathBuf;

pub fn check(arguments: &Check) -> Result<(), Failed> {
    let files = cellr_runner::search::files(&arguments.paths, |path| {
        Dialect::of(path).is_some() || is_reactive_c(path)
    })?;
    if files.is_empty() {
        return Err(Failed::Usage("no source files were found".to_owned()));
    }
    if let Some(file) = files.iter().find(|file| arguments.emit.is_some() && is_reactive_c(file)) {
        let file = file.display();
        return Err(Failed::Usage(format!("{file} is Reactive C, which has no stages to emit")));
    }
    let mut errors = 0;
    let mut warnings = 0;
    let mut count = files.len();
    let (cell, others): (Vec<PathBuf>, Vec<PathBuf>) = files
        .iter()
        .filter(|file| !is_reactive_c(file))
        .cloned()
        .partition(|file| Dialect::of(file) == Some(Dialect::Cell));
    let groups = cell.chunk_by(|a, b| a.parent() == b.parent()).chain(others.chunks(1));
    let options =
        Options { allow_uninitialized: arguments.allow_uninitialized, ..Options::default() };
    for report in check_groups(groups, &cell, &options)? {
        for line in
            report.signatures.iter().filter(|_| arguments.signatures && report.errors() == 0)
        {
            match arguments.format {
                CheckFormat::Text => writeln!(io::stdout(), "{line}")?,
                CheckFormat::Json => writeln!(io::stdout(), "{}", json!({"signature": line}))?,
            }
        }
        if let Some(stage) = &arguments.emit {
            let (_, text) = cellr_host::print_stage(&report.roots, &options, stage)?;
            io::stdout().write_all(text.unwrap_or_default().as_bytes())?;
        }
        match arguments.format {
            CheckFormat::Text => tell_diagnostics(&report),
            CheckFormat::Json => print_json(&report)?,
        }
        errors += report.errors();
        warnings += report
            .diagnostics
            .iter()
            .filter(|diagnostic| diagnostic.severity == cellr_host::Severity::Warning)
            .count();
    }
    for file in files.iter().filter(|file| is_reactive_c(file)) {
        let (is_error, text) =
            reactive_c::check(file).map_or_else(|text| (true, text), |text| (false, text));
        let severity = if is_error { "error" } else { "warning" };
        match arguments.format {
            _ if text.is_empty() => continue,
            CheckFormat::Text => tell(format_args!("{severity}: {}\n", text.trim_end())),
            CheckFormat::Json => writeln!(
                io::stdout(),
                "{}",
                json!({"severity": severity, "message": text, "file": file.to_string_lossy(), "labels": []})
            )?,
        }
        *if is_error { &mut errors } else { &mut warnings } += 1;
    }
    if let Some(path) = arguments.links.as_ref().filter(|_| errors == 0) {
        let options = Options { main: arguments.main.clone(), ..options };
        let program = Program::from_files(&program_files(&arguments.paths), &options)?;
        let [wrong, doubtful] = crate::links::check(path, &program)?;
        print_problems("error", &wrong, arguments.format)?;
        print_problems("warning", &doubtful, arguments.format)?;
        errors = wrong.len();
        warnings += doubtful.len();
        count += 1;
    }
    tell(format_args!(
        "checked {}: {}, {}\n",
        counted(count, "file"),
        counted(errors, "error"),
        counted(warnings, "warning")
    ));
    let is_denied = arguments.deny_warnings && warnings > 0;
    if errors == 0 && !is_denied { Ok(()) } else { Err(Failed::Reported) }
}

/// A folder stands for the program that `watch` would run.
fn program_files(paths: &[PathBuf]) -> Vec<PathBuf> {
    let files =
        |path: &PathBuf| if path.is_dir() { watch::roots(path) } else { vec![path.clone()] };
    paths.iter().flat_map(files).collect()
}

fn print_problems(severity: &str, problems: &[Problem], format: CheckFormat) -> io::Result<()> {
    for problem @ Problem { file, line, message } in problems {
        match format {
            CheckFormat::Text => tell(format_args!("{severity}: {problem}\n")),
            CheckFormat::Json => writeln!(
                io::stdout(),
                "{}",
                json!({"severity": severity, "message": message, "file": file.to_string_lossy(), "line": line, "labels": []})
            )?,
        }
    }
    Ok(())
}

fn errors(reports: &[Report]) -> usize {
    reports.iter().map(Report::errors).sum()
}

/// Cell has no imports, so its files may be programs of their own or parts of one. They are taken
/// alone, by folder or all together, whichever leaves the fewest errors.
fn check_groups<'a>(
    groups: impl Iterator<Item = &'a [PathBuf]>,
    cell: &[PathBuf],
    options: &Options,
) -> Result<Vec<Report>, CompileError> {
    let or_together =
        |apart: Vec<Report>, files: &[PathBuf]| -> Result<Vec<Report>, CompileError> {
            let together = if errors(&apart) > 0 && apart.len() > 1 {
                Some(cellr_host::check(files, options)?)
            } else {
                None
            };
            Ok(together
                .filter(|together| together.errors() < errors(&apart))
                .map_or(apart, |together| vec![together]))
        };
    let mut of_cell = Vec::new();
    let mut of_others = Vec::new();
    for group in groups {
        let apart = group
            .chunks(1)
            .map(|file| cellr_host::check(file, options))
            .collect::<Result<_, _>>()?;
        let reports = if Dialect::of(&group[0]) == Some(Dialect::Cell) {
            &mut of_cell
        } else {
            &mut of_others
        };
        reports.extend(or_together(apart, group)?);
    }
    Ok(or_together(of_cell, cell)?.into_iter().chain(of_others).collect())
}

fn print_json(report: &Report) -> io::Result<()> {
    for diagnostic in &report.diagnostics {
        let label = |label: &cellr_host::Label| {
            let place = report.sources.locate(label.span);
            json!({"file": place.path.to_string_lossy(), "line": place.line, "column": place.column, "text": label.text})
        };
        let labels: Vec<_> = diagnostic.labels.iter().map(label).collect();
        let first = labels.first().cloned().unwrap_or_default();
        let object = json!({
            "severity": diagnostic.severity.name(), "message": diagnostic.message,
            "file": first["file"], "line": first["line"], "column": first["column"],
            "labels": labels, "help": diagnostic.help,
            "code": diagnostic.problem(&report.sources).map(cellr_host::Problem::code),
        });
        writeln!(io::stdout(), "{object}")?;
    }
    Ok(())
}
