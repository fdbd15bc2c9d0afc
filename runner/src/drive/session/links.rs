//! What a session does with its field links.

use super::Session;
use crate::drive::DriveError;
use crate::journal::Act;
use crate::links::{Links, Reading};
use cellr_host::{Program, Value};

impl Session<'_> {
    /// From here on each instant's outputs go to the links, and news from them wakes the run.
    pub fn open_links(&mut self) -> Result<(), DriveError> {
        let Some(file) = &self.links_file else { return Ok(()) };
        let links = Links::open(file, &self.instance, self.interrupter.waker().callback());
        let links = self.observers.links.insert(links.map_err(DriveError::File)?);
        self.interrupter.guard_links(links.closer());
        Ok(())
    }

    /// Whether the run has links, open or not.
    pub fn is_linked(&self) -> bool {
        self.links_file.is_some()
    }

    fn link_of(&self, input: &str) -> Option<&str> {
        self.links_file.as_ref()?.source_of(input)
    }

    /// Whether the program has yet to start, and has continuous inputs that no link gives.
    pub fn lacks_levels(&self) -> bool {
        let mut levels = self.instance.program().inputs().iter().filter(|input| !input.discrete);
        !self.instance.has_started() && levels.any(|input| self.link_of(&input.name).is_none())
    }

    /// Why these inputs cannot be set, if a link has one of them.
    pub fn clash_with_links(&self, inputs: &[(String, Value)]) -> Option<String> {
        let (name, link) = inputs.iter().find_map(|(name, _)| Some((name, self.link_of(name)?)))?;
        let can_force = self.instance.program().federation().is_none();
        let advice = if can_force { "; `force` overrides it" } else { "" };
        Some(format!("`{name}` comes from the link {link}{advice}"))
    }

    /// The error says why an edited program does not fit the links.
    pub fn admit_to_links(&self, program: &Program) -> Result<(), String> {
        let admitted = self.links_file.as_ref().map_or(Ok(()), |file| file.admit(program));
        admitted.map_err(|problem| problem.to_string())
    }

    pub fn links(&self) -> Option<&Links> {
        self.observers.links.as_ref()
    }

    /// For a program that is in control, and has run all the inputs that it has taken.
    pub fn release_links(&mut self) {
        self.observers.links.iter_mut().for_each(|links| links.release(&mut self.instance));
    }

    /// To be called after every wake-up, before inputs are taken.
    pub fn report_links(&mut self) -> Result<(), DriveError> {
        let reports = self.links().map(Links::take_reports).unwrap_or_default();
        reports.iter().try_for_each(|report| match report.is_trouble() {
            true => self.trouble(report.json(), &report.to_string()),
            false => self.event(report.json(), &report.to_string()),
        })
    }

    /// Stages the inputs that have been lost, and gives the others, for an `Act::Step` that must follow.
    pub fn stage_readings(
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
