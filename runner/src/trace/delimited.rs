//! CSV, also with semicolons or tabs, and with title lines above the header.

use super::columns::{Cell, Column, Columns};
use super::text::{Lines, MAX_LINE};
use super::times::Times;
use super::{Problem, Row};
use cellr_host::Program;
use csv_core::{ReadRecordResult, Reader, ReaderBuilder};
use std::borrow::Cow;
use std::collections::HashMap;

const DELIMITERS: [u8; 4] = *b",;\t|";
/// How far down the header may be.
const MOST_TITLE_LINES: usize = 30;

/// Splits lines into fields.
struct Splitter {
    reader: Reader,
    text: Vec<u8>,
    ends: Vec<usize>,
    /// How much of each the record fills.
    filled: (usize, usize),
    /// The delimiter, if the spaces after it are layout and not part of a field.
    padded: Option<char>,
    in_quotes: bool,
}

impl Splitter {
    /// For lines that are laid out as `header` is.
    fn like(header: &str, delimiter: u8) -> Splitter {
        let is_padded = |&mark: &char| {
            header.contains(mark) && header.split(mark).skip(1).all(|name| name.starts_with(' '))
        };
        Splitter {
            reader: ReaderBuilder::new().delimiter(delimiter).build(),
            text: vec![0; 256],
            ends: vec![0; 16],
            filled: (0, 0),
            padded: Some(char::from(delimiter)).filter(is_padded),
            in_quotes: false,
        }
    }

    fn without_padding<'l>(&mut self, line: &'l str) -> Cow<'l, str> {
        let Some(delimiter) = self.padded else { return line.into() };
        let mut at_start = false;
        let kept = line.chars().filter(|&c| {
            let padding = at_start && c == ' ';
            self.in_quotes ^= c == '"';
            at_start = padding || (c == delimiter && !self.in_quotes);
            !padding
        });
        kept.collect()
    }

    /// Adds a line to the record. False if that leaves a quoted field open.
    fn feed(&mut self, line: &str) -> bool {
        let line = self.without_padding(line);
        for mut input in [line.as_bytes(), b"\n"].into_iter().filter(|input| !input.is_empty()) {
            while !input.is_empty() {
                let (result, read, text, ends) = self.reader.read_record(
                    input,
                    &mut self.text[self.filled.0..],
                    &mut self.ends[self.filled.1..],
                );
                input = &input[read..];
                self.filled = (self.filled.0 + text, self.filled.1 + ends);
                match result {
                    ReadRecordResult::OutputFull => self.text.resize(2 * self.text.len(), 0),
                    ReadRecordResult::OutputEndsFull => self.ends.resize(2 * self.ends.len(), 0),
                    ReadRecordResult::InputEmpty => {}
                    ReadRecordResult::Record | ReadRecordResult::End => return true,
                }
            }
        }
        false
    }

    fn fields(&self) -> impl Iterator<Item = &str> {
        let text = std::str::from_utf8(&self.text[..self.filled.0]).unwrap_or_default();
        self.ends[..self.filled.1]
            .iter()
            .scan(0, move |start, &end| text.get(std::mem::replace(start, end)..end))
    }
}

pub struct Delimited {
    lines: Lines,
    splitter: Splitter,
    inputs: Columns,
    header: Vec<(String, Column)>,
    times: Times,
    /// Spreadsheets that separate with semicolons do so because commas are decimal.
    decimal_commas: bool,
}

/// The line's fields under the delimiter that makes most of them known columns, and how many are.
fn as_header(line: &str, inputs: &Columns) -> (usize, u8, Vec<(String, Column)>) {
    let split = |delimiter: u8| {
        let mut splitter = Splitter::like(line, delimiter);
        splitter.feed(line);
        let header: Vec<_> = splitter
            .fields()
            .map(|name| (name.trim().to_owned(), inputs.find(name.trim())))
            .collect();
        (header.iter().filter(|(_, column)| *column != Column::Ignored).count(), delimiter, header)
    };
    DELIMITERS
        .into_iter()
        .rev()
        .map(split)
        .max_by_key(|(known, _, header)| (*known, header.len()))
        .unwrap_or_default()
}

impl Delimited {
    pub fn new(
        mut lines: Lines,
        program: &Program,
        warnings: &mut Vec<String>,
    ) -> Result<Delimited, Problem> {
        let inputs = Columns::new(program);
        let mut first: Option<Problem> = None;
        while lines.number < MOST_TITLE_LINES && lines.advance()? {
            let (known, delimiter, header) = as_header(&lines.text, &inputs);
            let checked =
                check_header(&header, &inputs).map_err(|message| (Some(lines.number), message));
            if known > 0 && !lines.text.starts_with('#') {
                warnings.extend(checked?);
                let splitter = Splitter::like(&lines.text, delimiter);
                let decimal_commas = delimiter == b';';
                return Ok(Delimited {
                    lines,
                    splitter,
                    inputs,
                    header,
                    times: Times::default(),
                    decimal_commas,
                });
            }
            first = first.or(checked.err());
        }
        let names: Vec<&str> = program.inputs().iter().take(8).map(|input| &*input.name).collect();
        Err(first.unwrap_or_else(|| {
            (
                Some(1),
                format!(
                    "no header names an input; expected one such as `time,{}`",
                    names.join(",")
                ),
            )
        }))
    }

