//! Machine code for the scalar operations.

use super::conditions::{Definition, Interval};
use super::emit::{Emitter, Operation, Word, pointer};
use super::helpers;
use crate::ir::{BinaryOp, Folded, Kind, UnaryOp};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};

impl Emitter<'_> {
    pub fn float_of(&mut self, bits: Word) -> Word {
        let bits = self.int(bits);
        Word::Held(self.builder.ins().bitcast(F64, MemFlagsData::new(), bits))
    }

    pub fn bits(&mut self, float: Value) -> Word {
        Word::Held(self.builder.ins().bitcast(I64, MemFlagsData::new(), float))
    }

    /// Calls a helper of the maths library, which takes and returns bit patterns.
    fn library(&mut self, helper: *const (), op: Word, operands: &[Value]) -> Value {
        let mut args = vec![op];
        args.extend(operands.iter().map(|&operand| self.bits(operand)));
        let result = self.helper(helper, &args);
        let result = self.int(result);
        self.builder.ins().bitcast(F64, MemFlagsData::new(), result)
    }

    /// `op` must be part of the program.
    pub fn unary(&mut self, op: &UnaryOp, a: Word) -> Word {
        if let Word::Known(a) = a {
            return Word::Known(op.apply(a));
        }
        if *op == UnaryOp::Not {
            return self.not(a);
        }
        let a = self.value(a, op.kinds().0);
        let ins = self.builder.ins();
        Word::Held(match op {
            UnaryOp::ToFloat => ins.fcvt_from_sint(F64, a),
            UnaryOp::ToInt => ins.fcvt_to_sint_sat(I64, a),
            UnaryOp::FNeg => ins.fneg(a),
            UnaryOp::FAbs => ins.fabs(a),
            UnaryOp::Sqrt => ins.sqrt(a),
            UnaryOp::Floor => ins.floor(a),
            UnaryOp::Ceil => ins.ceil(a),
            _ => self.library(helpers::unary as _, pointer(op), &[a]),
        })
    }

    pub fn binary(&mut self, op: BinaryOp, left: Word, right: Word) -> Word {
        use BinaryOp::*;
        match op.fold(left.known(), right.known()) {
            Some(Folded::Constant(bits)) => return Word::Known(bits),
            Some(Folded::Left) => return left,
            Some(Folded::Right) => return right,
            None => {}
        }
        if let Some(flag) = self.logic(op, left, right) {
            return flag;
        }
        let (left, right) = match (op, left) {
            // Only on the right can a constant become part of the instruction.
            (Add | Mul | And | FAdd | FMul, Word::Known(_)) => (right, left),
            _ => (left, right),
        };
        match (op, right.known(), self.definitions.of(left)) {
            (Add, Some(more), Some(Definition::Sum(base, offset))) => {
                return self.binary(Add, base, Word::Known(offset.wrapping_add(more)));
            }
            (Mul, Some(factor), _) if factor.is_power_of_two() => {
                return self.binary(Shl, left, Word::Known(factor.ilog2().into()));
            }
            _ => {}
        }
        let result = self.once(Operation::Binary(op, left, right), |e| e.compute(op, left, right));
        let definition = match (op, right.known()) {
            (Add, Some(offset)) => Definition::Sum(left, offset),
            (And, Some(mask)) => Definition::Bounded(Interval::up_to(mask)),
            (RemEuclid, Some(divisor)) if divisor as i64 > 0 => {
                Definition::Bounded(Interval::up_to(divisor - 1))
            }
            _ => return result,
        };
        self.definitions.note(result, definition)
    }

    fn compute(&mut self, op: BinaryOp, left: Word, right: Word) -> Word {
        use BinaryOp::*;
        let a = self.value(left, op.kinds().0);
        let b = self.value(right, op.kinds().0);
        let ins = self.builder.ins();
        Word::Held(match op {
            Add => ins.iadd(a, b),
            Sub => ins.isub(a, b),
            Mul => ins.imul(a, b),
            And | Both => ins.band(a, b),
            Or | Either => ins.bor(a, b),
            Xor => ins.bxor(a, b),
            Shl => ins.ishl(a, b),
            Shr => ins.sshr(a, b),
            FAdd => ins.fadd(a, b),
            FSub => ins.fsub(a, b),
            FMul => ins.fmul(a, b),
            FDiv => ins.fdiv(a, b),
            FPow => self.library(helpers::binary as _, pointer::<BinaryOp>(&FPow), &[a, b]),
            Eq => return Word::Flag(ins.icmp(IntCC::Equal, a, b)),
            Ne => return Word::Flag(ins.icmp(IntCC::NotEqual, a, b)),
            Lt => return Word::Flag(ins.icmp(IntCC::SignedLessThan, a, b)),
            Le => return Word::Flag(ins.icmp(IntCC::SignedLessThanOrEqual, a, b)),
            FLt => return Word::Flag(ins.fcmp(FloatCC::LessThan, a, b)),
            FLe => return Word::Flag(ins.fcmp(FloatCC::LessThanOrEqual, a, b)),
            FEq => return Word::Flag(ins.fcmp(FloatCC::Equal, a, b)),
            FSame => {
                let [is_nan, other_is_nan] =
                    [a, b].map(|x| Word::Flag(self.builder.ins().fcmp(FloatCC::Unordered, x, x)));
                let [a, b] = [a, b].map(|x| self.bits(x));
                let same_bits = self.binary(Eq, a, b);
                return self.select(other_is_nan, is_nan, same_bits, Kind::Int);
            }
            SaturatingAdd => return self.saturating_add(left, right),
            Div | Rem | DivEuclid | RemEuclid => return self.divide(op, left, right),
        })
    }

    /// The lesser of two words, both taken as unsigned.
    pub fn unsigned_min(&mut self, a: Word, b: Word) -> Word {
        if let Some((a, b)) = a.known().zip(b.known()) {
            return Word::Known(a.min(b));
        }
        if b.known().is_some_and(|most| {
            self.definitions.bounds(a).decides(Interval::up_to(most)) == Some(true)
        }) {
            return a;
        }
        self.once(Operation::UnsignedMin(a, b), |e| {
            let [a, b] = [a, b].map(|word| e.int(word));
            Word::Held(e.builder.ins().umin(a, b))
        })
    }

    fn saturating_add(&mut self, a: Word, b: Word) -> Word {
        use BinaryOp::*;
        let sum = self.binary(Add, a, b);
        let negative = self.binary(Lt, b, Word::Known(0));
        let shrank = self.binary(Lt, sum, a);
        let overflowed = self.binary(Xor, negative, shrank);
        let bound = self.select(
            negative,
            Word::Known(i64::MIN as u64),
            Word::Known(i64::MAX as u64),
            Kind::Int,
        );
        self.select(overflowed, bound, sum, Kind::Int)
    }
}
