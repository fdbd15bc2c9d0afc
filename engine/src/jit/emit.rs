//! A thin layer over Cranelift's builder: words that may be known, the image, and helper calls.

use super::conditions::{Definition, Definitions, Interval};
use super::schedule::FinalLoads;
use crate::ir::{BinaryOp, FunctionId, Kind};
use crate::plan::layout::INSTANT;
use crate::run::{Planned, Routines, State};
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{
    Block, FuncRef, InstBuilder, InstructionData, MemFlagsData, Opcode, SigRef, Type, Value,
};
use cranelift_frontend::{FunctionBuilder, Variable};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use rustc_hash::FxHashMap;

/// A scalar. Constants stay symbolic so that branches on them, which Cranelift keeps, disappear.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Word {
    Known(u64),
    Held(Value),
    /// A boolean still in the 8-bit form that comparisons give.
    Flag(Value),
}

impl Word {
    pub fn known(self) -> Option<u64> {
        if let Word::Known(bits) = self { Some(bits) } else { None }
    }
}

/// A position in the image: a pointer and a number of words from it.
#[derive(Clone, Copy)]
pub struct Location {
    pub base: Value,
    pub words: i64,
}

impl Location {
    fn offset(self, word: usize) -> i32 {
        ((self.words + word as i64) * 8) as i32
    }
}

/// An operation whose result [`Emitter::once`] remembers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operation {
    Binary(BinaryOp, Word, Word),
    Not(Word),
    /// From a flag to a whole word.
    Widen(Value),
    UnsignedMin(Word, Word),
    Within(Word, Interval),
    /// The test and the two sides.
    Choice([Word; 3], Kind),
    /// A final load, by its number and the word of its signal.
    Load(u32, u32, Kind),
}

pub fn machine_type(kind: Kind) -> Type {
    if kind == Kind::Float { F64 } else { I64 }
}

pub struct Emitter<'a> {
    pub builder: FunctionBuilder<'a>,
    module: &'a mut JITModule,
    pub planned: &'a Planned,
    functions: &'a [FuncId],
    callees: FxHashMap<FunctionId, FuncRef>,
    /// By number of parameters.
    signatures: FxHashMap<usize, SigRef>,
    /// The image, the state, and whatever else the function takes.
    pub params: Vec<Value>,
    pub definitions: Definitions,
    final_loads: FinalLoads,
    /// Where the next array that is computed goes.
    pub next_buffer: usize,
    /// How many numbers for final loads have been given out.
    versions: u32,
    /// What has been computed, and in which run of straight code.
    computed: FxHashMap<(Block, Operation), Word>,
    /// For a block that continues a run of straight code, the block in which that began.
    runs: FxHashMap<Block, Block>,
}

impl<'a> Emitter<'a> {
    pub fn new(
        mut builder: FunctionBuilder<'a>,
        module: &'a mut JITModule,
        planned: &'a Planned,
        functions: &'a [FuncId],
    ) -> Self {
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        builder.seal_block(entry);
        let params = builder.block_params(entry).to_vec();
        Emitter {
            builder,
            module,
            planned,
            functions,
            callees: FxHashMap::default(),
            signatures: FxHashMap::default(),
            params,
            definitions: Definitions::default(),
            computed: FxHashMap::default(),
            runs: FxHashMap::default(),
            final_loads: FinalLoads::default(),
            next_buffer: 0,
            versions: 0,
        }
    }

    pub fn finish(mut self) -> FinalLoads {
        self.builder.seal_all_blocks();
        self.builder.finalize(self.module.target_config());
        self.final_loads
    }

    pub fn value(&mut self, word: Word, kind: Kind) -> Value {
        match word {
            Word::Known(bits) if kind == Kind::Float => {
                self.builder.ins().f64const(f64::from_bits(bits))
            }
            Word::Known(bits) => self.builder.ins().iconst(I64, bits as i64),
            Word::Held(value) => value,
            Word::Flag(flag) => match self.instruction(flag) {
                Some(InstructionData::Unary { opcode: Opcode::Ireduce, arg }) => arg,
                _ => {
                    let widen = |e: &mut Self| Word::Held(e.builder.ins().uextend(I64, flag));
                    let wide = self.once(Operation::Widen(flag), widen);
                    self.int(wide)
                }
            },
        }
    }

    /// The instruction that computes a value.
    pub fn instruction(&self, value: Value) -> Option<InstructionData> {
        let dfg = &self.builder.func.dfg;
        dfg.value_def(value).inst().map(|inst| dfg.insts[inst])
    }

    /// The block in which the current run of straight code began.
    fn run(&self) -> Option<Block> {
        let block = self.builder.current_block()?;
        Some(self.runs.get(&block).copied().unwrap_or(block))
    }

