//! The bodies of nodes for Cell's rules. None does anything when nothing that it reads has fired.

mod formula;
mod publish;
mod timed;
mod updates;

use super::NodeKind;
use super::code::{Code, Reading};
use crate::tree::{Formula, Rule, RuleKind, SignalId};
use cellr_engine::ir::{BinaryOp, FRESH, Flow, Global, Inst, Kind, Place, Reg, Role};
use cellr_engine::shape::Shape;
use formula::Outcome;

impl<'t> Code<'_, 't> {
    pub(super) fn rule(&mut self, rule: &'t Rule) -> NodeKind {
        match &rule.kind {
            RuleKind::Derived(formula) => self.derived(rule.target, formula),
            RuleKind::Timed(timed) => {
                self.timed(rule.target, timed);
                return NodeKind::Timed;
            }
            RuleKind::Updates { initial, updates } => {
                return self.updates(rule.target, initial.as_ref(), updates);
            }
        }
        NodeKind::Other
    }

    fn is_fresh(&mut self, place: Place) -> Reg {
        let fault = self.b.fault(place);
        self.b.with_constant(BinaryOp::Eq, fault, FRESH as i64)
    }

    fn derived(&mut self, target: SignalId, formula: &'t Formula) {
        self.reading = Reading { wakes: true, ..Reading::default() };
        let (place, shape) = (self.operand(target, Role::Write), self.draft().shape(target));
        let fresh = self.is_fresh(place);
        let stale = if self.is_cheap(formula) && shape != Shape::Boxed {
            self.b.int(1)
        } else {
            self.inputs_changed(formula, fresh)
        };
        self.when(stale, |code| {
            let always = code.b.int(1);
            let outcome = code.attempt(formula, &shape, always);
            code.publish(target, &outcome, always);
        });
    }

    /// Whether a signal in the formula has fired, or has a cause of failure to pass on.
    fn inputs_changed(&mut self, formula: &Formula, fresh: Reg) -> Reg {
        let signals: indexmap::IndexSet<SignalId> =
            formula.expr.signals().map(|mention| mention.0).collect();
        signals.into_iter().fold(fresh, |any, signal| {
            let place = self.operand(signal, Role::Trigger);
            let (fired, fault) = (self.b.fired(place), self.b.fault(place));
            let undefined = self.b.is_set(fault);
            self.any([any, fired, undefined])
        })
    }

    fn current(&mut self, signal: SignalId, role: Role) -> Outcome {
        let (place, shape) = (self.operand(signal, role), self.draft().shape(signal));
        Outcome { value: self.load(place, &shape), fault: self.b.fault(place) }
    }

    /// Copies a signal once everything that reads the copy has run.
    pub(super) fn trail(&mut self, signal: SignalId, trailing: SignalId) -> NodeKind {
        let (outcome, place) =
            (self.current(signal, Role::Trigger), self.operand(trailing, Role::Write));
        self.store(place, &outcome.value);
        self.b.push(Inst::SetFault { place, fault: outcome.fault });
        NodeKind::Other
    }

    pub(super) fn take_input(&mut self, staging: SignalId, target: SignalId) -> NodeKind {
        let (continuous, flat) = (
            self.draft().declaration(target).flow == Flow::Continuous,
            self.draft().shape(target) != Shape::Boxed,
        );
        let mut takes =
            self.b.global(if continuous { Global::TakesLevels } else { Global::TakesEvents });
        // Comparing a few words is cheaper than finding out whether they were staged again.
        if let (Place::Operand(operand), false) =
            (self.operand(staging, Role::Sample), continuous && flat)
        {
            takes = self.b.value(Kind::Int, |dst| Inst::TakeStaged { dst, operand, test: takes });
        }
        let always = self.b.int(1);
        let (outer, inner) = if flat { (always, takes) } else { (takes, always) };
        self.when(outer, |code| {
            let staged = code.current(staging, Role::Sample);
            code.publish(target, &staged, inner);
        });
        NodeKind::Other
    }
}
