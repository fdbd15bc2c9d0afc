//! Evaluates a template outside any instant, on operands that may be only partly known.

use super::{ArrayInst, Folded, Global, Inst, Kind, Place, Reg, Role, Template};
use std::sync::Arc;

/// What is known about a word. A result is no better known than the worst of its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Knowledge {
    Is(u64),
    Varies,
    /// It depends on what the target held before.
    Stale,
}

impl Knowledge {
    pub fn bits(self) -> Option<u64> {
        if let Knowledge::Is(bits) = self { Some(bits) } else { None }
    }
}

/// The operands of a node, and the instant.
pub trait Operands {
    fn word(&self, operand: usize, word: usize) -> Knowledge;

    /// The words of a wide operand, if they are known.
    fn array(&self, _operand: usize) -> Option<Arc<[u64]>> {
        None
    }

    fn fault(&self, _operand: usize) -> Knowledge {
        Knowledge::Is(0)
    }

    fn fired(&self, _operand: usize) -> Knowledge {
        Knowledge::Stale
    }

    /// What a guard finds when it asks whether an operand has changed. Unless that is sure to be 1, the
    /// node may be skipped, and its words come out as stale.
    fn changed(&self) -> Knowledge {
        Knowledge::Is(1)
    }

    fn global(&self, _global: Global) -> Knowledge {
        Knowledge::Stale
    }

    /// Whether to go on past a call or a service, as if it had succeeded.
    fn assumes_success(&self) -> bool {
        false
    }
}

/// What a node leaves in one of its operands.
pub struct Outcome {
    pub words: Vec<Knowledge>,
    pub fault: Knowledge,
    pub fires: Knowledge,
}

impl Template {
    /// The only operand that it writes, if a change of any other wakes it.
    pub fn sole_target(&self) -> Option<usize> {
        let mut others =
            self.operands.iter().enumerate().filter(|(_, it)| it.role != Role::Trigger);
        let (index, operand) = others.next()?;
        (operand.role == Role::Write && others.next().is_none()).then_some(index)
    }

    /// What it leaves in the operand `target`. `None` if it may meet a loop, a call or a service.
    pub(crate) fn evaluate(&self, target: usize, operands: &impl Operands) -> Option<Outcome> {
        let words = vec![Knowledge::Stale; self.operands[target].shape.words()];
        let mut evaluation = Evaluation {
            operands,
            target,
            regs: vec![Knowledge::Stale; self.body.scalars as usize],
            arrays: Vec::new(),
            outcome: Outcome { words, fault: operands.fault(target), fires: Knowledge::Is(0) },
        };
        // Up to this position, a jump may have skipped an instruction.
        let mut doubtful_until = 0;
        // How well the tests of those jumps are known.
        let mut tests = Knowledge::Varies;
        let mut next = 0;
        while let Some(inst) = self.body.insts.get(next) {
            next += 1;
            let doubt = (next <= doubtful_until).then_some(tests);
            let Some(to) = inst.target() else {
                evaluation.execute(inst, doubt)?;
                continue;
            };
            let to = Some(self.body.labels[to.index()] as usize).filter(|&to| to >= next)?;
            let test = match *inst {
                Inst::JumpIf { test, .. } => evaluation.get(test),
                _ => Knowledge::Is(1),
            };
            match (test, doubt) {
                (Knowledge::Is(0), _) => {}
                (Knowledge::Is(_), None) => next = to,
                _ => {
                    doubtful_until = doubtful_until.max(to);
                    tests = test.max(doubt.unwrap_or(test));
                }
            }
        }
        Some(evaluation.outcome)
    }
}

struct Evaluation<'a, O> {
    operands: &'a O,
    target: usize,
    regs: Vec<Knowledge>,
    /// An array register that is known holds an index into these.
    arrays: Vec<Arc<[u64]>>,
    outcome: Outcome,
}

