//! Writes a journal as the run goes.

use super::{Act, Recipe, format};
use cellr_host::time::Time;
use cellr_host::{Options, Program};
use serde_json::json;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

pub struct Writer {
    path: PathBuf,
    /// `None` once writing has failed.
    file: Option<BufWriter<File>>,
    options: Options,
    /// Instants that were due follow each other by the thousand, so they share a line.
    due: u64,
    readings: Vec<Time>,
}

impl Writer {
    /// Replaces an earlier journal at `path`, but no other file.
    pub fn create(path: &Path, program: &Program, options: &Options) -> io::Result<Writer> {
        let mut start = Vec::new();
        if path.is_file() {
            io::Read::read_to_end(&mut io::Read::take(File::open(path)?, 16), &mut start)?;
        }
        if !br#"{"cellr_journal""#.starts_with(&start) {
            return Err(io::Error::other("it exists, and is not a journal"));
        }
        let mut file = BufWriter::new(File::create(path)?);
        let header = json!({"cellr_journal": format::VERSION, "program": format::recipe(&Recipe::of(program, options))});
        let mut writer = Writer {
            path: path.to_owned(),
            file: None,
            options: options.clone(),
            due: 0,
            readings: Vec::new(),
        };
        let written = writeln!(file, "{header}");
        writer.file = Some(file);
        writer.attempt(|_| written);
        Ok(writer)
    }

    /// A journal that cannot be written ends there, and control goes on.
    fn attempt(&mut self, write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) {
        if let Some(Err(error)) = self.file.as_mut().map(write) {
            crate::warn(format_args!(
                "cannot write {}: {error}; the run goes on unrecorded",
                self.path.display()
            ));
            self.file = None;
        }
    }

    fn line(&mut self, act: &Act, readings: &[Time]) {
        let line = format::act(act, readings, &self.options);
        self.attempt(|file| writeln!(file, "{line}"));
    }

    fn end_batch(&mut self) {
        if self.due > 0 {
            let due = std::mem::take(&mut self.due);
            let readings = std::mem::take(&mut self.readings);
            self.line(&Act::RunDue(due), &readings);
        }
    }

    pub fn record(&mut self, act: &Act, readings: &[Time]) {
        if let Act::RunDue(instants) = act {
            self.due += instants;
            self.readings.extend(readings);
            if self.due >= format::LONGEST_BATCH {
                self.end_batch();
            }
        } else {
            self.end_batch();
            self.line(act, readings);
        }
    }

    pub fn flush(&mut self) {
        self.end_batch();
        self.attempt(Write::flush);
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.flush();
    }
}
