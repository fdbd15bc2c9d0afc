//! Evaluates a template that only computes one signal from others, outside any instant.

use super::{Folded, Global, Inst, Place, Reg, Role, Template};

/// What is known about a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Knowledge {
    Is(u64),
    Varies,
    /// It depends on what the target held before.
    Stale,
}

/// The operands of a node.
pub trait Operands {
    fn word(&self, operand: usize, word: usize) -> Knowledge;
    fn fault(&self, operand: usize) -> u64;
}

fn mixed(a: Knowledge, b: Knowledge) -> Knowledge {
    if a == Knowledge::Stale || b == Knowledge::Stale {
        Knowledge::Stale
    } else {
        Knowledge::Varies
    }
}

impl Knowledge {
    pub fn bits(self) -> Option<u64> {
        if let Knowledge::Is(bits) = self { Some(bits) } else { None }
    }
}

impl Template {
    /// The only operand that it writes, if a change of any other wakes it.
    pub fn sole_target(&self) -> Option<usize> {
        let mut others =
            self.operands.iter().enumerate().filter(|(_, it)| it.role != Role::Trigger);
        let (index, operand) = others.next()?;
        (operand.role == Role::Write && others.next().is_none()).then_some(index)
    }

    /// The words that it gives its sole target. `None` unless they depend on nothing but the values
    /// of the other operands.
    pub fn formula(&self, operands: &impl Operands) -> Option<Vec<Knowledge>> {
        use Knowledge::*;
        let target = self.sole_target()?;
        let mut written = vec![Stale; self.operands[target].shape.words()];
        let (mut regs, mut next) = (vec![Stale; self.body.scalars as usize], 0);
        while let Some(inst) = self.body.insts.get(next) {
            next += 1;
            let get = |reg: Reg| regs[reg.index as usize];
            let forwards = |to: super::Label| {
                Some(self.body.labels[to.index()] as usize).filter(|&it| it >= next)
            };
            let (dst, known) = match *inst {
                Inst::Const { dst, bits } => (dst, Is(bits)),
                Inst::Copy { dst, src } => (dst, get(src)),
                Inst::Unary { dst, op, a } => {
                    (dst, get(a).bits().map_or(get(a), |a| Is(op.apply(a))))
                }
                Inst::Binary { dst, op, a, b } => match op.fold(get(a).bits(), get(b).bits()) {
                    Some(Folded::Constant(bits)) => (dst, Is(bits)),
                    _ => (dst, mixed(get(a), get(b))),
                },
                Inst::Select { dst, test, then, otherwise } => match get(test) {
                    Is(test) => (dst, get(if test == 0 { otherwise } else { then })),
                    _ if get(then).bits().is_some() && get(then) == get(otherwise) => {
                        (dst, get(then))
                    }
                    test => (dst, mixed(test, mixed(get(then), get(otherwise)))),
                },
                Inst::Global { dst, global: Global::Initialising } => (dst, Stale),
                Inst::Fault { dst, place: Place::Operand(operand) } => {
                    (dst, Is(operands.fault(operand as usize)))
                }
                Inst::Read { dst, place: Place::Operand(operand), word } => {
                    match operand as usize {
                        operand if operand == target => (dst, written[word as usize]),
                        operand => (dst, operands.word(operand, word as usize)),
                    }
                }
                _ => {
                    match *inst {
                        Inst::Write { place: Place::Operand(_), word, src } => {
                            written[word as usize] = get(src)
                        }
                        Inst::Jump(to) => next = forwards(to)?,
                        Inst::JumpIf { test, to } if get(test).bits()? != 0 => next = forwards(to)?,
                        Inst::JumpIf { .. }
                        | Inst::Label(_)
                        | Inst::SetFault { .. }
                        | Inst::Fire { .. } => {}
                        _ => return None,
                    }
                    continue;
                }
            };
            regs[dst.index as usize] = known;
        }
        (!written.contains(&Stale)).then_some(written)
    }
}
