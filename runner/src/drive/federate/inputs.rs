//! The inputs of the main reactor that lead into a federate.

use crate::drive::{DriveError, Message, Run};
use crate::federation::protocol::Cells;
use cellr_host::encode_value;

impl Run<'_> {
    /// If `are_needed`, waits until continuous inputs have their first values, or none can come.
    pub(super) fn first_inputs(&mut self, are_needed: bool) -> Result<Vec<Message>, DriveError> {
        let has_levels =
            self.session.instance.program().inputs().iter().any(|input| !input.discrete);
        if !(are_needed && has_levels) {
            return Ok(Vec::new());
        }
        loop {
            if let Some(message @ (Message::Row(_) | Message::End)) = self.next_message(None)? {
                return Ok(vec![message]);
            }
        }
    }

    /// What a message sets. Rows happen as they arrive, whatever time they state.
    pub(super) fn cells(&mut self, message: Message) -> Result<Option<Cells>, DriveError> {
        match message {
            Message::Row(Ok(row)) => Ok(Some(
                self.session
                    .named(&row)
                    .into_iter()
                    .map(|(name, value)| (name, encode_value(&value)))
                    .collect(),
            )),
            Message::Row(Err(error)) => self.complain(&error.to_string()).map(|()| None),
            _ => Ok(None),
        }
    }
}
