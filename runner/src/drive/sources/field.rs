//! The inputs that field links bring.

use super::{Sampling, Source};
use crate::drive::DriveError;
use crate::drive::control::Control;
use crate::links::Reading;

/// The links themselves are the session's, since they are also a sink. They need not be open yet.
pub struct FieldInputs;

impl Source for FieldInputs {
    fn poll(&mut self, control: &mut Control) -> Result<bool, DriveError> {
        control.session.report_links().map(|()| false)
    }

    fn sample(&mut self, control: &Control, sampling: Sampling) -> Vec<(String, Reading)> {
        let Some(links) = control.session.links() else { return Vec::new() };
        match sampling {
            Sampling::First => links.first_inputs(),
            Sampling::Next => links.next_inputs(false),
            Sampling::Latest => links.next_inputs(true),
        }
    }
}
