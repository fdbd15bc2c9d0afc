//! Chooses between two floats. On x86 Cranelift makes a branch of that, unless it is a minimum, a
//! maximum or a blend of vectors.

use crate::ir::Kind;
use crate::jit::emit::{Emitter, Word};
use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::F64X2;
use cranelift_codegen::ir::{InstBuilder, InstructionData, MemFlagsData, Opcode, Value};

impl Emitter<'_> {
    fn float_constant(&self, value: Value) -> Option<f64> {
        match self.instruction(value)? {
            InstructionData::UnaryIeee64 { imm, .. } => Some(f64::from_bits(imm.bits())),
            _ => None,
        }
    }

    /// The operands, if `test` is `a < b`.
    fn less_than(&self, test: Value) -> Option<[Value; 2]> {
        match self.instruction(test)? {
            InstructionData::FloatCompare { cond: FloatCC::LessThan, args, .. } => Some(args),
            _ => None,
        }
    }

    /// The constant and the test, if `value` is `x` but for that constant where the test holds.
    fn limit_of(&self, value: Value, x: Value) -> Option<(Value, [Value; 2])> {
        let InstructionData::Ternary { opcode: Opcode::Select, args: [test, limit, rest] } =
            self.instruction(value)?
        else {
            return None;
        };
        Some((limit, self.less_than(test)?)).filter(|_| rest == x)
    }

    /// For `if a < b then limit else rest`, where that clamps a number between two constants: the comparison
    /// that makes it the minimum of a maximum, or the other way round.
    fn clamp_test(&self, [a, b]: [Value; 2], limit: Value, rest: Value) -> Option<[Value; 2]> {
        let is_ordered = |low, high| Some(self.float_constant(low)? <= self.float_constant(high)?);
        if a == limit {
            let (low, inner) = self.limit_of(rest, b)?;
            (inner == [b, low] && is_ordered(low, limit)?).then_some([limit, rest])
        } else {
            let (high, inner) = self.limit_of(rest, a)?;
            (b == limit && inner == [high, a] && is_ordered(limit, high)?).then_some([rest, limit])
        }
    }

    /// A vector whose first lane is the float.
    fn vector_of(&mut self, float: Value) -> Value {
        if let Some(constant) = self.float_constant(float) {
            let lanes =
                self.builder.func.dfg.constants.insert([constant.to_le_bytes(); 2].concat().into());
            return self.builder.ins().vconst(F64X2, lanes);
        }
        match self.instruction(float) {
            Some(InstructionData::BinaryImm8 { opcode: Opcode::Extractlane, arg, imm: 0 }) => arg,
            _ => self.builder.ins().splat(F64X2, float),
        }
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
            Some(compared) if let Some([a, b]) = self.clamp_test(compared, then, otherwise) => {
                test = self.builder.ins().fcmp(FloatCC::LessThan, a, b);
            }
            Some([a, b]) if cfg!(target_arch = "x86_64") => {
                let [a, b, then, otherwise] = [a, b, then, otherwise].map(|it| self.vector_of(it));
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