    /// Calls `compute` unless the result of this operation is still at hand.
    pub fn once(&mut self, op: Operation, compute: impl FnOnce(&mut Self) -> Word) -> Word {
        let Some(block) = self.run() else { return compute(self) };
        if let Some(&known) = self.computed.get(&(block, op)) {
            return known;
        }
        let result = compute(self);
        self.computed.insert((block, op), result);
        result
    }

    pub fn int(&mut self, word: Word) -> Value {
        self.value(word, Kind::Int)
    }

    /// A value of any width that is zero exactly when the word is.
    pub fn test(&mut self, word: Word) -> Value {
        if let Word::Flag(flag) = word { flag } else { self.int(word) }
    }

    pub fn assign(&mut self, variable: Variable, kind: Kind, word: Word) {
        let value = self.value(word, kind);
        self.builder.def_var(variable, value);
    }

    pub fn header(&self) -> Location {
        Location { base: self.params[0], words: 0 }
    }

    /// The stamp of the current instant.
    pub fn instant(&mut self) -> Word {
        self.load(self.header(), INSTANT, Kind::Int)
    }

    /// A word of the state, at one of the offsets that it names.
    pub fn field(&mut self, offset: usize) -> Word {
        self.load(Location { base: self.params[1], words: 0 }, offset / 8, Kind::Int)
    }

    pub fn set_field(&mut self, offset: usize, value: Word) {
        self.store(Location { base: self.params[1], words: 0 }, offset / 8, Kind::Int, value);
    }

    pub fn scratch(&self) -> Location {
        self.header_at(self.planned.plan.layout.scratch)
    }

    pub fn header_at(&self, words: usize) -> Location {
        Location { words: words as i64, ..self.header() }
    }

    /// The location that is `index` words into the image.
    pub fn locate(&mut self, index: Word) -> Location {
        if let Word::Known(words) = index {
            return self.header_at(words as usize);
        }
        if let Some(Definition::Sum(base, offset)) = self.definitions.of(index)
            && let Ok(offset) = i16::try_from(offset as i64)
        {
            let at = self.locate(base);
            return Location { words: at.words + i64::from(offset), ..at };
        }
        let index = self.int(index);
        let three = self.int(Word::Known(3));
        let bytes = self.builder.ins().ishl(index, three);
        Location { base: self.builder.ins().iadd(self.params[0], bytes), words: 0 }
    }

    /// The machine's address of the word that is `index` words into the image.
    pub fn address_of(&mut self, index: Word) -> Word {
        let bytes = self.binary(BinaryOp::Mul, index, Word::Known(8));
        self.binary(BinaryOp::Add, Word::Held(self.params[0]), bytes)
    }

    /// The address of room for an array, which lasts to the end of the block.
    pub fn buffer(&mut self, words: usize) -> Word {
        let start = self.next_buffer;
        self.next_buffer += words.next_multiple_of(8);
        assert!(
            self.next_buffer <= self.planned.plan.layout.scratch,
            "the plan has too few buffers"
        );
        self.address_of(Word::Known(start as u64))
    }

    pub fn load(&mut self, at: Location, word: usize, kind: Kind) -> Word {
        Word::Held(self.builder.ins().load(
            machine_type(kind),
            MemFlagsData::trusted(),
            at.base,
            at.offset(word),
        ))
    }

    /// The same word, which must be 0 or 1, as a flag.
    pub fn flag_of(&mut self, word: Word) -> Word {
        let Word::Held(value) = word else { return word };
        Word::Flag(self.builder.ins().ireduce(I8, value))
    }

    /// A number that no final load has yet.
    pub fn new_version(&mut self) -> u32 {
        self.versions += 1;
        self.versions
    }

    /// Lets a load be put off and repeated. What it reads must stay as it is up to its last use.
    pub fn make_final(&mut self, loaded: Word, version: u32) -> Word {
        if let Word::Held(value) = loaded {
            self.final_loads
                .extend(self.builder.func.dfg.value_def(value).inst().map(|it| (it, version)));
        }
        loaded
    }

    pub fn store(&mut self, at: Location, word: usize, kind: Kind, value: Word) {
        let value = self.value(value, kind);
        self.builder.ins().store(MemFlagsData::trusted(), value, at.base, at.offset(word));
    }

    /// Calls a function of [`super::helpers`] with the state and `args`.
    pub fn helper(&mut self, helper: *const (), args: &[Word]) -> Word {
        let mut values = vec![self.params[1]];
        values.extend(args.iter().map(|&arg| self.int(arg)));
        let address = self.int(Word::Known(helper as u64));
        self.call_at(address, &values)
    }

