//! What each instruction reads, assigns and changes.

use super::{ArrayOp, Body, Inst, Kind, Label, Place, Reg, Service};

impl Inst {
    /// The signal that it is about.
    pub fn place(&self) -> Option<Place> {
        match *self {
            Inst::Fired { place, .. }
            | Inst::Fault { place, .. }
            | Inst::Read { place, .. }
            | Inst::Write { place, .. }
            | Inst::LoadArray { place, .. }
            | Inst::StoreArray { place, .. }
            | Inst::SetFault { place, .. }
            | Inst::Fire { place, .. } => Some(place),
            Inst::Changed { operand, .. }
            | Inst::Address { operand, .. }
            | Inst::TakeStaged { operand, .. }
            | Inst::Arm { operand, .. } => Some(Place::Operand(operand)),
            _ => None,
        }
    }

    /// The operand that it is about.
    pub fn operand(&self) -> Option<usize> {
        match self.place()? {
            Place::Operand(operand) => Some(operand as usize),
            Place::At(_) => None,
        }
    }

    pub fn operand_mut(&mut self) -> Option<&mut u32> {
        match self {
            Inst::Fired { place: Place::Operand(operand), .. }
            | Inst::Fault { place: Place::Operand(operand), .. }
            | Inst::Read { place: Place::Operand(operand), .. }
            | Inst::Write { place: Place::Operand(operand), .. }
            | Inst::LoadArray { place: Place::Operand(operand), .. }
            | Inst::StoreArray { place: Place::Operand(operand), .. }
            | Inst::SetFault { place: Place::Operand(operand), .. }
            | Inst::Fire { place: Place::Operand(operand), .. }
            | Inst::Changed { operand, .. }
            | Inst::Address { operand, .. }
            | Inst::TakeStaged { operand, .. }
            | Inst::Arm { operand, .. } => Some(operand),
            _ => None,
        }
    }

    /// Where it may jump.
    pub fn target(&self) -> Option<Label> {
        if let Inst::Jump(to) | Inst::JumpIf { to, .. } = *self { Some(to) } else { None }
    }

    /// Visits the registers that it reads, in order.
    pub fn each_read_mut(&mut self, mut visit: impl FnMut(&mut Reg)) {
        if let Inst::Fired { place, .. }
        | Inst::Fault { place, .. }
        | Inst::Read { place, .. }
        | Inst::Write { place, .. }
        | Inst::LoadArray { place, .. }
        | Inst::StoreArray { place, .. }
        | Inst::SetFault { place, .. }
        | Inst::Fire { place, .. } = self
            && let Place::At(address) = place
        {
            visit(address);
        }
        match self {
            Inst::Copy { src: reg, .. }
            | Inst::Unary { a: reg, .. }
            | Inst::JumpIf { test: reg, .. }
            | Inst::Bail { test: reg }
            | Inst::Write { src: reg, .. }
            | Inst::StoreArray { src: reg, .. }
            | Inst::SetFault { fault: reg, .. }
            | Inst::Fire { test: reg, .. }
            | Inst::TakeStaged { test: reg, .. }
            | Inst::Arm { due: reg, .. } => visit(reg),
            Inst::Binary { a, b, .. } => [a, b].into_iter().for_each(visit),
            Inst::Select { test, then, otherwise, .. } => {
                [test, then, otherwise].into_iter().for_each(visit)
            }
            Inst::Array(array) => array.args.iter_mut().for_each(visit),
            Inst::Call(call) => call.args.iter_mut().for_each(visit),
            Inst::Service(call) => call.args.iter_mut().for_each(visit),
            Inst::Return { fault, results } => results.iter_mut().chain([fault]).for_each(visit),
            _ => {}
        }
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
