//! Nodes that pass a value on: connections that convert, delay or belong to a mode, the host's
//! inputs, and the copies that `@` reads.

use super::emitter::{Emit, Emitter, Outcome};
use super::node::NodeBuilder;
use crate::tree::{Lifecycle, SignalId};
use cellr_engine::ir::{Declaration, Flow, Global, Inst, Kind, Place, Role, Service, UnaryOp};
use cellr_engine::shape::Shape;
use cellr_engine::span::Span;
use cellr_engine::types::Type;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Link {
    /// Whether the target is an action to schedule, and not a signal to write.
    pub schedules: bool,
    pub in_mode: bool,
    /// Whether the source's values may not belong to the target's type.
    pub checks: bool,
    pub span: Span,
}

pub struct ConnectionLowerer<'a, 'f, 't> {
    node: &'a mut NodeBuilder<'f, 't>,
    source: SignalId,
    target: SignalId,
}

impl Emit for ConnectionLowerer<'_, '_, '_> {
    fn emit(&mut self) -> &mut Emitter {
        self.node.emit()
    }
}

impl<'a, 'f, 't> ConnectionLowerer<'a, 'f, 't> {
    pub fn new(node: &'a mut NodeBuilder<'f, 't>, source: SignalId, target: SignalId) -> Self {
        ConnectionLowerer { node, source, target }
    }

    pub fn link(&mut self, link: Link) {
        let [from, to] =
            [self.source, self.target].map(|slot| self.node.slots().declaration(slot).flow);
        let source = self.node.operand(self.source, Role::Trigger);
        let mut sends = vec![self.emit().fired(source)];
        if from == Flow::Continuous {
            // A continuous source also sends the value that it has at the start, or on a mode's return.
            let starts = [Some(Lifecycle::Startup), link.in_mode.then_some(Lifecycle::Active)];
            sends
                .extend(starts.into_iter().flatten().map(|which| self.node.has_fired(None, which)));
        }
        let mut sends = self.emit().any(sends);
        let active = self.node.is_active(None, Role::Sample);
        if from == Flow::Continuous && to == Flow::Continuous {
            let at_start = if link.schedules { Global::Initialising } else { Global::Refreshing };
            let initialising = self.emit().global(at_start);
            let fault = self.emit().fault(source);
            let undefined = self.emit().is_set(fault);
            sends = self.emit().any([sends, initialising, undefined]);
        }
        let passes = self.emit().and(active, sends);
        self.when(passes, |this| {
            let mut outcome = this.node.current(this.source, Role::Trigger);
            let shape = this.node.slots().shape(this.target);
            if link.checks {
                outcome = this.checked(outcome, link.span);
            }
            outcome.value = this.emit().convert(outcome.value, &shape);
            if !link.schedules {
                let always = this.emit().int(1);
                return this.node.publish(this.target, &outcome, always);
            }
            let action = this.node.operand(this.target, Role::Free);
            let extra_delay = this.emit().int(0);
            let lost =
                this.emit().schedule(action, extra_delay, outcome.fault, &outcome.value, link.span);
            this.when(lost, |this| {
                _ = this.emit().service(
                    Service::Notify("message lost".into()),
                    &[lost],
                    &[],
                    link.span,
                )
            });
        });
    }

    /// The value in the target's shape, or a fault if it is not of the target's type.
    fn checked(&mut self, sent: Outcome, span: Span) -> Outcome {
        let Declaration { name, ty, shape, .. } =
            self.node.slots().declaration(self.target).clone();
        let value = self.emit().variables(&shape);
        let fault = self.emit().variable(Kind::Int);
        let done = self.emit().label();
        let nothing = self.emit().zeros(&shape);
        self.emit().assign_value(&value, nothing);
        self.emit().assign(fault, sent.fault);
        self.emit().jump_if(sent.fault, done);
        let fits = self.emit().is(&sent.value, &ty);
        self.when(fits, |this| {
            this.emit().assign_value(&value, sent.value.clone());
            this.emit().jump(done);
        });
        if shape == Shape::Float {
            let is_whole = self.emit().is(&sent.value, &Type::INT);
            self.when(is_whole, |this| {
                let whole = this.emit().convert(sent.value.clone(), &Shape::Int).regs[0];
                let float = this.emit().unary(UnaryOp::ToFloat, whole);
                this.emit().assign(value.regs[0], float);
                this.emit().jump(done);
            });
        }
        let cause = format!("{name} takes {ty}, and was sent something else");
        let wrong = self.emit().new_fault(Service::Raise(cause.into()), &[], span);
        self.emit().assign(fault, wrong);
        self.emit().place(done);
        Outcome { value, fault }
    }

    /// Copies a signal once everything that reads the copy has run.
    pub fn keep_previous(&mut self) {
        let outcome = self.node.current(self.source, Role::Trigger);
        let place = self.node.operand(self.target, Role::Write);
        self.emit().store(place, &outcome.value);
        self.emit().push(Inst::SetFault { place, fault: outcome.fault });
    }

    /// Passes on what the host has staged for an input.
    pub fn take_input(&mut self) {
        let continuous = self.node.slots().declaration(self.target).flow == Flow::Continuous;
        let flat = self.node.slots().shape(self.target).is_in_registers();
        let mut takes =
            self.emit().global(if continuous { Global::TakesLevels } else { Global::TakesEvents });
        // Comparing a few words is cheaper than finding out whether they were staged again.
        if let (Place::Operand(operand), false) =
            (self.node.operand(self.source, Role::Sample), continuous && flat)
        {
            takes =
                self.emit().value(Kind::Int, |dst| Inst::TakeStaged { dst, operand, test: takes });
        }
        self.node.copy_if(takes, self.source, Role::Sample, self.target);
    }
}
