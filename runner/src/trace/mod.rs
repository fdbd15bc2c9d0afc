//! Traces: a row is a step and a column an input. They are CSV, JSON Lines or YAML.

mod cells;
mod columns;
mod delimited;
mod objects;
mod text;
mod times;

use cellr_host::time::Time;
use cellr_host::{Input, Program, Value};
use delimited::Delimited;
use objects::Objects;
use std::fmt;
use std::io::{self, Read};
use std::path::Path;
use text::Lines;

#[derive(Clone, Debug, Default)]
pub struct Row {
    pub time: Option<Time>,
    pub cells: Vec<(Input, Value)>,
}

/// Something wrong in a trace. After one with a line, reading can go on with the next row.
#[derive(Clone, Debug)]
pub struct TraceError {
    pub file: String,
    pub line: Option<usize>,
    pub message: String,
}

impl fmt::Display for TraceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.line.map(|line| format!(":{line}")).unwrap_or_default();
        write!(f, "{}{line}: {}", self.file, self.message)
    }
}

impl std::error::Error for TraceError {}

/// The line, if there is one, and the cause.
type Problem = (Option<usize>, String);

enum Format {
    /// Not known until the first line has arrived.
    Undecided(Lines),
    Delimited(Box<Delimited>),
    Objects(Box<Objects>),
    Ended,
}

pub struct Trace {
    name: String,
    program: Program,
    format: Format,
    warnings: Vec<String>,
}

impl Trace {
    pub fn open(path: &Path, program: &Program) -> Result<Trace, TraceError> {
        let name = path.display().to_string();
        let error = |(line, message): Problem| TraceError { file: name.clone(), line, message };
        let unreadable = |cause: io::Error| error((None, format!("cannot read it: {cause}")));
        let mut trace =
            Trace::from_reader(&name, std::fs::File::open(path).map_err(unreadable)?, program);
        if path.extension().is_some_and(|extension| {
            extension.eq_ignore_ascii_case("yaml") || extension.eq_ignore_ascii_case("yml")
        }) {
            let rows = Objects::yaml(cellr_host::read_text(path).map_err(unreadable)?, program)
                .map_err(error)?;
            trace.format = Format::Objects(Box::new(rows));
        }
        Ok(trace)
    }

    /// CSV or JSON Lines, whichever the text turns out to be. Nothing is read until a row is asked for.
    pub fn from_reader(name: &str, reader: impl Read + Send + 'static, program: &Program) -> Trace {
        Trace {
            name: name.to_owned(),
            program: program.clone(),
            format: Format::Undecided(Lines::new(reader)),
            warnings: Vec::new(),
        }
    }

    /// Fills `row` with the next step. False at the end.
    pub fn read(&mut self, row: &mut Row) -> Result<bool, TraceError> {
        row.time = None;
        row.cells.clear();
        self.read_any(row).map_err(|(line, message)| {
            if line.is_none() {
                self.format = Format::Ended;
            }
            TraceError { file: self.name.clone(), line, message }
        })
    }

    fn read_any(&mut self, row: &mut Row) -> Result<bool, Problem> {
        match &mut self.format {
            Format::Delimited(rows) => return rows.read(row),
            Format::Objects(rows) => return rows.read(row, &mut self.warnings),
            Format::Ended | Format::Undecided(_) => {}
        }
        let Format::Undecided(mut lines) = std::mem::replace(&mut self.format, Format::Ended)
        else {
            return Ok(false);
        };
        self.format = match lines.first_letter()? {
            None => Format::Ended,
            Some('{') => Format::Objects(Box::new(Objects::json_lines(lines, &self.program))),
            Some(_) => Format::Delimited(Box::new(Delimited::new(
                lines,
                &self.program,
                &mut self.warnings,
            )?)),
        };
        self.read_any(row)
    }

    /// The warnings that reading has given since this was last called.
    pub fn take_warnings(&mut self) -> impl Iterator<Item = String> {
        self.warnings.drain(..).map(|warning| format!("{}: {warning}", self.name))
    }
}
