//! Machine code for a whole scan of a gated program: from the host's inputs to its outputs.

use super::emit::{Emitter, Word};
use super::signals::Signals;
use super::{Compiler, NativeCode, OwnedModule, block, failure};
use crate::ir::{BinaryOp, Inst, Kind};
use crate::plan::layout::*;
use crate::run::{LoadError, State};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use std::sync::{Arc, Mutex};

/// The most instructions in a gate that is compiled again as part of the scan, and not called.
const SMALL: usize = 600;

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

/// Takes the image, the state, the inputs, the outputs and the time. Returns zero unless
/// blocks are left to run or an output is undefined.
type ScanCode = unsafe extern "C" fn(*mut u64, *mut State, *const u8, *mut u8, i64) -> u64;

#[derive(Clone)]
pub struct Scanner {
    code: ScanCode,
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
        let mut owned = OwnedModule(None);
        let mut compiler = Compiler::new(&mut owned, &native.planned)?;
        let id = compiler.declare(5)?;
        compiler.define(id, 5, |e| write(e, native, &fields))?;
        compiler.module.finalize_definitions().map_err(failure)?;
        // SAFETY: the function was defined with five word parameters and a word result.
        let code = unsafe {
            std::mem::transmute::<*const u8, ScanCode>(compiler.module.get_finalized_function(id))
        };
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
        inputs: &[u8],
        outputs: &mut [u8],
        time: i64,
    ) -> bool {
        // SAFETY: left to the caller.
        unsafe {
            (self.code)(
                state.image.as_mut_ptr(),
                state,
                inputs.as_ptr(),
                outputs.as_mut_ptr(),
                time,
            ) == 0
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
            let byte = Word::Held(e.builder.ins().uload8(
                cranelift_codegen::ir::types::I64,
                flags,
                from,
                offset,
            ));
            e.binary(BinaryOp::Ne, byte, Word::Known(0))
        }
    }
}

fn write(e: &mut Emitter, native: &NativeCode, fields: &Fields) {
    let (crate::run::Planned { program, plan }, [inputs, outputs, time]) =
        (&*native.planned, [2, 3, 4].map(|index| e.params[index]));
    let instant = e.load(e.header(), INSTANT, Kind::Int);
    let instant = e.binary(BinaryOp::Add, instant, Word::Known(1));
    let step = program.step.map(|step| (plan.address(step) + STAMP, instant));
    for (word, value) in [
        (TIME, Word::Held(time)),
        (MICROSTEP, Word::Known(0)),
        (INSTANT, instant),
        (TAKES, Word::Known(LEVELS | EVENTS)),
    ]
    .into_iter()
    .chain(step)
    {
        e.store(e.header(), word, Kind::Int, value);
    }
    let (pattern, columns) = &native.first_block;
    let insts = pattern.templates.iter().flat_map(|id| &program.templates[id.index()].body.insts);
    let is_small =
        insts.clone().count() <= SMALL && !insts.clone().any(|inst| matches!(inst, Inst::Call(_)));
    let mut signals = Signals::new(e, pattern, columns, true);
    for field in &fields.inputs {
        let (address, value) =
            (plan.address(program.inputs[field.port].staging), read(e, inputs, field));
        e.store(e.header_at(address), VALUE, field.kind.unwrap_or(Kind::Int), value);
        signals.know(address, value);
    }
    if !is_small {
        let (code, zero) =
            (e.int(Word::Known(native.blocks[1][0].code as usize as u64)), e.int(Word::Known(0)));
        e.call_at(code, &[e.params[0], e.params[1], zero, zero]);
    } else if block::translate(e, &native.planned, &mut signals).is_none() {
        return;
    }
    let located = |field: &Field| program.outputs[field.port].signal;
    let mut unfinished = e.load(e.header(), DIRTY, Kind::Int);
    for signal in fields.outputs.iter().map(located).filter(|signal| plan.fallible[signal.index()])
    {
        let fault = e.load(e.header_at(plan.address(signal)), FAULT, Kind::Int);
        unfinished = e.binary(BinaryOp::Or, unfinished, fault);
    }
    let flags = MemFlagsData::new().with_notrap();
    for field in &fields.outputs {
        let (address, kind) = (plan.address(located(field)), field.kind.unwrap_or(Kind::Int));
        let at = e.header_at(address);
        let value =
            signals.known(address).filter(|_| is_small).unwrap_or_else(|| e.load(at, VALUE, kind));
        let (value, offset) = (e.value(value, kind), i32::from(field.offset));
        match field.kind {
            Some(_) => e.builder.ins().store(flags, value, outputs, offset),
            None => e.builder.ins().istore8(flags, value, outputs, offset),
        };
    }
    for &(offset, flag) in &fields.flags {
        let flag = e.int(Word::Known(flag.into()));
        e.builder.ins().istore8(flags, flag, outputs, i32::from(offset));
    }
    let unfinished = e.int(unfinished);
    e.builder.ins().return_(&[unfinished]);
}
