//! Writes a recorded run out as a scenario.

use super::file::Step;
use super::play::Player;
use crate::data::{Datum, yaml};
use crate::drive::{Inputs, split_first_step};
use crate::journal::{Act, Reader};
use cellr_host::time::{Duration, Time};
use cellr_host::{Instance, Options, Program};
use std::path::Path;

/// A run keeps the events of a late first row for their time. A scenario needs two steps for that,
/// since its first step starts the program with all that it sets.
fn as_taken(instance: &Instance, time: Time, inputs: Inputs) -> Vec<(Time, Inputs)> {
    match split_first_step(instance.program(), time, &inputs) {
        (levels, events) if !instance.has_started() && !events.is_empty() => {
            vec![(0, levels), (time, events)]
        }
        _ => vec![(time, inputs)],
    }
}

/// The steps of a run, the last of them at its end.
fn steps(mut journal: Reader, program: &Program) -> Result<Vec<(Time, Inputs)>, String> {
    let mut steps = Vec::new();
    let mut instance = program.instance();
    while let Some((act, _)) = journal.next_act()? {
        match act {
            Act::Step(time, inputs) => {
                for (time, inputs) in as_taken(&instance, time, inputs) {
                    for (name, value) in &inputs {
                        instance
                            .input(name)
                            .and_then(|input| instance.set(input, value))
                            .map_err(|error| journal.complaint(error))?;
                    }
                    if instance.react(time).is_ok() {
                        steps.push((time, inputs));
                    }
                }
            }
            Act::RunDue(instants) => {
                _ = (0..instants).all(|_| instance.step_due(Time::MAX) == Ok(true))
            }
            Act::StartClock => {}
            Act::Stop => break,
            Act::Restore(_) => {
                return Err(
                    journal.complaint("the run began from a saved state, which a scenario cannot")
                );
            }
            Act::Unset(..) => {
                crate::warn(
                    journal.complaint("a scenario cannot make an input undefined, so it ends here"),
                );
                break;
            }
            Act::Reload(..) | Act::Force(..) => {
                crate::warn(
                    journal.complaint("a scenario has no reloads or forces, so it ends here"),
                );
                break;
            }
        }
    }
    let end = instance.now().time;
    steps.extend(
        steps
            .last()
            .is_some_and(|last| last.0 < end && !program.properties().clocked)
            .then(|| (end, Vec::new())),
    );
    Ok(steps)
}

/// The scenario expects what the recorded program does, of the files that the run was made from.
pub fn from_journal(journal: &Path, scenario: &Path, engine: &Options) -> Result<(), String> {
    let (reader, program) = Reader::open(journal, engine)?;
    let folder =
        std::path::absolute(scenario.with_file_name(".")).map_err(|error| error.to_string())?;
    let relative = |file: &std::path::PathBuf| {
        let file = std::path::absolute(file).unwrap_or(file.clone());
        let shared = file.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
        let up = folder.components().skip(shared).map(|_| std::path::Component::ParentDir);
        Datum::Text(
            up.chain(file.components().skip(shared))
                .collect::<std::path::PathBuf>()
                .to_string_lossy()
                .into_owned(),
        )
    };
    let files = Datum::List(program.report().roots.iter().map(relative).collect());
    let mut text = format!(
        "program: {}\nmain: {}\n",
        yaml::flow(&files),
        yaml::flow(&Datum::Text(program.name().to_owned()))
    );
    let params: Vec<_> = reader
        .params
        .iter()
        .map(|(name, value)| (name.clone(), Datum::Text(value.clone())))
        .collect();
    if !params.is_empty() {
        text += &format!("params: {}\n", yaml::flow(&Datum::Map(params)));
    }
    text += "steps:\n";
    let mut player = Player::new(&program);
    let mut now = 0;
    for (time, inputs) in steps(reader, &program)? {
        let wait = Some(time - std::mem::replace(&mut now, time)).filter(|&wait| wait > 0);
        let mut step = Step {
            wait: wait.map(|wait| (Datum::Text(Duration(wait).to_string()), wait)),
            set: inputs
                .iter()
                .map(|(name, value)| (name.clone(), Datum::from_value(value)))
                .collect(),
            ..Step::default()
        };
        step = player.describe(&step)?;
        let lines = Some(step.lines())
            .filter(|lines| !lines.is_empty())
            .unwrap_or_else(|| vec!["{}".to_owned()]);
        text += &format!("  - {}\n", lines.join("\n    "));
    }
    let file = std::fs::OpenOptions::new().write(true).create_new(true).open(scenario);
    file.and_then(|mut file| std::io::Write::write_all(&mut file, text.as_bytes()))
        .map_err(|error| format!("cannot write {}: {error}", scenario.display()))
}
