//! Runs instants that the host has no need to look at one by one.

use super::{Machine, RunError};
use crate::time::{Tag, Time};

impl Machine {
    /// Runs the instants that events make due up to `limit`, without the staged inputs. It stops after
    /// one in which an output fires, or for whose tag `goes_on` is false. True if it ran any.
    ///
    /// A program that starves is not taken on to its stop.
    #[inline]
    pub fn run_unwatched(
        &mut self,
        limit: Time,
        mut goes_on: impl FnMut(Tag) -> bool,
    ) -> Result<bool, RunError> {
        let mut fired = Vec::new();
        let mut has_run = false;
        while !self.is_starving() && self.run_due(limit)? {
            has_run = true;
            if !self.outputs.is_empty() {
                self.fired_outputs(&mut fired);
            }
            if !fired.is_empty() || !goes_on(self.now()) {
                break;
            }
        }
        Ok(has_run)
    }
}
