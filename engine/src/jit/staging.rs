//! Inputs that a scan stages only when its gate comes to them, so that they need no registers before.

use super::emit::{Emitter, Word};
use crate::ir::Kind;
use crate::plan::layout::VALUE;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};

/// The host's memory need not be aligned.
pub fn host() -> MemFlagsData {
    MemFlagsData::new().with_notrap()
}

/// How the host holds an input of one word.
#[derive(Clone, Copy)]
pub enum Format {
    /// A byte, which is true unless it is zero.
    Bool,
    Int,
    Float,
}

/// A continuous input that lies `offset` bytes into the host's `inputs`, and is staged at `address`.
#[derive(Clone, Copy)]
pub struct HostInput {
    pub inputs: Value,
    pub offset: i32,
    pub format: Format,
    pub address: usize,
}

impl HostInput {
    /// Staging it again does no harm.
    pub fn stage(self, e: &mut Emitter) {
        let ins = e.builder.ins();
        let (value, kind) = match self.format {
            Format::Bool => {
                let byte = Word::Held(ins.uload8(I64, host(), self.inputs, self.offset));
                let truth = e.unsigned_min(byte, Word::Known(1));
                (e.int(truth), Kind::Int)
            }
            Format::Int => (ins.load(I64, host(), self.inputs, self.offset), Kind::Int),
            Format::Float => (ins.load(F64, host(), self.inputs, self.offset), Kind::Float),
        };
        e.store(e.header_at(self.address), VALUE, kind, Word::Held(value));
    }
}
