//! One running copy of a program.

use crate::hooks::Hooks;
use crate::ports::unknown_name;
use crate::scheduler::Inbox;
use crate::state::Generations;
use crate::{Cause, Error, Input, Notice, Output, Port, Program};
use cellr_engine::time::{Tag, Time};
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
    pub(crate) generations: Generations,
    pub(crate) forces: Vec<(String, Value)>,
    /// Whether its stopwatches must not doze.
    pub(crate) keeps_ticks: bool,
    pub(crate) stops_at: Option<Time>,
    /// The fingerprint and the sizes of the images of the last scan of this program.
    pub(crate) scanned: Option<(u64, [usize; 2])>,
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
            generations: Generations::default(),
            forces: Vec::new(),
            keeps_ticks: false,
            stops_at,
            bodies: None,
            scanned: None,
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
        let (position, machine) = (self.position(input.0), &mut self.machine);
        let staged = match *value {
            Value::Int(n) => machine.stage_int(position, n),
            Value::Float(x) => machine.stage_float(position, x),
            _ => value.as_bool().is_some_and(|truth| machine.stage_bool(position, truth)),
        };
        if staged {
            return Ok(());
        }
        let position = self.input_port(input)?.handle.0 - self.program.0.id;
        if self.machine.stage(position as usize, value) {
            return Ok(());
        }
        Err(self.input_port(input)?.refusal(value))
    }

    /// Stages the loss of a continuous input, which is undefined for `reason` until it is set again.
    pub fn unset(&mut self, input: Input, reason: &str) -> Result<(), Error> {
        let position = self.input_port(input)?.handle.0 - self.program.0.id;
        if self.machine.withdraw(position as usize, reason) {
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
        let own = usize::try_from(input.0.wrapping_sub(self.program.0.id))
            .ok()
            .and_then(|index| self.program.inputs().get(index));
        own.map_or_else(|| self.generations.input(input, &self.program), Ok)
    }
}

/// Moving through time, in nanoseconds since the program started.
impl Instance {
    /// Runs every instant due before `time`, then one at `time` that takes the staged inputs, then
    /// the microsteps that follow. The first call initialises the program.
    #[inline(always)]
    pub fn react(&mut self, time: Time) -> Result<(), RunError> {
        if self.inbox.is_some() {
            return self.with_scheduled(|machine| machine.react(time));
        }
        self.machine.react(time)
    }

    /// As [`Instance::react`], showing the instance to `observe` after each instant.
    pub fn react_with(
        &mut self,
        time: Time,
        mut observe: impl FnMut(&Instance),
    ) -> Result<(), RunError> {
        let mut arrived = false;
        while !arrived {
            arrived = self.step(time)?;
            observe(self);
        }
        while self.step_due(time)? {
            observe(self);
        }
        Ok(())
    }

    /// Runs one instant on the way to `time`. True if it was the one that takes the staged inputs,
    /// or the last of the program.
    pub fn step(&mut self, time: Time) -> Result<bool, RunError> {
        self.with_scheduled(|machine| machine.step_towards(time))
    }

    /// Runs the next instant that is due, if there is one up to `limit`. Inputs stay staged.
    pub fn step_due(&mut self, limit: Time) -> Result<bool, RunError> {
        self.with_scheduled(|machine| machine.run_due(limit))
    }

    /// When the next instant is due if no input changes, so that the host can sleep until then.
    pub fn next_due(&mut self) -> Option<Time> {
        self.with_scheduled(Machine::next_due).map(|tag| tag.time)
    }

    /// The tag of the last instant.
    pub fn now(&self) -> Tag {
        self.machine.now()
    }

    pub fn has_started(&self) -> bool {
        !self.machine.is_before_first_instant()
    }

    /// Makes the program shut down at `time`, or in the next instant if that has passed.
    pub fn stop_at(&mut self, time: Time) {
        self.stops_at = Some(self.stops_at.map_or(time, |earlier| earlier.min(time)));
        self.machine.stop_at(time);
    }

    pub fn has_stopped(&self) -> bool {
        self.machine.is_finished()
    }

    /// Whether nothing is due before the stop, so that only the host can make anything happen.
    pub fn is_starving(&mut self) -> bool {
        self.with_scheduled(Machine::is_starving)
    }

    /// How many times the handler of a deadline has run.
    pub fn missed_deadlines(&mut self) -> u64 {
        self.machine.host_mut::<Hooks>().map_or(0, |hooks| hooks.missed_deadlines)
    }

    /// How many blocks of nodes the last instant ran: a measure of its cost that needs no clock.
    pub fn blocks_run(&self) -> usize {
        self.machine.blocks_run()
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
        let (value, port) = (self.get(output)?, self.output_port(output)?);
        convert(&value).ok_or_else(|| {
            Error::WrongType(format!("{} is {}, which is not {wanted}", port.name, value.brief()))
        })
    }

    fn output_port(&self, output: Output) -> Result<&Port<Output>, Error> {
        let own = usize::try_from(output.0.wrapping_sub(self.program.0.id))
            .ok()
            .and_then(|index| self.program.outputs().get(index));
        own.map_or_else(|| self.generations.output(output, &self.program), Ok)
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
