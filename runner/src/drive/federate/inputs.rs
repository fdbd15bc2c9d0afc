//! Hands a federate's rows and readings to its part, which gives them their tags.

use crate::drive::DriveError;
use crate::drive::clock::LogicalClock;
use crate::drive::control::Control;
use crate::drive::sources::{Sampling, Sources, Supply};
use crate::federation::part::Part;
use crate::links::Reading;
use cellr_host::encode_value;
use serde_json::{Value as Json, json};

/// The most rows in one turn.
const BATCH: usize = 256;

#[derive(Default)]
pub struct Inputs {
    has_had_row: bool,
}

fn cell((name, reading): (String, Reading)) -> (String, Json) {
    match reading {
        Ok(value) => (name, encode_value(&value)),
        Err(reason) => (name, json!({"undefined": reason})),
    }
}

impl Inputs {
    /// Queues what has arrived, whatever time the rows state. False if there was nothing.
    pub fn queue(
        &mut self,
        part: &mut Part,
        clock: &LogicalClock,
        control: &mut Control,
        sources: &mut Sources,
    ) -> Result<bool, DriveError> {
        let is_before_start = part.is_before_start();
        // All that is queued before the start goes into the first instant, which has room for one row.
        let room = if is_before_start { usize::from(!self.has_had_row) } else { BATCH };
        let mut steps: Vec<Vec<_>> = Vec::new();
        while steps.len() < room
            && let Some(step) = sources.upcoming(control)
        {
            let inputs = control.session.named(sources.row(step));
            steps.push(inputs.into_iter().map(|(name, value)| (name, Ok(value))).collect());
            self.has_had_row = true;
            sources.consume(step);
            sources.poll(control)?;
        }
        let sampling = if is_before_start { Sampling::First } else { Sampling::Next };
        steps.extend(Some(sources.sample(control, sampling)).filter(|it| !it.is_empty()));

        let session = &control.session;
        let outlasts_rows = session.is_linked() || part.ledger.has_timeout();
        part.standing().waits = control.policy().keepalive
            || match sources.supply() {
                Supply::Open => true,
                Supply::Ended => outlasts_rows,
                Supply::None => false,
            };
        let has_any = !steps.is_empty();
        for readings in steps {
            part.follow_clock(clock.now(), false);
            part.queue_inputs(readings.into_iter().map(cell).collect());
        }
        Ok(has_any)
    }
}
