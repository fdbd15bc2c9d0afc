//! Chooses between two floats. On x86 Cranelift makes a branch of that, unless it is a minimum, a
//! maximum or a blend of vectors.

use super::emit::{Emitter, Word};
use crate::ir::Kind;
use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::F64X2;
use cranelift_codegen::ir::{InstBuilder, InstructionData, MemFlagsData, Opcode, Value};

impl Emitter<'_> {
    fn float_constant(&self, value: Value) -> Option<f64> {
        match self.definition(value)? {
            InstructionData::UnaryIeee64 { imm, .. } => Some(f64::from_bits(imm.bits())),
            _ => None,
        }
    }

    /// The operands, if `test` is `a < b`.
    fn less_than(&self, test: Value) -> Option<[Value; 2]> {
        match self.definition(test)? {
            InstructionData::FloatCompare { cond: FloatCC::LessThan, args, .. } => Some(args),
            _ => None,
        }
    }

    /// Whether `value` is `x`, but no less than a constant that is at most `high`.
    fn is_raised(&self, value: Value, x: Value, high: Value) -> bool {
        let Some(InstructionData::Ternary { opcode: Opcode::Select, args: [test, low, rest] }) =
            self.definition(value)
        else {
            return false;
        };
        let bounds = self.float_constant(low).zip(self.float_constant(high));
        rest == x
            && self.less_than(test) == Some([x, low])
            && bounds.is_some_and(|(low, high)| low <= high)
    }

    pub(super) fn select_float(&mut self, test: Word, then: Word, otherwise: Word) -> Word {
        let mut test = self.test(test);
        let compared = self.less_than(test);
        // A minimum or maximum has to choose between the very values that were compared.
        let [then, otherwise] = [then, otherwise].map(|arm| {
            let is_arm = |value: &Value| {
                self.float_constant(*value).is_some_and(|it| arm == Word::Known(it.to_bits()))
            };
            compared
                .into_iter()
                .flatten()
                .find(is_arm)
                .unwrap_or_else(|| self.value(arm, Kind::Float))
        });
        match compared {
            Some([a, b]) if [a, b] == [then, otherwise] || [b, a] == [then, otherwise] => {}
            // A clamp is the minimum of a maximum.
            Some([high, x]) if then == high && self.is_raised(otherwise, x, high) => {
                test = self.builder.ins().fcmp(FloatCC::LessThan, high, otherwise);
            }
            Some([a, b]) if cfg!(target_arch = "x86_64") => {
                let [a, b, then, otherwise] =
                    [a, b, then, otherwise].map(|it| self.builder.ins().splat(F64X2, it));
                let mask = self.builder.ins().fcmp(FloatCC::LessThan, a, b);
                let mask = self.builder.ins().bitcast(F64X2, MemFlagsData::new(), mask);
                let blend = self.builder.ins().bitselect(mask, then, otherwise);
                return Word::Held(self.builder.ins().extractlane(blend, 0));
            }
            _ => {}
        }
        Word::Held(self.builder.ins().select(test, then, otherwise))
    }
}
