//! A program under the loop's control: its time, the steps that it has taken, and the inputs that
//! wait for the next.

use super::clock::LogicalClock;
use super::policy::{Pace, Policy};
use super::session::{Session, split_first_step};
use super::timeline::Timeline;
use super::{DriveError, Inputs};
use crate::journal::Act;
use crate::links::{Links, Reading};
use crate::trace::Row;
use cellr_host::RunError;
use cellr_host::time::{FOREVER, Time};
use serde_json::json;

pub struct Control<'a> {
    pub session: Session<'a>,
    pub timeline: Timeline,
    policy: Policy,
    /// What the operator has set for the next step. An empty list asks for a step all the same.
    offered: Option<Inputs>,
    /// Whether the operator has asked for one instant of a paused run.
    wants_instant: bool,
    /// Whether the program loops through microsteps, so that only an edit can help.
    is_stuck: bool,
    steps: u64,
    last_step: Option<Time>,
}

impl<'a> Control<'a> {
    pub fn new(session: Session<'a>, policy: Policy, clock: LogicalClock) -> Control<'a> {
        Control {
            session,
            timeline: Timeline::new(policy.pace, clock),
            policy,
            offered: None,
            wants_instant: false,
            is_stuck: false,
            steps: 0,
            last_step: None,
        }
    }

    pub fn policy(&self) -> &Policy {
        &self.policy
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    pub fn last_step(&self) -> Option<Time> {
        self.last_step
    }

    pub fn is_over(&self) -> bool {
        self.session.instance.has_stopped()
            || self.policy.most_steps.is_some_and(|most| self.steps >= most)
    }

    /// The period, if the program is a node that takes its inputs at ticks. An edit may change that.
    pub fn tick_period(&self) -> Option<Time> {
        self.policy.tick_period.filter(|_| self.session.properties().clocked)
    }

    /// The nearest time to `time` at which a step can still happen.
    pub fn feasible(&self, time: Time) -> Time {
        time.min(FOREVER - 1).max(self.session.instance.now().time)
    }

    /// When something from outside takes place.
    pub fn present(&self) -> Time {
        let instance = &self.session.instance;
        if instance.has_started() { self.timeline.present(instance.now().time) } else { 0 }
    }

    /// Lets the clock run on from `time`, and gives it to the program if the pace has one.
    pub fn start_clock(&mut self, time: Time) -> Result<(), DriveError> {
        self.timeline.set_clock_to(time);
        match self.timeline.pace() {
            Pace::Clock | Pace::Fast => self.session.set_clock(self.timeline.clock()),
            Pace::Steps => Ok(()),
        }
    }

    pub fn offer(&mut self, inputs: Inputs) {
        self.offered.get_or_insert_default().extend(inputs);
    }

    pub fn has_offer(&self) -> bool {
        self.offered.is_some()
    }

    pub fn request_instant(&mut self) {
        self.wants_instant = true;
    }

    pub fn take_instant_request(&mut self) -> bool {
        std::mem::take(&mut self.wants_instant)
    }

    /// One step, with the operator's inputs, those of a row and the readings of the links.
    #[inline]
    pub fn step(
        &mut self,
        time: Time,
        row: &Row,
        readings: Vec<(String, Reading)>,
    ) -> Result<(), DriveError> {
        self.count_step(time);
        if self.offered.is_none() && readings.is_empty() {
            return self.session.take_row(row, time);
        }
        let inputs = self.gather(row, readings)?;
        self.session.perform(Act::Step(time, inputs))
    }

    /// Runs the first instant with the levels of a first row that is due later, at `time`.
    /// That counts as the step of the row if nothing is left of it: a node's first instant is a tick.
    pub fn start_ahead_of(
        &mut self,
        time: Time,
        row: &Row,
        readings: Vec<(String, Reading)>,
    ) -> Result<(), DriveError> {
        let inputs = self.gather(row, readings)?;
        let (levels, events) = split_first_step(self.session.instance.program(), time, &inputs);
        if events.is_empty() && self.session.properties().clocked {
            self.count_step(time);
        }
        self.session.perform(Act::Step(0, levels))
    }

    fn count_step(&mut self, time: Time) {
        self.steps += 1;
        self.last_step = Some(time);
    }

    fn gather(
        &mut self,
        row: &Row,
        readings: Vec<(String, Reading)>,
    ) -> Result<Inputs, DriveError> {
        let mut inputs = self.offered.take().unwrap_or_default();
        inputs.extend(self.session.named(row));
        inputs.extend(self.session.stage_readings(readings)?);
        Ok(inputs)
    }

    pub fn is_stuck(&self) -> bool {
        self.is_stuck
    }

    /// An attended run survives a program that is stuck, and waits for an edit. Other errors are returned.
    pub fn survive(&mut self, error: DriveError) -> Result<(), DriveError> {
        if !(self.policy.is_attended && matches!(error, DriveError::Run(RunError::Stuck { .. }))) {
            return Err(error);
        }
        self.is_stuck = true;
        self.session.links().into_iter().for_each(Links::make_safe);
        let json = json!({"event": "stuck", "reason": error.to_string()});
        self.session.trouble(json, &format!("{error}; waiting for an edit"))
    }

    pub fn note_edit(&mut self) {
        self.is_stuck = false;
    }
}
