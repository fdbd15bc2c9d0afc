//! A table for people: a line for each instant in which an output fired, showing only those.

use super::{Change, Printer, seconds};
use cellr_host::time::Tag;
use cellr_host::{Program, Type};
use std::io::{self, Write};

/// Where columns would make a line longer, each change is written as `name = value`.
const WIDEST_LINE: usize = 160;
const TIME_WIDTH: usize = 10;

pub struct Table {
    /// Each output's name and width; empty if they are too many.
    columns: Vec<(String, usize)>,
    started: bool,
}

/// Rows appear as they happen, so a column's width has to come from its type.
fn usual_width(ty: &Type) -> usize {
    let width = |case: &Type| match case {
        Type::Symbol(symbol) => symbol.name().len(),
        Type::Int(..) | Type::Time => 6,
        Type::Float => 10,
        _ => 16,
    };
    ty.cases().iter().map(width).max().unwrap_or(0)
}

impl Table {
    pub fn new(program: &Program) -> Table {
        let column = |port: &cellr_host::Port<_>| {
            (port.name.to_string(), port.name.len().max(usual_width(&port.ty)))
        };
        let mut columns: Vec<(String, usize)> = program.outputs().iter().map(column).collect();
        if columns.iter().map(|(_, width)| width + 2).sum::<usize>() + TIME_WIDTH > WIDEST_LINE {
            columns.clear();
        }
        Table { columns, started: false }
    }

    fn line<'c>(&self, time: &str, cells: impl Iterator<Item = &'c str>) -> String {
        let cells = cells.zip(&self.columns).map(|(cell, (_, width))| format!("  {cell:width$}"));
        format!("{time:>TIME_WIDTH$}{}", cells.collect::<String>())
    }
}

impl Printer for Table {
    fn instant(&mut self, out: &mut dyn Write, tag: Tag, changes: &[Change]) -> io::Result<()> {
        let time = format!("{}s", seconds(tag.time));
        let shown = |change: &Change| {
            change.value.as_ref().map_or_else(|_| "undefined".to_owned(), ToString::to_string)
        };
        let mut line = if self.columns.is_empty() {
            let changes: Vec<String> = changes
                .iter()
                .map(|change| format!("{} = {}", change.port.name, shown(change)))
                .collect();
            format!("{time:>TIME_WIDTH$}  {}", changes.join(", "))
        } else {
            if !std::mem::replace(&mut self.started, true) {
                writeln!(
                    out,
                    "{}",
                    self.line("time", self.columns.iter().map(|column| column.0.as_str()))
                        .trim_end()
                )?;
            }
            if changes.is_empty() {
                return Ok(());
            }
            let mut cells = vec![".".to_owned(); self.columns.len()];
            changes.iter().for_each(|change| cells[change.port.handle.index()] = shown(change));
            self.line(&time, cells.iter().map(String::as_str))
        };
        let mut causes: Vec<String> = changes
            .iter()
            .filter_map(|change| Some(format!("  ({})", change.value.as_ref().err()?)))
            .collect();
        causes.dedup();
        line.extend(causes);
        writeln!(out, "{}", line.trim_end())
    }
}
