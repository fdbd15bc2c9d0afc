//! The inputs of the main reactor that lead into a federate, from standard input and from links.

use super::Federate;
use crate::drive::linked::QUIET_WAIT;
use crate::drive::{DriveError, Message, Run};
use crate::federation::protocol::{Cells, Stamp};
use crate::links::{Links, Reading};
use cellr_host::encode_value;
use serde_json::json;
use std::time::Instant;

impl Run<'_> {
    /// Waits until continuous inputs have their first values, or none can come. Returns the rows so far.
    pub(super) fn first_inputs(&mut self) -> Result<Vec<Message>, DriveError> {
        let (mut rows, mut quiet_until) = (Vec::new(), Some(Instant::now() + QUIET_WAIT));
        loop {
            self.session.report_links()?;
            let awaited = self.session.links().map(Links::awaited).unwrap_or_default();
            if awaited.is_empty() && !(rows.is_empty() && self.needs_first_inputs()) {
                return Ok(rows);
            }
            if quiet_until.take_if(|end| *end <= Instant::now()).is_some() && !awaited.is_empty() {
                self.session.tell_of_wait(&awaited)?;
            }
            let message = self.next_message(
                quiet_until.map(|end| end.saturating_duration_since(Instant::now())),
            )?;
            rows.extend(
                message.filter(|message| matches!(message, Message::Row(_) | Message::End)),
            );
        }
    }
}

impl Federate<'_, '_> {
    /// Rows happen as they arrive, whatever time they state.
    pub(super) fn receive(&mut self, message: Message) -> Result<(), DriveError> {
        match message {
            Message::End => {
                let settings = &self.run.settings;
                self.part.standing().waits = settings.keepalive
                    || settings.links.is_some()
                    || self.part.ledger.has_timeout();
            }
            Message::Row(Ok(row)) => {
                let inputs = self.run.session.named(&row);
                if !self.run.refuses_linked(&inputs)? {
                    self.queue(inputs.into_iter().map(|(name, value)| (name, Ok(value))).collect());
                }
            }
            Message::Row(Err(error)) => self.run.complain(&error.to_string())?,
            _ => {}
        }
        Ok(())
    }

    fn queue(&mut self, readings: Vec<(String, Reading)>) {
        let cell = |(name, reading): (String, Reading)| {
            (
                name,
                reading.map_or_else(
                    |reason| json!({"undefined": reason}),
                    |value| encode_value(&value),
                ),
            )
        };
        let cells: Cells = readings.into_iter().map(cell).collect();
        self.part.follow_clock(self.clock.now(), false);
        self.part.queue_inputs(cells);
    }

    /// Takes what the links have for one step. Before the first instant, that is only levels.
    pub(super) fn follow_links(&mut self) -> Result<(), DriveError> {
        self.run.session.report_links()?;
        let readings = self.run.session.links().map(|links| match self.part.is_before_start() {
            true => links.first_inputs(),
            false => links.next_inputs(false),
        });
        readings
            .filter(|readings| !readings.is_empty())
            .into_iter()
            .for_each(|readings| self.queue(readings));
        Ok(())
    }

    /// With a saved state the links open only now, so that they find the inputs that it has.
    pub(super) fn end_repeats_if_due(&mut self) -> Result<(), DriveError> {
        if self.is_repeating && !self.part.is_repeating(&mut self.run.session.instance) {
            self.is_repeating = false;
            if self.run.session.links().is_none() {
                self.run.open_links()?;
            }
        }
        Ok(())
    }

    /// The plant is not put through the time that a federate has missed, but shown where that has led.
    pub(super) fn release_links_if_due(&mut self, horizon: Stamp) {
        let session = &mut self.run.session;
        if !self.is_repeating && self.part.is_past(self.arrival, horizon, &mut session.instance) {
            session.release_links();
        }
    }
}