impl<O: Operands> Evaluation<'_, O> {
    fn get(&self, reg: Reg) -> Knowledge {
        self.regs[reg.index as usize]
    }

    /// `doubt` is how well it is known whether the instruction runs, unless it is sure to.
    fn execute(&mut self, inst: &Inst, doubt: Option<Knowledge>) -> Option<()> {
        if let Some(dst) = inst.pure_result() {
            let known = match inst {
                Inst::Array(array) => self.operate(array),
                Inst::LoadArray { .. } if inst.operand() == Some(self.target) => Knowledge::Stale,
                Inst::LoadArray { .. } => {
                    let words = self.operands.array(inst.operand()?);
                    words.map_or(Knowledge::Varies, |words| self.keep(words))
                }
                _ => self.compute(inst)?,
            };
            let doubt = doubt.filter(|_| dst.mutable && known != self.get(dst));
            self.regs[dst.index as usize] = doubt.map_or(known, |doubt| doubt.max(known));
            return Some(());
        }
        let is_target = inst.operand() == Some(self.target);
        let known = |reg| if doubt.is_some() { Knowledge::Stale } else { self.get(reg) };
        match *inst {
            Inst::Write { word, src, .. } if is_target => {
                self.outcome.words[word as usize] = known(src)
            }
            Inst::StoreArray { dst, src, .. } => {
                match known(src) {
                    _ if !is_target => {}
                    Knowledge::Is(index) => {
                        let words = self.arrays[index as usize].iter();
                        self.outcome.words = words.map(|&word| Knowledge::Is(word)).collect();
                    }
                    unknown => self.outcome.words.fill(unknown),
                }
                self.regs[dst.index as usize] = Knowledge::Stale;
            }
            Inst::SetFault { fault, .. } if is_target => self.outcome.fault = known(fault),
            Inst::Fire { test, .. } if is_target && known(test) != Knowledge::Is(0) => {
                self.outcome.fires = known(test)
            }
            Inst::Write { .. } | Inst::SetFault { .. } | Inst::Fire { .. } | Inst::Arm { .. } => {}
            Inst::Label(_) | Inst::Refuel | Inst::Bail { .. } => {}
            Inst::Call(ref call) if self.operands.assumes_success() => {
                self.succeed(inst, Some(call.fault))
            }
            Inst::Service(ref call) if self.operands.assumes_success() => {
                self.succeed(inst, call.fault)
            }
            Inst::Spend { dst } if self.operands.assumes_success() => self.succeed(inst, Some(dst)),
            _ => return None,
        }
        Some(())
    }

    fn keep(&mut self, words: Arc<[u64]>) -> Knowledge {
        self.arrays.push(words);
        Knowledge::Is(self.arrays.len() as u64 - 1)
    }

    fn operate(&mut self, array: &ArrayInst) -> Knowledge {
        let known: Vec<Knowledge> = array.args.iter().map(|&arg| self.get(arg)).collect();
        let Some(bits) = known.iter().map(|it| it.bits()).collect::<Option<Vec<u64>>>() else {
            return known.into_iter().max().unwrap_or(Knowledge::Varies);
        };
        let mut args: Vec<&[u64]> = Vec::new();
        for (arg, bits) in array.args.iter().zip(&bits) {
            args.push(if arg.kind.is_array() {
                &self.arrays[*bits as usize]
            } else {
                std::slice::from_ref(bits)
            });
        }
        let result = array.apply(&args);
        if array.dst.kind.is_array() { self.keep(result) } else { Knowledge::Is(result[0]) }
    }

    fn succeed(&mut self, inst: &Inst, fault: Option<Reg>) {
        for reg in inst.results().filter(|reg| reg.kind != Kind::Boxed) {
            self.regs[reg.index as usize] =
                if Some(reg) == fault { Knowledge::Is(0) } else { Knowledge::Varies };
        }
    }

    fn compute(&self, inst: &Inst) -> Option<Knowledge> {
        use Knowledge::*;
        let get = |reg: Reg| self.get(reg);
        let is_target = inst.operand() == Some(self.target);
        Some(match *inst {
            Inst::Const { bits, .. } => Is(bits),
            Inst::Copy { src, .. } => get(src),
            Inst::Unary { op, a, .. } => get(a).bits().map_or(get(a), |a| Is(op.apply(a))),
            Inst::Binary { op, a, b, .. } => match op.fold(get(a).bits(), get(b).bits()) {
                Some(Folded::Constant(bits)) => Is(bits),
                _ => get(a).max(get(b)),
            },
            Inst::Select { test, then, otherwise, .. } => match get(test) {
                Is(test) => get(if test == 0 { otherwise } else { then }),
                _ if get(then).bits().is_some() && get(then) == get(otherwise) => get(then),
                test => test.max(get(then)).max(get(otherwise)),
            },
            Inst::Global { global, .. } => self.operands.global(global),
            Inst::Read { word, .. } if is_target => self.outcome.words[word as usize],
            Inst::Fault { .. } if is_target => self.outcome.fault,
            Inst::Read { place: Place::Operand(operand), word, .. } => {
                self.operands.word(operand as usize, word as usize)
            }
            Inst::Fault { .. } => self.operands.fault(inst.operand()?),
            Inst::Fired { .. } => self.operands.fired(inst.operand()?),
            Inst::Changed { .. } => self.operands.changed(),
            Inst::Address { .. } if self.operands.assumes_success() => Varies,
            _ => return None,
        })
    }
}
