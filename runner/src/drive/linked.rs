//! What a real-time loop does with its field links.

use super::session::Session;
use super::{DriveError, Run, listed};
use crate::journal::Act;
use crate::links::{Links, Reading};
use cellr_host::Value;
use serde_json::json;
use std::time::Duration;

/// Links that answer sooner than this are not worth a word about waiting for them.
pub const QUIET_WAIT: Duration = Duration::from_secs(1);

impl Run<'_> {
    /// From here on each instant's outputs go to the links, and news from them is a `Message::Wake`.
    pub(super) fn open_links(&mut self) -> Result<(), DriveError> {
        let Some(file) = &self.settings.links else { return Ok(()) };
        let links = Links::open(file, &self.session.instance, self.interrupter.waker());
        let links = self.session.observers.links.insert(links.map_err(DriveError::File)?);
        let closer = self.interrupter.links.get_or_init(|| links.closer());
        if self.interrupter.attention.is_interrupted() {
            closer.begin();
        }
        Ok(())
    }

    fn link_of(&self, input: &str) -> Option<&str> {
        self.settings.links.as_ref()?.source_of(input)
    }

    /// Whether the start waits for levels that no link gives.
    pub(super) fn needs_first_inputs(&self) -> bool {
        let instance = &self.session.instance;
        let mut levels = instance.program().inputs().iter().filter(|input| !input.discrete);
        !instance.has_started() && levels.any(|input| self.link_of(&input.name).is_none())
    }

    /// Complains if a link has one of these inputs.
    pub(super) fn refuses_linked(
        &mut self,
        inputs: &[(String, Value)],
    ) -> Result<bool, DriveError> {
        let linked = inputs.iter().find_map(|(name, _)| Some((name, self.link_of(name)?)));
        let Some((name, link)) = linked else { return Ok(false) };
        let can_force = self.session.instance.program().federation().is_none();
        let advice = if can_force { "; `force` overrides it" } else { "" };
        self.complain(&format!("`{name}` comes from the link {link}{advice}")).map(|()| true)
    }
}

impl Session<'_> {
    pub(super) fn tell_of_wait(&mut self, awaited: &[String]) -> Result<(), DriveError> {
        let text = format!("waiting for the links to give {}", listed(awaited));
        self.event(json!({"event": "waiting", "inputs": awaited}), &text)
    }

    pub(super) fn links(&self) -> Option<&Links> {
        self.observers.links.as_ref()
    }

    /// For a program that is in control, and has run all the inputs that it has taken.
    pub(super) fn release_links(&mut self) {
        self.observers.links.iter_mut().for_each(|links| links.release(&self.instance));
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
        let failed = self.links().map(Links::close).unwrap_or_default();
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
