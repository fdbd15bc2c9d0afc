//! Gives a signal its new value or fault, and fires it if that is news.

use super::formula::Outcome;
use crate::lower::code::Code;
use crate::tree::SignalId;
use cellr_engine::ir::{BinaryOp, FRESH, Flow, Global, Inst, Kind, Place, Reg, Role, Service};
use cellr_engine::shape::Shape;
use cellr_engine::span::Span;

impl Code<'_, '_> {
    /// Does nothing unless `test` holds.
    pub(in crate::lower) fn publish(&mut self, target: SignalId, outcome: &Outcome, test: Reg) {
        let (place, flow) =
            (self.operand(target, Role::Write), self.draft().declaration(target).flow);
        let was = self.b.fault(place);
        let fault = self.b.select(test, outcome.fault, was);
        // The fault comes first. Code that takes it for zero has then done nothing when it finds otherwise.
        self.b.push(Inst::SetFault { place, fault });
        let defined = self.b.is_zero(fault);
        let writes = self.b.and(test, defined);
        let differs = self.overwrite(place, outcome, writes, flow);
        let fires = if flow == Flow::Discrete {
            test
        } else {
            // Becoming undefined is a change, and so is recovering. A first value is not.
            let (was_defined, had_value) =
                (self.b.is_zero(was), self.b.with_constant(BinaryOp::Ne, was, FRESH as i64));
            let flipped = self.b.binary(BinaryOp::Xor, defined, was_defined);
            let changed = self.b.or(differs, flipped);
            let initialising = self.b.global(Global::Initialising);
            let running = self.b.not(initialising);
            self.all([had_value, running, changed])
        };
        self.b.push(Inst::Fire { place, test: fires });
    }

    /// Stores the value if `writes` holds. Returns whether that changed a continuous signal's words.
    fn overwrite(
        &mut self,
        place: Place,
        Outcome { value, .. }: &Outcome,
        writes: Reg,
        flow: Flow,
    ) -> Reg {
        if value.shape.is_in_registers() {
            let old = self.load(place, &value.shape);
            let new = self.select(writes, value.clone(), &old);
            let same = self.equal(&old, &new);
            self.store(place, &new);
            return self.b.not(same);
        }
        let (differs, no) = (self.b.variable(Kind::Int), self.b.int(0));
        self.b.assign(differs, no);
        self.when(writes, |code| {
            if flow == Flow::Discrete {
                return code.store(place, value);
            }
            let src = value.regs[0];
            let changed = if value.shape == Shape::Boxed {
                let args = [code.b.address(place), src];
                code.served(Service::Replace, &args, Kind::Int, Span::default())
            } else {
                code.b.value(Kind::Int, |dst| Inst::StoreArray { dst, place, src })
            };
            code.b.assign(differs, changed);
        });
        differs
    }
}
