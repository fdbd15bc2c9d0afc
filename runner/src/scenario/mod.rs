//! Scenarios: steps to take a program through, and what it must do at each.

mod file;
mod from_journal;
mod play;
mod update;

pub use from_journal::from_journal;

use crate::data::yaml;
use cellr_host::{CompileError, Options, Program};
use file::{Scenario, Verdict};
use std::path::Path;

/// Why a scenario did not pass.
#[derive(Debug)]
pub struct Failure {
    pub line: Option<usize>,
    pub message: String,
}

impl From<String> for Failure {
    fn from(message: String) -> Failure {
        Failure { line: None, message }
    }
}

pub fn is_scenario(path: &Path) -> bool {
    [".test.yaml", ".test.yml"]
        .iter()
        .any(|ending| path.as_os_str().as_encoded_bytes().ends_with(ending.as_bytes()))
}

fn read(path: &Path) -> Result<String, Failure> {
    cellr_host::read_text(path).map_err(|error| format!("cannot read it: {error}").into())
}

fn compile(scenario: &Scenario, path: &Path, options: &Options) -> Result<Program, CompileError> {
    let files: Vec<_> =
        scenario.files.iter().map(|file| path.with_file_name("").join(file)).collect();
    Program::from_files(
        &files,
        &Options {
            main: scenario.main.clone(),
            params: scenario.params.clone(),
            ..options.clone()
        },
    )
}

/// Runs the scenario at `path`. `options` choose the back end and the limits.
pub fn run(path: &Path, options: &Options) -> Result<(), Failure> {
    run_text(&read(path)?, path, options)
}

fn run_text(text: &str, path: &Path, options: &Options) -> Result<(), Failure> {
    let scenario = Scenario::parse(text)?;
    match (&scenario.verdict, compile(&scenario, path, options)) {
        (Verdict::Rejected(word), Err(CompileError::Refused(report))) => {
            let says_it = report
                .diagnostics
                .iter()
                .any(|diagnostic| diagnostic.is_error() && diagnostic.mentions(word));
            if says_it {
                Ok(())
            } else {
                Err(format!(
                    "the program is refused, but no message says `{word}`:\n{}",
                    report.render(false)
                )
                .into())
            }
        }
        (_, Err(error)) => Err(error.to_string().into()),
        (Verdict::Rejected(word), Ok(_)) => {
            Err(format!("the program should be refused for `{word}`, but it compiles").into())
        }
        (Verdict::Steps(steps), Ok(program)) => {
            let mut player = play::Player::new(&program);
            steps.iter().enumerate().try_for_each(|(index, step)| {
                let checked = player.play(step).and_then(|observed| observed.verify(index));
                checked.map_err(|message| Failure { line: step_line(text, index), message })
            })
        }
    }
}

fn step_line(text: &str, index: usize) -> Option<usize> {
    yaml::line_of(text, &[yaml::Step::Key("steps"), yaml::Step::Item(index)])
}

/// Rewrites the expectations that do not hold with what the program does. False if all hold.
pub fn update(path: &Path, options: &Options) -> Result<bool, Failure> {
    let text = read(path)?;
    let scenario = Scenario::parse(&text)?;
    let Verdict::Steps(steps) = &scenario.verdict else {
        return run_text(&text, path, options).map(|()| false);
    };
    let program = compile(&scenario, path, options).map_err(|error| error.to_string())?;
    let mut player = play::Player::new(&program);
    let mut corrections = Vec::new();
    for (index, step) in steps.iter().enumerate() {
        let observed = player
            .play(step)
            .map_err(|message| Failure { line: step_line(&text, index), message })?;
        corrections
            .extend(observed.verify(index).is_err().then(|| (index, observed.corrected(step))));
    }
    if corrections.is_empty() {
        return Ok(false);
    }
    let rewritten = update::rewrite(&text, &corrections)?;
    run_text(&rewritten, path, options)
        .map_err(|failure| format!("cannot be updated in place: {}", failure.message))?;
    update::replace_file(path, &rewritten).map_err(|error| format!("cannot write it: {error}"))?;
    Ok(true)
}
