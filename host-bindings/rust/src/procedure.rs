//! Runs a Cell procedure, and the automata that it drives.

use crate::functions::Bound;
use crate::hooks::Printer;
use crate::{Cause, CompileError, Options};
use cellr_engine::ir::Flow;
use cellr_engine::time::{FOREVER, Time};
use cellr_engine::value::Value;
use cellr_engine::{Executable, Host, Limits, Machine};
use cellr_lang::{Command, Report, Script};
use std::sync::{Arc, Mutex, PoisonError};

#[derive(Clone)]
pub struct Procedure {
    script: Arc<Script>,
    executable: Executable,
    automata: Vec<Executable>,
    limits: Limits,
    functions: Bound,
    report: Arc<Report>,
}

impl Procedure {
    pub(crate) fn load(
        script: Script,
        report: Arc<Report>,
        options: &Options,
    ) -> Result<Procedure, CompileError> {
        let load = |program: &Arc<_>| Executable::load(Arc::clone(program), options.backend);
        let automata = script
            .automata
            .iter()
            .map(|automaton| load(&automaton.program))
            .collect::<Result<_, _>>()?;
        Ok(Procedure {
            executable: load(&script.program)?,
            functions: options.functions.bind(&script.externs, &report)?,
            script: Arc::new(script),
            automata,
            limits: options.limits,
            report,
        })
    }

    pub fn name(&self) -> &str {
        &self.script.name
    }

    /// The warnings about the program.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// Runs the procedure to its end. Gives its result, which is `()` if it has none, or why it failed.
    pub fn run(
        &self,
        arguments: &[String],
        print: impl FnMut(&str) + Send + 'static,
    ) -> Result<Value, Cause> {
        let driver = Driver {
            procedure: self.clone(),
            machines: Vec::new(),
            shared: Shared {
                printer: Arc::new(Mutex::new(Box::new(print))),
                functions: self.functions.clone(),
            },
        };
        let words =
            self.script.takes_arguments.then(|| Value::seq(arguments.iter().map(Value::text)));
        let mut machine = Machine::new(&self.executable, Box::new(driver), self.limits);
        machine
            .call(self.script.entry, words.as_slice())
            .map_err(|fault| Cause::new(&fault, &self.report.sources))
    }
}

/// The host of the procedure and of each of its automata.
#[derive(Clone)]
struct Shared {
    printer: Arc<Mutex<Printer>>,
    functions: Bound,
}

impl Host for Shared {
    fn print(&mut self, text: &str) {
        self.printer.lock().unwrap_or_else(PoisonError::into_inner)(text);
    }

    fn call(&mut self, function: &str, args: &[Value]) -> Result<Value, String> {
        self.functions.call(function, args)
    }
}

struct Driven {
    automaton: usize,
    machine: Machine,
    /// Where the time that has elapsed ends.
    target: Time,
}

struct Driver {
    procedure: Procedure,
    machines: Vec<Driven>,
    shared: Shared,
}

impl Host for Driver {
    fn print(&mut self, text: &str) {
        self.shared.print(text);
    }

    fn call(&mut self, function: &str, args: &[Value]) -> Result<Value, String> {
        let Some(command) = Command::named(function) else {
            return self.shared.call(function, args);
        };
        let number = |position: usize| args.get(position).and_then(Value::as_int).unwrap_or(0);
        let first = number(0) as usize;
        let count = Value::Int(self.machines.len() as i64);
        match command {
            Command::Count => {}
            Command::Release => self.machines.truncate(first),
            Command::New => {
                let machine = Machine::new(
                    &self.procedure.automata[first],
                    Box::new(self.shared.clone()),
                    self.procedure.limits,
                );
                self.machines.push(Driven { automaton: first, machine, target: 0 });
            }
            _ => {
                let driven =
                    self.machines.get_mut(first).ok_or("the automaton's procedure has returned")?;
                return driven.obey(&self.procedure, command, number(1), args.last());
            }
        }
        Ok(count)
    }
}

impl Driven {
    fn obey(
        &mut self,
        procedure: &Procedure,
        command: Command,
        number: i64,
        value: Option<&Value>,
    ) -> Result<Value, String> {
        let started = !self.machine.is_before_first_instant();
        match command {
            Command::Set
                if value.is_some_and(|value| self.machine.stage(number as usize, value)) => {}
            Command::Set => return Err("the value does not fit the input".into()),
            Command::Elapse if number < 0 => return Err(format!("{number} ms cannot elapse")),
            // An automaton's clock starts with its first `apply`.
            Command::Elapse if !started => {}
            Command::Elapse => {
                let target = self.target.saturating_add(number.saturating_mul(1_000_000));
                if target == FOREVER {
                    return Err(format!("{number} ms would take the clock past its end"));
                }
                self.target = target;
            }
            Command::Apply => {
                return self
                    .machine
                    .step_towards(self.target)
                    .map(Value::bool)
                    .map_err(|error| error.to_string());
            }
            _ => return self.inspect(procedure, command, number as usize),
        }
        Ok(Value::unit())
    }

    fn inspect(
        &self,
        procedure: &Procedure,
        command: Command,
        signal: usize,
    ) -> Result<Value, String> {
        let machine = &self.machine;
        let signal = procedure.script.automata[self.automaton].signals[signal];
        let program = machine.program();
        let started = !machine.is_before_first_instant();
        let output = program.outputs.iter().position(|output| output.signal == signal);
        let name = output
            .map_or(&program.declaration(signal).name, |output| &program.outputs[output].name);
        let active = output.is_some_and(|output| machine.output_fired(output));
        let dormant = program.declaration(signal).flow == Flow::Discrete && !active;
        match (command, machine.read(signal)) {
            (Command::IsActive, _) => Ok(active.into()),
            (Command::IsDefined, value) => Ok((started && (dormant || value.is_ok())).into()),
            _ if !started => Err(format!("{name} was read before the first `apply`")),
            _ if dormant => Err(format!("{name} was read while it was dormant")),
            (_, value) => value.map_err(|fault| {
                format!("{name} is undefined ({})", Cause::new(fault, &procedure.report.sources))
            }),
        }
    }
}
