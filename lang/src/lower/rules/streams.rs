//! Stream equations, delays, and the checks of assertions and properties.

use crate::lower::code::{Code, Reading, Val};
use crate::tree::{Formula, ModeId, SignalId, When};
use cellr_engine::ir::{BinaryOp, Global, Inst, Kind, Reg, Role, Service};
use cellr_engine::shape::Shape;
use cellr_engine::span::Span;
use cellr_engine::value::Primitive;

impl<'t> Code<'_, 't> {
    /// Whether a boolean signal is defined and true.
    fn holds(&mut self, signal: SignalId, role: Role) -> Reg {
        let current = self.current(signal, role);
        let defined = self.b.is_zero(current.fault);
        self.b.and(defined, current.value.regs[0])
    }

    fn is_due(&mut self, target: SignalId, when: When, mode: Option<ModeId>) -> Reg {
        let mut due = self.b.int(1);
        if let Some(event) = when.at {
            let place = self.operand(event, Role::Trigger);
            due = self.b.fired(place);
        }
        if when.initially {
            let place = self.operand(target, Role::Write);
            let (active, initialising) =
                (self.is_active(mode, Role::Sample), self.b.global(Global::Initialising));
            let reasons = [due, self.b.and(active, initialising), self.is_fresh(place)];
            due = self.any(reasons);
        }
        if let Some(on) = when.during {
            let on = self.holds(on, if when.at.is_some() { Role::Sample } else { Role::Trigger });
            due = self.b.and(due, on);
        }
        due
    }

    pub(super) fn equation(
        &mut self,
        target: SignalId,
        value: &'t Formula,
        when: When,
        mode: Option<ModeId>,
    ) {
        self.reading = Reading { wakes: when.at.is_none(), lazy: true, ..Reading::default() };
        let (mut due, shape) = (self.is_due(target, when, mode), self.draft().shape(target));
        let always = self.b.int(1);
        if when.at.is_none() {
            if shape.is_in_registers() && self.is_cheap(value) {
                let outcome = self.attempt(value, &shape, always);
                return self.publish(target, &outcome, due);
            }
            let place = self.operand(target, Role::Write);
            let mut reasons = vec![self.b.global(Global::Refreshing), self.is_fresh(place)];
            if let Some(on) = when.during {
                let place = self.operand(on, Role::Trigger);
                reasons.push(self.b.changed(place));
            }
            let anyway = self.any(reasons);
            let stale = self.inputs_changed(value, anyway);
            due = self.b.and(due, stale);
        }
        self.when(due, |code| {
            let outcome = code.attempt(value, &shape, always);
            code.publish(target, &outcome, always);
        });
    }

    pub(super) fn delay(&mut self, target: SignalId, memory: SignalId, tick: SignalId) {
        let place = self.operand(tick, Role::Tick);
        let (ticks, always) = (self.b.fired(place), self.b.int(1));
        let is_cheap = self.draft().shape(target).is_in_registers();
        let (outer, inner) = if is_cheap { (always, ticks) } else { (ticks, always) };
        self.when(outer, |code| {
            let remembered = code.current(memory, Role::Earlier);
            code.publish(target, &remembered, inner);
        });
    }

    /// `ticks` counts the events of `when`, whether or not the condition is looked at in them.
    pub(super) fn claim(
        &mut self,
        ticks: SignalId,
        condition: SignalId,
        heading: &str,
        when: When,
        span: Span,
    ) {
        let (place, due) = (self.operand(ticks, Role::Write), self.is_due(ticks, when, None));
        let (beats, count) =
            (self.is_due(ticks, When { during: None, ..when }, None), self.load_word(place));
        let (next, current) =
            (self.b.binary(BinaryOp::Add, count, beats), self.current(condition, Role::Sample));
        self.b.push(Inst::Write { place, word: 0, src: next });
        let tests = [due, self.b.is_zero(current.fault), self.b.not(current.value.regs[0])];
        let (broken, name) = (self.all(tests), self.draft().declaration(condition).name.clone());
        self.when(broken, |code| {
            let (count, text) = (
                code.boxed(Val { shape: Shape::Int, regs: vec![count] }),
                code.b.temporary(Kind::Boxed),
            );
            code.b.service(Service::Primitive(Primitive::Show), &[count], &[text], span);
            let fault = code.new_fault(
                Service::Raise(format!("{name} is false at tick ").into()),
                &[text],
                span,
            );
            code.b.service(Service::Notify(heading.into()), &[fault], &[], span);
        });
    }
}
