//! Machine code for choices, which are simplified by what their conditions imply.

use super::Definition;
use crate::ir::{BinaryOp, Kind};
use crate::jit::emit::{Emitter, Operation, Word, Word::*};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, InstructionData};

impl Emitter<'_> {
    pub fn select(&mut self, test: Word, then: Word, otherwise: Word, kind: Kind) -> Word {
        match (test, self.definitions.of(test)) {
            (Known(0), _) => otherwise,
            (Known(_), _) => then,
            _ if then == otherwise => then,
            (_, Some(Definition::Not(opposite))) => self.select(opposite, otherwise, then, kind),
            (Held(_), _) => {
                let test = self.binary(BinaryOp::Ne, test, Known(0));
                self.select(test, then, otherwise, kind)
            }
            (Flag(_), _) => self.select_by_flag(test, then, otherwise, kind),
        }
    }

    fn select_by_flag(&mut self, test: Word, then: Word, otherwise: Word, kind: Kind) -> Word {
        let holds = self.definitions.assuming(test, true);
        let fails = self.definitions.assuming(test, false);
        let then = holds.resolve(then);
        let otherwise = fails.resolve(otherwise);
        if holds.equates(then, otherwise) {
            return otherwise;
        }
        if fails.equates(then, otherwise) {
            return then;
        }
        drop((holds, fails));
        let simpler = (self.as_one_choice(test, then, otherwise, kind))
            .or_else(|| self.as_connective(test, then, otherwise).filter(|_| kind != Kind::Float))
            .or_else(|| self.as_one_side(test, then, otherwise));
        simpler.unwrap_or_else(|| self.write_choice(test, then, otherwise, kind))
    }

    /// Merges two nested choices that have a side in common, if one comparison can test for the other side.
    fn as_one_choice(
        &mut self,
        test: Word,
        then: Word,
        otherwise: Word,
        kind: Kind,
    ) -> Option<Word> {
        let merge = |(truth, nested, common): (bool, Word, Word)| {
            let Definition::Choice { test: inner, then, otherwise } =
                self.definitions.of(nested)?
            else {
                return None;
            };
            let mut sides = [(true, then, otherwise), (false, otherwise, then)].into_iter();
            let (inner_truth, own, _) = sides.find(|side| side.2 == common)?;
            Some((
                self.definitions.joint_interval((test, truth), (inner, inner_truth))?,
                own,
                common,
            ))
        };
        let ((word, interval), own, common) =
            [(true, then, otherwise), (false, otherwise, then)].into_iter().find_map(merge)?;
        let test = self.is_within(word, interval);
        Some(self.select(test, own, common, kind))
    }

    /// A choice between booleans of which one is constant.
    fn as_connective(&mut self, test: Word, then: Word, otherwise: Word) -> Option<Word> {
        let (op, is_negated, other) = match (then, otherwise) {
            (Known(1) | Flag(_), Known(0)) => (BinaryOp::Both, false, then),
            (Known(1), Flag(_)) => (BinaryOp::Either, false, otherwise),
            (Known(0), Known(1) | Flag(_)) => (BinaryOp::Both, true, otherwise),
            (Flag(_), Known(1)) => (BinaryOp::Either, true, then),
            _ => return None,
        };
        let test = if is_negated { self.not(test) } else { test };
        Some(self.binary(op, test, other))
    }

    /// A choice between two words by whether they are equal always gives the same one.
    fn as_one_side(&self, test: Word, then: Word, otherwise: Word) -> Option<Word> {
        let Flag(flag) = test else { return None };
        let InstructionData::IntCompare { cond, args, .. } = self.instruction(flag)? else {
            return None;
        };
        let compared = args.map(Held);
        match cond {
            _ if compared != [then, otherwise] && compared != [otherwise, then] => None,
            IntCC::Equal => Some(otherwise),
            IntCC::NotEqual => Some(then),
            _ => None,
        }
    }

    fn write_choice(&mut self, test: Word, then: Word, otherwise: Word, kind: Kind) -> Word {
        let write = |e: &mut Self| {
            if kind == Kind::Float {
                return e.select_float(test, then, otherwise);
            }
            let test = e.test(test);
            if let (Flag(then), Flag(otherwise)) = (then, otherwise) {
                return Flag(e.builder.ins().select(test, then, otherwise));
            }
            let [then, otherwise] = [then, otherwise].map(|side| e.int(side));
            Held(e.builder.ins().select(test, then, otherwise))
        };
        let chosen = self.once(Operation::Choice([test, then, otherwise], kind), write);
        self.definitions.note(chosen, Definition::Choice { test, then, otherwise })
    }
}
