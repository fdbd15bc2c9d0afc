//! Machine code for the services that can work on views of sequences.

use super::body::Translator;
use super::emit::{Location, Word, machine_type};
use super::slots::FastPath;
use crate::ir::BinaryOp::{self, *};
use crate::ir::{Inst, Kind, Reg, Service, ServiceCall};
use crate::plan::layout::FUEL;
use crate::run::{Mark, STEPS_PER_PRIMITIVE, Slots, View};
use crate::shape::Packing;
use crate::value::Primitive;
use cranelift_codegen::ir::InstBuilder;

/// How a replaced view is compared with the new one.
#[derive(Clone, Copy)]
pub enum Comparison {
    ByValue,
    /// Equal items in different places count as a change.
    ByAddress,
}

fn kinds(regs: &[Reg]) -> Vec<Kind> {
    regs.iter().map(|reg| reg.kind).collect()
}

/// Whether the call has a fast path, and the operands and results that the path counts on.
fn has_fast_path(call: &ServiceCall) -> bool {
    use Kind::*;
    match (&call.service, &kinds(&call.args)[..], &kinds(&call.results)[..]) {
        (Service::Copy, [Boxed], [Boxed])
        | (Service::Load, [Signal], [Boxed])
        | (Service::Store, [Signal, Boxed], [])
        | (Service::Replace, [Signal, Boxed], [Int])
        | (Service::Primitive(Primitive::Size | Primitive::IntSum), [Boxed], [Int])
        | (Service::Primitive(Primitive::FloatSum), [Boxed], [Float])
        | (Service::Primitive(Primitive::Slice), [Boxed, Int, Int], [Boxed]) => true,
        (Service::Release | Service::Lend, args, []) => args.iter().all(|&kind| kind == Boxed),
        (Service::Item(packing), [Boxed, Int], item)
        | (Service::Push(packing), [Boxed, item @ ..], [Boxed]) => item == packing.kinds(),
        _ => false,
    }
}

/// Whether the instruction has a fast path, and does more than move a value.
pub fn works_on_sequence(inst: &Inst) -> bool {
    let Inst::Service(call) = inst else { return false };
    matches!(call.service, Service::Primitive(_) | Service::Item(_) | Service::Push(_))
        && has_fast_path(call)
}

impl Translator<'_, '_> {
    /// Translates `call` if it has a fast path for views.
    pub fn sequence_service(&mut self, call: &ServiceCall, comparison: Comparison) -> bool {
        if !(self.expects_sequences && has_fast_path(call)) {
            return false;
        }
        let scalars = call.args.iter().filter(|arg| arg.kind != Kind::Boxed);
        let words: Vec<Word> = scalars.map(|&arg| self.get(arg)).collect();
        self.with_fast_path(call, |path| path.serve(call, &words, comparison));
        true
    }
}

impl FastPath<'_, '_> {
    /// `words` are the scalar operands. Returns the scalar results.
    fn serve(&mut self, call: &ServiceCall, words: &[Word], comparison: Comparison) -> Vec<Word> {
        let boxed = call.args.iter().chain(&call.results).filter(|reg| reg.kind == Kind::Boxed);
        let slots: Vec<Location> = boxed.map(|&reg| self.register(reg)).collect();
        match call.service {
            Service::Copy => self.copy(slots[0], slots[1]),
            Service::Load => {
                let cell = self.cell(words[0]);
                self.copy(cell, slots[0]);
            }
            Service::Store | Service::Replace => {
                let cell = self.cell(words[0]);
                // The runtime drops a value that the cell holds.
                let kinds = [cell, slots[0]].map(|slot| self.require_view(slot));
                let differs = call.results.first().map(|_| match comparison {
                    Comparison::ByValue => self.differs(cell, slots[0], kinds),
                    Comparison::ByAddress => self.lies_elsewhere(cell, slots[0]),
                });
                self.copy_view(slots[0], cell);
                return differs.into_iter().collect();
            }
            Service::Release | Service::Lend => self.release(&slots),
            Service::Primitive(Primitive::Size) => {
                self.require_view(slots[0]);
                return vec![self.word(slots[0], View::LEN)];
            }
            Service::Primitive(sum) if let Some((packing, add)) = Packing::summed_by(sum) => {
                return vec![self.sum(packing, add, slots[0])];
            }
            Service::Item(packing) => return self.item(packing, slots[0], words[0]),
            Service::Push(packing) => self.push(packing, slots[0], words, slots[1]),
            _ => self.slice(slots[0], words[0], words[1], slots[1]),
        }
        Vec::new()
    }

