//! A compiled component.

use crate::compile::not_a_component;
use crate::functions::Bound;
use crate::lazy_stopwatches::{Stopwatch, unread_stopwatches, with_lazy_stopwatches};
use crate::ports::{self, Ports};
use crate::{
    Action, CompileError, Compiled, Error, ImageLayout, Input, Instance, Options, Output, Port,
    compile,
};
use cellr_engine::{Executable, Limits};
use cellr_lang::{Controller, Report};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

/// Cheap to clone and to share between threads. Its machine code lasts while a clone or an
/// instance does.
#[derive(Clone)]
pub struct Program(pub(crate) Arc<Loaded>);

pub(crate) struct Loaded {
    /// The serial number of its first input, of its first output and of its first action.
    pub id: u64,
    pub controller: Controller,
    /// In it, the `stopwatches` skip their ticks.
    pub executable: Executable,
    pub stopwatches: Vec<Stopwatch>,
    pub limits: Limits,
    pub report: Arc<Report>,
    pub inputs: Ports<Input>,
    pub outputs: Ports<Output>,
    pub actions: Ports<Action>,
    pub functions: Bound,
    pub code: Option<cellr_bodies::Code>,
    image: OnceLock<ImageLayout>,
    pub scanner: OnceLock<Option<cellr_engine::Scanner>>,
}

impl Program {
    /// Compiles files that make up one program.
    pub fn from_files(
        files: &[impl AsRef<Path>],
        options: &Options,
    ) -> Result<Program, CompileError> {
        match compile(files, options)? {
            Compiled::Program(program) => Ok(program),
            Compiled::Procedure(procedure) => Err(not_a_component(procedure.name())),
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
        let functions = options.functions.bind(&controller.externs, &report)?;
        let code = cellr_bodies::Code::build(&controller, &report, options.workers)
            .map_err(CompileError::Bodies)?;
        let stopwatches = match options.every_tick {
            true => Vec::new(),
            false => unread_stopwatches(&controller, &report.sources),
        };
        let executable = Executable::load(
            with_lazy_stopwatches(&controller.program, &stopwatches),
            options.backend,
        )?;
        let ir = &controller.program;
        let serials = ir.inputs.len().max(ir.outputs.len()).max(ir.sources.len()).max(1);
        let id = NEXT_ID.fetch_add(serials as u64, Ordering::Relaxed);
        let mut inputs = ports::inputs(ir, id);
        let mut outputs = ports::outputs(ir, id);
        ports::add_shortcuts(&mut inputs, &mut outputs, &executable);
        let actions = ports::actions(ir, id);
        Ok(Program(Arc::new(Loaded {
            id,
            controller,
            executable,
            stopwatches,
            limits: options.limits,
            report,
            inputs,
            outputs,
            actions,
            functions,
            code,
            image: OnceLock::new(),
            scanner: OnceLock::new(),
        })))
    }

    /// Whether both come from one compilation.
    pub fn is(&self, other: &Program) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The name of the main component.
    pub fn name(&self) -> &str {
        &self.0.controller.name
    }

    /// The warnings about the program.
    pub fn report(&self) -> &Report {
        &self.0.report
    }

    /// Whether any of it is written in C or Python.
    pub fn has_foreign_bodies(&self) -> bool {
        self.0.code.is_some()
    }

    /// What the C compiler said about the bodies, unless they came from the cache.
    pub fn compiler_warnings(&self) -> &str {
        self.0.code.as_ref().map_or("", |code| code.warnings())
    }

    /// The user's headers and C files that went into the bodies.
    pub fn foreign_files(&self) -> &[std::path::PathBuf] {
        self.0.code.as_ref().map_or(&[], |code| code.dependencies())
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

    /// The channels `name[0]`, `name[1]` and so on. There are none unless `name` is a multiport.
    pub fn input_channels(&self, name: &str) -> &[Port<Input>] {
        self.0.inputs.channels(name)
    }

    /// As [`Program::input_channels`].
    pub fn output_channels(&self, name: &str) -> &[Port<Output>] {
        self.0.outputs.channels(name)
    }

    /// The physical actions, each named by its instance path, such as `door.opened`.
    pub fn actions(&self) -> &[Port<Action>] {
        &self.0.actions.all
    }

    pub fn action(&self, name: &str) -> Result<&Port<Action>, Error> {
        self.0.actions.find("physical action", name)
    }

    /// Where [`Instance::scan`] finds each input and leaves each output.
    #[inline]
    pub fn image(&self) -> &ImageLayout {
        let name = &self.0.controller.name;
        self.0.image.get_or_init(|| ImageLayout::new(name.clone(), self.inputs(), self.outputs()))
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
