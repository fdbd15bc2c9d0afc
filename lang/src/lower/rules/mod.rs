//! The bodies of nodes for Cell's rules. None does anything when nothing that it reads has fired.

mod exclusion;
mod formula;
mod publish;
mod streams;
mod timed;
mod updates;

use super::NodeKind;
use super::code::{Code, Reading};
use crate::tree::{Cue, Formula, ModeId, Rule, RuleKind, SignalId};
use cellr_engine::ir::{BinaryOp, FRESH, Flow, Global, Inst, Kind, Place, Reg, Role};
pub(super) use exclusion::Conditions;
pub(super) use formula::Outcome;

impl<'t> Code<'_, 't> {
    pub(super) fn rule(&mut self, rule: &'t Rule) -> NodeKind {
        match &rule.kind {
            RuleKind::Derived(formula) => self.derived(rule.target, formula, rule.mode),
            RuleKind::Settled(source) => self.settled(rule.target, *source),
            RuleKind::Equation { value, when } => {
                self.equation(rule.target, value, *when, rule.mode);
                return NodeKind::Equation;
            }
            &RuleKind::Delay { memory, tick } => self.delay(rule.target, memory, tick),
            &RuleKind::Claim { condition, heading, when } => {
                self.claim(rule.target, condition, heading, when, rule.span);
                return NodeKind::Claim;
            }
            RuleKind::Timed(timed) => {
                self.timed(rule.target, timed, rule.mode);
                return NodeKind::Timed;
            }
            RuleKind::Updates { initial, updates, resets } => {
                let reset =
                    if *resets { self.cue_fired(rule.mode, Cue::Reset) } else { self.b.int(0) };
                return self.updates(rule.target, initial.as_ref(), updates, reset);
            }
        }
        NodeKind::Other
    }

    fn is_fresh(&mut self, place: Place) -> Reg {
        let fault = self.b.fault(place);
        self.b.with_constant(BinaryOp::Eq, fault, FRESH as i64)
    }

    fn derived(&mut self, target: SignalId, formula: &'t Formula, mode: Option<ModeId>) {
        self.reading = Reading { wakes: true, ..Reading::default() };
        let (place, shape) = (self.operand(target, Role::Write), self.draft().shape(target));
        let (fresh, active) = (self.is_fresh(place), self.is_active(mode, Role::Trigger));
        let mut stale = active;
        if !self.is_cheap(formula) || !shape.is_in_registers() {
            let reasons = [self.b.global(Global::Refreshing), self.cue_fired(mode, Cue::Active)];
            let anyway = self.any(reasons);
            let changed = self.inputs_changed(formula, anyway);
            stale = self.b.and(active, changed);
        }
        // Even in a mode that is inactive at first, a signal has a value.
        let stale = self.b.or(stale, fresh);
        self.when(stale, |code| {
            let always = code.b.int(1);
            let outcome = code.attempt(formula, &shape, always);
            code.publish(target, &outcome, always);
        });
    }

    /// Whether a signal in the formula has fired, or has a cause of failure to pass on.
    fn inputs_changed(&mut self, formula: &Formula, anyway: Reg) -> Reg {
        let signals: indexmap::IndexSet<SignalId> =
            formula.expr.signals().map(|mention| mention.0).collect();
        signals.into_iter().fold(anyway, |any, signal| {
            let place = self.operand(signal, Role::Trigger);
            let (fired, fault) = (self.b.changed(place), self.b.fault(place));
            let undefined = self.b.is_set(fault);
            self.any([any, fired, undefined])
        })
    }

    fn settled(&mut self, target: SignalId, source: SignalId) {
        let place = self.operand(source, Role::Trigger);
        let reasons = [self.b.changed(place), self.b.global(Global::Refreshing)];
        let stale = self.any(reasons);
        self.when(stale, |code| {
            let (outcome, always) = (code.current(source, Role::Trigger), code.b.int(1));
            code.publish(target, &outcome, always);
        });
    }

    pub(super) fn current(&mut self, signal: SignalId, role: Role) -> Outcome {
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
            self.draft().shape(target).is_in_registers(),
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
