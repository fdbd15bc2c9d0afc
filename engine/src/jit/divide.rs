//! Machine code for integer division.

use super::emit::{Emitter, Word, Word::Known};
use crate::ir::BinaryOp::{self, *};
use crate::ir::Kind;
use cranelift_codegen::ir::InstBuilder;

impl Emitter<'_> {
    pub fn divide(&mut self, op: BinaryOp, a: Word, b: Word) -> Word {
        let Some(divisor) = b.known().filter(|&divisor| divisor as i64 > 1) else {
            return self.divide_by_any(op, a, b);
        };
        // Rounding down commutes with complementing, and rounding towards zero with negating.
        let sign = self.binary(Shr, a, Known(63));
        let carry = if matches!(op, Div | Rem) { sign } else { Known(0) };
        let mirror = |e: &mut Self, word| {
            let complement = e.binary(Xor, word, sign);
            e.binary(Sub, complement, carry)
        };
        let magnitude = mirror(self, a);
        let quotient = self.divide_magnitude(magnitude, divisor);
        let quotient = mirror(self, quotient);
        if matches!(op, Div | DivEuclid) {
            return quotient;
        }
        let product = self.binary(Mul, quotient, b);
        self.binary(Sub, a, product)
    }

    /// Multiplies by the reciprocal, rounded up. Its error is too small to show up to 2^63.
    fn divide_magnitude(&mut self, magnitude: Word, divisor: u64) -> Word {
        let bits = divisor.next_power_of_two().ilog2();
        let reciprocal = (1u128 << (63 + bits)).div_ceil(divisor.into()) as u64;
        let [magnitude, reciprocal, shift] =
            [magnitude, Known(reciprocal), Known((bits - 1).into())].map(|word| self.int(word));
        let high = self.builder.ins().umulhi(magnitude, reciprocal);
        Word::Held(self.builder.ins().ushr(high, shift))
    }

    /// The processor traps on the divisors 0 and -1, so those divide by 1 and are put right after.
    fn divide_by_any(&mut self, op: BinaryOp, a: Word, b: Word) -> Word {
        let by_zero = self.binary(Eq, b, Known(0));
        let by_minus_one = self.binary(Eq, b, Known(u64::MAX));
        let special = self.binary(Or, by_zero, by_minus_one);
        let divisor = self.select(special, Known(1), b, Kind::Int);
        let top = self.int(a);
        let bottom = self.int(divisor);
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
        let quotient = self.binary(Sub, quotient, correction);
        let exception = self.binary(Mul, a, b);
        self.select(special, exception, quotient, Kind::Int)
    }
}
