//! Machine code that moves ports between the host's process image and the state image.

use super::Stepped;
use super::announce::mark_dirty;
use super::emit::{Emitter, Location, Word, Word::Known};
use super::instant::leave;
use super::signals::{compare, is_stamped};
use super::staging::{Format, HostInput, host};
use crate::ir::{BinaryOp::*, Kind};
use crate::plan::layout::*;
use crate::process_image::{Encoding, PortField, ProcessImage};
use crate::run::{Planned, State};
use crate::simplify::Fact;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Endianness, InstBuilder, Type, Value};

/// The tables through which choices are translated. Machine code points into them.
#[derive(Default)]
pub struct Lookups(Vec<Box<[u64]>>);

impl Lookups {
    /// The entry at `index`, or the last if that is out of range.
    fn get(&mut self, e: &mut Emitter, table: Box<[u64]>, index: Word) -> Word {
        let index = e.unsigned_min(index, Known(table.len() as u64 - 1));
        let offset = e.binary(Mul, index, Known(8));
        let address = e.binary(Add, offset, Known(table.as_ptr().expose_provenance() as u64));
        self.0.push(table);
        let base = e.int(address);
        e.load(Location { base, words: 0 }, 0, Kind::Int)
    }
}

pub struct FieldCode<'a> {
    pub planned: &'a Planned,
    pub image: &'a ProcessImage,
    pub lookups: &'a mut Lookups,
    /// The addresses of the host's two blocks.
    pub inputs: Value,
    pub outputs: Value,
}

fn kind(encoding: &Encoding) -> Kind {
    if let Encoding::Float = encoding { Kind::Float } else { Kind::Int }
}

