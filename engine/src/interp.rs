//! The interpreter: a plain reading of the IR, one node at a time.

use crate::ir::{Body, Function, FunctionId, Global, Inst, Kind, Place, Reg, SignalId};
use crate::plan::layout::*;
use crate::run::{MAX_DEPTH, State};
use crate::stack::deep;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Runs the block's nodes from the position `first` on.
pub fn run_block(state: &mut State, block: u32, first: usize) {
    let planned = state.planned.clone();
    let program = &planned.program;
    for &node in &planned.plan.nodes_of(block)[first..] {
        let body = &program.template(node).body;
        Activation::new(state, &program.functions, body, program.operands_of(node)).run();
    }
}

/// Takes its arguments from, and leaves its results in, the scratch area and the passing values.
pub fn run_function(state: &mut State, functions: &[Function], function: FunctionId) -> u64 {
    let function = &functions[function.index()];
    state.store.frames.enter(function);
    let mut activation = Activation::new(state, functions, &function.body, &[]);
    activation.receive(&function.params);
    activation.run()
}

struct Activation<'a> {
    state: &'a mut State,
    functions: &'a [Function],
    body: &'a Body,
    operands: &'a [SignalId],
    /// Where its scalar registers start.
    base: usize,
    arrays: FxHashMap<u32, Arc<[u64]>>,
}

fn scalars(regs: &[Reg]) -> impl Iterator<Item = (usize, Reg)> {
    regs.iter().copied().filter(|reg| reg.kind != Kind::Boxed).enumerate()
}

impl<'a> Activation<'a> {
    fn new(
        state: &'a mut State,
        functions: &'a [Function],
        body: &'a Body,
        operands: &'a [SignalId],
    ) -> Self {
        let base = state.store.frames.scalars.len();
        state.store.frames.scalars.resize(base + body.scalars as usize, 0);
        Activation { state, functions, body, operands, base, arrays: FxHashMap::default() }
    }

    #[inline]
    fn get(&self, reg: Reg) -> u64 {
        self.state.store.frames.scalars[self.base + reg.index as usize]
    }

    #[inline]
    fn set(&mut self, reg: Reg, word: u64) {
        self.state.store.frames.scalars[self.base + reg.index as usize] = word;
    }

    fn address(&self, place: Place) -> usize {
        match place {
            Place::Operand(operand) => {
                self.state.planned.plan.address(self.operands[operand as usize])
            }
            Place::At(reg) => self.get(reg) as usize,
        }
    }

    fn word(&mut self, place: Place, word: usize) -> &mut u64 {
        let address = self.address(place);
        &mut self.state.store.image[address + word]
    }

    /// The words of a register that is not boxed.
    fn words(&self, reg: Reg) -> Arc<[u64]> {
        match self.arrays.get(&reg.index) {
            _ if !reg.kind.is_array() => [self.get(reg)].into(),
            Some(words) => words.clone(),
            None => vec![0; reg.kind.words()].into(),
        }
    }

    fn set_words(&mut self, reg: Reg, words: Arc<[u64]>) {
        if reg.kind.is_array() {
            _ = self.arrays.insert(reg.index, words)
        } else {
            self.set(reg, words[0])
        }
    }

    /// An array is the only thing that passes, where one does.
    fn send(&mut self, regs: &[Reg]) {
        let scratch = self.state.planned.plan.layout.scratch;
        for (index, reg) in scalars(regs) {
            if reg.kind.is_array() {
                let words = self.words(reg);
                self.state.store.image[scratch..][..words.len()].copy_from_slice(&words);
            } else {
                self.state.store.image[scratch + index] = self.get(reg);
            }
        }
    }

    fn receive(&mut self, regs: &[Reg]) {
        let scratch = self.state.planned.plan.layout.scratch;
        for (index, reg) in scalars(regs) {
            if reg.kind.is_array() {
                self.set_words(reg, self.state.store.image[scratch..][..reg.kind.words()].into());
            } else {
                self.set(reg, self.state.store.image[scratch + index]);
            }
        }
    }

    /// Returns the fault of a function.
    fn run(mut self) -> u64 {
        let mut next = 0;
        let mut fault = 0;
        while let Some(inst) = self.body.insts.get(next) {
            next += 1;
            match inst {
                Inst::Jump(to) => next = self.body.labels[to.index()] as usize + 1,
                Inst::JumpIf { test, to } if self.get(*test) != 0 => {
                    next = self.body.labels[to.index()] as usize + 1
                }
                Inst::Return { fault: reg, results } => {
                    self.send(results);
                    self.state.store.frames.leave(results);
                    fault = self.get(*reg);
                    break;
                }
                other => self.execute(other),
            }
        }
        self.state.store.frames.scalars.truncate(self.base);
        fault
    }

