//! `cellr why`

use crate::arguments::{CheckFormat, Why};
use crate::run::open_trace;
use crate::status::Failed;
use cellr_host::{Dialect, Options, Program};
use cellr_runner::drive::{Feed, Run, Settings};
use cellr_runner::journal::Reader;
use cellr_runner::output::Format;
use cellr_runner::trace::Trace;
use cellr_runner::why::Question;
use std::io::{self, Write};

fn feed(arguments: &Why, program: &Program) -> Result<Feed, Failed> {
    let properties = program.properties();
    let ends = match properties.clocked {
        true => arguments.ticks.is_some() || arguments.period.and(arguments.at).is_some(),
        false => arguments.at.or(properties.timeout).is_some(),
    };
    let usage = |text: &str| Err(Failed::Usage(format!("{} {text}", program.name())));
    match &arguments.input {
        Some(path) => {
            let file = open_trace(Some(path), program)?;
            Ok(Feed::Recorded(
                file.unwrap_or_else(|| Trace::from_reader("<stdin>", io::stdin(), program)),
            ))
        }
        None if program.inputs().iter().any(|input| !input.discrete) => {
            usage("has inputs; give a trace with --input")
        }
        None if ends => Ok(Feed::Nothing),
        None if properties.clocked => usage("is a node; give --ticks N"),
        None => usage("may run for ever; give a time with --at"),
    }
}

pub fn why(arguments: &Why) -> Result<(), Failed> {
    let options =
        arguments.choice.options(Options { observed: true, ..arguments.engine.options() });
    let Some((signal, files)) = arguments.words.split_last().filter(|split| !split.1.is_empty())
    else {
        return Err(Failed::Usage("name the program, and then a signal".to_owned()));
    };
    let (program, feed) = match files {
        [file] if Dialect::of(file).is_none() && !cellr_host::is_project_file(file) => {
            if arguments.input.is_some() {
                return Err(Failed::Usage(format!(
                    "{} is taken for a journal, which has its own inputs",
                    file.display()
                )));
            }
            let (journal, program) = Reader::open(file, &options).map_err(Failed::Usage)?;
            (program, Feed::Journal(journal.into()))
        }
        files => {
            let program = Program::from_files(files, &options)?;
            let feed = feed(arguments, &program)?;
            (program, feed)
        }
    };
    let Why { period, ticks, at, .. } = *arguments;
    let settings =
        Settings { format: Format::JsonLines, fast: true, period, ticks, ..Settings::default() };
    let question = Question { signal: signal.display().to_string(), at };
    let answer = Run::new(&program, settings, &mut io::sink()).explain(feed, question)?;
    let text = if arguments.format == CheckFormat::Json {
        answer.json().to_string()
    } else {
        answer.to_string()
    };
    Ok(writeln!(io::stdout(), "{text}")?)
}
