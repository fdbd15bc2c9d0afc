//! Hands functions to Cranelift, and owns the machine code that comes back.

use super::emit::Emitter;
use super::groups::{BlockCode, Table};
use super::row::Site;
use super::share::{Group, Sharing};
use super::{body, dead_loads, helpers, schedule};
use crate::run::{LoadError, Planned};
use cranelift_codegen::Context;
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, types::I64};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, default_libcall_names};

/// The most instructions of careful code that are compiled. It is several times as large as the steady code and
/// seldom runs, so beyond this it is left to the interpreter.
const MOST_CAREFUL: usize = 100_000;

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
        let context = module.make_context();
        let scratch = FunctionBuilderContext::new();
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
        let loads = emitter.finish();
        dead_loads::remove(&mut self.context.func);
        if !loads.is_empty() {
            schedule::run(&mut self.context.func, &loads);
        }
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

    /// Compiles the program's functions.
    pub fn define_functions(&mut self) -> Result<(), LoadError> {
        let functions = &self.planned.program.functions;
        let optimiser = isa("speed")?;
        self.functions = functions.iter().map(|_| self.declare(2)).collect::<Result<_, _>>()?;
        for (index, function) in functions.iter().enumerate() {
            self.write(2, |emitter| body::function(emitter, function));
            self.context.optimize(&*optimiser, &mut Default::default()).map_err(failure)?;
            self.define(self.functions[index])?;
        }
        Ok(())
    }

    fn define_group(
        &mut self,
        group: &Group,
        careful: Option<&Table>,
    ) -> Result<FuncId, LoadError> {
        let planned = self.planned;
        self.entry(5, |e| {
            let stays = group.write(e, planned, Site::of_parameters(e), careful, false, &[]);
            let stays = e.int(stays);
            e.builder.ins().return_(&[stays]);
        })
    }

    /// `id` must be that of a group.
    fn block_code(&self, id: FuncId) -> BlockCode {
        // SAFETY: `define_group` has given it five word parameters and a word result.
        unsafe { std::mem::transmute::<*const u8, BlockCode>(self.address(id)) }
    }

    /// Gives each steady group that gains by it the pattern for defined signals, and compiles its general one.
    pub fn refine(&mut self, groups: &mut [Group], careful: &Table) -> Result<(), LoadError> {
        let mut refined = Vec::new();
        for group in groups {
            if let Some(pattern) = group.pattern.when_defined(&self.planned.plan.steady) {
                let id = self.define_group(group, Some(careful))?;
                group.pattern = pattern;
                refined.push((group, id));
            }
        }
        self.finalise()?;
        refined.into_iter().for_each(|(group, id)| group.general = Some(self.block_code(id)));
        Ok(())
    }

    /// Compiles one version of the blocks. The steady one is given the careful one.
    pub fn define_blocks(
        &mut self,
        sharing: &mut Sharing,
        careful: Option<&Table>,
    ) -> Result<Box<Table>, LoadError> {
        let mut ids = vec![None; sharing.groups.len()];
        let budget = if careful.is_none() { MOST_CAREFUL } else { usize::MAX };
        for number in sharing.groups_within(self.planned, budget) {
            ids[number] = Some(self.define_group(&sharing.groups[number], careful)?);
        }
        self.finalise()?;
        let code = |id: Option<FuncId>| {
            id.map_or(helpers::interpret as BlockCode, |id| self.block_code(id))
        };
        let code: Vec<BlockCode> = ids.into_iter().map(code).collect();
        Ok(Table::new(&sharing.members, std::mem::take(&mut sharing.rows), &code))
    }
}
