//! Translates the instructions of one body. Those about signals are left to [`super::signals`].

use super::arrays::Views;
use super::emit::{Emitter, Word, machine_type, pointer};
use super::helpers;
use super::sequences::works_on_sequence;
use super::signals::{Signals, translate_by_address};
use crate::ir::{BinaryOp, Body, Call, Function, Global, Inst, Kind, Label, Reg};
use crate::plan::layout::*;
use crate::run::SHALLOW_DEPTH;
use cranelift_codegen::ir::{Block, InstBuilder, types::I64};
use cranelift_frontend::Variable;
use rustc_hash::FxHashMap;

/// A scalar that is assigned more than once.
///
/// While the translation stays in one straight run of code it remembers the word that was last
/// assigned, so constants survive the branches that folding removes.
#[derive(Clone, Copy)]
pub struct Mutable {
    variable: Variable,
    kind: Kind,
    latest: Option<(u32, Word)>,
}

impl Mutable {
    pub fn new(emitter: &mut Emitter, kind: Kind) -> Mutable {
        Mutable { variable: emitter.builder.declare_var(machine_type(kind)), kind, latest: None }
    }

    pub fn get(&self, emitter: &mut Emitter, run: u32) -> Word {
        match self.latest {
            Some((assigned_in, word)) if assigned_in == run => word,
            _ => Word::Held(emitter.builder.use_var(self.variable)),
        }
    }

    pub fn set(&mut self, emitter: &mut Emitter, run: u32, word: Word) {
        emitter.assign(self.variable, self.kind, word);
        self.latest = Some((run, word));
    }
}

pub struct Translator<'e, 'a> {
    pub emitter: &'e mut Emitter<'a>,
    body: &'e Body,
    words: Vec<Word>,
    mutables: FxHashMap<u32, Mutable>,
    /// The labels that some emitted jump leads to.
    targets: FxHashMap<Label, Block>,
    reachable: bool,
    pub views: Views,
    /// Whether its boxed registers may well hold views of sequences.
    pub expects_sequences: bool,
    /// Counts the places where paths have joined.
    pub run: u32,
}

pub fn scalars(regs: &[Reg]) -> impl Iterator<Item = (usize, Reg)> {
    regs.iter().copied().filter(|reg| reg.kind != Kind::Boxed).enumerate()
}

fn any_boxed(regs: &[Reg]) -> bool {
    regs.iter().any(|reg| reg.kind == Kind::Boxed)
}

pub fn function(emitter: &mut Emitter, function: &Function) {
    emitter.next_buffer = emitter.planned.plan.layout.function_buffers;
    if function.body.boxed > 0 {
        emitter.helper(helpers::enter as _, &[pointer(function)]);
    }
    let mut translator = Translator::new(emitter, &function.body);
    translator.receive(&function.params);
    translator.translate(None);
}

impl<'e, 'a> Translator<'e, 'a> {
    pub fn new(emitter: &'e mut Emitter<'a>, body: &'e Body) -> Self {
        let words = vec![Word::Known(0); body.scalars as usize];
        Translator {
            emitter,
            body,
            words,
            mutables: FxHashMap::default(),
            targets: FxHashMap::default(),
            reachable: true,
            views: Views::default(),
            expects_sequences: body.insts.iter().any(works_on_sequence),
            run: 0,
        }
    }

    fn mutable(&mut self, reg: Reg) -> (&mut Mutable, &mut Emitter<'a>) {
        (
            self.mutables.entry(reg.index).or_insert_with(|| Mutable::new(self.emitter, reg.kind)),
            self.emitter,
        )
    }

    pub fn get(&mut self, reg: Reg) -> Word {
        if !reg.mutable {
            return self.words[reg.index as usize];
        }
        let run = self.run;
        let (mutable, emitter) = self.mutable(reg);
        mutable.get(emitter, run)
    }

    pub fn set(&mut self, reg: Reg, word: Word) {
        if !reg.mutable {
            return self.words[reg.index as usize] = word;
        }
        let run = self.run;
        let (mutable, emitter) = self.mutable(reg);
        mutable.set(emitter, run, word);
    }

    pub fn bits_of(&mut self, reg: Reg) -> Word {
        match self.get(reg) {
            Word::Held(float) if reg.kind == Kind::Float => self.emitter.bits(float),
            word => word,
        }
    }