    fn copy(&mut self, from: Location, to: Location) {
        self.require_view(from);
        self.copy_view(from, to);
    }

    /// Requires that no slot owns a value. A view needs no release.
    fn release(&mut self, slots: &[Location]) {
        let all = slots.iter().fold(Word::Known(0), |all, &slot| {
            let kind = self.half(slot, View::KIND);
            self.e.binary(Or, all, kind)
        });
        let owns = self.e.binary(And, all, Word::Known(View::OWNS.into()));
        self.require_equal(owns, Word::Known(0));
    }

    fn require_equal(&mut self, a: Word, b: Word) {
        let same = self.e.binary(Eq, a, b);
        self.require(same);
    }

    fn require_below(&mut self, a: Word, b: Word) {
        let below = self.is_below(a, b);
        self.require(below);
    }

    /// Requires a view of such items, and returns its address and its length.
    fn view_of(&mut self, packing: Packing, slot: Location) -> [Word; 2] {
        let kind = self.half(slot, View::KIND);
        self.require_equal(kind, Word::Known(View::kind_of(packing).into()));
        [View::ADDRESS, View::LEN].map(|offset| self.word(slot, offset))
    }

    fn item_bytes(&mut self, kind: Word) -> Word {
        self.e.binary(And, kind, Word::Known(View::ITEM_BYTES.into()))
    }

    /// Takes the steps of a primitive from the budget, and `more`.
    fn charge(&mut self, more: Word) {
        let header = self.e.header();
        let fuel = self.e.load(header, FUEL, Kind::Int);
        let steps = self.e.binary(Add, more, Word::Known(STEPS_PER_PRIMITIVE));
        let fuel = self.e.binary(Sub, fuel, steps);
        self.e.store(header, FUEL, Kind::Int, fuel);
    }

    /// Adds the items in their order: four at a time while there are as many, and then singly.
    fn sum(&mut self, packing: Packing, add: BinaryOp, slot: Location) -> Word {
        let kind = packing.kinds()[0];
        let [address, len] = self.view_of(packing, slot);
        self.charge(len);
        let [next, total] =
            [Kind::Int, kind].map(|kind| self.e.builder.declare_var(machine_type(kind)));
        self.e.assign(next, Kind::Int, address);
        self.e.assign(total, kind, Word::Known(0));
        for stride in [4, 1] {
            let rest = self.e.binary(And, len, Word::Known(stride as u64 - 1));
            let count = self.e.binary(Sub, len, rest);
            let end = self.element(address, count, 8);
            let [body, done] = [(); 2].map(|()| self.e.builder.create_block());
            let repeat = |path: &mut Self| {
                let place = Word::Held(path.e.builder.use_var(next));
                let more = path.is_below(place, end);
                let more = path.e.test(more);
                path.e.builder.ins().brif(more, body, &[], done, &[]);
            };
            repeat(self);
            self.e.builder.switch_to_block(body);
            let place = Location { base: self.e.builder.use_var(next), words: 0 };
            let sum = (0..stride).fold(Word::Held(self.e.builder.use_var(total)), |sum, word| {
                let item = self.e.load(place, word, kind);
                self.e.binary(add, sum, item)
            });
            self.e.assign(total, kind, sum);
            let further =
                self.e.binary(Add, Word::Held(place.base), Word::Known(8 * stride as u64));
            self.e.assign(next, Kind::Int, further);
            repeat(self);
            self.e.builder.seal_block(body);
            self.e.enter(done);
        }
        Word::Held(self.e.builder.use_var(total))
    }

    fn item(&mut self, packing: Packing, slot: Location, index: Word) -> Vec<Word> {
        let [address, len] = self.view_of(packing, slot);
        self.require_below(index, len);
        let item = self.element(address, index, 8 * packing.words());
        let item = self.at(item);
        (0..).zip(packing.kinds()).map(|(word, &kind)| self.e.load(item, word, kind)).collect()
    }