    /// Moves to the next record that is not a blank line or a comment, and returns its first line.
    fn next_record(&mut self) -> Result<Option<usize>, Problem> {
        while self.lines.advance()? {
            let line = self.lines.number;
            let start = self.lines.text.trim_start_matches(' ');
            if start.is_empty() || start.starts_with("# ") {
                continue;
            }
            self.splitter.filled = (0, 0);
            self.splitter.in_quotes = false;
            while !self.splitter.feed(&self.lines.text) {
                if self.splitter.filled.0 > MAX_LINE || !self.lines.advance()? {
                    self.splitter.reader.reset();
                    return Err((Some(line), "a quote opens here and is never closed".to_owned()));
                }
            }
            return Ok(Some(line));
        }
        Ok(None)
    }

    pub fn read(&mut self, row: &mut Row) -> Result<bool, Problem> {
        let timed = self.header.iter().any(|(_, column)| matches!(column, Column::Time(_)));
        while let Some(line) = self.next_record()? {
            self.fill(row).map_err(|message| (Some(line), message))?;
            // Where rows have times, an empty one is a spreadsheet's padding and not a step.
            if !timed || row.time.is_some() || !row.cells.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn fill(&mut self, row: &mut Row) -> Result<(), String> {
        let mut fields = self.splitter.fields();
        let mut time = None;
        self.inputs.begin_row();
        for ((name, column), cell) in self.header.iter().zip(&mut fields) {
            match *column {
                Column::Time(unit) if !cell.trim().is_empty() => time = Some((name, cell, unit)),
                column => {
                    let cell = Cell::Text { text: cell, decimal_commas: self.decimal_commas };
                    self.inputs
                        .read(column, cell, &mut row.cells)
                        .map_err(|message| format!("column `{name}`: {message}"))?;
                }
            }
        }
        if fields.any(|cell| !cell.trim().is_empty()) {
            let found = self.splitter.filled.1;
            let named = self.header.len();
            return Err(format!(
                "this row has {found} cells but the header has {named}; put quotes around a value that has a comma in it"
            ));
        }
        if let Some((name, cell, unit)) = time {
            row.time = Some(
                self.times
                    .read(cell, unit, self.decimal_commas)
                    .map_err(|message| format!("column `{name}`: {message}"))?,
            );
        }
        self.inputs.end_row(&mut row.cells)
    }
}

/// Returns the warnings.
fn check_header(header: &[(String, Column)], inputs: &Columns) -> Result<Vec<String>, String> {
    let columns: Vec<Column> = header.iter().map(|column| column.1).collect();
    let mut first_named = HashMap::new();
    let mut first_item = HashMap::new();
    let mut ignored = Vec::new();
    for (name, column) in header {
        let parts: Vec<Column> = match *column {
            Column::Input(_) | Column::Channels { .. } => {
                column.inputs().map(Column::Input).collect()
            }
            Column::Item { input, .. } => {
                first_item.entry(input).or_insert(name);
                vec![*column]
            }
            // Whatever their units, two columns of time are one too many.
            Column::Time(_) => vec![Column::Time(0)],
            Column::Ignored if name.is_empty() => continue,
            Column::Ignored => {
                if ignored.len() < 50 {
                    inputs.check_ignored(name, &columns)?;
                    ignored.push(format!("`{}`", super::cells::shown(name)));
                }
                continue;
            }
        };
        if let Some(first) = parts.into_iter().find_map(|part| first_named.insert(part, name)) {
            return Err(format!("the columns `{first}` and `{name}` stand for the same thing"));
        }
    }
    for (whole, column) in header {
        if let Column::Input(input) = column
            && let Some((item, all)) = first_item.get(input).zip(inputs.item_names(*input))
        {
            return Err(format!(
                "the column `{whole}` cannot go with `{item}`; the items are {all}"
            ));
        }
    }
    let has_column =
        |input| first_named.contains_key(&Column::Input(input)) || first_item.contains_key(&input);
    let unset = inputs
        .program()
        .inputs()
        .iter()
        .enumerate()
        .filter(|(index, input)| !input.discrete && !has_column(*index));
    let unset: Vec<String> = unset.take(10).map(|(_, input)| format!("`{}`", input.name)).collect();
    let warning = |names: Vec<String>, what: &str| {
        (!names.is_empty()).then(|| format!("{what}: {}", names.join(", ")))
    };
    Ok([
        warning(ignored, "ignoring columns that are not inputs"),
        warning(unset, "these inputs have no column, and stay undefined"),
    ]
    .into_iter()
    .flatten()
    .collect())
}