    /// Calls a routine. Its other words are in the scratch area.
    pub fn routine(&mut self, number: Word, words: [Word; 3]) -> [Word; 2] {
        let count = Routines::count(&self.planned.program);
        let number = self.binary(BinaryOp::And, number, Word::Known(count as u64 - 1));
        let offset = self.binary(BinaryOp::Shl, number, Word::Known(3));
        let table = self.field(State::ROUTINES);
        let entry = self.binary(BinaryOp::Add, table, offset);
        let entry = Location { base: self.int(entry), words: 0 };
        let [code, data] = [0, count].map(|word| self.load(entry, word, Kind::Int));
        let scratch = Word::Known(self.scratch().offset(0) as u64);
        let rest = self.binary(BinaryOp::Add, Word::Held(self.params[0]), scratch);
        let args = [data, rest, Word::Held(self.params[1]), words[0], words[1], words[2]]
            .map(|word| self.int(word));
        let code = self.int(code);
        let mut signature = super::compiler::signature(self.module, args.len());
        signature.returns.push(signature.returns[0]);
        let signature = self.builder.import_signature(signature);
        let call = self.builder.ins().call_indirect(signature, code, &args);
        [0, 1].map(|index| Word::Held(self.builder.inst_results(call)[index]))
    }

    pub fn call_at(&mut self, address: Value, args: &[Value]) -> Word {
        let signature = *(self.signatures.entry(args.len())).or_insert_with(|| {
            self.builder.import_signature(super::compiler::signature(self.module, args.len()))
        });
        let call = self.builder.ins().call_indirect(signature, address, args);
        Word::Held(self.builder.inst_results(call)[0])
    }

    pub fn callee(&mut self, function: FunctionId) -> FuncRef {
        let id = self.functions[function.index()];
        *self
            .callees
            .entry(function)
            .or_insert_with(|| self.module.declare_func_in_func(id, self.builder.func))
    }

    /// Emits `rarely` out of line, to run when `test` is not zero.
    pub fn when(&mut self, test: Word, rarely: impl FnOnce(&mut Self)) {
        self.aside(test, true, rarely)
    }

    /// Emits `often` in line, to run when `test` is not zero.
    pub fn often(&mut self, test: Word, often: impl FnOnce(&mut Self)) {
        self.aside(test, false, often)
    }

    fn aside(&mut self, test: Word, is_cold: bool, emit: impl FnOnce(&mut Self)) {
        match test {
            Word::Known(0) => {}
            Word::Known(_) => emit(self),
            _ => self.fork(test, is_cold, |e, after| {
                emit(e);
                e.builder.ins().jump(after, &[]);
            }),
        }
    }

    /// Emits `leave`, which must end in a return or a jump, to run when `test` is not zero.
    pub fn leave_if(&mut self, test: Word, leave: impl FnOnce(&mut Self)) {
        if test != Word::Known(0) {
            self.fork(test, true, |e, _| leave(e));
        }
    }

    pub fn jump_if(&mut self, test: Word, to: Block) {
        if test != Word::Known(0) {
            let test = self.test(test);
            let next = self.builder.create_block();
            self.builder.ins().brif(test, to, &[], next, &[]);
            self.go_on_in(next);
        }
    }

    /// `emit` is given the block in which the code goes on when `test` is zero.
    fn fork(&mut self, test: Word, is_cold: bool, emit: impl FnOnce(&mut Self, Block)) {
        let [aside, after] = [(); 2].map(|()| self.builder.create_block());
        let mut test = test;
        // A branch that is seldom taken costs less than keeping the result of its comparison.
        while is_cold && let Some(Definition::Either(rest, last)) = self.definitions.of(test) {
            self.jump_if(last, aside);
            test = rest;
        }
        let test = self.test(test);
        self.builder.ins().brif(test, aside, &[], after, &[]);
        if is_cold {
            self.builder.set_cold_block(aside);
        }
        self.runs.extend(self.run().map(|run| (after, run)));
        self.enter(aside);
        emit(self, after);
        self.enter(after);
    }

    /// Continues in a block that only the current one leads to.
    pub fn go_on_in(&mut self, block: Block) {
        self.runs.extend(self.run().map(|run| (block, run)));
        self.enter(block);
    }

    /// Continues in a block to which nothing more will jump.
    pub fn enter(&mut self, block: Block) {
        self.builder.switch_to_block(block);
        self.builder.seal_block(block);
    }
}

/// The address of a part of the program, for a helper. The program outlives the code.
pub fn pointer<T>(part: &T) -> Word {
    Word::Known(std::ptr::from_ref(part) as u64)
}
