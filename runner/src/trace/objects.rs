//! Traces whose rows are objects: JSON Lines, or a YAML list.

use super::columns::{Cell, Column, Columns};
use super::text::Lines;
use super::times::Times;
use super::{Problem, Row};
use crate::data::{Datum, yaml};
use cellr_host::Program;
use std::collections::HashSet;

enum Source {
    JsonLines(Lines),
    Yaml { text: String, rows: std::iter::Enumerate<std::vec::IntoIter<Datum>> },
}

pub struct Objects {
    source: Source,
    inputs: Columns,
    times: Times,
    ignored: HashSet<String>,
}

impl Objects {
    fn new(source: Source, program: &Program) -> Objects {
        Objects {
            source,
            inputs: Columns::new(program),
            times: Times::default(),
            ignored: HashSet::new(),
        }
    }

    pub fn json_lines(lines: Lines, program: &Program) -> Objects {
        Objects::new(Source::JsonLines(lines), program)
    }

    pub fn yaml(text: String, program: &Program) -> Result<Objects, Problem> {
        let rows = match yaml::parse(&text)? {
            Datum::List(rows) => rows,
            Datum::Null => Vec::new(),
            _ => {
                return Err((
                    Some(1),
                    "a YAML trace is a list, with one map of inputs for each step".to_owned(),
                ));
            }
        };
        Ok(Objects::new(Source::Yaml { text, rows: rows.into_iter().enumerate() }, program))
    }

    pub fn read(&mut self, row: &mut Row, warnings: &mut Vec<String>) -> Result<bool, Problem> {
        let (index, object) = match &mut self.source {
            Source::Yaml { rows, .. } => match rows.next() {
                Some(next) => next,
                None => return Ok(false),
            },
            Source::JsonLines(lines) => {
                if lines.first_letter()?.is_none() || !lines.advance()? {
                    return Ok(false);
                }
                let invalid = |error: serde_json::Error| {
                    (
                        Some(lines.number),
                        format!("invalid JSON: {}", error.to_string().replace("line 1 ", "")),
                    )
                };
                (0, serde_json::from_str(&lines.text).map_err(invalid)?)
            }
        };
        self.fill(row, object, warnings).map(|()| true).map_err(|message| match &self.source {
            Source::JsonLines(lines) => (Some(lines.number), message),
            Source::Yaml { text, .. } => (yaml::line_of(text, &[yaml::Step::Item(index)]), message),
        })
    }

    fn fill(
        &mut self,
        row: &mut Row,
        object: Datum,
        warnings: &mut Vec<String>,
    ) -> Result<(), String> {
        let Datum::Map(entries) = object else {
            return Err("a row must be a map from inputs to values".to_owned());
        };
        let columns: Vec<Column> = entries.iter().map(|(name, _)| self.inputs.find(name)).collect();
        let mut time = None;
        self.inputs.begin_row();
        for ((name, datum), column) in entries.iter().zip(&columns) {
            let in_column = |message: String| format!("`{name}`: {message}");
            match *column {
                _ if *datum == Datum::Null => {}
                Column::Time(unit) => {
                    time = Some((datum.scalar().unwrap_or_else(|| yaml::flow(datum)), unit))
                }
                Column::Input(_) | Column::Item { .. } | Column::Channels { .. } => self
                    .inputs
                    .read(*column, Cell::Datum(datum), &mut row.cells)
                    .map_err(in_column)?,
                Column::Ignored if self.ignored.contains(name) => {}
                Column::Ignored => {
                    self.inputs.check_ignored(name, &columns)?;
                    if self.ignored.len() < 50 {
                        warnings.push(format!(
                            "ignoring `{}`, which is not an input",
                            super::cells::shown(name)
                        ));
                        self.ignored.insert(name.clone());
                    }
                }
            }
        }
        row.time = time.map(|(text, unit)| self.times.read(&text, unit, false)).transpose()?;
        self.inputs.end_row(&mut row.cells)
    }
}
