//! The native back end: one Cranelift module for each loaded program.
//!
//! Every block is compiled twice. The *careful* version follows the IR to the letter. The *steady*
//! version runs while no signal is undefined that only a missing input or initialisation could
//! make so, and leaves out the fault checks of all such signals.

mod block;
mod body;
mod dead_loads;
mod dispatch;
mod emit;
mod helpers;
mod scalar;
mod scan;
mod share;
mod signals;

pub use dispatch::Dispatcher;
pub use scan::{Field, Fields, Scanner};

use crate::ir::{FunctionId, Program};
use crate::plan::Fusion;
use crate::run::{LoadError, Planned, State};
use cranelift_codegen::Context;
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, types::I64};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, default_libcall_names};
use emit::Emitter;
use share::{Column, Pattern, Sharing};
use signals::Signals;
use std::sync::{Arc, Mutex};

/// Takes the image, the state, the block's row and its anchor. Returns 1 to run again at the next step.
type BlockCode = unsafe extern "C" fn(*mut u64, *mut State, *const u32, usize) -> u64;
/// Takes the image and the state, and returns a fault.
type FunctionCode = unsafe extern "C" fn(*mut u64, *mut State) -> u64;

/// Frees its machine code when dropped, which Cranelift's module does only when asked.
struct OwnedModule(Option<JITModule>);

impl Drop for OwnedModule {
    fn drop(&mut self) {
        if let Some(module) = self.0.take() {
            // SAFETY: the only pointers into the module are in the `NativeCode` that owns this,
            // and code runs only while that is borrowed.
            unsafe { module.free_memory() };
        }
    }
}

#[derive(Clone, Copy)]
struct Block {
    code: BlockCode,
    row: u32,
    anchor: u32,
}

pub struct NativeCode {
    /// Careful, then steady.
    blocks: [Vec<Block>; 2],
    first_block: (Pattern, Vec<Column>),
    rows: Vec<u32>,
    functions: Vec<FunctionCode>,
    /// The code holds pointers into this program.
    planned: Arc<Planned>,
    bytes: usize,
    /// Never locked: the mutex only makes it shareable between threads.
    _module: Mutex<OwnedModule>,
}

fn failure(error: impl std::fmt::Debug) -> LoadError {
    LoadError::Native(format!("{error:?}"))
}

fn signature(module: &JITModule, params: usize) -> Signature {
    let mut signature = module.make_signature();
    signature.params = vec![AbiParam::new(I64); params];
    signature.returns = vec![AbiParam::new(I64)];
    signature
}

fn new_module() -> Result<JITModule, LoadError> {
    let mut flags = settings::builder();
    let verify = if cfg!(debug_assertions) { "true" } else { "false" };
    for (name, value) in [
        ("opt_level", "speed"),
        ("enable_verifier", verify),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("unwind_info", "false"),
    ] {
        flags.set(name, value).map_err(failure)?;
    }
    let isa = cranelift_native::builder()
        .map_err(failure)?
        .finish(settings::Flags::new(flags))
        .map_err(failure)?;
    Ok(JITModule::new(JITBuilder::with_isa(isa, default_libcall_names())))
}

struct Compiler<'a> {
    module: &'a mut JITModule,
    planned: &'a Planned,
    functions: Vec<FuncId>,
    context: Context,
    scratch: FunctionBuilderContext,
    bytes: usize,
}

impl<'a> Compiler<'a> {
    fn new(owned: &'a mut OwnedModule, planned: &'a Planned) -> Result<Self, LoadError> {
        let module = owned.0.insert(new_module()?);
        let (context, scratch) = (module.make_context(), FunctionBuilderContext::new());
        Ok(Compiler { module, planned, functions: Vec::new(), context, scratch, bytes: 0 })
    }

    fn declare(&mut self, params: usize) -> Result<FuncId, LoadError> {
        self.module.declare_anonymous_function(&signature(self.module, params)).map_err(failure)
    }

