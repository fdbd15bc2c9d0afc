//! Everything that a run does to its program goes through here, and so into the journal.

use super::Session;
use crate::drive::clock::LogicalClock;
use crate::drive::{DriveError, Inputs};
use crate::journal::Act;
use crate::output::{self, Format};
use crate::trace::Row;
use cellr_host::time::{FOREVER, Time};
use cellr_host::{Program, RunError, Value};
use std::time::{Duration, Instant};

/// Divides the inputs of a program's first step, at `time`, into those that it starts with at time
/// zero and the events that wait for their time.
pub fn split_first_step(
    program: &Program,
    time: Time,
    inputs: &[(String, Value)],
) -> (Inputs, Inputs) {
    let waits = |name: &str| time > 0 && program.input(name).is_ok_and(|port| port.discrete);
    inputs.iter().cloned().partition(|(name, _)| !waits(name))
}

fn milliseconds(duration: Duration) -> f64 {
    duration.as_micros() as f64 / 1000.0
}

impl Session<'_> {
    /// Gives the program a physical clock, whose readings are recorded.
    pub fn set_clock(&mut self, clock: &LogicalClock) -> Result<(), DriveError> {
        self.has_clock = true;
        self.stats.iter_mut().for_each(|stats| stats.measure_lag_by(clock));
        let clock = clock.clone();
        let readings = self.recorder.is_on().then(|| self.recorder.readings().clone());
        self.instance.set_clock(move || {
            let now = clock.now();
            readings.iter().for_each(|readings| readings.lock().push_back(now));
            now
        });
        self.perform(Act::StartClock)
    }

    pub fn perform(&mut self, act: Act) -> Result<(), DriveError> {
        self.recorder.begin_act();
        let outcome = self.carry_out(&act);
        if outcome.as_ref().is_err_and(DriveError::spoils_state) {
            return outcome;
        }
        if !matches!(outcome, Err(DriveError::Refused(_))) {
            self.recorder.record(&act, &mut self.instance);
        }
        self.save_if_due();
        outcome
    }

    /// Performs a recorded act, during which the physical clock shows what it showed then.
    pub fn redo(&mut self, act: Act, readings: Vec<Time>) -> Result<(), DriveError> {
        *self.recorder.readings().lock() = readings.into();
        if let Act::StartClock = act {
            let readings = self.recorder.readings().clone();
            let mut last = 0;
            self.instance.set_clock(move || {
                last = readings.lock().pop_front().unwrap_or(last);
                last
            });
        }
        match self.perform(act) {
            Err(DriveError::Run(error @ RunError::Stuck { .. })) => crate::warn(error),
            other => other?,
        }
        Ok(())
    }

    /// Unless someone needs the names of the inputs, a row goes to the program as it is.
    pub fn take_row(&mut self, row: &Row, time: Time) -> Result<(), DriveError> {
        let needs_names = self.recorder.is_on() || self.format == Format::Chronogram;
        if needs_names || !self.instance.has_started() {
            return self.perform(Act::Step(time, self.named(row)));
        }
        row.cells.iter().try_for_each(|(input, value)| self.instance.set(*input, value))?;
        self.react(time).map(|()| self.save_if_due())
    }

    /// Reloads with an edit that was `noticed` at that moment.
    pub fn swap_in(
        &mut self,
        program: Program,
        time: Time,
        noticed: Instant,
    ) -> Result<(), DriveError> {
        self.edit_noticed = Some(noticed);
        if program.has_foreign_bodies() {
            self.instance.on_wake(self.interrupter.waker().callback());
        }
        self.perform(Act::Reload(time, program))
    }

    fn carry_out(&mut self, act: &Act) -> Result<(), DriveError> {
        match act {
            Act::StartClock => Ok(()),
            Act::Step(time, inputs) => self.step(*time, inputs),
            Act::Unset(name, reason) => {
                Ok(self.instance.unset(self.instance.input(name)?, reason)?)
            }
            Act::RunDue(instants) => {
                let mut left = *instants;
                while left > 0 && self.step_due(FOREVER)? {
                    left -= 1;
                }
                Ok(())
            }
            Act::Stop => {
                self.instance.stop_at(0);
                Ok(())
            }
            Act::Restore(snapshot) => {
                let carried = self.instance.restore(snapshot);
                self.origin = self.instance.now().time;
                self.tell_carried("restore", &carried, &[], "restored the state")
            }
            Act::Reload(time, program) => self.reload(*time, program),
            Act::Force(time, name, value) => {
                match value {
                    Some(value) => self.instance.force(name, value.clone(), *time),
                    None => self.instance.release(name, *time),
                }?;
                self.tell_forces()?;
                self.report_change()
            }
        }
    }

    fn step(&mut self, time: Time, inputs: &[(String, Value)]) -> Result<(), DriveError> {
        if self.instance.has_started() {
            self.stage(inputs)?;
        } else {
            let (levels, events) = split_first_step(self.instance.program(), time, inputs);
            self.stage(&levels)?;
            if !events.is_empty() {
                self.react(0)?;
                self.stage(&events)?;
            }
        }
        self.react(time)?;
        Ok(self.printer.step(self.out, self.instance.now(), inputs)?)
    }

    /// An input that an edit has removed is passed over.
    fn stage(&mut self, inputs: &[(String, Value)]) -> Result<(), DriveError> {
        for (name, value) in inputs {
            if let Ok(input) = self.instance.input(name) {
                self.instance.set(input, value)?;
            }
        }
        Ok(())
    }

    fn reload(&mut self, time: Time, program: &Program) -> Result<(), DriveError> {
        let old = self.instance.program().clone();
        let forces = self.instance.forces().len();
        let start = Instant::now();
        let carried = self.instance.reload_at(program, time)?;
        let pause = milliseconds(start.elapsed());
        let old_outputs = old.outputs().iter().map(|port| &port.name);
        if !old_outputs.eq(program.outputs().iter().map(|port| &port.name)) {
            self.printer = output::printer(self.format, program);
            self.printer.set_forces(self.instance.forces());
        }
        match self.edit_noticed.take().map(|noticed| milliseconds(noticed.elapsed())) {
            Some(took) => {
                let figures = [("took_ms", took), ("pause_ms", pause)];
                self.tell_carried(
                    "reload",
                    &carried,
                    &figures,
                    &format!("reloaded in {took:.0} ms"),
                )
            }
            None => self.tell_carried("reload", &carried, &[], "reloaded"),
        }?;
        if forces != self.instance.forces().len() {
            self.tell_forces()?;
        }
        Ok(())
    }
}
