//! A way to call the runtime that changes no register.
//!
//! An ordinary call makes the code around it keep its values on the stack, however rarely it runs.

use super::emit::{Emitter, Word};
use crate::run::State;
use cranelift_codegen::ir::{AbiParam, InstBuilder, MemFlagsData, Signature, types::I64};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use std::mem::offset_of;
use std::sync::OnceLock;

/// Such a call cannot return a word, so it leaves the helper's result here in the state.
const RESULT: usize = offset_of!(State, store.frames.returned);
/// The most arguments that a helper takes after the state.
const MOST_ARGUMENTS: usize = 5;

/// By number of arguments. They are never freed.
static TRAMPOLINES: [OnceLock<Option<usize>>; MOST_ARGUMENTS + 1] = [const { OnceLock::new() }; _];

/// The parameters are the state, the arguments and the helper.
fn signature(arguments: usize) -> Signature {
    let mut signature = Signature::new(CallConv::PreserveAll);
    signature.params = vec![AbiParam::new(I64); arguments + 2];
    signature
}

/// Compiles a function that saves all registers around a helper, and returns its address.
fn trampoline(arguments: usize) -> Option<usize> {
    let mut module = JITModule::new(JITBuilder::new(default_libcall_names()).ok()?);
    let id = module.declare_anonymous_function(&signature(arguments)).ok()?;
    let mut context = module.make_context();
    context.func.signature = signature(arguments);
    let mut scratch = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut context.func, &mut scratch);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let mut args = builder.block_params(entry).to_vec();
    let helper = args.pop()?;
    let ordinary = builder.import_signature(super::compiler::signature(&module, args.len()));
    let call = builder.ins().call_indirect(ordinary, helper, &args);
    let result = builder.inst_results(call)[0];
    builder.ins().store(MemFlagsData::trusted(), result, args[0], RESULT as i32);
    builder.ins().return_(&[]);
    builder.seal_all_blocks();
    builder.finalize(module.target_config());
    module.define_function(id, &mut context).ok()?;
    module.finalize_definitions().ok()?;
    Some(module.get_finalized_function(id).expose_provenance())
}

impl Emitter<'_> {
    /// As [`Emitter::helper`], for a call that seldom runs. It is slower, and costs the code around it nothing.
    pub fn rare_helper(&mut self, helper: *const (), args: &[Word]) -> Word {
        let Some(trampoline) = *TRAMPOLINES[args.len()].get_or_init(|| trampoline(args.len()))
        else {
            return self.helper(helper, args);
        };
        let mut values = vec![self.params[1]];
        values.extend(args.iter().chain(&[Word::Known(helper as u64)]).map(|&arg| self.int(arg)));
        let callee = self.int(Word::Known(trampoline as u64));
        let signature = self.builder.import_signature(signature(args.len()));
        self.builder.ins().call_indirect(signature, callee, &values);
        self.field(RESULT)
    }
}
