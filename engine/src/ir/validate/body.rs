//! Checks the kinds and ranges of what each instruction names, without regard to paths.

use super::{Checked, require, services, tables};
use crate::ir::*;
use crate::shape::{MAX_WIDE_WORDS, MAX_WORDS};

/// More registers than any body has. The back ends allocate them all.
const MOST_REGISTERS: u32 = 1 << 24;

pub struct BodyChecker<'a> {
    functions: &'a [Function],
    body: &'a Body,
    /// The number of operands. What is done to them is left to `addresses`.
    operands: usize,
    /// `None` in a template.
    results: Option<&'a [Kind]>,
    /// Each scalar register as it was first named, and whether any instruction so far assigns it.
    scalars: Vec<Option<(Reg, bool)>>,
}

impl<'a> BodyChecker<'a> {
    pub fn check_function(program: &Program, function: &Function) -> Checked {
        let Function { params, results, body, .. } = function;
        let mut passed = params.iter().map(|param| param.kind).chain(results.iter().copied());
        require(!passed.any(Kind::is_array), "passes an array")?;
        require(!results.contains(&Kind::Signal), "returns an address")?;
        let ends = matches!(body.insts.last(), Some(Inst::Return { .. } | Inst::Jump(_)));
        require(ends, "the function runs past its end")?;
        let mut checker = BodyChecker::new(program, body, 0, Some(results))?;
        params.iter().try_for_each(|&param| checker.assign(param, param.kind))?;
        checker.check()
    }

    pub fn check_template(program: &Program, template: &Template) -> Checked {
        template.operands.iter().try_for_each(|operand| tables::check_shape(&operand.shape))?;
        BodyChecker::new(program, &template.body, template.operands.len(), None)?.check()
    }

    fn new(
        program: &'a Program,
        body: &'a Body,
        operands: usize,
        results: Option<&'a [Kind]>,
    ) -> Checked<Self> {
        require(body.scalars.max(body.boxed) <= MOST_REGISTERS, "too many registers")?;
        let scalars = vec![None; body.scalars as usize];
        Ok(BodyChecker { functions: &program.functions, body, operands, results, scalars })
    }

    fn check(mut self) -> Checked {
        for (position, inst) in self.body.insts.iter().enumerate() {
            self.inst(position, inst)
                .map_err(|problem| format!("{problem} at {position}: {inst}"))?;
        }
        Ok(())
    }

    /// Every mention of a scalar must agree with the first. Returns whether it has been assigned.
    fn name(&mut self, reg: Reg) -> Checked<Option<&mut bool>> {
        require((1..=MAX_WIDE_WORDS).contains(&reg.kind.words()), "an array of the wrong length")?;
        if reg.kind == Kind::Boxed {
            return require(reg.index < self.body.boxed, "no such register").map(|()| None);
        }
        let slot = self.scalars.get_mut(reg.index as usize).ok_or("no such register")?;
        let (first, is_assigned) = slot.get_or_insert((reg, false));
        require(*first == reg, "a register of two kinds")?;
        Ok(Some(is_assigned))
    }

    fn assign(&mut self, reg: Reg, kind: Kind) -> Checked {
        require(reg.kind == kind, "a result of the wrong kind")?;
        let was_assigned = self.name(reg)?.is_some_and(|flag| std::mem::replace(flag, true));
        require(reg.mutable || !was_assigned, "assigned twice")
    }

    fn read(&mut self, reg: Reg, kind: Kind) -> Checked {
        require(reg.kind == kind, "an operand of the wrong kind")?;
        self.name(reg).map(drop)
    }

    fn read_all(&mut self, regs: &[Reg], kinds: impl ExactSizeIterator<Item = Kind>) -> Checked {
        require(regs.len() == kinds.len(), "wrong number of values")?;
        regs.iter().zip(kinds).try_for_each(|(&reg, kind)| self.read(reg, kind))
    }

    /// Where the label is.
    fn position(&self, label: Label) -> Checked<usize> {
        let position = self.body.labels.get(label.index()).map(|&at| at as usize);
        let is_there =
            |&at: &usize| matches!(self.body.insts.get(at), Some(&Inst::Label(it)) if it == label);
        Ok(position.filter(is_there).ok_or("no such label")?)
    }

