//! One running copy of a program.

use crate::hooks::Hooks;
use crate::lazy_stopwatches::LazyStopwatches;
use crate::numbering::Numberings;
use crate::ports::unknown_name;
use crate::scheduler::Inbox;
use crate::{Cause, Error, Input, Notice, Output, Port, Program};
use cellr_engine::ir::SignalId;
use cellr_engine::time::Time;
use cellr_engine::value::Value;
use cellr_engine::{Fault, Machine, RunError, Shortcut, Stepped};

/// Shares nothing that changes with other instances, and can be moved to another thread.
pub struct Instance {
    pub(crate) machine: Machine,
    pub(crate) program: Program,
    /// Once the host has asked for a scheduler, or there are foreign bodies.
    pub(crate) inbox: Option<Inbox>,
    /// The serial number of the first of the handles that take the fast path.
    pub(crate) id: u64,
    pub(crate) numberings: Numberings,
    pub(crate) forces: Vec<(String, Value)>,
    /// Whether its stopwatches must not skip ticks.
    pub(crate) keeps_ticks: bool,
    pub(crate) stops_at: Option<Time>,
    /// The fingerprint and the sizes of the images of the last scan of this program.
    pub(crate) scanned: Option<(u64, [usize; 2])>,
    pub(crate) set_arrays: crate::image::SetArrays,
    pub(crate) bodies: Option<Box<crate::bodies::Bodies>>,
}

impl Instance {
    pub(crate) fn new(program: &Program) -> Instance {
        let loaded = &program.0;
        let mut machine = Machine::new(
            &loaded.executable,
            Box::new(Hooks::new(loaded.report.clone(), loaded.functions.clone())),
            loaded.limits,
        );
        let stops_at = loaded.controller.properties.timeout;
        stops_at.into_iter().for_each(|timeout| machine.stop_at(timeout));
        let mut instance = Instance {
            machine,
            program: program.clone(),
            inbox: None,
            id: loaded.id,
            numberings: Numberings::of(program),
            forces: Vec::new(),
            keeps_ticks: false,
            stops_at,
            bodies: None,
            scanned: None,
            set_arrays: Default::default(),
        };
        instance.provide_for(program);
        instance
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn input(&self, name: &str) -> Result<Input, Error> {
        self.program.input(name).map(|port| port.handle)
    }

    pub fn output(&self, name: &str) -> Result<Output, Error> {
        self.program.output(name).map(|port| port.handle)
    }

    /// Out of range for another program's handle.
    #[inline(always)]
    fn position(&self, serial: u64) -> usize {
        usize::try_from(serial.wrapping_sub(self.id)).unwrap_or(usize::MAX)
    }

    pub(crate) fn hook(&mut self, set: impl FnOnce(&mut Hooks)) {
        self.machine.host_mut().map(set);
    }

    /// Receives what the program prints, line ends included. Without it the text is dropped.
    pub fn on_print(&mut self, print: impl FnMut(&str) + Send + 'static) {
        self.hook(|hooks| hooks.print = Box::new(print));
    }

    pub fn on_notice(&mut self, notice: impl FnMut(Notice) + Send + 'static) {
        self.hook(|hooks| hooks.notice = Box::new(notice));
    }

    /// Gives the program a physical clock, in nanoseconds since it started. Without one, physical
    /// time is logical time.
    pub fn set_clock(&mut self, clock: impl FnMut() -> Time + Send + 'static) {
        self.hook(|hooks| hooks.clock = Some(Box::new(clock)));
    }
}

/// For bindings that have handles of their own: ports by their position in the program's lists.
/// Each may decline what the methods that take a handle would do.
impl Instance {
    /// Also returns the fingerprint of the images that the panel's scan takes.
    pub fn panel(&mut self) -> (crate::Panel, u64) {
        (self.machine.panel(self.inbox.is_none()), self.scanned.map_or(0, |scanned| scanned.0))
    }

    /// Does what the step of a [`crate::Panel`] has left.
    pub fn finish_react(&mut self) -> Result<(), RunError> {
        self.with_scheduled(|machine| machine.finish_step(Stepped::Unfinished, 0))
    }

    #[inline(always)]
    pub fn try_set_bool(&mut self, input: usize, value: bool) -> bool {
        self.machine.stage_bool(input, value)
    }

    #[inline(always)]
    pub fn try_set_int(&mut self, input: usize, value: i64) -> bool {
        self.machine.stage_int(input, value)
    }

    #[inline(always)]
    pub fn try_set_float(&mut self, input: usize, value: f64) -> bool {
        self.machine.stage_float(input, value)
    }

