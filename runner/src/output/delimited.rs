//! CSV in the form of a trace: time in seconds, and an empty cell where an output did not fire.

use super::{Change, Printer, seconds};
use cellr_host::time::Tag;
use cellr_host::{Program, Value};
use std::io::{self, Write};

pub struct Csv {
    /// The header line, until it has been written.
    header: Option<Vec<String>>,
    width: usize,
    writer: csv_core::Writer,
    line: Vec<u8>,
}

/// Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text.
fn cell(value: &Value) -> String {
    match value.as_text() {
        Some(text)
            if text.trim_start().starts_with(['=', '+', '-', '@'])
                || text.starts_with(['\t', '\r']) =>
        {
            format!("'{text}")
        }
        Some(text) => text.to_owned(),
        None => value.to_string(),
    }
}

impl Csv {
    pub fn new(program: &Program) -> Csv {
        let header: Vec<String> = ["time"]
            .into_iter()
            .chain(program.outputs().iter().map(|port| &*port.name))
            .map(str::to_owned)
            .collect();
        Csv {
            width: header.len(),
            header: Some(header),
            writer: csv_core::Writer::new(),
            line: Vec::new(),
        }
    }

    fn write(&mut self, out: &mut dyn Write, cells: &[String]) -> io::Result<()> {
        // Quoting at most doubles a cell, and adds two quotes and a separator.
        self.line.resize(cells.iter().map(|cell| 2 * cell.len() + 4).sum(), 0);
        let mut end = 0;
        for (position, cell) in (1..).zip(cells) {
            end += self.writer.field(cell.as_bytes(), &mut self.line[end..]).2;
            let finish = if position == cells.len() {
                csv_core::Writer::terminator
            } else {
                csv_core::Writer::delimiter
            };
            end += finish(&mut self.writer, &mut self.line[end..]).1;
        }
        out.write_all(&self.line[..end])
    }
}

impl Printer for Csv {
    fn instant(&mut self, out: &mut dyn Write, tag: Tag, changes: &[Change]) -> io::Result<()> {
        if let Some(header) = self.header.take() {
            self.write(out, &header)?;
        }
        let mut cells = vec![String::new(); self.width];
        cells[0] = seconds(tag.time);
        for Change { port, value } in changes {
            cells[1 + port.handle.index()] =
                value.as_ref().map_or_else(|_| "undefined".to_owned(), cell);
            if let Err(cause) = value {
                writeln!(super::Errors, "at {tag}, {} is undefined: {cause}", port.name)?;
            }
        }
        self.write(out, &cells)
    }

    /// Printed text goes to standard error, since between rows it would break the file.
    fn text(&mut self, _: &mut dyn Write, _: Tag, text: &str) -> io::Result<()> {
        super::Errors.write_all(text.as_bytes())
    }
}