    fn push(&mut self, packing: Packing, from: Location, item: &[Word], to: Location) {
        let [address, len] = self.view_of(packing, from);
        let end = self.element(address, len, 8 * packing.words());
        let marks = self.field(Slots::MARKS);
        let buffer = self.half(from, View::BUFFER);
        let mark = self.element(marks, buffer, size_of::<Mark>());
        let mark = self.at(mark);
        let [fill, limit] = [Mark::FILL, Mark::LIMIT].map(|offset| self.word(mark, offset));
        self.require_equal(end, fill);
        // The limit lies a whole number of items further on.
        self.require_below(end, limit);

        let place = self.at(end);
        for (index, (&word, &kind)) in item.iter().zip(packing.kinds()).enumerate() {
            self.e.store(place, index, kind, word);
        }
        let fill = self.e.binary(Add, end, Word::Known(8 * packing.words() as u64));
        self.set_word(mark, Mark::FILL, fill);
        self.copy_view(from, to);
        let longer = self.e.binary(Add, len, Word::Known(1));
        self.set_word(to, View::LEN, longer);
        self.charge(Word::Known(0));
    }

    fn slice(&mut self, from: Location, first: Word, count: Word, to: Location) {
        let kind = self.require_view(from);
        let [address, len] = [View::ADDRESS, View::LEN].map(|offset| self.word(from, offset));
        let bound = self.e.binary(Add, len, Word::Known(1));
        self.require_below(first, bound);
        let bound = self.e.binary(Sub, bound, first);
        self.require_below(count, bound);

        let bytes = self.item_bytes(kind);
        let skipped = self.e.binary(Mul, first, bytes);
        let address = self.e.binary(Add, address, skipped);
        self.copy_view(from, to);
        self.set_word(to, View::ADDRESS, address);
        self.set_word(to, View::LEN, count);
        self.charge(Word::Known(0));
    }

    fn lies_elsewhere(&mut self, a: Location, b: Location) -> Word {
        let [has_moved, is_resized] = [View::ADDRESS, View::LEN].map(|offset| {
            let [a, b] = [a, b].map(|slot| self.word(slot, offset));
            self.e.binary(Ne, a, b)
        });
        self.e.binary(Either, has_moved, is_resized)
    }

    /// Whether two views differ. Requires that their lengths, addresses or last words tell.
    fn differs(&mut self, a: Location, b: Location, kinds: [Word; 2]) -> Word {
        let done = self.e.builder.create_block();
        let answer = self.e.builder.declare_var(machine_type(Kind::Int));
        let answer_if = |path: &mut Self, test: Word, differs: u64| {
            path.e.assign(answer, Kind::Int, Word::Known(differs));
            let test = path.e.test(test);
            let next = path.e.builder.create_block();
            path.e.builder.ins().brif(test, done, &[], next, &[]);
            path.e.enter(next);
        };
        let [len, other_len] = [a, b].map(|slot| self.word(slot, View::LEN));
        let resized = self.e.binary(Ne, len, other_len);
        answer_if(self, resized, 1);
        self.require_equal(kinds[0], kinds[1]);
        let addresses = [a, b].map(|slot| self.word(slot, View::ADDRESS));
        let is_same_view = self.e.binary(Eq, addresses[0], addresses[1]);
        answer_if(self, is_same_view, 0);
        let is_empty = self.e.binary(Eq, len, Word::Known(0));
        answer_if(self, is_empty, 0);

        let bytes = self.item_bytes(kinds[0]);
        let bytes = self.e.binary(Mul, len, bytes);
        let [last, other_last] = addresses.map(|address| {
            let end = self.e.binary(Add, address, bytes);
            let last = Location { words: -1, ..self.at(end) };
            self.word(last, 0)
        });
        let words_differ = self.e.binary(Ne, last, other_last);
        self.require(words_differ);
        // Floats that are not numbers are equal whatever their bits.
        let magnitude = self.e.binary(And, last, Word::Known(i64::MAX as u64));
        let is_number = self.e.binary(Le, magnitude, Word::Known(f64::INFINITY.to_bits()));
        answer_if(self, is_number, 1);
        let is_float = self.e.binary(And, kinds[0], Word::Known(View::ENDS_IN_FLOAT.into()));
        self.require_equal(is_float, Word::Known(0));
        self.e.builder.ins().jump(done, &[]);
        self.e.enter(done);
        Word::Held(self.e.builder.use_var(answer))
    }
}
