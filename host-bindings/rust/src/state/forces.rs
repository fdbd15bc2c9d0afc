//! Finds any signal by name, and makes a program in which some are forced.
//!
//! A forced program is a program of its own, so that forces cost nothing while there are none.

use crate::ports::unknown_name;
use crate::{Error, Program, Type, Value};
use cellr_engine::Executable;
use cellr_engine::ir::{Flow, SignalId};
use cellr_lang::Controller;
use std::sync::Arc;

impl Program {
    /// The paths of the signals that the program's text names, such as `pump.draining`.
    pub fn signal_names(&self) -> Vec<String> {
        self.named_signals().into_iter().map(|signal| signal.0).collect()
    }

    fn named_signals(&self) -> Vec<(String, SignalId)> {
        let ir = &self.0.controller.program;
        let inputs = ir.inputs.iter().map(|input| (input.name.to_string(), input.signal));
        let outputs = ir.outputs.iter().map(|output| (output.name.to_string(), output.signal));
        let Controller { signals, signal_names, is_named, .. } = &self.0.controller;
        let own = (0..signals.len())
            .filter(|&index| is_named[index])
            .map(|index| (signal_names[index].to_string(), signals[index]));
        let written = |signal: &SignalId| ir.generated(*signal).is_none();
        let inner = ir.signal_ids().filter(written).map(|signal| (ir.name_of(signal), signal));
        let mut seen = rustc_hash::FxHashSet::default();
        inputs
            .chain(outputs)
            .chain(own)
            .chain(inner)
            .filter(|signal| seen.insert(signal.0.clone()))
            .collect()
    }

    pub(crate) fn signal(&self, name: &str) -> Result<SignalId, Error> {
        let all = self.named_signals();
        let found = all.iter().find(|signal| signal.0 == name).map(|signal| signal.1);
        found
            .ok_or_else(|| unknown_name("signal", name, all.iter().map(|signal| signal.0.as_str())))
    }

    pub fn signal_type(&self, name: &str) -> Result<&Type, Error> {
        Ok(&self.0.controller.program.declaration(self.signal(name)?).ty)
    }

    pub(super) fn forcible(&self, name: &str, value: &Value) -> Result<SignalId, Error> {
        let signal = self.signal(name)?;
        let declaration = self.0.controller.program.declaration(signal);
        match declaration.flow {
            Flow::Discrete => {
                Err(Error::WrongType(format!("{name} is discrete, so it has no value to hold")))
            }
            _ if declaration.ty.contains(value) => Ok(signal),
            _ => Err(Error::WrongType(format!(
                "{name} is {}, and cannot be {}",
                declaration.ty,
                value.brief()
            ))),
        }
    }

    pub(super) fn with_forces(
        &self,
        forces: &[(String, Value)],
        keeps_ticks: bool,
    ) -> Result<Executable, Error> {
        if forces.is_empty() && (!keeps_ticks || self.0.stopwatches.is_empty()) {
            return Ok(self.0.executable.clone());
        }
        let mut ir = Arc::unwrap_or_clone(self.0.controller.program.clone());
        for (name, value) in forces {
            ir.force(self.forcible(name, value)?, value);
        }
        Executable::load(Arc::new(ir), self.0.executable.backend())
            .map_err(|error| Error::WrongType(error.to_string()))
    }
}
