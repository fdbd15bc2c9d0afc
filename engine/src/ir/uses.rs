//! What each instruction reads, assigns and changes.

use super::{ArrayOp, Body, Inst, Kind, Label, Place, Reg, Service};

/// The pattern of every instruction that has a [`Place`], which `$place` matches.
macro_rules! with_place {
    ($place:pat) => {
        Inst::Fired { place: $place, .. }
            | Inst::Fault { place: $place, .. }
            | Inst::Read { place: $place, .. }
            | Inst::Write { place: $place, .. }
            | Inst::LoadArray { place: $place, .. }
            | Inst::StoreArray { place: $place, .. }
            | Inst::SetFault { place: $place, .. }
            | Inst::Fire { place: $place, .. }
    };
}

/// The pattern of every instruction that is about an operand, which `$operand` matches.
macro_rules! with_operand {
    ($operand:pat) => {
        with_place!(Place::Operand($operand))
            | Inst::Changed { operand: $operand, .. }
            | Inst::Address { operand: $operand, .. }
            | Inst::TakeStaged { operand: $operand, .. }
            | Inst::Arm { operand: $operand, .. }
    };
}

/// Passes `$visit` a reference to each register that `$inst` reads. It serves shared and mutable ones.
macro_rules! each_read {
    ($inst:expr, $visit:ident, $iter:ident) => {{
        if let with_place!(Place::At(address)) = $inst {
            $visit(address);
        }
        match $inst {
            Inst::Copy { src: reg, .. }
            | Inst::Unary { a: reg, .. }
            | Inst::JumpIf { test: reg, .. }
            | Inst::Bail { test: reg }
            | Inst::Write { src: reg, .. }
            | Inst::StoreArray { src: reg, .. }
            | Inst::SetFault { fault: reg, .. }
            | Inst::Fire { test: reg, .. }
            | Inst::TakeStaged { test: reg, .. }
            | Inst::Arm { due: reg, .. } => $visit(reg),
            Inst::Binary { a, b, .. } => [a, b].into_iter().for_each($visit),
            Inst::Select { test, then, otherwise, .. } => {
                [test, then, otherwise].into_iter().for_each($visit)
            }
            Inst::Array(array) => array.args.$iter().for_each($visit),
            Inst::Call(call) => call.args.$iter().for_each($visit),
            Inst::Service(call) => call.args.$iter().for_each($visit),
            Inst::Return { fault, results } => results.$iter().chain([fault]).for_each($visit),
            _ => {}
        }
    }};
}

impl Inst {
    /// The signal that it is about.
    pub fn place(&self) -> Option<Place> {
        match *self {
            with_operand!(operand) => Some(Place::Operand(operand)),
            with_place!(place) => Some(place),
            _ => None,
        }
    }

    /// The operand that it is about.
    pub fn operand(&self) -> Option<usize> {
        if let with_operand!(operand) = *self { Some(operand as usize) } else { None }
    }

    pub fn operand_mut(&mut self) -> Option<&mut u32> {
        if let with_operand!(operand) = self { Some(operand) } else { None }
    }

    /// Where it may jump.
    pub fn target(&self) -> Option<Label> {
        if let Inst::Jump(to) | Inst::JumpIf { to, .. } = *self { Some(to) } else { None }
    }

    /// Visits the registers that it reads, in order.
    pub fn each_read(&self, mut visit: impl FnMut(&Reg)) {
        each_read!(self, visit, iter)
    }

    pub fn each_read_mut(&mut self, mut visit: impl FnMut(&mut Reg)) {
        each_read!(self, visit, iter_mut)
    }

