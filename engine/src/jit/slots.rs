//! Machine code that reaches slots, and the way back to the runtime when a slot holds no view.
//!
//! The validator keeps every boxed register inside its frame, and the number of a cell is checked
//! here. What a view describes is valid by the invariant of [`View`], which this code keeps: it
//! only copies a view whole, or narrows it, or extends it over words that it has just written.

use super::body::Translator;
use super::emit::{Emitter, Location, Word, pointer};
use super::helpers;
use crate::ir::BinaryOp::*;
use crate::ir::{Kind, Reg, ServiceCall};
use crate::plan::layout::VALUE;
use crate::run::{Slot, Slots, State, View};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData};
use std::mem::offset_of;

const SLOTS: usize = offset_of!(State, store.frames.slots);

/// The common case of a service, which leaves the others to the runtime.
pub struct FastPath<'e, 'a> {
    pub e: &'e mut Emitter<'a>,
    slow: Block,
    frame: Location,
}

impl FastPath<'_, '_> {
    /// Leaves the service to the runtime unless `test` holds. Nothing may have been changed yet.
    pub fn require(&mut self, test: Word) {
        let test = self.e.test(test);
        let next = self.e.builder.create_block();
        self.e.builder.ins().brif(test, next, &[], self.slow, &[]);
        self.e.enter(next);
    }

    /// One of the addresses and counts that [`Slots`] names.
    pub fn field(&mut self, offset: usize) -> Word {
        self.e.field(SLOTS + offset)
    }

    pub fn at(&mut self, address: Word) -> Location {
        Location { base: self.e.int(address), words: 0 }
    }

    /// The address of an element of an array.
    pub fn element(&mut self, array: Word, index: Word, bytes: usize) -> Word {
        let offset = match bytes.is_power_of_two() {
            true => self.e.binary(Shl, index, Word::Known(bytes.ilog2().into())),
            false => self.e.binary(Mul, index, Word::Known(bytes as u64)),
        };
        self.e.binary(Add, array, offset)
    }

    /// Whether `a < b`, both taken as unsigned.
    pub fn is_below(&mut self, a: Word, b: Word) -> Word {
        let a = self.e.int(a);
        let b = self.e.int(b);
        let less = cranelift_codegen::ir::condcodes::IntCC::UnsignedLessThan;
        Word::Flag(self.e.builder.ins().icmp(less, a, b))
    }

    pub fn register(&self, reg: Reg) -> Location {
        Location { words: i64::from(reg.index) * (size_of::<Slot>() / 8) as i64, ..self.frame }
    }

    /// The cell of the boxed signal at this address.
    pub fn cell(&mut self, signal: Word) -> Location {
        let signal = self.e.locate(signal);
        let number = self.e.load(signal, VALUE, Kind::Int);
        let count = self.field(Slots::CELL_COUNT);
        let exists = self.is_below(number, count);
        self.require(exists);
        let cells = self.field(Slots::CELLS);
        let cell = self.element(cells, number, size_of::<Slot>());
        self.at(cell)
    }

    /// The word at an offset in bytes.
    pub fn word(&mut self, at: Location, offset: usize) -> Word {
        self.e.load(at, offset / 8, Kind::Int)
    }

    pub fn set_word(&mut self, at: Location, offset: usize, word: Word) {
        self.e.store(at, offset / 8, Kind::Int, word);
    }

    /// The 32 bits at an offset in bytes.
    pub fn half(&mut self, at: Location, offset: usize) -> Word {
        let offset = (8 * at.words + offset as i64) as i32;
        Word::Held(self.e.builder.ins().uload32(MemFlagsData::trusted(), at.base, offset))
    }

    /// Requires the slot to hold a view, and returns its kind.
    pub fn require_view(&mut self, slot: Location) -> Word {
        let kind = self.half(slot, View::KIND);
        let is_view = self.e.binary(Le, Word::Known(View::FIRST_KIND.into()), kind);
        self.require(is_view);
        kind
    }

    pub fn copy_view(&mut self, from: Location, to: Location) {
        if from.base == to.base && from.words == to.words {
            return;
        }
        for offset in (0..size_of::<View>()).step_by(8) {
            let word = self.word(from, offset);
            self.set_word(to, offset, word);
        }
    }
}

impl Translator<'_, '_> {
    /// Emits `fast`, which returns the scalar results of the call and does not fail.
    pub fn with_fast_path(
        &mut self,
        call: &ServiceCall,
        fast: impl FnOnce(&mut FastPath) -> Vec<Word>,
    ) {
        let e = &mut *self.emitter;
        let outputs: Vec<Reg> = (call.results.iter().copied())
            .filter(|reg| reg.kind != Kind::Boxed)
            .chain(call.fault)
            .collect();
        let variables: Vec<_> = (outputs.iter())
            .map(|reg| e.builder.declare_var(super::emit::machine_type(reg.kind)))
            .collect();
        let [slow, after] = [(); 2].map(|()| e.builder.create_block());
        let frame = e.field(SLOTS + Slots::FRAME);
        let frame = Location { base: e.int(frame), words: 0 };
        let mut words = fast(&mut FastPath { e, slow, frame });
        words.extend(call.fault.map(|_| Word::Known(0)));
        let finish = |e: &mut Emitter, words: Vec<Word>| {
            for ((&variable, reg), word) in variables.iter().zip(&outputs).zip(words) {
                e.assign(variable, reg.kind, word);
            }
            e.builder.ins().jump(after, &[]);
        };
        finish(self.emitter, words);

        self.emitter.builder.set_cold_block(slow);
        self.emitter.enter(slow);
        self.send(&call.args);
        let fault = self.emitter.rare_helper(helpers::serve as _, &[pointer(call)]);
        self.receive(&call.results);
        call.fault.into_iter().for_each(|reg| self.set(reg, fault));
        let words = outputs.iter().map(|&reg| self.get(reg)).collect();
        finish(self.emitter, words);

        self.emitter.enter(after);
        for (&variable, &reg) in variables.iter().zip(&outputs) {
            let word = Word::Held(self.emitter.builder.use_var(variable));
            self.set(reg, word);
        }
    }
}