    #[inline(always)]
    pub fn try_get_bool(&self, output: usize) -> Option<bool> {
        self.machine.output_bool(output)
    }

    #[inline(always)]
    pub fn try_get_int(&self, output: usize) -> Option<i64> {
        self.machine.output_int(output)
    }

    #[inline(always)]
    pub fn try_get_float(&self, output: usize) -> Option<f64> {
        self.machine.output_float(output)
    }
}

/// Staging inputs. They take effect at the next [`Instance::react`].
impl Instance {
    #[inline(always)]
    pub fn set_bool(&mut self, input: Input, value: bool) -> Result<(), Error> {
        let staged = self.machine.stage_at(input.1, value)
            || self.machine.stage_bool(self.position(input.0), value);
        if staged { Ok(()) } else { self.set_slowly(input.0, value) }
    }

    #[inline(always)]
    pub fn set_int(&mut self, input: Input, value: i64) -> Result<(), Error> {
        let staged = self.machine.stage_at(input.1, value)
            || self.machine.stage_int(self.position(input.0), value);
        if staged { Ok(()) } else { self.set_slowly(input.0, value) }
    }

    #[inline(always)]
    pub fn set_float(&mut self, input: Input, value: f64) -> Result<(), Error> {
        let staged = self.machine.stage_at(input.1, value)
            || self.machine.stage_float(self.position(input.0), value);
        if staged { Ok(()) } else { self.set_slowly(input.0, value) }
    }

    /// Takes only the serial number: a whole handle would be copied to the stack on the fast path too.
    #[cold]
    #[inline(never)]
    fn set_slowly(&mut self, serial: u64, value: impl Into<Value>) -> Result<(), Error> {
        self.set(Input(serial, Shortcut::NOWHERE), &value.into())
    }

    pub fn set(&mut self, input: Input, value: &Value) -> Result<(), Error> {
        let position = self.position(input.0);
        let machine = &mut self.machine;
        let staged = match *value {
            Value::Int(n) => machine.stage_int(position, n),
            Value::Float(x) => machine.stage_float(position, x),
            _ => value.as_bool().is_some_and(|truth| machine.stage_bool(position, truth)),
        };
        if staged {
            return Ok(());
        }
        let position = self.numberings.inputs.position(input.0)?;
        if self.machine.stage(position, value) {
            if value.as_seq().is_some_and(|items| !items.is_empty()) {
                self.set_arrays.insert(self.program.inputs()[position].name.clone());
            }
            return Ok(());
        }
        Err(self.input_port(input)?.refusal(value))
    }

    /// Stages the loss of a continuous input, which is undefined for `reason` until it is set again.
    pub fn unset(&mut self, input: Input, reason: &str) -> Result<(), Error> {
        let position = self.numberings.inputs.position(input.0)?;
        if self.machine.withdraw(position, reason) {
            return Ok(());
        }
        Err(Error::WrongType(format!(
            "{} is discrete, so it has no value to lose",
            self.input_port(input)?.name
        )))
    }

    /// Stages a value written as a literal, such as `just(3)`.
    pub fn set_literal(&mut self, input: Input, literal: &str) -> Result<(), Error> {
        let value = cellr_lang::parse_value(literal, &self.input_port(input)?.ty)
            .map_err(Error::WrongType)?;
        self.set(input, &value)
    }

    /// The port that a handle stands for, also if it is from before a reload.
    pub fn input_port(&self, input: Input) -> Result<&Port<Input>, Error> {
        Ok(&self.program.inputs()[self.numberings.inputs.position(input.0)?])
    }
}

/// Reading outputs, as of the last instant.
impl Instance {
    #[inline(always)]
    pub fn get_bool(&self, output: Output) -> Result<bool, Error> {
        if let Some(value) = self.machine.output_at(output.2) {
            return Ok(value);
        }
        let quick = self.machine.output_bool(self.position(output.0));
        match quick {
            Some(value) => Ok(value),
            None => self.get_slowly(output.0, "a Bool", Value::as_bool),
        }
    }

    #[inline(always)]
    pub fn get_int(&self, output: Output) -> Result<i64, Error> {
        if let Some(value) = self.machine.output_at(output.2) {
            return Ok(value);
        }
        let quick = self.machine.output_int(self.position(output.0));
        match quick {
            Some(value) => Ok(value),
            None => self.get_slowly(output.0, "an Int", Value::as_int),
        }
    }

    #[inline(always)]
    pub fn get_float(&self, output: Output) -> Result<f64, Error> {
        if let Some(value) = self.machine.output_at(output.2) {
            return Ok(value);
        }
        let quick = self.machine.output_float(self.position(output.0));
        match quick {
            Some(value) => Ok(value),
            None => self.get_slowly(output.0, "a Float", Value::as_float),
        }
    }

