//! Hands functions to Cranelift, and owns the machine code that comes back.

use super::emit::Emitter;
use super::groups::Group;
use super::share::{Column, Pattern};
use super::signals::{Fixed, Signals};
use super::{block, body, dead_loads};
use crate::run::{LoadError, Planned};
use cranelift_codegen::Context;
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, types::I64};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, default_libcall_names};

/// Frees its machine code when dropped, which Cranelift's module does only when asked.
#[derive(Default)]
pub struct OwnedModule(Option<JITModule>);

impl Drop for OwnedModule {
    fn drop(&mut self) {
        if let Some(module) = self.0.take() {
            // SAFETY: the only pointers into the module are in the `NativeCode` that owns this,
            // and code runs only while that is borrowed.
            unsafe { module.free_memory() };
        }
    }
}

fn failure(error: impl std::fmt::Debug) -> LoadError {
    LoadError::Native(format!("{error:?}"))
}

pub fn signature(module: &JITModule, params: usize) -> Signature {
    let mut signature = module.make_signature();
    signature.params = vec![AbiParam::new(I64); params];
    signature.returns = vec![AbiParam::new(I64)];
    signature
}

fn isa(opt_level: &str) -> Result<OwnedTargetIsa, LoadError> {
    let mut flags = settings::builder();
    let verify = if cfg!(debug_assertions) { "true" } else { "false" };
    for (name, value) in [
        ("opt_level", opt_level),
        ("enable_verifier", verify),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("unwind_info", "false"),
    ] {
        flags.set(name, value).map_err(failure)?;
    }
    cranelift_native::builder()
        .map_err(failure)?
        .finish(settings::Flags::new(flags))
        .map_err(failure)
}

pub struct Compiler<'a> {
    module: &'a mut JITModule,
    planned: &'a Planned,
    functions: Vec<FuncId>,
    context: Context,
    scratch: FunctionBuilderContext,
    pub bytes: usize,
}

impl<'a> Compiler<'a> {
    pub fn new(owned: &'a mut OwnedModule, planned: &'a Planned) -> Result<Self, LoadError> {
        // Blocks are folded as they are written. Cranelift's optimiser would move each computation to its
        // last moment, and so spill what it is computed from.
        let builder = JITBuilder::with_isa(isa("none")?, default_libcall_names());
        let module = owned.0.insert(JITModule::new(builder));
        let (context, scratch) = (module.make_context(), FunctionBuilderContext::new());
        Ok(Compiler { module, planned, functions: Vec::new(), context, scratch, bytes: 0 })
    }

    fn declare(&mut self, params: usize) -> Result<FuncId, LoadError> {
        self.module.declare_anonymous_function(&signature(self.module, params)).map_err(failure)
    }

    /// Starts a function afresh.
    fn write<R>(&mut self, params: usize, write: impl FnOnce(&mut Emitter) -> R) -> R {
        self.module.clear_context(&mut self.context);
        self.context.func.signature = signature(self.module, params);
        let builder = FunctionBuilder::new(&mut self.context.func, &mut self.scratch);
        let mut emitter = Emitter::new(builder, self.module, self.planned, &self.functions);
        let result = write(&mut emitter);
        emitter.finish();
        dead_loads::remove(&mut self.context.func);
        result
    }

    /// Compiles the function that was written last.
    fn define(&mut self, id: FuncId) -> Result<FuncId, LoadError> {
        self.module.define_function(id, &mut self.context).map_err(failure)?;
        self.bytes += self.context.compiled_code().map_or(0, |code| code.code_buffer().len());
        Ok(id)
    }

    /// Compiles a function that nothing else in the module calls.
    pub fn entry(
        &mut self,
        params: usize,
        write: impl FnOnce(&mut Emitter),
    ) -> Result<FuncId, LoadError> {
        let id = self.declare(params)?;
        self.write(params, write);
        self.define(id)
    }

    /// Makes all that has been compiled so far ready to run.
    pub fn finalise(&mut self) -> Result<(), LoadError> {
        self.module.finalize_definitions().map_err(failure)
    }

    pub fn address(&self, id: FuncId) -> *const u8 {
        self.module.get_finalized_function(id)
    }

    pub fn functions(&self) -> impl Iterator<Item = *const u8> {
        self.functions.iter().map(|&id| self.address(id))
    }

    /// The steady version is given the careful one, and words to count on. Returns those that it leaves fixed.
    fn write_block(
        &mut self,
        (pattern, columns): &(Pattern, Vec<Column>),
        steady: Option<(FuncId, &[Fixed])>,
    ) -> Vec<Fixed> {
        let planned = self.planned;
        self.write(4, |e| {
            let mut signals = Signals::new(e, pattern, columns, steady.is_some());
            if let Some((careful, fixed @ [_, ..])) = steady {
                let is_early = signals.count_on(e, fixed);
                e.leave_if(is_early, |e| {
                    let is_restless = e.call(careful, &e.params.clone());
                    e.builder.ins().return_(&[is_restless]);
                });
            }
            if let Some(is_restless) = block::translate(e, planned, &mut signals) {
                let is_restless = e.int(is_restless);
                e.builder.ins().return_(&[is_restless]);
            }
            signals.fixed_words()
        })
    }

    /// Compiles the program's functions, and both versions of each group.
    pub fn define_all(
        &mut self,
        patterns: Vec<(Pattern, Vec<Column>)>,
    ) -> Result<Vec<Group>, LoadError> {
        /// Each follows fixed words through one more delay.
        const ROUNDS: usize = 3;
        let (functions, optimiser) = (&self.planned.program.functions, isa("speed")?);
        self.functions = functions.iter().map(|_| self.declare(2)).collect::<Result<_, _>>()?;
        for (index, function) in functions.iter().enumerate() {
            self.write(2, |emitter| body::function(emitter, function));
            self.context.optimize(&*optimiser, &mut Default::default()).map_err(failure)?;
            self.define(self.functions[index])?;
        }
        let mut versions = Vec::new();
        for group in &patterns {
            let (careful, steady, mut fixed) = (self.declare(4)?, self.declare(4)?, Vec::new());
            self.write_block(group, None);
            self.define(careful)?;
            for round in 1.. {
                let found = self.write_block(group, Some((careful, &fixed)));
                if found == fixed || round == ROUNDS {
                    break;
                }
                fixed = found;
            }
            versions.push(([careful, self.define(steady)?], fixed));
        }
        self.finalise()?;
        let group = |((pattern, columns), (ids, fixed)): (_, ([FuncId; 2], _))| Group {
            pattern,
            columns,
            fixed,
            code: ids.map(|id| self.address(id).expose_provenance()),
        };
        Ok(patterns.into_iter().zip(versions).map(group).collect())
    }
}