    #[inline]
    fn execute(&mut self, inst: &Inst) {
        let (dst, word) = match *inst {
            Inst::Const { dst, bits } => (dst, bits),
            Inst::Copy { dst, .. } | Inst::Select { dst, .. } if dst.kind.is_array() => {
                return self.perform(inst);
            }
            Inst::Copy { dst, src } => (dst, self.get(src)),
            Inst::Unary { dst, op, a } => (dst, op.apply(self.get(a))),
            Inst::Binary { dst, op, a, b } => (dst, op.apply(self.get(a), self.get(b))),
            Inst::Select { dst, test, then, otherwise } => {
                (dst, self.get(if self.get(test) != 0 { then } else { otherwise }))
            }
            Inst::Global { dst, global } => (dst, self.global(global)),
            Inst::Address { dst, operand } => (dst, self.address(Place::Operand(operand)) as u64),
            Inst::Fired { dst, place } => {
                (dst, (*self.word(place, STAMP) == self.state.store.image[INSTANT]).into())
            }
            Inst::Changed { dst, operand } => {
                let signal = self.operands[operand as usize];
                (
                    dst,
                    (!self.state.planned.plan.is_exact(signal)
                        || self.state.store.has_fired(signal))
                    .into(),
                )
            }
            Inst::Fault { dst, place } => (dst, *self.word(place, FAULT)),
            Inst::Read { dst, place, word } => (dst, *self.word(place, VALUE + word as usize)),
            Inst::TakeStaged { dst, operand, test } => match self.get(test) {
                0 => (dst, 0),
                _ => (dst, std::mem::take(self.word(Place::Operand(operand), STAMP))),
            },
            Inst::Spend { dst } => {
                let fuel = &mut self.state.store.image[FUEL];
                *fuel = fuel.wrapping_sub(1);
                (dst, ((*fuel as i64) < 0).into())
            }
            _ => return self.perform(inst),
        };
        self.set(dst, word);
    }

    fn global(&self, global: Global) -> u64 {
        let image = &self.state.store.image;
        match global {
            Global::Time => image[TIME],
            Global::Microstep => image[MICROSTEP],
            Global::Initialising => (image[TAKES] == LEVELS).into(),
            Global::Refreshing => (image[TAKES] == LEVELS || image[TAKES] & SWAP != 0).into(),
            Global::TakesLevels => (image[TAKES] & LEVELS != 0).into(),
            Global::TakesEvents => (image[TAKES] & EVENTS != 0).into(),
        }
    }

    fn perform(&mut self, inst: &Inst) {
        match *inst {
            Inst::Write { place, word, src } => {
                *self.word(place, VALUE + word as usize) = self.get(src)
            }
            Inst::Copy { dst, src } => self.set_words(dst, self.words(src)),
            Inst::Select { dst, test, then, otherwise } => {
                self.set_words(dst, self.words(if self.get(test) != 0 { then } else { otherwise }))
            }
            Inst::Array(ref array) => {
                let args: Vec<Arc<[u64]>> = array.args.iter().map(|&arg| self.words(arg)).collect();
                self.set_words(
                    array.dst,
                    array.apply(&args.iter().map(|arg| &**arg).collect::<Vec<_>>()),
                );
            }
            Inst::LoadArray { dst, place } => {
                let words =
                    self.state.store.array(self.state.store.image.signal_at(self.address(place)));
                let words = words.filter(|words| words.len() == dst.kind.words()).map(Arc::from);
                words.into_iter().for_each(|words| self.set_words(dst, words));
            }
            Inst::StoreArray { dst, place, src } => {
                let signal = self.state.store.image.signal_at(self.address(place));
                let differs = self.state.store.store_array(signal, &self.words(src));
                self.set(dst, differs.into());
            }
            Inst::SetFault { place, fault } => {
                let address = self.address(place);
                let fault = self.get(fault);
                self.state.scheduler.set_fault(&mut self.state.store, address, fault)
            }
            Inst::Fire { place, test } if self.get(test) != 0 => {
                let signal = self.state.store.image.signal_at(self.address(place));
                self.state.scheduler.fire(&mut self.state.store.image, signal);
            }
            Inst::Arm { operand, due } => {
                let address = self.address(Place::Operand(operand));
                self.state.store.image[address + DUE] = self.get(due);
                let alarm = self.state.store.owner_at(address);
                self.state.events.queue_alarm(&mut self.state.store.image, alarm, address);
            }
            Inst::Refuel => self.state.store.image[FUEL] = self.state.store.image[BUDGET],
            Inst::Call(ref call) => {
                self.send(&call.args);
                self.state.store.frames.send(&call.args);
                let depth = self.state.store.image[DEPTH];
                self.state.store.image[DEPTH] +=
                    self.functions[call.function.index()].body.frame_cost();
                let fault = match self.state.store.image[DEPTH] > MAX_DEPTH {
                    true => self.state.store.too_deep(call.span),
                    false => deep(|| run_function(self.state, self.functions, call.function)),
                };
                self.state.store.image[DEPTH] = depth;
                self.state.store.frames.receive(&call.results);
                self.receive(&call.results);
                self.set(call.fault, fault);
            }
            Inst::Service(ref call) => {
                self.send(&call.args);
                let fault = self.state.serve(call);
                self.receive(&call.results);
                call.fault.into_iter().for_each(|reg| self.set(reg, fault));
            }
            _ => {}
        }
    }
}
