//! Machine code for booleans: negations, connectives, and comparisons with constants.

use super::{Definition, Interval};
use crate::ir::{BinaryOp, Kind};
use crate::jit::emit::{Emitter, Operation, Word, Word::*};
use crate::stack::deep;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{InstBuilder, InstructionData, Value, types::I8};

impl Emitter<'_> {
    pub fn not(&mut self, boolean: Word) -> Word {
        match (boolean, self.definitions.of(boolean)) {
            (Known(bits), _) => Known(bits ^ 1),
            (_, Some(Definition::Not(opposite))) => opposite,
            _ => {
                let opposite = self.once(Operation::Not(boolean), |e| e.negate(boolean));
                self.definitions.note(opposite, Definition::Not(boolean))
            }
        }
    }

    fn negate(&mut self, boolean: Word) -> Word {
        let Flag(flag) = boolean else { return self.binary(BinaryOp::Xor, boolean, Known(1)) };
        if let Some(InstructionData::IntCompare { cond, args: [a, b], .. }) = self.instruction(flag)
        {
            return Flag(self.builder.ins().icmp(cond.complement(), a, b));
        }
        let one = self.builder.ins().iconst(I8, 1);
        Flag(self.builder.ins().bxor(flag, one))
    }

    /// The result of `op`, if it is a comparison with a constant or connects two flags.
    pub fn logic(&mut self, op: BinaryOp, a: Word, b: Word) -> Option<Word> {
        use BinaryOp::*;
        if let Some(interval) = Interval::solving(op, a.known(), b.known()) {
            return Some(self.is_within(if a.known().is_some() { b } else { a }, interval));
        }
        let (flag, other) = match (a, b) {
            (Flag(flag), other) | (other, Flag(flag)) => (flag, other),
            _ => return None,
        };
        Some(match (op, other) {
            (And, Known(1)) => Flag(flag),
            (Or, Known(1)) => Known(1),
            (Xor, Known(1)) => self.not(Flag(flag)),
            (And | Both, Flag(other)) => self.connect([flag, other], false),
            (Or | Either, Flag(other)) => self.connect([flag, other], true),
            (Xor | Ne | Eq, Flag(other)) => {
                let differ = |e: &mut Self| Flag(e.builder.ins().bxor(flag, other));
                let differ = self.once(Operation::Binary(Xor, a, b), differ);
                if op == Eq { self.not(differ) } else { differ }
            }
            _ => return None,
        })
    }

    /// The disjunction of two flags if `decisive` is true, and else their conjunction.
    fn connect(&mut self, flags: [Value; 2], decisive: bool) -> Word {
        let [a, b] = flags.map(Flag);
        for (one, other) in [(a, b), (b, a)] {
            match self.definitions.assuming(one, !decisive).decides(other) {
                Some(truth) if truth == decisive => return Known(decisive.into()),
                Some(_) => return one,
                None => {}
            }
        }
        if let Some((word, interval)) =
            self.definitions.joint_interval((a, !decisive), (b, !decisive))
        {
            let is_within = self.is_within(word, interval);
            return if decisive { self.not(is_within) } else { is_within };
        }
        if let Some([common, a, b]) = self.definitions.common_part(a, b, !decisive) {
            let [inner, outer] =
                [decisive, !decisive].map(|it| if it { BinaryOp::Either } else { BinaryOp::Both });
            let rest = deep(|| self.binary(inner, a, b));
            return self.binary(outer, common, rest);
        }
        let [x, y] = flags;
        if decisive {
            let write = |e: &mut Self| Flag(e.builder.ins().bor(x, y));
            let either = self.once(Operation::Binary(BinaryOp::Either, a, b), write);
            self.definitions.note(either, Definition::Either(a, b))
        } else {
            let write = |e: &mut Self| Flag(e.builder.ins().band(x, y));
            let both = self.once(Operation::Binary(BinaryOp::Both, a, b), write);
            self.definitions.note(both, Definition::Both(a, b))
        }
    }

    pub fn is_within(&mut self, word: Word, interval: Interval) -> Word {
        if let Some(truth) = self.definitions.bounds(word).decides(interval) {
            return Known(truth.into());
        }
        let answer = |constant: u64| {
            Known((Interval::point(constant).decides(interval) == Some(true)).into())
        };
        if let Flag(_) = word {
            return if answer(1) == Known(1) { word } else { self.not(word) };
        }
        if let Some(Definition::Choice { test, then: Known(then), otherwise: Known(otherwise) }) =
            self.definitions.of(word)
        {
            return self.select(test, answer(then), answer(otherwise), Kind::Int);
        }
        // Of two opposite tests, one is always written as the negation of the other.
        let is_smaller =
            |other: &Interval| (other.width, other.low) < (interval.width, interval.low);
        if let Some(complement) = interval.complement().filter(is_smaller) {
            let is_outside = self.is_within(word, complement);
            return self.not(is_outside);
        }
        let flag = self.once(Operation::Within(word, interval), |e| e.compare_with(word, interval));
        self.definitions.note(flag, Definition::Within(word, interval))
    }

    fn compare_with(&mut self, word: Word, interval: Interval) -> Word {
        let (condition, word, constant) = match (interval.low as i64, interval.high() as i64) {
            _ if interval.width == 0 => (IntCC::Equal, word, interval.low),
            (i64::MIN, _) => (IntCC::SignedLessThanOrEqual, word, interval.high()),
            (_, i64::MAX) => (IntCC::SignedGreaterThan, word, interval.low.wrapping_sub(1)),
            _ => {
                let distance = self.binary(BinaryOp::Add, word, Known(interval.low.wrapping_neg()));
                (IntCC::UnsignedLessThanOrEqual, distance, interval.width)
            }
        };
        let [word, constant] = [word, Known(constant)].map(|word| self.int(word));
        Flag(self.builder.ins().icmp(condition, word, constant))
    }
}
