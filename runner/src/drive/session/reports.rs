//! What a session prints: the instants of the program, and the events around it.

use super::{Printed, Session};
use crate::data::to_json;
use crate::drive::DriveError;
use crate::output::{self, Change, Format};
use crate::watch::News;
use cellr_host::{Program, Reloaded};
use serde_json::{Map, Value as Json, json};
use std::time::Instant;

/// The first dozen names, and how many more there are.
pub fn listed(names: &[String]) -> String {
    let more =
        if names.len() > 12 { format!(" and {} more", names.len() - 12) } else { String::new() };
    names[..names.len().min(12)].join(", ") + &more
}

fn summary(Reloaded { kept, reset, added, dropped }: &Reloaded) -> String {
    let mut text = format!("kept {}", kept.len());
    for (word, names) in [("reset", reset), ("added", added), ("dropped", dropped)] {
        if !names.is_empty() {
            text += &format!("; {word} {}", listed(names));
        }
    }
    text
}

impl Session<'_> {
    pub fn format(&self) -> Format {
        self.format
    }

    pub fn event(&mut self, json: Json, text: &str) -> Result<(), DriveError> {
        self.observers.log(false, text);
        Ok(output::event(self.format, self.out, json, text)?)
    }

    /// An event that the page shows as trouble.
    pub fn trouble(&mut self, json: Json, text: &str) -> Result<(), DriveError> {
        self.observers.log(true, text);
        Ok(output::event(self.format, self.out, json, text)?)
    }

    /// Reports a command or a row that cannot be used.
    pub fn complain(&mut self, reason: &str) -> Result<(), DriveError> {
        self.trouble(json!({"event": "error", "reason": reason}), &format!("error: {reason}"))
    }

    /// Prints the news of an edit, unless it is a program to run.
    pub fn tell(&mut self, news: News) -> Result<Option<(Program, Instant)>, DriveError> {
        if self.observers.monitor.is_some() {
            let (is_trouble, text) = news.summary();
            self.observers.log(is_trouble, &text);
        }
        Ok(news.tell(self.format, self.out, true)?)
    }

    /// Reports a reload or a restore. `figures` are further keys of the event.
    pub(super) fn tell_carried(
        &mut self,
        event: &str,
        carried: &Reloaded,
        figures: &[(&str, f64)],
        text: &str,
    ) -> Result<(), DriveError> {
        let Reloaded { kept, reset, added, dropped } = carried;
        let mut json = json!({
            "event": event, "time_ns": self.instance.now().time,
            "kept": kept, "reset": reset, "added": added, "dropped": dropped,
        });
        figures.iter().for_each(|&(key, figure)| json[key] = figure.into());
        self.event(json, &format!("{text}: {}", summary(carried)))?;
        self.report_change()
    }

    pub(super) fn tell_forces(&mut self) -> Result<(), DriveError> {
        let forces = self.instance.forces();
        self.printer.set_forces(forces);
        let values: Map<_, _> =
            forces.iter().map(|(name, value)| (name.clone(), to_json(value))).collect();
        self.event(json!({"event": "forces", "forced": values}), &output::forces_line(forces))
    }

    /// Prints the instant of a reload, a restore or a force, if an output changed in it.
    pub(super) fn report_change(&mut self) -> Result<(), DriveError> {
        self.observers.note(&mut self.instance, true)?;
        self.report(false)
    }

    pub(super) fn finish_output(&mut self) -> Result<(), DriveError> {
        self.printer.finish(self.out)?;
        if let Some(stats) = self.stats.take() {
            let (json, text) = stats.report(self.instance.missed_deadlines());
            self.event(json, &text)?;
        }
        self.flush()
    }

    /// Drops what the program has printed, for an instant that an earlier process has shown.
    pub fn discard_printed(&mut self) {
        self.printed.try_iter().for_each(drop);
    }

    /// Passes on the program's text and notices. True if there was text.
    fn report_printed(&mut self) -> Result<bool, DriveError> {
        let tag = self.instance.now();
        let mut has_printed = false;
        for printed in self.printed.try_iter() {
            match printed {
                Printed::Text(text) => {
                    self.printer.text(self.out, tag, &text)?;
                    self.observers.log(false, &text);
                    has_printed = true;
                }
                Printed::Notice(notice) => {
                    self.printer.notice(self.out, &notice)?;
                    self.observers.log(true, &format!("{}: {}", notice.heading, notice.cause));
                    if self.ends_at_failure {
                        return Err(DriveError::Failed(Box::new(notice.cause)));
                    }
                    self.first_failure.get_or_insert(notice);
                }
            }
        }
        Ok(has_printed)
    }

    /// Prints what the program printed in the last instant, and its outputs if any fired or if `always`.
    pub(super) fn report(&mut self, always: bool) -> Result<(), DriveError> {
        let tag = self.instance.now();
        let has_printed = self.interrupter.clear_attention() && self.report_printed()?;
        let changes: Vec<Change> = output::changes(&self.instance).collect();
        let has_changes = !changes.is_empty();
        if has_changes || always {
            self.printer.instant(self.out, tag, &changes)?;
            // A line of JSON has the forces in it.
            if self.format != Format::JsonLines && !self.instance.forces().is_empty() {
                self.out.flush()?;
                crate::tell(output::forces_line(self.instance.forces()));
            }
        }
        // A foreign body may end the process at any time.
        if (has_printed || has_changes) && self.instance.program().has_foreign_bodies() {
            self.flush()?;
        }
        Ok(())
    }
}
