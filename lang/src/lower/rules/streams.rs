//! Stream equations, delays, and the checks of assertions and properties.

use super::RuleLowerer;
use super::formula::FormulaLowerer;
use crate::lower::emitter::{Emit, Val};
use crate::lower::operands::Reading;
use crate::tree::{Formula, SignalId, When};
use cellr_engine::ir::{BinaryOp, Global, Inst, Kind, Reg, Role, Service};
use cellr_engine::shape::Shape;
use cellr_engine::span::Span;
use cellr_engine::value::Primitive;

impl<'t> RuleLowerer<'_, '_, 't> {
    fn is_due(&mut self, when: When) -> Reg {
        let mut due = self.emit().int(1);
        if let Some(event) = when.at {
            let place = self.node.operand(event, Role::Trigger);
            due = self.emit().fired(place);
        }
        if when.initially {
            let place = self.node.operand(self.target, Role::Write);
            let active = self.node.is_active(self.mode, Role::Sample);
            let initialising = self.emit().global(Global::Initialising);
            let reasons = [due, self.emit().and(active, initialising), self.node.is_fresh(place)];
            due = self.emit().any(reasons);
        }
        if let Some(on) = when.during {
            let on =
                self.node.holds(on, if when.at.is_some() { Role::Sample } else { Role::Trigger });
            due = self.emit().and(due, on);
        }
        due
    }

    pub(super) fn equation(&mut self, value: &'t Formula, when: When) {
        let reading = Reading { wakes: when.at.is_none(), lazy: true, ..Reading::default() };
        let mut due = self.is_due(when);
        let shape = self.node.slots().shape(self.target);
        let always = self.emit().int(1);
        if when.at.is_none() {
            if shape.is_in_registers() && FormulaLowerer::new(self.node, &reading, value).is_cheap()
            {
                let outcome =
                    FormulaLowerer::new(self.node, &reading, value).evaluate(&shape, always);
                return self.node.publish(self.target, &outcome, due);
            }
            let place = self.node.operand(self.target, Role::Write);
            let mut reasons =
                vec![self.emit().global(Global::Refreshing), self.node.is_fresh(place)];
            if let Some(on) = when.during {
                let place = self.node.operand(on, Role::Trigger);
                reasons.push(self.emit().changed(place));
            }
            let anyway = self.emit().any(reasons);
            let stale = self.node.inputs_changed(value, anyway);
            due = self.emit().and(due, stale);
        }
        self.when(due, |this| {
            let outcome = FormulaLowerer::new(this.node, &reading, value).evaluate(&shape, always);
            this.node.publish(this.target, &outcome, always);
        });
    }

    pub(super) fn delay(&mut self, memory: SignalId, tick: SignalId) {
        let place = self.node.operand(tick, Role::Tick);
        let ticks = self.emit().fired(place);
        self.node.copy_if(ticks, memory, Role::Earlier, self.target);
    }

    /// The target counts the events of `when`, whether or not the condition is looked at in them.
    pub(super) fn claim(&mut self, condition: SignalId, heading: &str, when: When, span: Span) {
        let place = self.node.operand(self.target, Role::Write);
        let due = self.is_due(when);
        let ticks = self.is_due(When { during: None, ..when });
        let count = self.emit().load_word(place);
        let next = self.emit().binary(BinaryOp::Add, count, ticks);
        let current = self.node.current(condition, Role::Sample);
        self.emit().push(Inst::Write { place, word: 0, src: next });
        let tests =
            [due, self.emit().is_zero(current.fault), self.emit().not(current.value.regs[0])];
        let broken = self.emit().all(tests);
        let name = self.node.slots().declaration(condition).name.clone();
        self.when(broken, |this| {
            let count = this.emit().boxed(Val { shape: Shape::Int, regs: vec![count] });
            let text = this.emit().temporary(Kind::Boxed);
            this.emit().service(Service::Primitive(Primitive::Show), &[count], &[text], span);
            let fault = this.emit().new_fault(
                Service::Raise(format!("{name} is false at tick ").into()),
                &[text],
                span,
            );
            this.emit().service(Service::Notify(heading.into()), &[fault], &[], span);
        });
    }
}
