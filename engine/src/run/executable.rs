//! A program that is ready to run, shared by all its machines.

use crate::ir::{Invalid, Program};
use crate::jit::NativeCode;
use crate::plan::{Fusion, Plan};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Backend {
    /// Native code; the interpreter on processors that Cranelift does not support.
    #[default]
    Jit,
    Interpreter,
}

/// The bounds that turn a runaway program into an error.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Loop turns and calls in one evaluation of a rule or reaction.
    pub steps: u64,
    /// Instants at one time.
    pub microsteps: u32,
    /// Events waiting in the queue.
    pub pending_events: usize,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { steps: 50_000_000, microsteps: 20_000_000, pending_events: 5_000_000 }
    }
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum LoadError {
    #[error(transparent)]
    Invalid(#[from] Invalid),
    #[error("the program has a causality loop")]
    Cycle,
    #[error("cannot generate native code: {0}")]
    Native(String),
}

#[derive(Default)]
pub(crate) struct Planned {
    pub program: Arc<Program>,
    pub plan: Plan,
}

impl Planned {
    pub fn new(program: &Arc<Program>, fusion: Fusion) -> Result<Arc<Planned>, LoadError> {
        let plan = Plan::new(program, fusion).map_err(|_| LoadError::Cycle)?;
        Ok(Arc::new(Planned { program: program.clone(), plan }))
    }
}

/// Cheap to clone. The machine code is freed with the last clone and the last machine.
#[derive(Clone)]
pub struct Executable {
    pub(crate) planned: Arc<Planned>,
    pub(crate) native: Option<Arc<NativeCode>>,
}

impl Executable {
    pub fn load(program: Arc<Program>, backend: Backend) -> Result<Executable, LoadError> {
        program.validate()?;
        if backend == Backend::Jit && NativeCode::is_supported() {
            // A host's thread may have less stack than Cranelift needs.
            let native = crate::stack::with_room(4 << 20, || NativeCode::compile(&program))?;
            return Ok(Executable {
                planned: native.planned().clone(),
                native: Some(Arc::new(native)),
            });
        }
        Ok(Executable { planned: Planned::new(&program, Fusion::None)?, native: None })
    }

    pub fn program(&self) -> &Program {
        &self.planned.program
    }

    pub fn backend(&self) -> Backend {
        if self.native.is_some() { Backend::Jit } else { Backend::Interpreter }
    }

    /// The size of the machine code; zero under the interpreter.
    pub fn code_bytes(&self) -> usize {
        self.native.as_ref().map_or(0, |native| native.bytes())
    }
}
