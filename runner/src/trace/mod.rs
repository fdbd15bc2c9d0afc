//! Traces: a row is a step and a column an input. They are CSV, JSON Lines or YAML.

mod cells;
mod columns;
mod delimited;
mod objects;
mod progress;
mod text;
mod times;

use cellr_host::time::Time;
use cellr_host::{Input, Program, Value};
use delimited::Delimited;
use objects::Objects;
use progress::Progress;
use std::fmt;
use std::io::Read;
use std::path::Path;
use std::sync::{Arc, OnceLock};
use text::Lines;

#[derive(Clone, Debug, Default)]
pub struct Row {
    pub time: Option<Time>,
    pub cells: Vec<(Input, Value)>,
}

/// Something wrong in a trace. After a wrong row, reading can go on with the next.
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
    is_yaml: bool,
    /// Whether it would be odd for the trace to end here.
    expects_row: bool,
    /// The first line that was not UTF-8, until that has been warned about.
    legacy: Arc<OnceLock<usize>>,
    warnings: Vec<String>,
    progress: Option<Progress>,
}

/// Tells a JSON array of rows, which is YAML too, from a title such as `[Line 3]`.
fn opens_array(line: &str) -> bool {
    line.trim_start_matches(['[', ' ', '\t']).chars().next().is_none_or(|next| "{]".contains(next))
}

impl Trace {
    pub fn open(path: &Path, program: &Program) -> Result<Trace, TraceError> {
        let name = path.display().to_string();
        let file = std::fs::File::open(path).map_err(|cause| TraceError {
            file: name.clone(),
            line: None,
            message: format!("cannot read it: {cause}"),
        })?;
        let is_yaml = path.extension().is_some_and(|extension| {
            extension.eq_ignore_ascii_case("yaml") || extension.eq_ignore_ascii_case("yml")
        });
        let progress = Progress::of(&file);
        let trace = Trace::from_reader(&name, progress.following(file), program);
        Ok(Trace { is_yaml, expects_row: true, progress: Some(progress), ..trace })
    }

    /// CSV, JSON Lines or a JSON array, whichever the text turns out to be.
    /// Nothing is read until a row is asked for.
    pub fn from_reader(name: &str, reader: impl Read + Send + 'static, program: &Program) -> Trace {
        let legacy = Arc::default();
        Trace {
            name: name.to_owned(),
            program: program.clone(),
            format: Format::Undecided(Lines::new(reader, Arc::clone(&legacy))),
            is_yaml: false,
            expects_row: false,
            legacy,
            warnings: Vec::new(),
            progress: None,
        }
    }

    /// From now on, a file that takes long to read shows how far it has come.
    pub fn show_progress(&self) {
        self.progress.iter().for_each(Progress::allow);
    }

    /// After an error: whether it was one after which no row can be read, such as a wrong header.
    pub(crate) fn is_abandoned(&self) -> bool {
        matches!(self.format, Format::Ended)
    }

    /// Whether reading may have to wait for a writer, as it may on anything but a regular file.
    pub(crate) fn may_block(&self) -> bool {
        !self.progress.as_ref().is_some_and(Progress::knows_length)
    }

    /// Fills `row` with the next step. False at the end.
    pub fn read(&mut self, row: &mut Row) -> Result<bool, TraceError> {
        row.time = None;
        row.cells.clear();
        let read = self.read_any(row);
        if std::mem::take(&mut self.expects_row) && read == Ok(false) {
            self.warnings.push("the trace has no rows".to_owned());
        }
        if let Some(line) = self.legacy.get() {
            self.warnings.push(format!(
                "line {line} is not UTF-8, and is read as Windows-1252; save the file as UTF-8"
            ));
            self.legacy = Arc::default();
        }
        read.map_err(|(line, message)| {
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
            Some(letter) if self.is_yaml || (letter == '[' && opens_array(&lines.text)) => {
                Format::Objects(Box::new(Objects::yaml(lines.rest()?, &self.program)?))
            }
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
