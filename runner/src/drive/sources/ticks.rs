//! The ticks of a node that has a period. At a tick without a row, the inputs keep their values.

use super::Source;
use crate::drive::control::Control;
use crate::drive::policy::Kind;
use cellr_host::time::{FOREVER, Time};

pub struct Ticks {
    first: Time,
}

impl Ticks {
    /// Under an operator, a restored node goes on one period after its saved state.
    pub fn new(control: &Control) -> Ticks {
        let policy = control.policy();
        let resumes = policy.kind == Kind::Operated && control.session.instance.has_started();
        let delay = policy.tick_period.filter(|_| resumes).unwrap_or(0);
        Ticks { first: control.session.origin().saturating_add(delay) }
    }
}

impl Source for Ticks {
    fn upcoming(&self, control: &Control) -> Option<Time> {
        let period = control.tick_period()?;
        let time = control.last_step().map_or(self.first, |last| last.saturating_add(period));
        (time < FOREVER - 1).then(|| control.feasible(time))
    }
}
