//! What a real-time loop does with its field links.

use super::session::Session;
use super::{DriveError, Message};
use crate::journal::Act;
use crate::links::{Links, LinksFile, Reading};
use cellr_host::Value;
use std::sync::Arc;
use std::sync::mpsc::SyncSender;

impl Session<'_> {
    /// From here on each instant's outputs go to the links, and news from them is a `Message::Wake`.
    pub(super) fn open_links(
        &mut self,
        file: &Arc<LinksFile>,
        messages: SyncSender<Message>,
    ) -> Result<(), DriveError> {
        // A full queue wakes the run by itself.
        let links = Links::open(file, &self.instance, move || _ = messages.try_send(Message::Wake));
        self.observers.links = Some(links.map_err(DriveError::File)?);
        Ok(())
    }

    pub(super) fn links(&self) -> Option<&Links> {
        self.observers.links.as_ref()
    }

    /// To be called after every message, before inputs are taken.
    pub(super) fn report_links(&mut self) -> Result<(), DriveError> {
        let reports = self.links().map(Links::take_reports).unwrap_or_default();
        reports.iter().try_for_each(|report| self.event(report.json(), &report.to_string()))
    }

    /// Stages the inputs that have been lost, and gives the others, for an `Act::Step` that must follow.
    pub(super) fn stage_readings(
        &mut self,
        readings: Vec<(String, Reading)>,
    ) -> Result<Vec<(String, Value)>, DriveError> {
        let mut values = Vec::new();
        for (name, reading) in readings {
            match reading {
                Ok(value) => values.push((name, value)),
                Err(reason) => self.perform(Act::Unset(name, reason))?,
            }
        }
        Ok(values)
    }

    /// Writes the safe values, and waits a bounded time for that.
    pub(super) fn close_links(&mut self) -> Result<(), DriveError> {
        let failed = self.observers.links.as_mut().map(Links::close).unwrap_or_default();
        let reported = self.report_links();
        self.observers.links = None;
        if failed.is_empty() {
            return reported;
        }
        Err(DriveError::Links(format!(
            "the safe values could not be written to {}",
            failed.join(", ")
        )))
    }
}
