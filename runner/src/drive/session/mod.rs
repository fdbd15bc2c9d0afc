//! An instance and its sinks: every instant is printed, observed, recorded and saved as asked.

mod acts;
mod files;
mod links;
mod observers;
mod recorder;
mod reports;
mod saver;
mod stats;
mod stepping;

pub use acts::split_first_step;
pub use reports::listed;
pub use saver::SAVE_PERIOD;

use super::policy::{Kind, Policy};
use super::{DriveError, Inputs, Interrupter, Settings};
use crate::links::LinksFile;
use crate::output::{self, Format, Printer};
use crate::trace::Row;
use crate::why::{Past, Replay};
use cellr_host::time::Time;
use cellr_host::{Instance, Notice, Program, Properties};
use observers::Observers;
use recorder::Recorder;
use saver::Saver;
use stats::Stats;
use std::io::Write;
use std::sync::{Arc, mpsc};
use std::time::Instant;

/// What the program has printed or reported during an instant.
enum Printed {
    Text(String),
    Notice(Notice),
}

pub struct Session<'a> {
    pub instance: Instance,
    pub observers: Observers,
    interrupter: Interrupter,
    /// The time at which this run took over from a saved one.
    origin: Time,
    has_clock: bool,
    /// Whether instants may go uncounted. A replay or an operator needs to take them one by one.
    may_skip: bool,
    links_file: Option<Arc<LinksFile>>,
    recorder: Recorder,
    saver: Saver,
    stats: Option<Stats>,
    format: Format,
    printer: Box<dyn Printer>,
    out: &'a mut dyn Write,
    printed: mpsc::Receiver<Printed>,
    /// When the edit that is being swapped in was noticed.
    edit_noticed: Option<Instant>,
    first_failure: Option<Notice>,
    ends_at_failure: bool,
}

/// Collects what the program prints and its notices, until the instant is reported.
fn listen(instance: &mut Instance, interrupter: Interrupter) -> mpsc::Receiver<Printed> {
    let (sender, printed) = mpsc::channel();
    let collect = move |printed| {
        // The receiver lives as long as the instance, so sending cannot fail.
        _ = sender.send(printed);
        interrupter.call_attention();
    };
    let collect_too = collect.clone();
    instance.on_print(move |text| collect(Printed::Text(text.to_owned())));
    instance.on_notice(move |notice| collect_too(Printed::Notice(notice)));
    printed
}

impl<'a> Session<'a> {
    pub fn new(
        program: &Program,
        settings: &Settings,
        out: &'a mut dyn Write,
        interrupter: Interrupter,
    ) -> Self {
        let mut instance = program.instance();
        let printed = listen(&mut instance, interrupter.clone());
        if program.has_foreign_bodies() {
            instance.on_wake(interrupter.waker().callback());
        }
        // A federate hides what it repeats, and a closed pipe must not cut links off before they are safe.
        let stands_alone = program.federation().is_none() && settings.links.is_none();
        let only_prints = program.properties().foreign && program.outputs().is_empty();
        if stands_alone && only_prints && settings.format != Format::JsonLines {
            instance.print_directly();
        }
        Session {
            instance,
            observers: Observers::default(),
            interrupter,
            origin: 0,
            has_clock: false,
            may_skip: false,
            links_file: settings.links.clone(),
            recorder: Recorder::default(),
            saver: Saver::default(),
            stats: settings.stats.then(|| Stats::new(!settings.fast)),
            format: settings.format,
            printer: output::printer(settings.format, program),
            out,
            printed,
            edit_noticed: None,
            first_failure: None,
            ends_at_failure: program.properties().foreign,
        }
    }

    /// Fits the session to the kind of run, before any file is opened.
    pub fn adopt(&mut self, policy: &Policy, settings: &Settings) {
        self.may_skip = policy.may_skip_instants;
        self.ends_at_failure &= !policy.is_attended;
        match policy.kind {
            Kind::Operated => {
                self.recorder.keep_past(Past::new(self.instance.program(), &settings.options))
            }
            Kind::Batch | Kind::Live => self.links_file = None,
            Kind::Federated => {}
        }
    }

    pub fn properties(&self) -> Properties {
        self.instance.program().properties()
    }

    pub fn origin(&self) -> Time {
        self.origin
    }

    /// Whether the program has been given a physical clock.
    pub fn has_clock(&self) -> bool {
        self.has_clock
    }

    pub fn interrupter(&self) -> &Interrupter {
        &self.interrupter
    }

    pub fn check_interrupt(&self) -> Result<(), DriveError> {
        if self.interrupter.is_interrupted() { Err(DriveError::Interrupted) } else { Ok(()) }
    }

    /// What `why` needs to run the recent past again, in a run with an operator.
    pub fn past_until(&self, time: Time) -> Option<Replay> {
        self.recorder.past_until(time)
    }

    pub fn is_asked_about_a_time(&self) -> bool {
        self.observers.history.as_ref().is_some_and(|history| history.question.at.is_some())
    }

    /// Why a row cannot be taken: a link has one of its inputs, or an edit has changed the type of one.
    pub fn objection_to(&self, row: &Row) -> Option<String> {
        let misfit = row.cells.iter().find_map(|(input, value)| {
            let port = self.instance.input_port(*input).ok().filter(|it| !it.ty.contains(value))?;
            Some(format!("`{}` is now {}, and cannot be {}", port.name, port.ty, value.brief()))
        });
        misfit.or_else(|| self.is_linked().then(|| self.clash_with_links(&self.named(row)))?)
    }

    /// The cells of a row, by the names of the inputs that are still there.
    pub fn named(&self, row: &Row) -> Inputs {
        let named = row.cells.iter().filter_map(|(input, value)| {
            Some((self.instance.input_port(*input).ok()?.name.to_string(), value.clone()))
        });
        named.collect()
    }
}