    /// The register that it assigns, if that is all it does.
    pub fn pure_result(&self) -> Option<Reg> {
        match *self {
            Inst::Const { dst, .. }
            | Inst::Copy { dst, .. }
            | Inst::Unary { dst, .. }
            | Inst::Binary { dst, .. }
            | Inst::Select { dst, .. }
            | Inst::Global { dst, .. }
            | Inst::Address { dst, .. }
            | Inst::Fired { dst, .. }
            | Inst::Changed { dst, .. }
            | Inst::Fault { dst, .. }
            | Inst::LoadArray { dst, .. }
            | Inst::Read { dst, .. } => Some(dst),
            Inst::Array(ref array) => Some(array.dst),
            _ => None,
        }
    }

    /// All the registers that it assigns.
    pub fn results(&self) -> impl Iterator<Item = Reg> {
        let (results, last): (&[Reg], _) = match self {
            Inst::Call(call) => (&call.results, Some(call.fault)),
            Inst::Service(call) => (&call.results, call.fault),
            &(Inst::TakeStaged { dst, .. }
            | Inst::StoreArray { dst, .. }
            | Inst::Spend { dst }) => (&[], Some(dst)),
            other => (&[], other.pure_result()),
        };
        results.iter().copied().chain(last)
    }

    /// Whether it leaves a trace that outlasts its node, so that the node cannot start again after it.
    pub fn has_effect(&self) -> bool {
        match self {
            Inst::Write { .. }
            | Inst::StoreArray { .. }
            | Inst::SetFault { .. }
            | Inst::Fire { .. }
            | Inst::TakeStaged { .. }
            | Inst::Arm { .. }
            | Inst::Call(_) => true,
            Inst::Service(call) => {
                use Service::*;
                let only_looks = matches!(
                    call.service,
                    Load | Release
                        | Lend
                        | Raise(_)
                        | Blame
                        | Width
                        | Channel
                        | PresentCount
                        | PresentAt
                );
                !(only_looks || call.service.is_pure())
            }
            _ => false,
        }
    }

    /// Whether it calls a function that can write signals.
    pub fn passes_address(&self) -> bool {
        matches!(self, Inst::Call(call) if call.args.iter().any(|arg| arg.kind == Kind::Signal))
    }
}

impl Body {
    /// For each label, the position of the last jump back to it, if it heads a loop.
    pub fn loop_ends(&self) -> Vec<Option<usize>> {
        let mut ends = vec![None; self.labels.len()];
        for (position, inst) in self.insts.iter().enumerate() {
            let is_earlier = |to: &Label| (self.labels[to.index()] as usize) < position;
            if let Some(head) = inst.target().filter(is_earlier) {
                ends[head.index()] = Some(position);
            }
        }
        ends
    }

    /// Whether it has no loop, and calls neither a function nor the runtime.
    pub fn is_plain(&self) -> bool {
        !self.insts.iter().any(|inst| matches!(inst, Inst::Service(_) | Inst::Call(_)))
            && self.loop_ends().iter().all(Option::is_none)
    }

    /// The most words that native code may need for the arrays which it computes.
    pub(crate) fn buffer_words(&self) -> usize {
        let words = |inst: &Inst| -> usize {
            let compared = match inst {
                Inst::Array(array) if matches!(array.op, ArrayOp::Equal(_)) => &array.args[..],
                Inst::StoreArray { src, .. } => std::slice::from_ref(src),
                _ => &[],
            };
            let arrays =
                inst.results().chain(compared.iter().copied()).filter(|reg| reg.kind.is_array());
            // What is assigned to a variable may be copied once more.
            arrays.map(|reg| reg.kind.words().next_multiple_of(8) << u32::from(reg.mutable)).sum()
        };
        self.insts.iter().map(words).sum()
    }

    /// Roughly how many machine instructions it takes.
    pub fn cost(&self) -> usize {
        let cost = |inst: &Inst| match inst {
            Inst::Const { .. } | Inst::Copy { .. } | Inst::Label(_) | Inst::Address { .. } => 0,
            Inst::Service(_) | Inst::Call(_) | Inst::StoreArray { .. } => 8,
            Inst::Array(array) => array.cost(),
            _ => 1,
        };
        self.insts.iter().map(cost).sum()
    }
}
