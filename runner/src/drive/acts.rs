//! Everything that a run does to its program goes through here, and so into the journal.

use super::DriveError;
use super::clock::WallClock;
use super::session::Session;
use crate::data::to_json;
use crate::journal::Act;
use crate::output::{self, Format};
use crate::trace::Row;
use cellr_host::time::{FOREVER, Time};
use cellr_host::{Program, Reloaded, Value};
use serde_json::{Map, json};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

/// Readings of the physical clock, on their way to a journal or from one.
#[derive(Clone, Default)]
pub struct Readings(Arc<Mutex<VecDeque<Time>>>);

impl Readings {
    pub fn lock(&self) -> MutexGuard<'_, VecDeque<Time>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub fn listed(names: &[String]) -> String {
    let more =
        if names.len() > 12 { format!(" and {} more", names.len() - 12) } else { String::new() };
    names[..names.len().min(12)].join(", ") + &more
}

fn summary(Reloaded { kept, reset, added, dropped }: &Reloaded) -> String {
    let named = |(word, names): (&str, &Vec<String>)| {
        (!names.is_empty()).then(|| format!("; {word} {}", listed(names)))
    };
    format!(
        "kept {}{}",
        kept.len(),
        [("reset", reset), ("added", added), ("dropped", dropped)]
            .into_iter()
            .filter_map(named)
            .collect::<String>()
    )
}

impl Session<'_> {
    pub(super) fn is_recorded(&self) -> bool {
        self.journal.is_some() || self.past.is_some()
    }

    pub fn set_clock(&mut self, clock: WallClock) -> Result<(), DriveError> {
        self.measure_lag_by(clock);
        let readings = self.is_recorded().then(|| self.readings.clone());
        self.instance.set_clock(move || {
            let now = clock.now();
            readings.iter().for_each(|readings| readings.lock().push_back(now));
            now
        });
        self.perform(Act::StartClock)
    }

    pub fn perform(&mut self, act: Act) -> Result<(), DriveError> {
        // Asking what is due reads the clock too, but to no lasting effect.
        if self.is_recorded() {
            self.readings.lock().clear();
        }
        let outcome = self.carry_out(&act);
        if self.is_recorded() && !matches!(outcome, Err(DriveError::Refused(_))) {
            let readings = Vec::from(std::mem::take(&mut *self.readings.lock()));
            self.journal.iter_mut().for_each(|journal| journal.record(&act, &readings));
            self.past.iter_mut().for_each(|past| past.record(&act, &readings, &mut self.instance));
        }
        self.save_if_due();
        outcome
    }

    /// Unless someone needs the names of the inputs, a row goes to the program as it is.
    pub fn take_row(&mut self, row: &Row, time: Time) -> Result<(), DriveError> {
        if self.is_recorded() || self.format == Format::Chronogram || !self.instance.has_started() {
            return self.perform(Act::Step(time, self.named(row)));
        }
        row.cells.iter().try_for_each(|(input, value)| self.instance.set(*input, value))?;
        self.react(time).map(|()| self.save_if_due())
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
                self.tell_carried("restore", &carried, json!({}), "restored the state")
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
        // The program starts at zero with the first row's levels, but its events wait for their time.
        let (late_start, program) =
            (time > 0 && !self.instance.has_started(), self.instance.program().clone());
        let ports =
            inputs.iter().filter_map(|(name, value)| Some((program.input(name).ok()?, value)));
        let (events, levels): (Vec<_>, Vec<_>) =
            ports.partition(|(port, _)| late_start && port.discrete);
        levels.into_iter().try_for_each(|(port, value)| self.instance.set(port.handle, value))?;
        if !events.is_empty() {
            self.react(0)?;
        }
        events.into_iter().try_for_each(|(port, value)| self.instance.set(port.handle, value))?;
        self.react(time)?;
        self.report_step(inputs)
    }

    fn reload(&mut self, time: Time, program: &Program) -> Result<(), DriveError> {
        let (old, forces, start) =
            (self.instance.program().clone(), self.instance.forces().len(), Instant::now());
        let carried = self.instance.reload_at(program, time)?;
        let (pause, mut figures, mut text) = (start.elapsed(), json!({}), "reloaded".to_owned());
        if let Some(noticed) = self.edit_noticed.take() {
            let milliseconds = |time: std::time::Duration| time.as_micros() as f64 / 1000.0;
            let took = milliseconds(noticed.elapsed());
            (figures, text) = (
                json!({"took_ms": took, "pause_ms": milliseconds(pause)}),
                format!("reloaded in {took:.0} ms"),
            );
        }
        if !old
            .outputs()
            .iter()
            .map(|port| &port.name)
            .eq(program.outputs().iter().map(|port| &port.name))
        {
            self.printer = output::printer(self.format, program);
            self.printer.set_forces(self.instance.forces());
        }
        self.tell_carried("reload", &carried, figures, &text)?;
        if forces != self.instance.forces().len() {
            self.tell_forces()?;
        }
        Ok(())
    }

    fn tell_carried(
        &mut self,
        event: &str,
        carried: &Reloaded,
        figures: serde_json::Value,
        text: &str,
    ) -> Result<(), DriveError> {
        let Reloaded { kept, reset, added, dropped } = carried;
        let mut json = json!({"event": event, "time_ns": self.instance.now().time, "kept": kept, "reset": reset, "added": added, "dropped": dropped});
        figures
            .as_object()
            .into_iter()
            .flatten()
            .for_each(|(key, figure)| json[key] = figure.clone());
        self.event(json, &format!("{text}: {}", summary(carried)))?;
        self.report_change()
    }

    fn tell_forces(&mut self) -> Result<(), DriveError> {
        let forces = self.instance.forces();
        self.printer.set_forces(forces);
        let values: Map<_, _> =
            forces.iter().map(|(name, value)| (name.clone(), to_json(value))).collect();
        self.event(json!({"event": "forces", "forced": values}), &output::forces_line(forces))
    }
}
