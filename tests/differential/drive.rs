//! Runs a case on one back end and records all that a host can see.

use crate::case::{Case, Instant, Step};
use cellr_host::time::Tag;
use cellr_host::{Backend, Cause, Error, Instance, Options, Program, Value};
use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, channel};

pub type Failure = Box<dyn std::error::Error>;

/// The outputs that can be read: a dormant discrete one is left out.
pub type Readings = BTreeMap<String, Result<Value, Cause>>;

/// An instance between two instants.
#[derive(Debug, PartialEq)]
pub struct View {
    pub tag: Tag,
    pub fired: Vec<String>,
    pub readings: Readings,
    /// Since the previous view.
    pub printed: Vec<String>,
}

impl View {
    pub fn instant(&self) -> Instant {
        let fired = self.fired.iter().map(|name| (name.clone(), self.readings[name].clone().ok()));
        let mut printed = self.printed.clone();
        printed.sort();
        Instant { tag: self.tag, fired: fired.collect(), printed }
    }
}

/// The instances that this thread makes from here on check the engine's invariants after each instant.
pub fn compile(case: &Case, backend: Backend) -> Result<Program, Failure> {
    cellr_engine::check_invariants_at_each_instant();
    let options = Options { main: Some(case.main.clone()), backend, ..Options::default() };
    Ok(Program::from_source(case.file, &case.source, &options)?)
}

pub struct Driver {
    pub instance: Instance,
    printed: Receiver<String>,
}

impl Driver {
    pub fn new(program: &Program) -> Driver {
        let (sender, printed) = channel();
        let mut instance = program.instance();
        instance.on_print(move |text| drop(sender.send(text.to_owned())));
        Driver { instance, printed }
    }

    /// Every instant of the step, and the position of the one that took the inputs.
    pub fn step(&mut self, step: &Step) -> Result<(Vec<View>, usize), Failure> {
        self.stage(step)?;
        let (mut views, mut arrived) = (Vec::new(), false);
        while !arrived {
            arrived = self.instance.step(step.time)?;
            views.push(self.view()?);
        }
        let arrival = views.len() - 1;
        while self.instance.step_due(step.time)? {
            views.push(self.view()?);
        }
        Ok((views, arrival))
    }

    pub fn react(&mut self, step: &Step) -> Result<View, Failure> {
        self.stage(step)?;
        self.instance.react(step.time)?;
        self.view()
    }

    pub fn stage(&mut self, step: &Step) -> Result<(), Error> {
        step.inputs
            .iter()
            .try_for_each(|(name, value)| self.instance.set(self.instance.input(name)?, value))
    }

    pub fn view(&self) -> Result<View, Failure> {
        let instance = &self.instance;
        let mut readings = Readings::new();
        for port in instance.program().outputs() {
            let reading = match instance.get(port.handle) {
                Ok(value) => Ok(value),
                Err(Error::Undefined { cause, .. }) => Err(*cause),
                Err(Error::Absent(_)) => continue,
                Err(other) => return Err(other.into()),
            };
            readings.insert(port.name.to_string(), reading);
        }
        let text: String = self.printed.try_iter().collect();
        Ok(View {
            tag: instance.now(),
            fired: instance.fired_outputs().map(|port| port.name.to_string()).collect(),
            readings,
            printed: text.lines().map(str::to_owned).collect(),
        })
    }
}
