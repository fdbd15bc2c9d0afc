//! Machine code for a whole scan of a gated program: from the host's inputs to its outputs.

use super::compiler::{Compiler, OwnedModule};
use super::emit::{Emitter, Word};
use super::instant::leave;
use super::{NativeCode, Stepped};
use crate::ir::{BinaryOp, Kind};
use crate::plan::layout::*;
use crate::run::{LoadError, Planned, State};
use cranelift_codegen::ir::{Endianness, InstBuilder, MemFlagsData, Type, Value, types::I64};
use std::sync::{Arc, Mutex};

/// Where a continuous scalar port lies in the host's memory: one byte if it is a `Bool`, else eight.
#[derive(Clone, Copy)]
pub struct Field {
    pub port: usize,
    pub offset: u16,
    pub kind: Option<Kind>,
}

pub struct Fields {
    pub inputs: Vec<Field>,
    pub outputs: Vec<Field>,
    /// The bytes that say that all outputs are defined.
    pub flags: Vec<(u16, u8)>,
}

/// Takes the image, the state, the time, the inputs and the outputs. It is also unfinished if an output is undefined.
pub type ScanCode = unsafe extern "C" fn(*mut u64, *mut State, i64, *const u8, *mut u8) -> Stepped;

#[derive(Clone)]
pub struct Scanner {
    pub(crate) code: ScanCode,
    /// How many bytes of inputs and outputs it touches.
    sizes: [usize; 2],
    pub(crate) fields: Arc<Fields>,
    pub(crate) native: Arc<NativeCode>,
    _module: Arc<Mutex<OwnedModule>>,
}

fn end(field: &Field) -> usize {
    usize::from(field.offset) + if field.kind.is_some() { 8 } else { 1 }
}

impl Scanner {
    /// `native` must be gated.
    pub(crate) fn compile(native: &Arc<NativeCode>, fields: Fields) -> Result<Scanner, LoadError> {
        let mut owned = OwnedModule::default();
        let mut compiler = Compiler::new(&mut owned, &native.planned)?;
        let id = compiler.entry(5, |e| write(e, native, &fields))?;
        compiler.finalise()?;
        // SAFETY: the function was defined with five word parameters and a word result.
        let code = unsafe { std::mem::transmute::<*const u8, ScanCode>(compiler.address(id)) };
        let outputs = fields
            .outputs
            .iter()
            .map(end)
            .chain(fields.flags.iter().map(|flag| usize::from(flag.0) + 1));
        let sizes =
            [fields.inputs.iter().map(end).max(), outputs.max()].map(Option::unwrap_or_default);
        Ok(Scanner {
            code,
            sizes,
            fields: Arc::new(fields),
            native: native.clone(),
            _module: Arc::new(Mutex::new(owned)),
        })
    }

    #[inline(always)]
    pub(crate) fn fits(&self, inputs: &[u8], outputs: &[u8]) -> bool {
        inputs.len() >= self.sizes[0] && outputs.len() >= self.sizes[1]
    }

    /// # Safety
    /// `state` must have the plan of the scanner's code, and the memory must fit.
    #[inline(always)]
    pub(crate) unsafe fn run(
        &self,
        state: &mut State,
        time: i64,
        inputs: &[u8],
        outputs: &mut [u8],
    ) -> Stepped {
        // SAFETY: left to the caller.
        unsafe {
            (self.code)(
                state.image.as_mut_ptr(),
                state,
                time,
                inputs.as_ptr(),
                outputs.as_mut_ptr(),
            )
        }
    }
}

fn read(e: &mut Emitter, from: Value, field: &Field) -> Word {
    let (flags, offset) = (MemFlagsData::new().with_notrap(), i32::from(field.offset));
    match field.kind {
        Some(kind) => {
            Word::Held(e.builder.ins().load(super::emit::machine_type(kind), flags, from, offset))
        }
        None => {
            let byte = Word::Held(e.builder.ins().uload8(I64, flags, from, offset));
            e.binary(BinaryOp::Ne, byte, Word::Known(0))
        }
    }
}

fn write(e: &mut Emitter, native: &NativeCode, fields: &Fields) {
    let (Planned { program, plan }, [inputs, outputs]) =
        (&*native.planned, [e.params[3], e.params[4]]);
    native.blocks.instants(&native.planned, false).step(e, |e, mut gate| {
        for field in &fields.inputs {
            let (address, value) =
                (plan.address(program.inputs[field.port].staging), read(e, inputs, field));
            e.store(e.header_at(address), VALUE, field.kind.unwrap_or(Kind::Int), value);
            gate.iter_mut().for_each(|gate| gate.know(address, value));
        }
    });
    let located = |field: &Field| program.outputs[field.port].signal;
    for signal in fields.outputs.iter().map(located).filter(|signal| plan.fallible[signal.index()])
    {
        let fault = e.load(e.header_at(plan.address(signal)), FAULT, Kind::Int);
        e.leave_if(fault, |e| leave(e, Stepped::Unfinished));
    }
    let flags = MemFlagsData::new().with_notrap();
    for field in &fields.outputs {
        let (address, kind) = (plan.address(located(field)), field.kind.unwrap_or(Kind::Int));
        let at = e.header_at(address);
        let value = e.load(at, VALUE, kind);
        let (value, offset) = (e.value(value, kind), i32::from(field.offset));
        match field.kind {
            Some(_) => e.builder.ins().store(flags, value, outputs, offset),
            None => e.builder.ins().istore8(flags, value, outputs, offset),
        };
    }
    for run in fields.flags.chunk_by(|a, b| a.0 + 1 == b.0) {
        let mut rest = run;
        while let Some(width) = [8, 4, 2, 1].into_iter().find(|&width| width <= rest.len()) {
            let (piece, mut bytes) = (&rest[..width], [0; 8]);
            piece.iter().zip(&mut bytes).for_each(|(flag, byte)| *byte = flag.1);
            let ty = Type::int_with_byte_size(width as u16).unwrap_or(I64);
            let value = e.builder.ins().iconst(ty, i64::from_le_bytes(bytes));
            let order = Endianness::Little;
            e.builder.ins().store(
                flags.with_endianness(order),
                value,
                outputs,
                i32::from(piece[0].0),
            );
            rest = &rest[width..];
        }
    }
    leave(e, Stepped::Done);
}