    pub fn send(&mut self, regs: &[Reg]) {
        for (index, reg) in scalars(regs) {
            let word = self.get(reg);
            self.emitter.store(self.emitter.scratch(), index, reg.kind, word);
        }
    }

    pub fn receive(&mut self, regs: &[Reg]) {
        for (index, reg) in scalars(regs) {
            let word = self.emitter.load(self.emitter.scratch(), index, reg.kind);
            self.set(reg, word);
        }
    }

    /// Marks the code that follows as unreachable.
    pub fn stop(&mut self) {
        self.reachable = false;
    }

    /// Translates the body, which has `signals` if it is a node's. Returns whether its end can be reached.
    pub fn translate(&mut self, mut signals: Option<&mut Signals>) -> bool {
        let insts = &self.body.insts;
        self.open_arrays(self.body, signals.as_deref());
        let loop_heads: Vec<bool> = self.body.loop_ends().iter().map(Option::is_some).collect();
        // A forward jump is emitted only if a label that is jumped to lies before its target.
        let mut skipping_to: Option<Label> = None;
        for inst in insts {
            match *inst {
                Inst::Label(label) => {
                    if let Some(pending) =
                        skipping_to.filter(|&p| p == label || self.targets.contains_key(&label))
                    {
                        skipping_to = None;
                        self.reachable = true;
                        if pending != label {
                            self.jump(pending);
                        }
                    }
                    self.arrive(label, loop_heads[label.index()]);
                }
                _ if !self.reachable => {}
                Inst::Jump(to) | Inst::JumpIf { to, .. } => {
                    let test = if let Inst::JumpIf { test, .. } = *inst {
                        self.get(test)
                    } else {
                        Word::Known(1)
                    };
                    match test {
                        Word::Known(0) => {}
                        Word::Known(_) if loop_heads[to.index()] => self.jump(to),
                        Word::Known(_) => {
                            skipping_to = Some(to);
                            self.reachable = false;
                        }
                        _ => self.branch(test, to),
                    }
                }
                _ if self.array_inst(inst, signals.as_deref_mut()) => {}
                _ => {
                    let is_about_signals = match &mut signals {
                        Some(signals) => signals.translate(self, inst),
                        None => translate_by_address(self, inst),
                    };
                    if !is_about_signals {
                        self.inst(inst);
                    }
                }
            }
        }
        self.reachable
    }

    fn target(&mut self, label: Label) -> Block {
        *self.targets.entry(label).or_insert_with(|| self.emitter.builder.create_block())
    }

    fn jump(&mut self, to: Label) {
        let target = self.target(to);
        self.emitter.builder.ins().jump(target, &[]);
        self.reachable = false;
    }

    fn branch(&mut self, test: Word, to: Label) {
        let target = self.target(to);
        let next = self.emitter.builder.create_block();
        let test = self.emitter.test(test);
        self.emitter.builder.ins().brif(test, target, &[], next, &[]);
        self.emitter.go_on_in(next);
    }

    fn arrive(&mut self, label: Label, loops: bool) {
        if !(self.targets.contains_key(&label) || (loops && self.reachable)) {
            return;
        }
        if self.reachable {
            self.jump(label);
        }
        let block = self.target(label);
        if loops {
            self.emitter.builder.switch_to_block(block)
        } else {
            self.emitter.enter(block)
        }
        self.reachable = true;
        self.run += 1;
    }

    fn inst(&mut self, inst: &Inst) {
        let header = self.emitter.header();
        let (dst, word) = match *inst {
            Inst::Const { dst, bits } => (dst, Word::Known(bits)),
            Inst::Copy { dst, src } => (dst, self.get(src)),
            Inst::Unary { dst, ref op, a } => {
                let a = self.get(a);
                (dst, self.emitter.unary(op, a))
            }
            Inst::Binary { dst, op, a, b } => {
                let a = self.get(a);
                let b = self.get(b);
                (dst, self.emitter.binary(op, a, b))
            }
            Inst::Select { dst, test, then, otherwise } => {
                let test = self.get(test);
                let then = self.get(then);
                let otherwise = self.get(otherwise);
                (dst, self.emitter.select(test, then, otherwise, dst.kind))
            }
            Inst::Global { dst, global } => (dst, self.emitter.global(global)),
            Inst::Spend { dst } => {
                let fuel = self.emitter.load(header, FUEL, Kind::Int);
                let fuel = self.emitter.binary(BinaryOp::Sub, fuel, Word::Known(1));
                self.emitter.store(header, FUEL, Kind::Int, fuel);
                (dst, self.emitter.binary(BinaryOp::Lt, fuel, Word::Known(0)))
            }
            Inst::Call(ref call) => (call.fault, self.call(call)),
            _ => return self.effect(inst),
        };
        self.set(dst, word);
    }

