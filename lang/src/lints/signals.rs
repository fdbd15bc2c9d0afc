//! Where the signals of one component get their values.

use crate::tree::*;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Signals<'t> {
    component: &'t Component,
    /// The rule of each signal that has one. With a rule for each mode, there is none here.
    rules: FxHashMap<SignalId, Option<&'t Rule>>,
    inputs: FxHashSet<SignalId>,
    timers: FxHashSet<SignalId>,
}

/// The signal whose value `expr` is, in a rule or in a reaction.
pub fn read_by(expr: &Expr) -> Option<SignalId> {
    match expr.op {
        Op::Signal(signal) | Op::Port(PortOp::Read, signal) => Some(signal),
        _ => None,
    }
}

/// The operands of a chain of `operator`, which is `and` or `or`.
pub fn operands<'e>(expr: &'e Expr, operator: &Op) -> Vec<&'e Expr> {
    let mut found = Vec::new();
    let mut pending = vec![expr];
    while let Some(next) = pending.pop().map(Expr::uncast) {
        match (&next.op, operator) {
            (Op::And, Op::And) | (Op::Or, Op::Or) => pending.extend(next.args.iter().rev()),
            _ => found.push(next),
        }
    }
    found
}

impl<'t> Signals<'t> {
    pub fn of(component: &'t Component) -> Self {
        let mut rules = FxHashMap::default();
        for rule in &component.rules {
            rules.entry(rule.target).and_modify(|sole| *sole = None).or_insert(Some(rule));
        }
        let timers = component.sources.iter();
        let timers = timers.filter(|source| matches!(source.kind, SourceKind::Timer { .. }));
        Signals {
            component,
            rules,
            inputs: component.inputs.iter().map(|port| port.signal).collect(),
            timers: timers.map(|source| source.signal).collect(),
        }
    }

    pub fn component(&self) -> &'t Component {
        self.component
    }

    pub fn rule(&self, signal: SignalId) -> Option<&'t RuleKind> {
        Some(&self.rules.get(&signal).copied()??.kind)
    }

    /// The expression that `signal` always equals.
    pub fn formula(&self, signal: SignalId) -> Option<&'t Expr> {
        let RuleKind::Derived(formula) = self.rule(signal)? else { return None };
        Some(&formula.expr)
    }

    pub fn is_input(&self, signal: SignalId) -> bool {
        self.inputs.contains(&signal)
    }

    pub fn is_timer(&self, signal: SignalId) -> bool {
        self.timers.contains(&signal)
    }

    /// Whether it is the `startup` or `reset` of the component or of one of its modes.
    pub fn marks_start(&self, signal: SignalId) -> bool {
        [Lifecycle::Startup, Lifecycle::Reset].into_iter().any(|which| {
            matches!(self.component[signal].origin, Origin::Outer(outer) if outer == which)
                || self.component.modes.iter().any(|mode| mode.lifecycle[which as usize] == signal)
        })
    }

    /// Whether what is written in `mode` is active from the start.
    pub fn starts_active(&self, mode: Option<ModeId>) -> bool {
        mode.is_none_or(|mode| self.component.modes[mode.index()].initial)
    }

    /// The signals without a formula from which `signals` are computed.
    pub fn roots(&self, signals: &[SignalId]) -> FxHashSet<SignalId> {
        let mut seen = FxHashSet::default();
        let mut pending = signals.to_vec();
        while let Some(signal) = pending.pop() {
            if seen.insert(signal) {
                let parts = self.formula(signal).into_iter().flat_map(Expr::walk);
                pending.extend(parts.filter_map(read_by));
            }
        }
        seen.retain(|&signal| self.formula(signal).is_none());
        seen
    }
}
