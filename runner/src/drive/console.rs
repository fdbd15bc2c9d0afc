//! What an operator types.

use crate::data::arrays::spread;
use crate::data::{Datum, from_text, yaml};
use cellr_host::{Program, Value, nearest};

pub const HELP: &str = "\
name = value          set an input; several at once as {\"a\": 1, \"b\": true}
force name = value    hold any continuous signal at a value
release [name]        end one force, or all
show [name]           print a signal, those of an instance, or the main component's
why name              tell how a signal came by its value
pause, resume         stop and restart time
step                  while paused, run the next instant
quit                  shut the program down";

const WORDS: [&str; 9] =
    ["force", "release", "show", "why", "pause", "resume", "step", "help", "quit"];

pub enum Command {
    Set(Vec<(String, Value)>),
    Force(String, Value),
    Release(Option<String>),
    Show(String),
    Why(String),
    Pause,
    Resume,
    Step,
    Help,
    Quit,
}

fn input(program: &Program, name: &str, datum: &Datum) -> Result<(String, Value), String> {
    let port = program.input(name).map_err(|error| error.to_string())?;
    Ok((name.to_owned(), datum.to_value(&port.ty).map_err(|reason| format!("`{name}`: {reason}"))?))
}

/// The input of this name, or the channels of a multiport. `null` leaves one as it is.
fn inputs(program: &Program, name: &str, datum: &Datum) -> Result<Vec<(String, Value)>, String> {
    let entries = spread(program.input_channels(name), name, datum)?;
    let given = entries.iter().filter(|(_, datum)| *datum != Datum::Null);
    given.map(|(name, datum)| input(program, name, datum)).collect()
}

/// A string may be written with its quotes or without.
fn value(name: &str, text: &str, ty: &cellr_host::Type) -> Result<(String, Value), String> {
    let quoted = text.starts_with('"').then(|| cellr_host::parse_value(text, ty).ok()).flatten();
    quoted
        .map_or_else(|| from_text(text, ty), Ok)
        .map(|value| (name.to_owned(), value))
        .map_err(|reason| format!("`{name}`: {reason}"))
}

pub fn parse(line: &str, program: &Program) -> Result<Command, String> {
    if line.starts_with('{') {
        let parsed = serde_json::from_str(line).or_else(|error| {
            yaml::parse(line).map_err(|_| format!("this is not a JSON object: {error}"))
        })?;
        let Datum::Map(entries) = parsed else {
            return Err("this is not a JSON object".to_owned());
        };
        let given = entries.iter().filter(|(_, datum)| !matches!(datum, Datum::Null));
        let all: Result<Vec<_>, _> =
            given.map(|(name, datum)| inputs(program, name, datum)).collect();
        return Ok(Command::Set(all?.concat()));
    }
    let (word, rest) =
        line.split_once(char::is_whitespace).map_or((line, ""), |(word, rest)| (word, rest.trim()));
    let assignment = line.split_once('=').map(|(name, text)| (name.trim(), text.trim()));
    Ok(match (word, rest, assignment) {
        (.., Some((name, text))) if !program.input_channels(name).is_empty() => {
            Command::Set(inputs(program, name, &Datum::Text(text.to_owned()))?)
        }
        (.., Some((name, text))) if !name.contains(char::is_whitespace) => {
            Command::Set(vec![value(
                name,
                text,
                &program.input(name).map_err(|error| error.to_string())?.ty,
            )?])
        }
        ("force", ..) => {
            let (name, text) = rest
                .split_once('=')
                .or(rest.split_once(char::is_whitespace))
                .ok_or("write `force name = value`")?;
            let (name, value) = value(
                name.trim(),
                text.trim(),
                program.signal_type(name.trim()).map_err(|error| error.to_string())?,
            )?;
            Command::Force(name, value)
        }
        ("release", name, _) => {
            Command::Release(Some(name.to_owned()).filter(|name| !name.is_empty()))
        }
        ("show", name, _) => Command::Show(name.to_owned()),
        ("why", "", _) => return Err("write `why name`".to_owned()),
        ("why", name, _) => Command::Why(name.to_owned()),
        ("pause", "", _) => Command::Pause,
        ("resume" | "continue" | "run", "", _) => Command::Resume,
        ("step", "", _) => Command::Step,
        ("help" | "?", ..) => Command::Help,
        ("quit" | "exit", "", _) => Command::Quit,
        _ => {
            let hint = nearest(word, WORDS)
                .filter(|near| *near != word)
                .map_or("`help` lists them".to_owned(), |near| format!("did you mean `{near}`?"));
            return Err(format!(
                "`{}` is not a command; {hint}",
                line.chars().take(40).collect::<String>().escape_debug()
            ));
        }
    })
}