impl FieldCode<'_> {
    fn flag(&self, e: &mut Emitter, offset: u32) -> Word {
        let byte = Word::Held(e.builder.ins().uload8(I64, host(), self.inputs, offset as i32));
        e.binary(Ne, byte, Known(0))
    }

    /// An input as the host has it.
    fn raw(&self, e: &mut Emitter, field: &PortField) -> Word {
        let offset = field.offset as i32;
        match field.encoding {
            Encoding::Bool => self.flag(e, field.offset),
            Encoding::Whole(_) => {
                Word::Held(e.builder.ins().load(I64, host(), self.inputs, offset))
            }
            Encoding::Float => Word::Held(e.builder.ins().load(F64, host(), self.inputs, offset)),
            Encoding::Choice(_) => Word::Held(e.builder.ins().sload32(host(), self.inputs, offset)),
            Encoding::Nothing => Known(0),
        }
    }

    /// Declines the scan if an input is no value of its type.
    pub fn check_inputs(&self, e: &mut Emitter) {
        let mut is_wrong = Known(0);
        for field in &self.image.inputs {
            let (low, high) = match &field.encoding {
                Encoding::Whole(range) if *range != (i64::MIN..=i64::MAX) => {
                    (*range.start(), *range.end())
                }
                Encoding::Choice(symbols) => (0, symbols.len() as i64 - 1),
                _ => continue,
            };
            let number = self.raw(e, field);
            let is_below = e.binary(Lt, number, Known(low as u64));
            let is_above = e.binary(Lt, Known(high as u64), number);
            let is_outside = e.binary(Either, is_below, is_above);
            let is_given = field.present.map_or(Known(1), |flag| self.flag(e, flag));
            let counts = e.binary(Both, is_given, is_outside);
            is_wrong = e.binary(Either, is_wrong, counts);
        }
        e.leave_if(is_wrong, |e| leave(e, Stepped::Declined));
    }

    /// The input, if it belongs to the gate and it is staged without a table.
    fn plain_input(&self, field: &PortField) -> Option<HostInput> {
        let Planned { program, plan } = self.planned;
        let port = &program.inputs[field.port];
        let format = match field.encoding {
            _ if field.present.is_some() || !plan.is_gated(port.node) => return None,
            Encoding::Bool => Format::Bool,
            Encoding::Whole(_) => Format::Int,
            Encoding::Float => Format::Float,
            Encoding::Choice(_) | Encoding::Nothing => return None,
        };
        let address = plan.address(port.staging);
        Some(HostInput { inputs: self.inputs, offset: field.offset as i32, format, address })
    }

    fn value(&mut self, e: &mut Emitter, field: &PortField) -> Word {
        let raw = self.raw(e, field);
        let Encoding::Choice(symbols) = &field.encoding else { return raw };
        self.lookups.get(e, symbols.iter().map(|symbol| symbol.id()).collect(), raw)
    }

    /// Stages the inputs, and wakes the blocks behind the gate whose inputs are new. Returns those that it
    /// leaves to the gate.
    pub fn stage(&mut self, e: &mut Emitter) -> Vec<HostInput> {
        let Planned { program, plan } = self.planned;
        let block = |field: &PortField| plan.block_of[program.inputs[field.port].node.index()];
        let mut fields: Vec<&PortField> =
            self.image.inputs.iter().filter(|field| self.plain_input(field).is_none()).collect();
        fields.sort_by_key(|field| std::cmp::Reverse(block(field)));
        for fields in fields.chunk_by(|a, b| block(a) == block(b)) {
            let mut is_new = Known(0);
            for field in fields {
                let address = plan.address(program.inputs[field.port].staging);
                let value = self.value(e, field);
                let differs = self.stage_field(e, field, e.header_at(address), value);
                is_new = e.binary(Either, is_new, differs);
            }
            if !plan.is_gated(program.inputs[fields[0].port].node) {
                mark_dirty(e, Known(block(fields[0]).into()), is_new);
            }
        }
        self.image.inputs.iter().filter_map(|field| self.plain_input(field)).collect()
    }

    /// Returns whether the value is new.
    fn stage_field(&self, e: &mut Emitter, field: &PortField, at: Location, value: Word) -> Word {
        let kind = kind(&field.encoding);
        let Some(flag) = field.present else {
            let bits = if let (Kind::Float, Word::Held(float)) = (kind, value) {
                e.bits(float)
            } else {
                value
            };
            let differs = compare(e, Ne, at, VALUE, bits);
            e.store(at, VALUE, kind, value);
            return differs;
        };
        let is_given = self.flag(e, flag);
        e.often(is_given, |e| {
            e.store(at, STAMP, Kind::Int, Known(1));
            e.store(at, VALUE, kind, value);
        });
        is_given
    }

    /// Leaves the scan unfinished if an output is undefined.
    pub fn check_outputs(&self, e: &mut Emitter) {
        let Planned { program, plan } = self.planned;
        let signals = self.image.outputs.iter().map(|field| program.outputs[field.port].signal);
        let (presumed, others): (Vec<_>, Vec<_>) = signals.partition(|&signal| {
            plan.steady.fact(signal) != Fact::Fallible
                && !plan.presumptions.blocks.get(signal.0).is_empty()
        });
        let check = |e: &mut Emitter, signals: &[crate::ir::SignalId]| {
            let fault = |e: &mut Emitter, any, &signal| {
                compare(e, Or, e.header_at(plan.address(signal)), FAULT, any)
            };
            let faults = signals.iter().fold(Known(0), |any, signal| fault(e, any, signal));
            e.leave_if(faults, |e| leave(e, Stepped::Unfinished));
        };
        check(e, &others);
        let unsettled = e.field(State::UNSETTLED);
        e.when(unsettled, |e| check(e, &presumed));
    }

    pub fn publish(&mut self, e: &mut Emitter) {
        let Planned { program, plan } = self.planned;
        for field in &self.image.outputs {
            let at = e.header_at(plan.address(program.outputs[field.port].signal));
            let mut word = e.load(at, VALUE, Kind::Int);
            if let Encoding::Choice(symbols) = &field.encoding {
                word = self.position_among(e, symbols, word);
            }
            if let Some(flag) = field.present {
                let has_fired = is_stamped(e, at);
                word = e.select(has_fired, word, Known(0), Kind::Int);
                let has_fired = e.int(has_fired);
                e.builder.ins().istore8(host(), has_fired, self.outputs, flag as i32);
            }
            let word = e.int(word);
            let offset = field.offset as i32;
            match field.encoding {
                Encoding::Bool => _ = e.builder.ins().istore8(host(), word, self.outputs, offset),
                Encoding::Choice(_) => {
                    _ = e.builder.ins().istore32(host(), word, self.outputs, offset)
                }
                Encoding::Whole(_) | Encoding::Float => {
                    _ = e.builder.ins().store(host(), word, self.outputs, offset)
                }
                Encoding::Nothing => {}
            }
        }
        self.image.flags.chunk_by(|a, b| a.0 + 1 == b.0).for_each(|run| self.store_flags(e, run));
    }

    fn position_among(
        &mut self,
        e: &mut Emitter,
        symbols: &[crate::value::Symbol],
        id: Word,
    ) -> Word {
        let ids = || symbols.iter().map(|symbol| symbol.id());
        let least = ids().min().unwrap_or(0);
        let mut positions = vec![0; (ids().max().unwrap_or(0) - least) as usize + 1];
        ids().zip(0..).for_each(|(id, position)| positions[(id - least) as usize] = position);
        let index = e.binary(Sub, id, Known(least));
        self.lookups.get(e, positions.into(), index)
    }

    /// The flags are consecutive, and are stored several at a time.
    fn store_flags(&self, e: &mut Emitter, mut flags: &[(u32, u8)]) {
        while let Some(width) = [8, 4, 2, 1].into_iter().find(|&width| width <= flags.len()) {
            let (piece, rest) = flags.split_at(width);
            let mut bytes = [0; 8];
            piece.iter().zip(&mut bytes).for_each(|(flag, byte)| *byte = flag.1);
            let ty = Type::int_with_byte_size(width as u16).unwrap_or(I64);
            let value = e.builder.ins().iconst(ty, i64::from_le_bytes(bytes));
            let little = host().with_endianness(Endianness::Little);
            e.builder.ins().store(little, value, self.outputs, piece[0].0 as i32);
            flags = rest;
        }
    }
}