    #[cold]
    #[inline(never)]
    fn get_slowly<T>(
        &self,
        serial: u64,
        wanted: &str,
        convert: fn(&Value) -> Option<T>,
    ) -> Result<T, Error> {
        let output = Output(serial, 0, Shortcut::NOWHERE);
        let value = self.get(output)?;
        let port = self.output_port(output)?;
        convert(&value).ok_or_else(|| {
            Error::WrongType(format!("{} is {}, which is not {wanted}", port.name, value.brief()))
        })
    }

    fn output_port(&self, output: Output) -> Result<&Port<Output>, Error> {
        Ok(&self.program.outputs()[self.numberings.outputs.position(output.0)?])
    }

    /// The output's value. If it is undefined, the error has the root cause.
    pub fn get(&self, output: Output) -> Result<Value, Error> {
        let port = self.output_port(output)?;
        let output = port.handle;
        if !self.has_started() {
            return Err(Error::NotStarted);
        }
        if port.discrete && !self.machine.output_fired(output.index()) {
            return Err(Error::Absent(port.name.to_string()));
        }
        self.machine
            .read(self.machine.program().outputs[output.index()].signal)
            .map_err(|fault| self.undefined(&port.name, fault))
    }

    pub(crate) fn undefined(&self, name: &str, fault: &Fault) -> Error {
        Error::Undefined {
            name: name.to_owned(),
            cause: Box::new(Cause::new(fault, &self.program.report().sources)),
        }
    }

    /// Whether a discrete output is present, or a continuous one has just changed.
    pub fn fired(&self, output: Output) -> Result<bool, Error> {
        self.output_port(output).map(|port| self.machine.output_fired(port.handle.index()))
    }

    /// The outputs that fired, in the program's order; in the first instant, every continuous one too.
    pub fn fired_outputs(&self) -> impl Iterator<Item = &Port<Output>> {
        let mut fired = Vec::new();
        self.machine.fired_outputs(&mut fired);
        fired.into_iter().map(|index| &self.program.outputs()[index as usize])
    }

    /// Calls a method of the main component.
    pub fn call(&mut self, method: &str, args: &[Value]) -> Result<Value, Error> {
        let program = self.program.clone();
        let methods = &program.0.controller.methods;
        let mut overloads =
            methods.iter().filter(|candidate| *candidate.name == *method).peekable();
        overloads.peek().ok_or_else(|| {
            unknown_name("method", method, methods.iter().map(|known| &*known.name))
        })?;
        let takes = |params: &[crate::Type]| {
            params.len() == args.len() && params.iter().zip(args).all(|(ty, arg)| ty.contains(arg))
        };
        let chosen = overloads.find(|overload| takes(&overload.params)).ok_or_else(|| {
            Error::WrongType(format!(
                "{method} cannot take ({})",
                args.iter().map(Value::brief).collect::<Vec<_>>().join(", ")
            ))
        })?;
        if !self.has_started() {
            return Err(Error::NotStarted);
        }
        let mut values = args.to_vec();
        for &signal in &chosen.signals {
            values.push(self.machine.read(signal).map_err(|fault| self.undefined(method, fault))?);
        }
        self.machine.call(chosen.function, &values).map_err(|fault| self.undefined(method, &fault))
    }
}

/// Looking at any signal, as of the last instant.
impl Instance {
    /// The value of any signal; of a discrete one, what it carried last.
    pub fn inspect(&self, name: &str) -> Result<Value, Error> {
        let signal = self.program.signal(name)?;
        if !self.has_started() {
            return Err(Error::NotStarted);
        }
        let value = self.machine.read(signal).map_err(|fault| self.undefined(name, fault))?;
        Ok(LazyStopwatches::of(&self.program, &self.machine).caught_up(signal, value))
    }

    /// As [`Instance::inspect`], for a signal in the program's outline. Only a program that is
    /// [observed](crate::Options::observed) has one. `None` before the start.
    pub fn observe(&self, signal: SignalId) -> Option<Result<Value, Box<Cause>>> {
        let sources = &self.program.report().sources;
        self.can_observe(signal)
            .then(|| self.machine.read(signal).map_err(|fault| Cause::new(fault, sources).into()))
    }

    /// Whether a signal in the outline fired in the last instant.
    pub fn observed_firing(&self, signal: SignalId) -> bool {
        self.can_observe(signal) && self.machine.has_fired(signal)
    }

    fn can_observe(&self, signal: SignalId) -> bool {
        let program = self.machine.program();
        self.has_started() && program.observed && signal.index() < program.signals.len()
    }
}
