//! A compiled component.

use crate::ports::Ports;
use crate::{CompileError, Compiled, Error, Input, Instance, Options, Output, Port, compile};
use cellr_engine::ir::{Flow, SignalId};
use cellr_engine::{Executable, Limits};
use cellr_lang::{Controller, Report};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// Cheap to clone and to share between threads. Its machine code lasts while a clone or an
/// instance does.
#[derive(Clone)]
pub struct Program(pub(crate) Arc<Loaded>);

pub(crate) struct Loaded {
    /// The serial number of its first input, and of its first output.
    pub id: u64,
    pub controller: Controller,
    pub executable: Executable,
    pub limits: Limits,
    pub report: Arc<Report>,
    pub inputs: Ports<Input>,
    pub outputs: Ports<Output>,
}

impl Program {
    /// Compiles files that make up one program.
    pub fn from_files(
        files: &[impl AsRef<Path>],
        options: &Options,
    ) -> Result<Program, CompileError> {
        match compile(files, options)? {
            Compiled::Program(program) => Ok(program),
            Compiled::Procedure(procedure) => Err(CompileError::BadRequest(format!(
                "{} is a procedure; name a component as the main one",
                procedure.name()
            ))),
        }
    }

    /// Compiles text. The extension of `name` says which language it is in.
    pub fn from_source(name: &str, text: &str, options: &Options) -> Result<Program, CompileError> {
        let mut options = options.clone();
        options.texts.insert(0, (name.into(), text.to_owned()));
        Program::from_files(&[name], &options)
    }

    pub(crate) fn load(
        mut controller: Controller,
        report: Arc<Report>,
        options: &Options,
    ) -> Result<Program, CompileError> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        controller.properties.timeout = options.timeout.or(controller.properties.timeout);
        let executable = Executable::load(controller.program.clone(), options.backend)?;
        let ir = &controller.program;
        let id = NEXT_ID.fetch_add(ir.inputs.len().max(ir.outputs.len()) as u64, Ordering::Relaxed);
        let discrete = |signal: SignalId| ir.declaration(signal).flow == Flow::Discrete;
        let inputs = ir.inputs.iter().zip(0..).map(|(input, index)| Port {
            name: input.name.clone(),
            ty: ir.declaration(input.staging).ty.clone(),
            discrete: discrete(input.signal),
            handle: Input(id + index),
        });
        let outputs = ir.outputs.iter().zip(0..).map(|(output, index)| Port {
            name: output.name.clone(),
            ty: output.ty.clone(),
            discrete: discrete(output.signal),
            handle: Output(id + u64::from(index), index),
        });
        let (inputs, outputs) = (Ports::new(inputs.collect()), Ports::new(outputs.collect()));
        Ok(Program(Arc::new(Loaded {
            id,
            controller,
            executable,
            limits: options.limits,
            report,
            inputs,
            outputs,
        })))
    }

    /// The name of the main component.
    pub fn name(&self) -> &str {
        &self.0.controller.name
    }

    /// The warnings about the program.
    pub fn report(&self) -> &Report {
        &self.0.report
    }

    /// How the program asks to be run. Instances stop at the timeout; the rest is up to the host.
    pub fn properties(&self) -> cellr_lang::Properties {
        self.0.controller.properties
    }

    pub fn inputs(&self) -> &[Port<Input>] {
        &self.0.inputs.all
    }

    pub fn outputs(&self) -> &[Port<Output>] {
        &self.0.outputs.all
    }

    pub fn input(&self, name: &str) -> Result<&Port<Input>, Error> {
        self.0.inputs.find("input", name)
    }

    pub fn output(&self, name: &str) -> Result<&Port<Output>, Error> {
        self.0.outputs.find("output", name)
    }

    /// A new, independent copy that has not started.
    pub fn instance(&self) -> Instance {
        Instance::new(self)
    }

    /// The engine's IR, as text.
    pub fn ir(&self) -> String {
        self.0.controller.program.to_string()
    }

    /// The size of the machine code; zero under the interpreter.
    pub fn code_bytes(&self) -> usize {
        self.0.executable.code_bytes()
    }
}
