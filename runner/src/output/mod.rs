//! What a run prints: a table, a chronogram, CSV or JSON Lines.

mod chronogram;
mod delimited;
mod json_lines;
mod spool;
mod table;
mod waves;

pub(crate) use spool::Errors;
pub use spool::standard_output;
pub(crate) use waves::Waves;

use cellr_host::time::{SECOND, Tag, Time};
use cellr_host::{Cause, Error, Instance, Notice, Output, Port, Program, Value};
use std::io::{self, Write};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Table,
    /// For a node. It is printed in blocks, so it does not suit a run that waits.
    Chronogram,
    Csv,
    JsonLines,
}

/// An output that fired, with its value or why it has none.
pub struct Change<'a> {
    pub port: &'a Port<Output>,
    pub value: Result<Value, Box<Cause>>,
}

/// The outputs that fired in the last instant.
pub fn changes(instance: &Instance) -> impl Iterator<Item = Change<'_>> {
    instance.fired_outputs().filter_map(|port| match instance.get(port.handle) {
        Ok(value) => Some(Change { port, value: Ok(value) }),
        Err(Error::Undefined { cause, .. }) => Some(Change { port, value: Err(cause) }),
        Err(_) => None,
    })
}

/// Writes one format. Results go to `out`, and anything else to standard error.
pub trait Printer {
    fn instant(&mut self, out: &mut dyn Write, tag: Tag, changes: &[Change]) -> io::Result<()>;

    /// A step has ended, which set these inputs.
    fn step(&mut self, _: &mut dyn Write, _: Tag, _inputs: &[(String, Value)]) -> io::Result<()> {
        Ok(())
    }

    /// Writes what has been held back.
    fn finish(&mut self, _out: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }

    fn set_forces(&mut self, _forces: &[(String, Value)]) {}

    /// Text that the program printed.
    fn text(&mut self, out: &mut dyn Write, _tag: Tag, text: &str) -> io::Result<()> {
        out.write_all(text.as_bytes())
    }

    fn notice(&mut self, out: &mut dyn Write, notice: &Notice) -> io::Result<()> {
        out.flush()?;
        writeln!(Errors, "{} at {}: {}", notice.heading, notice.cause.tag, notice.cause)
    }
}

/// For a program without outputs, whose own text is all there is to show.
struct TextOnly;

impl Printer for TextOnly {
    fn instant(&mut self, _: &mut dyn Write, _: Tag, _: &[Change]) -> io::Result<()> {
        Ok(())
    }
}

pub fn printer(format: Format, program: &Program) -> Box<dyn Printer> {
    match format {
        Format::JsonLines => Box::new(json_lines::JsonLines::default()),
        _ if program.outputs().is_empty() => Box::new(TextOnly),
        Format::Table => Box::new(table::Table::new(program)),
        Format::Chronogram => Box::new(chronogram::Chronogram::new(program)),
        Format::Csv => Box::new(delimited::Csv::new(program)),
    }
}

/// Something that happened around the program: a line of JSON Lines, or else text on standard error.
pub fn event(
    format: Format,
    out: &mut dyn Write,
    json: serde_json::Value,
    text: &str,
) -> io::Result<()> {
    if format == Format::JsonLines {
        writeln!(out, "{json}")
    } else {
        out.flush().map(|()| crate::tell(text))
    }
}

pub fn forces_line(forces: &[(String, Value)]) -> String {
    let list: Vec<String> =
        forces.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    if list.is_empty() {
        "nothing is forced".to_owned()
    } else {
        format!("FORCED: {}", list.join(", "))
    }
}

/// A time in seconds, exactly.
pub(crate) fn seconds(time: Time) -> String {
    match time % SECOND {
        0 => (time / SECOND).to_string(),
        fraction => format!("{}.{fraction:09}", time / SECOND).trim_end_matches('0').to_owned(),
    }
}

/// Source text with single spaces for all its white space, cut to `most` characters.
pub(crate) fn one_line(text: &str, most: usize) -> String {
    let words =
        text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty());
    let mut letters = words.flat_map(|word| [' '].into_iter().chain(word.chars())).skip(1);
    let mut line: String = letters.by_ref().take(most).collect();
    if letters.next().is_some() {
        line.pop();
        line.push('…');
    }
    line
}
