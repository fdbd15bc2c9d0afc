//! Gives a signal its new value or fault, and fires it if that is an event or a change.

use super::NodeBuilder;
use crate::lower::emitter::{Emit, Outcome};
use crate::tree::SignalId;
use cellr_engine::ir::{BinaryOp, FRESH, Flow, Global, Inst, Kind, Place, Reg, Role, Service};
use cellr_engine::shape::Shape;
use cellr_engine::span::Span;

impl NodeBuilder<'_, '_> {
    /// Does nothing unless `test` holds.
    pub fn publish(&mut self, target: SignalId, outcome: &Outcome, test: Reg) {
        let place = self.operand(target, Role::Write);
        let flow = self.slots().declaration(target).flow;
        let was = self.emit.fault(place);
        let fault = self.emit.select(test, outcome.fault, was);
        // The fault is stored before the value, so that code which presumes that there is no
        // fault has written nothing yet when it finds one.
        self.emit.push(Inst::SetFault { place, fault });
        let defined = self.emit.is_zero(fault);
        let writes = self.emit.and(test, defined);
        let differs = self.overwrite(place, outcome, writes, flow);
        let fires = if flow == Flow::Discrete {
            test
        } else {
            // Becoming undefined is a change, and so is recovering. A first value is not.
            let was_defined = self.emit.is_zero(was);
            let had_value = self.emit.with_constant(BinaryOp::Ne, was, FRESH as i64);
            let flipped = self.emit.binary(BinaryOp::Xor, defined, was_defined);
            let changed = self.emit.or(differs, flipped);
            let initialising = self.emit.global(Global::Initialising);
            let running = self.emit.not(initialising);
            self.emit.all([had_value, running, changed])
        };
        self.emit.push(Inst::Fire { place, test: fires });
    }

    /// Publishes the value of `source` if `test` holds. Only a value in registers is cheap enough
    /// to load without a branch.
    pub fn copy_if(&mut self, test: Reg, source: SignalId, role: Role, target: SignalId) {
        let always = self.emit.int(1);
        let is_cheap = self.slots().shape(target).is_in_registers();
        self.when(if is_cheap { always } else { test }, |this| {
            let outcome = this.current(source, role);
            this.publish(target, &outcome, if is_cheap { test } else { always });
        });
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
            let old = self.emit.load(place, &value.shape);
            let new = self.emit.select_value(writes, value.clone(), &old);
            let same = self.emit.equal(&old, &new);
            self.emit.store(place, &new);
            return self.emit.not(same);
        }
        let differs = self.emit.variable(Kind::Int);
        let no = self.emit.int(0);
        self.emit.assign(differs, no);
        self.when(writes, |this| {
            if flow == Flow::Discrete {
                return this.emit.store(place, value);
            }
            let src = value.regs[0];
            let changed = if value.shape == Shape::Boxed {
                let args = [this.emit.address(place), src];
                this.emit.served(Service::Replace, &args, Kind::Int, Span::default())
            } else {
                this.emit.value(Kind::Int, |dst| Inst::StoreArray { dst, place, src })
            };
            this.emit.assign(differs, changed);
        });
        differs
    }
}
