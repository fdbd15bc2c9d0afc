//! The bodies of the nodes for rules. None does anything when nothing that it reads has fired.

mod exclusion;
mod formula;
mod streams;
mod timed;
mod updates;

pub use exclusion::Conditions;

use super::NodeKind;
use super::emitter::{Emit, Emitter};
use super::node::NodeBuilder;
use super::operands::Reading;
use crate::tree::{Formula, Lifecycle, ModeId, Rule, RuleKind, SignalId};
use cellr_engine::ir::{Global, Role};
use formula::FormulaLowerer;
use timed::TimedLowerer;
use updates::UpdateLowerer;

pub fn lower_rule<'t>(
    node: &mut NodeBuilder<'_, 't>,
    rule: &'t Rule,
    conditions: &Conditions,
) -> NodeKind {
    let &Rule { target, mode, .. } = rule;
    let mut plain = RuleLowerer { node, target, mode };
    match &rule.kind {
        RuleKind::Derived(formula) => plain.derived(formula),
        RuleKind::Settled(source) => plain.settled(*source),
        &RuleKind::Delay { memory, tick } => plain.delay(memory, tick),
        RuleKind::Equation { value, when } => {
            plain.equation(value, *when);
            return NodeKind::Equation;
        }
        &RuleKind::Claim { condition, heading, when } => {
            RuleLowerer { mode: None, ..plain }.claim(condition, heading, when, rule.span);
            return NodeKind::Claim;
        }
        RuleKind::Timed(timed) => {
            TimedLowerer::new(node, target, mode).lower(timed);
            return NodeKind::Timed;
        }
        RuleKind::Updates { initial, updates, resets } => {
            let reset =
                if *resets { node.has_fired(mode, Lifecycle::Reset) } else { node.emit().int(0) };
            return UpdateLowerer::new(node, target, conditions).lower(
                initial.as_ref(),
                updates,
                reset,
            );
        }
    }
    NodeKind::Other
}

/// Lowers a rule that gives its target a value and keeps no memory of its own.
struct RuleLowerer<'a, 'f, 't> {
    node: &'a mut NodeBuilder<'f, 't>,
    target: SignalId,
    mode: Option<ModeId>,
}

impl Emit for RuleLowerer<'_, '_, '_> {
    fn emit(&mut self) -> &mut Emitter {
        self.node.emit()
    }
}

impl<'t> RuleLowerer<'_, '_, 't> {
    fn derived(&mut self, formula: &'t Formula) {
        let reading = Reading { wakes: true, ..Reading::default() };
        let place = self.node.operand(self.target, Role::Write);
        let shape = self.node.slots().shape(self.target);
        let fresh = self.node.is_fresh(place);
        let active = self.node.is_active(self.mode, Role::Trigger);
        let mut stale = active;
        if !FormulaLowerer::new(self.node, &reading, formula).is_cheap() || !shape.is_in_registers()
        {
            let reasons = [
                self.emit().global(Global::Refreshing),
                self.node.has_fired(self.mode, Lifecycle::Active),
            ];
            let anyway = self.emit().any(reasons);
            let changed = self.node.inputs_changed(formula, anyway);
            stale = self.emit().and(active, changed);
        }
        // A signal of the compiler's has a value even in a mode that is inactive at first.
        let stale = self.emit().or(stale, fresh);
        self.when(stale, |this| {
            let always = this.emit().int(1);
            let outcome =
                FormulaLowerer::new(this.node, &reading, formula).evaluate(&shape, always);
            this.node.publish(this.target, &outcome, always);
        });
    }

    fn settled(&mut self, source: SignalId) {
        let place = self.node.operand(source, Role::Trigger);
        let reasons = [self.emit().changed(place), self.emit().global(Global::Refreshing)];
        let stale = self.emit().any(reasons);
        self.when(stale, |this| {
            let outcome = this.node.current(source, Role::Trigger);
            let always = this.emit().int(1);
            this.node.publish(this.target, &outcome, always);
        });
    }
}
