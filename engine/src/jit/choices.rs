//! Simplifies choices by what their conditions imply.

use super::emit::{Emitter, Word, Word::*};
use crate::ir::{BinaryOp, Kind};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, InstructionData, Opcode, Value};

/// How far into a condition, or into nested choices, the search goes.
const DEEPEST: u32 = 4;

/// A choice that has been written.
#[derive(Clone, Copy)]
pub struct Choice {
    test: Word,
    then: Word,
    otherwise: Word,
}

impl Emitter<'_> {
    pub fn select(&mut self, test: Word, then: Word, otherwise: Word, kind: Kind) -> Word {
        match test {
            Known(0) => return otherwise,
            Known(_) => return then,
            _ if then == otherwise => return then,
            _ if let Some(&opposite) = self.negated.get(&test) => {
                return self.select(opposite, otherwise, then, kind);
            }
            _ => {}
        }
        let then = self.given(test, true, then);
        let otherwise = self.given(test, false, otherwise);
        let result = match (test, then, otherwise) {
            _ if then == otherwise => return then,
            _ if kind == Kind::Float => self.select_float(test, then, otherwise),
            (Flag(_), Known(1) | Flag(_), Known(0)) => {
                return self.binary(BinaryOp::Both, test, then);
            }
            (Flag(_), Known(1), Flag(_)) => return self.binary(BinaryOp::Either, test, otherwise),
            (Flag(_), Known(0), Known(1) | Flag(_)) => {
                let fails = self.not(test);
                return self.binary(BinaryOp::Both, fails, otherwise);
            }
            (Flag(_), Flag(_), Known(1)) => {
                let fails = self.not(test);
                return self.binary(BinaryOp::Either, fails, then);
            }
            (_, Flag(then), Flag(otherwise)) => {
                let test = self.test(test);
                Flag(self.builder.ins().select(test, then, otherwise))
            }
            // A choice between the two compared words is one of them, as both are alike where they are equal.
            _ if let Some(are_equal) = self.compares(test, then, otherwise) => {
                return if are_equal { otherwise } else { then };
            }
            _ => {
                let test = self.test(test);
                let [then, otherwise] = [then, otherwise].map(|side| self.int(side));
                Held(self.builder.ins().select(test, then, otherwise))
            }
        };
        self.choices.insert(result, Choice { test, then, otherwise });
        result
    }

    /// `word == constant`, if the word is a choice between constants.
    pub fn choice_equals(&mut self, word: Word, constant: u64) -> Option<Word> {
        let Choice { test, then: Known(then), otherwise: Known(otherwise) } =
            *self.choices.get(&word)?
        else {
            return None;
        };
        let [then, otherwise] = [then, otherwise].map(|side| Known((side == constant).into()));
        let test = self.binary(BinaryOp::Ne, test, Known(0));
        Some(self.select(test, then, otherwise, Kind::Int))
    }

    /// The word without the choices that are already made where `test` is `truth`.
    fn given(&self, test: Word, truth: bool, mut word: Word) -> Word {
        for _ in 0..DEEPEST {
            let Some(choice) = self.choices.get(&word) else { break };
            match self.implies(test, truth, choice.test, DEEPEST) {
                Some(holds) => word = if holds { choice.then } else { choice.otherwise },
                None => break,
            }
        }
        word
    }

    /// What `other` is where `test` is `truth`, if that is sure.
    fn implies(&self, test: Word, truth: bool, other: Word, depth: u32) -> Option<bool> {
        if test == other {
            return Some(truth);
        }
        let depth = depth.checked_sub(1)?;
        if let Some(&opposite) = self.negated.get(&test) {
            return self.implies(opposite, !truth, other, depth);
        }
        let Flag(flag) = test else { return None };
        let connective = if truth { Opcode::Band } else { Opcode::Bor };
        match self.definition(flag)? {
            InstructionData::Binary { opcode, args } if opcode == connective => {
                args.into_iter().find_map(|part| self.implies(Flag(part), truth, other, depth))
            }
            _ => None,
        }
    }

    /// Whether `test` is `a == b` or `a != b`.
    fn compares(&self, test: Word, a: Word, b: Word) -> Option<bool> {
        let Flag(flag) = test else { return None };
        let InstructionData::IntCompare {
            cond: cond @ (IntCC::Equal | IntCC::NotEqual), args, ..
        } = self.definition(flag)?
        else {
            return None;
        };
        let word = |value: Value| match self.definition(value) {
            Some(InstructionData::UnaryImm { imm, .. }) => Known(imm.bits() as u64),
            _ => Held(value),
        };
        let compared = args.map(word);
        (compared == [a, b] || compared == [b, a]).then_some(cond == IntCC::Equal)
    }
}