    fn define(
        &mut self,
        id: FuncId,
        params: usize,
        write: impl FnOnce(&mut Emitter),
    ) -> Result<FuncId, LoadError> {
        self.context.func.signature = signature(self.module, params);
        let builder = FunctionBuilder::new(&mut self.context.func, &mut self.scratch);
        let mut emitter = Emitter::new(builder, self.module, self.planned, &self.functions);
        write(&mut emitter);
        emitter.finish();
        dead_loads::remove(&mut self.context.func);
        self.module.define_function(id, &mut self.context).map_err(failure)?;
        self.bytes += self.context.compiled_code().map_or(0, |code| code.code_buffer().len());
        self.module.clear_context(&mut self.context);
        Ok(id)
    }

    /// Returns the careful and the steady version of each group.
    fn define_all(&mut self, sharing: &Sharing) -> Result<Vec<[FuncId; 2]>, LoadError> {
        let functions = &self.planned.program.functions;
        self.functions = functions.iter().map(|_| self.declare(2)).collect::<Result<_, _>>()?;
        for (index, function) in functions.iter().enumerate() {
            self.define(self.functions[index], 2, |emitter| body::function(emitter, function))?;
        }
        let (mut groups, planned) = (Vec::new(), self.planned);
        for (pattern, columns) in &sharing.groups {
            let mut version = |steady: bool| {
                let id = self.declare(4)?;
                self.define(id, 4, |e| {
                    let mut signals = Signals::new(e, pattern, columns, steady);
                    if let Some(is_restless) = block::translate(e, planned, &mut signals) {
                        let is_restless = e.int(is_restless);
                        e.builder.ins().return_(&[is_restless]);
                    }
                })
            };
            groups.push([version(false)?, version(true)?]);
        }
        self.module.finalize_definitions().map_err(failure)?;
        Ok(groups)
    }
}

impl NativeCode {
    pub fn is_supported() -> bool {
        cfg!(target_pointer_width = "64") && cranelift_native::builder().is_ok()
    }

    /// `program` must have been validated.
    pub fn compile(program: &Arc<Program>) -> Result<NativeCode, LoadError> {
        let mut planned = Planned::new(program, Fusion::AcrossInstances)?;
        let mut sharing = Sharing::new(&planned);
        if sharing.is_bloated(&planned) {
            planned = Planned::new(program, Fusion::WithinInstances)?;
            sharing = Sharing::new(&planned);
        }
        if planned.plan.layout.words > i32::MAX as usize / 8 {
            return Err(LoadError::Native("the state is larger than 2 GB".into()));
        }
        let mut owned = OwnedModule(None);
        let mut compiler = Compiler::new(&mut owned, &planned)?;
        let groups = compiler.define_all(&sharing)?;
        let Compiler { module, functions, bytes, .. } = compiler;

        // SAFETY: the groups were defined with four word parameters and a word result.
        let block_code = |id| unsafe {
            std::mem::transmute::<*const u8, BlockCode>(module.get_finalized_function(id))
        };
        // SAFETY: the functions were defined with two word parameters and a word result.
        let function_code = |id| unsafe {
            std::mem::transmute::<*const u8, FunctionCode>(module.get_finalized_function(id))
        };
        let groups: Vec<[BlockCode; 2]> =
            groups.into_iter().map(|ids| ids.map(block_code)).collect();
        let blocks = |version: usize| {
            let block = |&[group, row, anchor]: &[u32; 3]| Block {
                code: groups[group as usize][version],
                row,
                anchor,
            };
            sharing.blocks.iter().map(block).collect()
        };
        Ok(NativeCode {
            blocks: [0, 1].map(blocks),
            first_block: sharing.groups.into_iter().next().unwrap_or_default(),
            rows: sharing.rows,
            functions: functions.into_iter().map(function_code).collect(),
            planned,
            bytes,
            _module: Mutex::new(owned),
        })
    }

    pub fn planned(&self) -> &Arc<Planned> {
        &self.planned
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn run_function(&self, state: &mut State, function: FunctionId) -> u64 {
        assert!(Arc::ptr_eq(&self.planned, &state.planned));
        // SAFETY: the state has the layout that the code was compiled for, and a function that the host can call takes no addresses.
        unsafe { self.functions[function.index()](state.image.as_mut_ptr(), state) }
    }
}
