//! An instance whose every instant is printed.

use super::DriveError;
use crate::output::{self, Change, Format, Printer};
use crate::trace::Row;
use cellr_host::time::{Tag, Time};
use cellr_host::{Instance, Notice, Program};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};

enum Said {
    Text(String),
    Notice(Notice),
}

pub struct Session<'a> {
    pub instance: Instance,
    printer: Box<dyn Printer>,
    out: &'a mut dyn Write,
    said: mpsc::Receiver<Said>,
    interrupted: Arc<AtomicBool>,
    first_failure: Option<Notice>,
}

impl<'a> Session<'a> {
    pub fn new(
        program: &Program,
        format: Format,
        out: &'a mut dyn Write,
        interrupted: Arc<AtomicBool>,
    ) -> Self {
        let (mut instance, (texts, said)) = (program.instance(), mpsc::channel());
        let notices = texts.clone();
        // The receiver lives as long as the instance, so sending cannot fail.
        instance.on_print(move |text| _ = texts.send(Said::Text(text.to_owned())));
        instance.on_notice(move |notice| _ = notices.send(Said::Notice(notice)));
        Session {
            instance,
            printer: output::printer(format, program),
            out,
            said,
            interrupted,
            first_failure: None,
        }
    }

    pub fn flush(&mut self) -> Result<(), DriveError> {
        Ok(self.out.flush()?)
    }

    pub fn check_interrupt(&self) -> Result<(), DriveError> {
        if self.interrupted.load(Ordering::Relaxed) { Err(DriveError::Interrupted) } else { Ok(()) }
    }

    /// A program without outputs has nothing undefined to show a failure by.
    pub fn verdict(&mut self) -> Result<(), DriveError> {
        let failure =
            self.first_failure.take().filter(|_| self.instance.program().outputs().is_empty());
        failure.map_or(Ok(()), |notice| Err(DriveError::Failed(Box::new(notice.cause))))
    }

    fn report(&mut self) -> Result<(), DriveError> {
        let tag = self.instance.now();
        for said in self.said.try_iter() {
            match said {
                Said::Text(text) => self.printer.text(self.out, tag, &text)?,
                Said::Notice(notice) => {
                    self.printer.notice(self.out, &notice)?;
                    self.first_failure.get_or_insert(notice);
                }
            }
        }
        let changes: Vec<Change> = output::changes(&self.instance).collect();
        if !changes.is_empty() || tag == Tag::default() {
            self.printer.instant(self.out, tag, &changes)?;
        }
        self.check_interrupt()
    }

    /// Runs the instants that are due up to `limit`.
    pub fn run_due(&mut self, limit: Time) -> Result<(), DriveError> {
        while self.step_due(limit)? {}
        Ok(())
    }

    pub fn step_due(&mut self, limit: Time) -> Result<bool, DriveError> {
        let ran = self.instance.step_due(limit)?;
        if ran { self.report().map(|()| true) } else { Ok(false) }
    }

    fn react(&mut self, time: Time) -> Result<(), DriveError> {
        let mut arrived = self.instance.has_stopped();
        while !arrived {
            arrived = self.instance.step(time)?;
            self.report()?;
        }
        self.run_due(time)
    }

    /// Runs the first instant, unless a row has.
    pub fn start(&mut self) -> Result<(), DriveError> {
        if self.instance.has_started() { Ok(()) } else { self.react(0) }
    }

    pub fn apply(&mut self, row: &Row, time: Time) -> Result<(), DriveError> {
        // The program starts at zero with the first row's levels, but its events wait for their time.
        let late_start = time > 0 && !self.instance.has_started();
        let program = self.instance.program().clone();
        let is_event = |input| {
            late_start && program.inputs().iter().any(|port| port.handle == input && port.discrete)
        };
        for events in [false, true] {
            for (input, value) in row.cells.iter().filter(|(input, _)| is_event(*input) == events) {
                let staged = self.instance.set(*input, value);
                debug_assert!(staged.is_ok(), "a trace reads each value by its input's type");
            }
            if late_start && !events && row.cells.iter().any(|(input, _)| is_event(*input)) {
                self.start()?;
            }
        }
        self.react(time)
    }
}