    fn inst(&mut self, position: usize, inst: &Inst) -> Checked {
        use Kind::*;
        match inst.place() {
            Some(Place::At(address)) => self.read(address, Signal)?,
            Some(Place::Operand(operand)) => {
                require((operand as usize) < self.operands, "no such operand")?
            }
            None => {}
        }
        let is_word =
            |word: u32, reg: Reg| (word as usize) < MAX_WORDS && matches!(reg.kind, Int | Float);
        match *inst {
            Inst::Const { dst, .. } => {
                self.assign(dst, if dst.kind == Float { Float } else { Int })
            }
            Inst::Copy { dst, src } => {
                require(src.kind != Boxed, "copies a boxed value")?;
                self.read(src, src.kind).and(self.assign(dst, src.kind))
            }
            Inst::Unary { dst, op, a } => {
                self.read(a, op.kinds().0).and(self.assign(dst, op.kinds().1))
            }
            Inst::Binary { dst, op, a, b } => {
                let (operands, result) = op.kinds();
                self.read(a, operands).and(self.read(b, operands)).and(self.assign(dst, result))
            }
            Inst::Select { dst, test, then, otherwise } => {
                require(dst.kind != Boxed, "selects a boxed value")?;
                self.read_all(&[test, then, otherwise], [Int, dst.kind, dst.kind].into_iter())?;
                self.assign(dst, dst.kind)
            }
            Inst::Global { dst, .. }
            | Inst::Spend { dst }
            | Inst::Fired { dst, .. }
            | Inst::Changed { dst, .. }
            | Inst::Fault { dst, .. } => self.assign(dst, Int),
            Inst::Label(label) => {
                require(self.position(label)? == position, "a label at two places")
            }
            Inst::Jump(to) => self.position(to).map(drop),
            Inst::JumpIf { test, to } => self.position(to).and(self.read(test, Int)),
            Inst::Address { dst, .. } => self.assign(dst, Signal),
            Inst::Read { dst, word, .. } => {
                require(is_word(word, dst), "no such word").and(self.assign(dst, dst.kind))
            }
            Inst::Write { word, src, .. } => {
                require(is_word(word, src), "no such word").and(self.read(src, src.kind))
            }
            Inst::LoadArray { dst, .. } => {
                require(dst.kind.is_array(), "no such array").and(self.assign(dst, dst.kind))
            }
            Inst::StoreArray { dst, src, .. } => {
                require(src.kind.is_array(), "no such array")?;
                self.read(src, src.kind).and(self.assign(dst, Int))
            }
            Inst::Array(ref array) => {
                if let ArrayOp::Equal(shape) = &array.op {
                    tables::check_shape(shape)?;
                }
                array.args.iter().try_for_each(|&arg| self.read(arg, arg.kind))?;
                self.assign(array.dst, array.dst.kind)?;
                require(array.is_well_formed(), "operands of the wrong kinds")
            }
            Inst::SetFault { fault: src, .. }
            | Inst::Fire { test: src, .. }
            | Inst::Arm { due: src, .. } => self.read(src, Int),
            Inst::TakeStaged { dst, test, .. } => self.read(test, Int).and(self.assign(dst, Int)),
            Inst::Bail { .. } => Err("bails out of code that presumes nothing".into()),
            Inst::Refuel => Ok(()),
            Inst::Call(ref call) => self.call(call),
            Inst::Return { fault, ref results } => {
                let kinds = self.results.ok_or("returns from a template")?;
                let kinds = if results.is_empty() { &[] } else { kinds };
                self.read(fault, Int).and(self.read_all(results, kinds.iter().copied()))
            }
            Inst::Service(ref call) => {
                services::check(call)?;
                call.args.iter().try_for_each(|&arg| self.read(arg, arg.kind))?;
                call.results.iter().try_for_each(|&result| self.assign(result, result.kind))?;
                call.fault.map_or(Ok(()), |fault| self.assign(fault, Int))
            }
        }
    }

    fn call(&mut self, call: &Call) -> Checked {
        let callee = self.functions.get(call.function.index()).ok_or("no such function")?;
        self.read_all(&call.args, callee.params.iter().map(|param| param.kind))?;
        require(call.results.len() == callee.results.len(), "wrong number of results")?;
        for (&reg, &kind) in call.results.iter().zip(&callee.results) {
            self.assign(reg, kind)?;
        }
        self.assign(call.fault, Kind::Int)
    }
}
