//! When the first instant may run.
//!
//! State that starts from an undefined input may stay undefined, so a program waits for the first
//! values of its continuous inputs for as long as any can come.

use super::control::Control;
use super::policy::Kind;
use super::sources::{FirstInputs, Sources};
use super::{DriveError, listed};
use crate::links::Links;
use cellr_host::time::{SECOND, Time};
use serde_json::json;

/// How long a program that needs no first row waits for one that is already on its way.
const GRACE: Time = SECOND / 50;
/// Links that answer sooner than this are not worth a word about waiting for them.
const QUIET_WAIT: Time = SECOND;

pub enum Gate {
    Open,
    /// With the clock's time at which to look again, if nothing arrives before.
    Closed(Option<Time>),
}

pub struct StartGate {
    /// When the wait began, by the clock.
    since: Time,
    has_told_of_links: bool,
}

impl StartGate {
    pub fn new(now: Time) -> StartGate {
        StartGate { since: now, has_told_of_links: false }
    }

    pub fn check(
        &mut self,
        control: &mut Control,
        sources: &Sources,
        now: Time,
    ) -> Result<Gate, DriveError> {
        let by_sources = self.check_sources(control, sources, now);
        let session = &control.session;
        let awaited = session.links().map(Links::awaited).unwrap_or_default();
        if awaited.is_empty() || session.instance.has_started() {
            return Ok(by_sources);
        }
        // A federation's time, and so its timeout, has not begun while a federate is missing.
        let may_give_up =
            matches!(by_sources, Gate::Open) && control.policy().kind != Kind::Federated;
        let timeout = session.properties().timeout.filter(|_| may_give_up);
        let give_up_at = timeout.map(|timeout| self.since.saturating_add(timeout.max(QUIET_WAIT)));
        let names = listed(&awaited);
        if give_up_at.is_some_and(|limit| now >= limit) {
            return Err(DriveError::Links(format!(
                "the program has not started by its timeout, for want of {names}"
            )));
        }
        if now < self.since + QUIET_WAIT {
            return Ok(Gate::Closed(Some(self.since + QUIET_WAIT)));
        }
        if !std::mem::replace(&mut self.has_told_of_links, true) {
            let json = json!({"event": "waiting", "inputs": awaited});
            control.session.event(json, &format!("waiting for the links to give {names}"))?;
        }
        Ok(Gate::Closed(give_up_at))
    }

    fn check_sources(&self, control: &Control, sources: &Sources, now: Time) -> Gate {
        if control.has_offer() {
            return Gate::Open;
        }
        let is_restored = control.session.instance.has_started();
        match sources.first_inputs(control) {
            _ if control.timeline.is_paused() => Gate::Closed(None),
            FirstInputs::Required => Gate::Closed(None),
            FirstInputs::Possible | FirstInputs::Likely if control.session.lacks_levels() => {
                Gate::Closed(None)
            }
            FirstInputs::Likely if !is_restored && now < self.since + GRACE => {
                Gate::Closed(Some(self.since + GRACE))
            }
            _ => Gate::Open,
        }
    }
}
