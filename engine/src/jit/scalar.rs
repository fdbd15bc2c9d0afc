//! Machine code for the scalar operations.

use super::emit::{Emitter, Word, pointer};
use super::helpers;
use crate::ir::{BinaryOp, Folded, Kind, UnaryOp};
use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{InstBuilder, InstructionData, MemFlagsData, Value};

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

    pub fn select(&mut self, test: Word, then: Word, otherwise: Word, kind: Kind) -> Word {
        match (test, then, otherwise) {
            (Word::Known(0), ..) => otherwise,
            (Word::Known(_), ..) => then,
            _ if then == otherwise => then,
            (Word::Flag(_), Word::Known(1), Word::Known(0)) if kind == Kind::Int => test,
            _ => {
                let (test, then, otherwise) =
                    (self.test(test), self.value(then, kind), self.value(otherwise, kind));
                Word::Held(self.builder.ins().select(test, then, otherwise))
            }
        }
    }

    fn negate(&mut self, flag: Value) -> Value {
        let dfg = &self.builder.func.dfg;
        if let Some(&InstructionData::IntCompare { cond, args: [a, b], .. }) =
            dfg.value_def(flag).inst().map(|inst| &dfg.insts[inst])
        {
            return self.builder.ins().icmp(cond.complement(), a, b);
        }
        let one = self.builder.ins().iconst(I8, 1);
        self.builder.ins().bxor(flag, one)
    }

    /// Keeps the logic of booleans in 8 bits, where it needs no widening.
    fn logic(&mut self, op: BinaryOp, a: Word, b: Word) -> Option<Word> {
        use {BinaryOp::*, Word::*};
        let (flag, other) = match (a, b) {
            (Flag(flag), other) | (other, Flag(flag)) => (flag, other),
            _ => return None,
        };
        let ins = self.builder.ins();
        Some(match (op, other) {
            (And, Known(1)) | (Ne, Known(0)) | (Eq, Known(1)) => Flag(flag),
            (Or, Known(1)) => Known(1),
            (Xor | Ne, Known(1)) | (Eq, Known(0)) => Flag(self.negate(flag)),
            (And, Flag(other)) => Flag(ins.band(flag, other)),
            (Or, Flag(other)) => Flag(ins.bor(flag, other)),
            (Xor | Ne, Flag(other)) => Flag(ins.bxor(flag, other)),
            _ => return None,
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
        let (a, b) = (self.value(left, op.kinds().0), self.value(right, op.kinds().0));
        let ins = self.builder.ins();
        Word::Held(match op {
            Add => ins.iadd(a, b),
            Sub => ins.isub(a, b),
            Mul => ins.imul(a, b),
            And => ins.band(a, b),
            Or => ins.bor(a, b),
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
                let nans =
                    [a, b].map(|x| Word::Flag(self.builder.ins().fcmp(FloatCC::Unordered, x, x)));
                let (both_nan, a, b) =
                    (self.binary(And, nans[0], nans[1]), self.bits(a), self.bits(b));
                let same_bits = self.binary(Eq, a, b);
                return self.binary(Or, same_bits, both_nan);
            }
            SaturatingAdd => return self.saturating_add(left, right),
            Div | Rem | DivEuclid | RemEuclid => return self.divide(op, left, right),
        })
    }

    fn saturating_add(&mut self, a: Word, b: Word) -> Word {
        use BinaryOp::*;
        let sum = self.binary(Add, a, b);
        let (negative, shrank) = (self.binary(Lt, b, Word::Known(0)), self.binary(Lt, sum, a));
        let overflowed = self.binary(Xor, negative, shrank);
        let bound = self.select(
            negative,
            Word::Known(i64::MIN as u64),
            Word::Known(i64::MAX as u64),
            Kind::Int,
        );
        self.select(overflowed, bound, sum, Kind::Int)
    }

    /// The processor traps on the divisors 0 and -1, so those divide by 1 and are put right after.
    fn divide(&mut self, op: BinaryOp, a: Word, b: Word) -> Word {
        use {BinaryOp::*, Word::Known};
        let (by_zero, by_minus_one) =
            (self.binary(Eq, b, Known(0)), self.binary(Eq, b, Known(u64::MAX)));
        let special = self.binary(Or, by_zero, by_minus_one);
        let divisor = self.select(special, Known(1), b, Kind::Int);
        let (top, bottom) = (self.int(a), self.int(divisor));
        let quotient = Word::Held(self.builder.ins().sdiv(top, bottom));
        let product = self.binary(Mul, quotient, divisor);
        let remainder = self.binary(Sub, a, product);
        let borrows =
            if matches!(op, Div | Rem) { Known(0) } else { self.binary(Lt, remainder, Known(0)) };
        let negative = self.binary(Lt, divisor, Known(0));
        let sign = self.select(negative, Known(u64::MAX), Known(1), Kind::Int);
        let correction = self.select(borrows, sign, Known(0), Kind::Int);
        if matches!(op, Rem | RemEuclid) {
            let correction = self.binary(Mul, correction, divisor);
            return self.binary(Add, remainder, correction);
        }
        let (quotient, exception) =
            (self.binary(Sub, quotient, correction), self.binary(Mul, a, b));
        self.select(special, exception, quotient, Kind::Int)
    }
}
