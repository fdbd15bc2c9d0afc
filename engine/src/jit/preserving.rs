//! A way to call the runtime that changes no register.
//!
//! An ordinary call makes the code around it keep its values on the stack, however rarely it runs.

use super::emit::{Emitter, pointer};
use super::helpers::serve_keeping_fault as serve;
use crate::ir::ServiceCall;
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, types::I64};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use std::sync::LazyLock;

fn preserving() -> Signature {
    let mut signature = Signature::new(CallConv::PreserveAll);
    signature.params = vec![AbiParam::new(I64); 2];
    signature
}

/// The address of a function that saves all registers around [`serve`]. It is never freed.
static TRAMPOLINE: LazyLock<Option<usize>> = LazyLock::new(|| {
    let mut module = JITModule::new(JITBuilder::new(default_libcall_names()).ok()?);
    let id = module.declare_anonymous_function(&preserving()).ok()?;
    let mut context = module.make_context();
    context.func.signature = preserving();
    let mut scratch = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut context.func, &mut scratch);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let args = builder.block_params(entry).to_vec();
    let call_conv = module.isa().default_call_conv();
    let ordinary = builder.import_signature(Signature { call_conv, ..preserving() });
    let callee = builder.ins().iconst(I64, serve as *const () as i64);
    builder.ins().call_indirect(ordinary, callee, &args);
    builder.ins().return_(&[]);
    builder.seal_all_blocks();
    builder.finalize(module.target_config());
    module.define_function(id, &mut context).ok()?;
    module.finalize_definitions().ok()?;
    Some(module.get_finalized_function(id).expose_provenance())
});

impl Emitter<'_> {
    /// Has the runtime serve a call, and leave the fault in the state.
    pub fn serve_preserving(&mut self, call: &ServiceCall) {
        let Some(trampoline) = *TRAMPOLINE else {
            self.helper(serve as _, &[pointer(call)]);
            return;
        };
        let args = [self.params[1], self.int(pointer(call))];
        let callee = self.builder.ins().iconst(I64, trampoline as i64);
        let signature = self.builder.import_signature(preserving());
        self.builder.ins().call_indirect(signature, callee, &args);
    }
}