    fn effect(&mut self, inst: &Inst) {
        let header = self.emitter.header();
        match inst {
            Inst::Refuel => {
                let budget = self.emitter.load(header, BUDGET, Kind::Int);
                self.emitter.store(header, FUEL, Kind::Int, budget);
            }
            Inst::Return { fault, results } => {
                self.send(results);
                if self.body.boxed > 0 {
                    self.emitter.helper(helpers::leave as _, &[pointer(inst)]);
                }
                let fault = self.get(*fault);
                let fault = self.emitter.int(fault);
                self.emitter.builder.ins().return_(&[fault]);
                self.reachable = false;
            }
            Inst::Service(call) => self.service(call),
            other => unreachable!("{other} needs operands, which the validator requires"),
        }
    }

    /// Returns the fault.
    fn call(&mut self, call: &Call) -> Word {
        self.send(&call.args);
        let e = &mut *self.emitter;
        if any_boxed(&call.args) {
            e.helper(helpers::send as _, &[pointer(call)]);
        }
        let cost = e.planned.program.functions[call.function.index()].body.frame_cost();
        let depth = e.load(e.header(), DEPTH, Kind::Int);
        let deeper = e.binary(BinaryOp::Add, depth, Word::Known(cost));
        e.store(e.header(), DEPTH, Kind::Int, deeper);
        let shallow = e.binary(BinaryOp::Lt, deeper, Word::Known(SHALLOW_DEPTH));

        let callee = e.callee(call.function);
        let shallow = e.test(shallow);
        let fault = e.builder.declare_var(I64);
        let [direct, checked, after] = [(); 3].map(|()| e.builder.create_block());
        e.builder.ins().brif(shallow, direct, &[], checked, &[]);
        e.enter(direct);
        let inst = e.builder.ins().call(callee, &e.params[..2]);
        e.builder.def_var(fault, e.builder.inst_results(inst)[0]);
        e.builder.ins().jump(after, &[]);
        e.enter(checked);
        let address = Word::Held(e.builder.ins().func_addr(I64, callee));
        let outcome = e.helper(helpers::call_deep as _, &[pointer(call), address]);
        e.assign(fault, Kind::Int, outcome);
        e.builder.ins().jump(after, &[]);
        e.enter(after);

        e.store(e.header(), DEPTH, Kind::Int, depth);
        if any_boxed(&call.results) {
            e.helper(helpers::receive as _, &[pointer(call)]);
        }
        self.receive(&call.results);
        Word::Held(self.emitter.builder.use_var(fault))
    }
}

impl Emitter<'_> {
    pub fn global(&mut self, global: Global) -> Word {
        let (op, bits) = match global {
            Global::Time => return self.load(self.header(), TIME, Kind::Int),
            Global::Microstep => return self.load(self.header(), MICROSTEP, Kind::Int),
            Global::Refreshing => {
                let initialising = self.global(Global::Initialising);
                let takes = self.load(self.header(), TAKES, Kind::Int);
                let swap = self.binary(BinaryOp::And, takes, Word::Known(SWAP));
                let swapping = self.binary(BinaryOp::Ne, swap, Word::Known(0));
                return self.binary(BinaryOp::Or, initialising, swapping);
            }
            Global::Initialising => (BinaryOp::Xor, LEVELS),
            Global::TakesLevels => (BinaryOp::And, LEVELS),
            Global::TakesEvents => (BinaryOp::And, EVENTS),
        };
        let takes = self.load(self.header(), TAKES, Kind::Int);
        let masked = self.binary(op, takes, Word::Known(bits));
        self.binary(
            if op == BinaryOp::And { BinaryOp::Ne } else { BinaryOp::Eq },
            masked,
            Word::Known(0),
        )
    }
}
